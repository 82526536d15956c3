# The library's result in MathOptInterface's terms.

"Whether the answer has survived the repair of its point or ray onto the model's equations."
struct Confirmed <: MOI.AbstractModelAttribute end

"With the setting \"certify\", a proven lower and upper bound on the optimum. One that is not proven is infinite."
struct ProvenBounds <: MOI.AbstractModelAttribute end

MOI.is_set_by_optimize(::Union{Confirmed,ProvenBounds}) = true

Base.@kwdef struct Answer
    statuses::Tuple{MOI.TerminationStatusCode,MOI.ResultStatusCode,MOI.ResultStatusCode}
    description::String
    result::Union{Nothing,Library.Result} = nothing
    constraints::Dict{MOI.ConstraintIndex,Tuple{Int,MOI.AbstractSet}} = Dict()
    variables::Vector{Float64} = Float64[]
    "`A x + b`, or `A x` for a ray."
    rows::Vector{Float64} = Float64[]
    multipliers::Vector{Float64} = Float64[]
    objectives::Vector{Float64} = [NaN, NaN]
end

const LIMITS = Dict(
    "iteration_limit" => MOI.ITERATION_LIMIT,
    "time_limit" => MOI.TIME_LIMIT,
    "interrupted" => MOI.INTERRUPTED,
    "stalled" => MOI.SLOW_PROGRESS,
)

is_ray(status) = status in (MOI.INFEASIBILITY_CERTIFICATE, MOI.NEARLY_INFEASIBILITY_CERTIFICATE)

"The termination, primal and dual statuses."
function statuses_of(result::Library.Result)
    holds(name) = only(result[name]) != 0
    status, is_sure = Library.status(result), Library.is_confirmed(result)
    certificate = is_sure ? MOI.INFEASIBILITY_CERTIFICATE : MOI.NEARLY_INFEASIBILITY_CERTIFICATE
    # A weakly infeasible model has no ray but on its face.
    ray = status == "weakly_infeasible" ? MOI.NO_SOLUTION : certificate
    if holds("primal_infeasible")
        return is_sure ? MOI.INFEASIBLE : MOI.ALMOST_INFEASIBLE, MOI.NO_SOLUTION, ray
    elseif holds("dual_infeasible")
        return is_sure ? MOI.DUAL_INFEASIBLE : MOI.ALMOST_DUAL_INFEASIBLE, ray, MOI.NO_SOLUTION
    elseif status == "optimal"
        return MOI.OPTIMAL, MOI.FEASIBLE_POINT, MOI.FEASIBLE_POINT
    elseif status == "near_optimal"
        return MOI.ALMOST_OPTIMAL, MOI.NEARLY_FEASIBLE_POINT, MOI.NEARLY_FEASIBLE_POINT
    elseif status == "optimal_on_face" && holds("primal_face")
        return MOI.OPTIMAL, MOI.FEASIBLE_POINT, MOI.UNKNOWN_RESULT_STATUS
    elseif status == "optimal_on_face"
        return MOI.ALMOST_OPTIMAL, MOI.UNKNOWN_RESULT_STATUS, MOI.FEASIBLE_POINT
    end
    return get(LIMITS, status, MOI.OTHER_ERROR), MOI.UNKNOWN_RESULT_STATUS, MOI.UNKNOWN_RESULT_STATUS
end

function Answer(error::Library.LibraryError, ::Form, sign)
    termination = error.code == Library.OUT_OF_MEMORY ? MOI.MEMORY_LIMIT : MOI.INVALID_MODEL
    return Answer(; statuses = (termination, MOI.NO_SOLUTION, MOI.NO_SOLUTION), description = error.message)
end

function Answer(result::Library.Result, form::Form, sign)
    statuses, status, reason = statuses_of(result), Library.status(result), Library.reason(result)
    foreach(warning -> @warn("kronsdp: $warning"), Library.warnings(result))
    if statuses[1] == MOI.OPTIMAL && !Library.is_confirmed(result)
        @warn "kronsdp: $status is not confirmed, and may hold only for nearby data: $reason"
    end
    x, y = result["variables"], result["multipliers"]
    rows = is_ray(statuses[2]) ? zero(form.constants) : copy(form.constants)
    for (row, variable, value) in zip(form.rows, form.variables, form.values)
        rows[row] += value * x[variable]
    end
    # The library scales a ray so that its objective improves by 1.
    objectives = [
        is_ray(statuses[2]) ? -sign : only(result["primal_objective"]),
        is_ray(statuses[3]) ? -sign * sum(form.constants .* form.counts .* y) : only(result["dual_objective"]),
    ]
    description = isempty(reason) ? status : "$status: $reason"
    return Answer(; statuses, description, result, form.constraints, variables = x, rows, multipliers = y, objectives)
end

status(optimizer::Optimizer, k, otherwise) = optimizer.answer === nothing ? otherwise : optimizer.answer.statuses[k]
status(optimizer::Optimizer, k, attribute, none) = attribute.result_index == 1 ? status(optimizer, k, none) : none

MOI.get(optimizer::Optimizer, ::MOI.TerminationStatus) = status(optimizer, 1, MOI.OPTIMIZE_NOT_CALLED)
MOI.get(optimizer::Optimizer, attribute::MOI.PrimalStatus) = status(optimizer, 2, attribute, MOI.NO_SOLUTION)
MOI.get(optimizer::Optimizer, attribute::MOI.DualStatus) = status(optimizer, 3, attribute, MOI.NO_SOLUTION)
MOI.get(optimizer::Optimizer, ::MOI.ResultCount) = Int(any(k -> status(optimizer, k, MOI.NO_SOLUTION) != MOI.NO_SOLUTION, 2:3))
MOI.get(optimizer::Optimizer, ::MOI.RawStatusString) = optimizer.answer === nothing ? "not solved" : optimizer.answer.description

result_of(optimizer::Optimizer) = optimizer.answer === nothing ? nothing : optimizer.answer.result
number(optimizer::Optimizer, name) = result_of(optimizer) === nothing ? 0.0 : only(result_of(optimizer)[name])

MOI.get(optimizer::Optimizer, ::MOI.SolveTimeSec) = number(optimizer, "seconds")
MOI.get(optimizer::Optimizer, ::MOI.BarrierIterations) = Int64(number(optimizer, "iterations"))
MOI.get(optimizer::Optimizer, ::MOI.RawSolver) = result_of(optimizer)
MOI.get(optimizer::Optimizer, ::Confirmed) = result_of(optimizer) !== nothing && Library.is_confirmed(result_of(optimizer))

function MOI.get(optimizer::Optimizer, ::ProvenBounds)
    result = result_of(optimizer)
    has_bounds = result !== nothing && string(get(optimizer.settings, "certify", false)) == "true"
    return has_bounds ? (maximum(result["lower_bound"]; init = -Inf), minimum(result["upper_bound"]; init = Inf)) : (-Inf, Inf)
end

function answer(optimizer::Optimizer, attribute)::Answer
    MOI.check_result_index_bounds(optimizer, attribute)
    return optimizer.answer
end

MOI.get(optimizer::Optimizer, attribute::MOI.ObjectiveValue) = answer(optimizer, attribute).objectives[1]
MOI.get(optimizer::Optimizer, attribute::MOI.DualObjectiveValue) = answer(optimizer, attribute).objectives[2]
MOI.get(optimizer::Optimizer, attribute::MOI.VariablePrimal, x::MOI.VariableIndex) = answer(optimizer, attribute).variables[x.value]

function MOI.get(optimizer::Optimizer, attribute::Union{MOI.ConstraintPrimal,MOI.ConstraintDual}, index::MOI.ConstraintIndex)
    own = answer(optimizer, attribute)
    offset, set = own.constraints[index]
    is_primal = attribute isa MOI.ConstraintPrimal
    values = reordered(view(is_primal ? own.rows : own.multipliers, offset .+ (1:MOI.dimension(set))), set)
    set isa ScalarSet || return values
    return only(values) + (is_primal && !is_ray(own.statuses[2]) && !is_void(set) ? MOI.constant(set) : 0.0)
end
