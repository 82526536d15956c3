# Settings, the solve and its result.

"The library's settings, from pairs of a name and a value."
function settings_of(pairs)
    settings = Settings(ccall(symbol(:kronsdp_settings_new), Ptr{Cvoid}, ()))
    for (name, value) in pairs
        # A count is often written as 1e3.
        text = value isa AbstractFloat && isinteger(value) && abs(value) < 2^62 ? string(Int(value)) : string(value)
        check(ccall(symbol(:kronsdp_set), Cint, (Ptr{Cvoid}, Cstring, Cstring), settings, string(name), text))
    end
    return settings
end

"What the library's calls reach. No exception may pass through the library, so one is kept here, and stops the solve."
mutable struct Listener
    log::Union{Nothing,IO}
    callback::Any
    exception::Any
end

"The state of a solve after an iteration. What a method does not have yet is `NaN`."
struct Progress
    iteration::Csize_t
    seconds::Float64
    primal_objective::Float64
    dual_objective::Float64
    primal_infeasibility::Float64
    dual_infeasibility::Float64
    gap::Float64
end

function attend(progress::Ptr{Progress}, listener::Listener)::Cint
    try
        # Ctrl-C has been held back, and is thrown here.
        reenable_sigint(() -> nothing)
        is_due = progress != C_NULL && listener.callback !== nothing && listener.exception === nothing
        is_due && listener.callback(unsafe_load(progress)) === true && return 1
    catch exception
        listener.exception = exception
    end
    return listener.exception !== nothing
end

function write_line(line::Cstring, listener::Listener)::Cvoid
    try
        println(listener.log, unsafe_string(line))
    catch exception
        listener.exception = exception
    end
    return nothing
end

"""
    solve(model; log = nothing, start = nothing, callback = nothing, settings...)

`log` is an `IO`, and `start` holds the variables and the multipliers. `callback` gets a [`Progress`](@ref) after each
iteration, and stops the solve by returning `true`. So does Ctrl-C: the status is then "interrupted".
"""
function solve(model::Model; log::Union{Nothing,IO} = nothing, start = nothing, callback = nothing, named...)
    settings, listener, out = settings_of(named), Listener(log, callback, nothing), Ref(C_NULL)
    if start !== nothing
        x, y = map(floats, start)
        check(ccall(
            symbol(:kronsdp_set_start), Cint, (Ptr{Cvoid}, Csize_t, Ptr{Float64}, Csize_t, Ptr{Float64}),
            settings, length(x), x, length(y), y,
        ))
    end
    writer = log === nothing ? C_NULL : @cfunction(write_line, Cvoid, (Cstring, Ref{Listener}))
    attendant = @cfunction(attend, Cint, (Ptr{Progress}, Ref{Listener}))
    check(ccall(symbol(:kronsdp_set_log), Cint, (Ptr{Cvoid}, Ptr{Cvoid}, Ref{Listener}), settings, writer, listener))
    task, was_sticky = current_task(), current_task().sticky
    # Printing may yield, and the library must get its own thread back.
    task.sticky = true
    try
        disable_sigint() do
            check(ccall(
                symbol(:kronsdp_solve), Cint, (Ptr{Cvoid}, Ptr{Cvoid}, Ptr{Cvoid}, Ref{Listener}, Ref{Ptr{Cvoid}}),
                model, settings, attendant, listener, out,
            ))
        end
    finally
        task.sticky = was_sticky
    end
    result = Result(out[])
    listener.exception isa Union{Nothing,InterruptException} || throw(listener.exception)
    return result
end

text(name::Symbol, result::Result) = GC.@preserve result unsafe_string(ccall(symbol(name), Cstring, (Ptr{Cvoid},), result))

status(result::Result) = text(:kronsdp_status, result)
"Why the solve fell short of an answer, or why that is not confirmed."
reason(result::Result) = text(:kronsdp_reason, result)
warnings(result::Result) = split(text(:kronsdp_warnings, result), '\n'; keepempty = false)
is_confirmed(result::Result) = ccall(symbol(:kronsdp_confirmed), Cint, (Ptr{Cvoid},), result) != 0

"A copy of the array of this `name`, such as \"variables\" or \"primal_objective\"."
function Base.getindex(result::Result, name::AbstractString)
    values, count = Ref(Ptr{Float64}(C_NULL)), Ref(Csize_t(0))
    check(ccall(symbol(:kronsdp_get), Cint, (Ptr{Cvoid}, Cstring, Ref{Ptr{Float64}}, Ref{Csize_t}), result, name, values, count))
    return GC.@preserve result [unsafe_load(values[], k) for k in 1:Int(count[])]
end
