# A model of MathOptInterface as the library's.

"The model as `A x + b` in cones, with free variables."
Base.@kwdef struct Form
    model::Library.Model
    "Our index of each variable and constraint."
    indices::MOI.Utilities.IndexMap = MOI.Utilities.IndexMap()
    rows::Vector{Int} = Int[]
    variables::Vector{Int} = Int[]
    values::Vector{Float64} = Float64[]
    constants::Vector{Float64} = Float64[]
    "How often an inner product counts each row."
    counts::Vector{Float64} = Float64[]
    dual_start::Vector{Float64} = Float64[]
    "The rows before each constraint, and its set."
    constraints::Dict{MOI.ConstraintIndex,Tuple{Int,MOI.AbstractSet}} = Dict()
end

function add_term!(form::Form, row::Int, variable::MOI.VariableIndex, value::Float64)
    push!(form.rows, row)
    push!(form.variables, form.indices[variable].value)
    push!(form.values, value)
    return nothing
end

affine(f::MOI.VariableIndex) = convert(MOI.ScalarAffineFunction{Float64}, f)
affine(f::MOI.VectorOfVariables) = convert(MOI.VectorAffineFunction{Float64}, f)
affine(f) = f

is_void(set::MOI.GreaterThan) = set.lower == -Inf
is_void(set::MOI.LessThan) = set.upper == Inf
is_void(::MOI.AbstractSet) = false

function add_function!(form::Form, f::MOI.ScalarAffineFunction, set::ScalarSet)
    push!(form.constants, is_void(set) ? 0.0 : f.constant - MOI.constant(set))
    foreach(term -> add_term!(form, length(form.constants), term.variable, term.coefficient), f.terms)
    return nothing
end

function add_function!(form::Form, f::MOI.VectorAffineFunction, set::VectorSet)
    offset = length(form.constants)
    append!(form.constants, reordered(f.constants, set))
    for term in f.terms
        k, sign = place(set, term.output_index)
        add_term!(form, offset + k, term.scalar_term.variable, sign * term.scalar_term.coefficient)
    end
    return nothing
end

"A set's coordinates as the library's, or the other way about."
reordered(values, set) = Float64[sign * values[k] for (k, sign) in (place(set, k) for k in 1:MOI.dimension(set))]

function add_constraints!(form::Form, source::MOI.ModelLike, ::Type{F}, ::Type{S}) where {F,S}
    attributes = MOI.get(source, MOI.ListOfConstraintAttributesSet{F,S}())
    refuse_unknown(attributes, Union{MOI.ConstraintName,MOI.ConstraintPrimalStart,MOI.ConstraintDualStart})
    for (k, index) in enumerate(MOI.get(source, MOI.ListOfConstraintIndices{F,S}()))
        f, set = MOI.get(source, MOI.ConstraintFunction(), index), MOI.get(source, MOI.ConstraintSet(), index)
        own = MOI.ConstraintIndex{F,S}(f isa MOI.VariableIndex ? form.indices[f].value : k)
        form.indices[index] = own
        form.constraints[own] = (length(form.constants), set)
        is_void(set) ? Library.add_rows!(form.model, "free", 1) : add_cone!(form.model, set)
        add_function!(form, affine(f), set)
        append!(form.counts, counts(set))
        start = MOI.ConstraintDualStart() in attributes ? MOI.get(source, MOI.ConstraintDualStart(), index) : nothing
        append!(form.dual_start, start === nothing ? fill(NaN, MOI.dimension(set)) : reordered(start, set))
    end
    return nothing
end

function refuse_unknown(attributes, known::Type)
    unknown = findfirst(attribute -> !(attribute isa known), attributes)
    unknown === nothing || throw(MOI.UnsupportedAttribute(attributes[unknown]))
    return nothing
end

function add_linear!(form::Form, terms, constant::Float64)
    Library.add_costs!(form.model, [form.indices[it.variable].value for it in terms], [it.coefficient for it in terms])
    Library.add_offset!(form.model, constant)
    return nothing
end

add_objective!(form::Form, f::MOI.ScalarAffineFunction) = add_linear!(form, f.terms, f.constant)

function add_objective!(form::Form, f::MOI.ScalarQuadraticFunction)
    first, second = ([form.indices[getfield(it, side)].value for it in f.quadratic_terms] for side in (:variable_1, :variable_2))
    # MathOptInterface's coefficient of a square is that of x² / 2.
    halves = ifelse.(first .== second, 0.5, 1.0)
    Library.add_quadratic!(form.model, first, second, halves .* [it.coefficient for it in f.quadratic_terms])
    return add_linear!(form, f.affine_terms, f.constant)
end

"The `Form` of `source`, and its start if it has any part of one."
function load(optimizer::Optimizer, source::MOI.ModelLike)
    attributes, sense = MOI.get(source, MOI.ListOfModelAttributesSet()), MOI.get(source, MOI.ObjectiveSense())
    refuse_unknown(attributes, Union{MOI.Name,MOI.ObjectiveSense,Objective})
    form, variables = Form(; model = Library.Model(; maximize = sense == MOI.MAX_SENSE)), MOI.get(source, MOI.ListOfVariableIndices())
    foreach(((k, variable),) -> form.indices[variable] = MOI.VariableIndex(k), enumerate(variables))
    Library.add_variables!(form.model, "free", length(variables))
    for (F, S) in MOI.get(source, MOI.ListOfConstraintTypesPresent())
        MOI.supports_constraint(optimizer, F, S) || throw(MOI.UnsupportedConstraint{F,S}())
        add_constraints!(form, source, F, S)
    end
    Library.add_coefficients!(form.model, form.rows, form.variables, form.values)
    nonzero = findall(!iszero, form.constants)
    Library.add_constants!(form.model, nonzero, form.constants[nonzero])
    objective = sense == MOI.FEASIBILITY_SENSE ? nothing : findfirst(it -> it isa Objective, attributes)
    objective === nothing || add_objective!(form, affine(MOI.get(source, attributes[objective])))

    of_variables = MOI.get(source, MOI.ListOfVariableAttributesSet())
    refuse_unknown(of_variables, Union{MOI.VariableName,MOI.VariablePrimalStart})
    start_of(variable) = MOI.VariablePrimalStart() in of_variables ? MOI.get(source, MOI.VariablePrimalStart(), variable) : nothing
    start = (Float64[something(start_of(variable), NaN) for variable in variables], form.dual_start)
    return form, all(part -> all(isnan, part), start) ? nothing : map(part -> replace(part, NaN => 0.0), start)
end
