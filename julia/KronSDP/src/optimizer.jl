# The optimiser, its settings, and what it supports.

"""
    Optimizer()

Its raw attributes are the C library's settings, such as "tol", "max_iters", "method" and "certify".
"""
mutable struct Optimizer <: MOI.AbstractOptimizer
    settings::Dict{String,Any}
    silent::Bool
    "An `Answer`, after a solve."
    answer::Any

    Optimizer() = new(Dict(), false, nothing)
end

MOI.is_empty(optimizer::Optimizer) = optimizer.answer === nothing
MOI.empty!(optimizer::Optimizer) = (optimizer.answer = nothing)
MOI.get(::Optimizer, ::MOI.SolverName) = "KronSDP"
MOI.get(::Optimizer, ::MOI.SolverVersion) = string(Library.version())

MOI.supports(::Optimizer, ::MOI.Silent) = true
MOI.get(optimizer::Optimizer, ::MOI.Silent) = optimizer.silent
MOI.set(optimizer::Optimizer, ::MOI.Silent, value::Bool) = (optimizer.silent = value; nothing)

const Setting = Union{MOI.RawOptimizerAttribute,MOI.TimeLimitSec,MOI.NumberOfThreads}

name_of(attribute::MOI.RawOptimizerAttribute) = attribute.name
name_of(::MOI.TimeLimitSec) = "time_limit"
name_of(::MOI.NumberOfThreads) = "threads"

MOI.supports(::Optimizer, ::Setting) = true
MOI.get(optimizer::Optimizer, attribute::Setting) = get(optimizer.settings, name_of(attribute), nothing)
MOI.set(optimizer::Optimizer, attribute::Setting, ::Nothing) = (delete!(optimizer.settings, name_of(attribute)); nothing)

function MOI.set(optimizer::Optimizer, attribute::Setting, value)
    # A wrong name or value is refused now, and not at the solve.
    Library.settings_of([name_of(attribute) => value])
    optimizer.settings[name_of(attribute)] = attribute isa MOI.TimeLimitSec ? Float64(value) : value
    return nothing
end

const ScalarFunction = Union{MOI.VariableIndex,MOI.ScalarAffineFunction{Float64}}
const VectorFunction = Union{MOI.VectorOfVariables,MOI.VectorAffineFunction{Float64}}
const Objective = MOI.ObjectiveFunction{<:Union{ScalarFunction,MOI.ScalarQuadraticFunction{Float64}}}

MOI.supports(::Optimizer, ::Union{MOI.ObjectiveSense,Objective}) = true
MOI.supports(::Optimizer, ::MOI.VariablePrimalStart, ::Type{MOI.VariableIndex}) = true
MOI.supports(::Optimizer, ::Union{MOI.ConstraintPrimalStart,MOI.ConstraintDualStart}, ::Type{<:MOI.ConstraintIndex}) = true
MOI.supports_constraint(::Optimizer, ::Type{<:ScalarFunction}, ::Type{<:ScalarSet}) = true
MOI.supports_constraint(::Optimizer, ::Type{<:VectorFunction}, ::Type{<:VectorSet}) = true

function MOI.optimize!(optimizer::Optimizer, source::MOI.ModelLike)
    MOI.empty!(optimizer)
    form, start = load(optimizer, source)
    # Modelling tools show more digits than the tolerance, and these cost little.
    settings = merge(Dict("polish" => !haskey(optimizer.settings, "tol")), optimizer.settings)
    result = try
        Library.solve(form.model; log = optimizer.silent ? nothing : stdout, start, (Symbol(name) => it for (name, it) in settings)...)
    catch error
        error isa Library.LibraryError && error.code in (Library.INVALID_DATA, Library.OUT_OF_MEMORY) || rethrow()
        error
    end
    optimizer.answer = Answer(result, form, MOI.get(source, MOI.ObjectiveSense()) == MOI.MAX_SENSE ? -1.0 : 1.0)
    return form.indices, false
end
