# The sets that the solver takes, and how each one's coordinates become the library's.

"A cone that MathOptInterface has no name for. Its matrices have the coordinates of the triangular matrix cones."
abstract type OwnCone <: MOI.AbstractVectorSet end

Base.copy(set::OwnCone) = set
Base.:(==)(a::S, b::S) where {S<:OwnCone} = all(name -> getfield(a, name) == getfield(b, name), fieldnames(S))

"""
    GeneralizedPowerCone(weights, dimension; dual = false)

`∏ xᵢ^wᵢ` over the first coordinates is at least the norm of the rest. The `weights` are scaled to sum to 1. The `dual`
cone has `xᵢ / wᵢ` for `xᵢ`.
"""
struct GeneralizedPowerCone <: OwnCone
    weights::Vector{Float64}
    dimension::Int
    dual::Bool
end

GeneralizedPowerCone(weights, dimension; dual = false) = GeneralizedPowerCone(weights, dimension, dual)

"A cone `(t, …, X)` whose matrices have this `order`. Entropies are in nats."
abstract type EntropyCone <: OwnCone end

"`VonNeumannEntropyCone(order; hermitian = false)`: `(t, u, X)` with `t ≥ tr X log(X / u)`."
struct VonNeumannEntropyCone <: EntropyCone
    order::Int
    hermitian::Bool
end

"`QuantumRelativeEntropyCone(order; hermitian = false)`: `(t, X, Y)` with `t ≥ tr X (log X - log Y)`."
struct QuantumRelativeEntropyCone <: EntropyCone
    order::Int
    hermitian::Bool
end

"`NegativeLogDetCone(order; hermitian = false)`: `(t, u, X)` with `t ≥ -u log det(X / u)`."
struct NegativeLogDetCone <: EntropyCone
    order::Int
    hermitian::Bool
end

"""
    ConditionalEntropyCone(dimensions, traced; hermitian = false)

`(t, X)` with `t ≥ S(X') - S(X)`, where `X'` is `X` with the subsystems `traced` out. The first is outermost, as in `kron`.
"""
struct ConditionalEntropyCone <: EntropyCone
    order::Int
    hermitian::Bool
    dimensions::Vector{Int}
    traced::Vector{Int}
end

"""
    KeyRateCone(blocks, kraus = []; hermitian = false)

`(t, X)` with `t ≥ S(Z(G(X))) - S(G(X))`. `G(X)` is the sum of `K X K'`, or else `X`. `Z` keeps its diagonal blocks, and
`blocks` labels that of each row, from 1.
"""
struct KeyRateCone <: EntropyCone
    order::Int
    hermitian::Bool
    blocks::Vector{Int}
    kraus::Vector{Matrix{ComplexF64}}
end

const NamedEntropy = Union{VonNeumannEntropyCone,QuantumRelativeEntropyCone,NegativeLogDetCone}

(::Type{S})(order::Integer; hermitian::Bool = false) where {S<:NamedEntropy} = S(order, hermitian)

function ConditionalEntropyCone(dimensions, traced; hermitian::Bool = false)
    return ConditionalEntropyCone(prod(dimensions), hermitian, [dimensions...], [traced...])
end

function KeyRateCone(blocks, kraus = []; hermitian::Bool = false)
    return KeyRateCone(isempty(kraus) ? length(blocks) : size(first(kraus), 2), hermitian, blocks, kraus)
end

"How often an inner product counts each coordinate of a matrix."
function matrix_counts(order::Integer, hermitian::Bool)
    real_part = [row == column ? 1.0 : 2.0 for column in 1:order for row in 1:column]
    return hermitian ? [real_part; fill(2.0, order * (order - 1) ÷ 2)] : real_part
end

"The same for a set."
counts(set::MOI.AbstractSet) = ones(MOI.dimension(set))
counts(set::MOI.PositiveSemidefiniteConeTriangle) = matrix_counts(set.side_dimension, false)
counts(set::MOI.HermitianPositiveSemidefiniteConeTriangle) = matrix_counts(set.side_dimension, true)
counts(set::MOI.LogDetConeTriangle) = counts(NegativeLogDetCone(set.side_dimension))

function counts(set::EntropyCone)
    scalars = set isa Union{VonNeumannEntropyCone,NegativeLogDetCone} ? 2 : 1
    return [ones(scalars); repeat(matrix_counts(set.order, set.hermitian), set isa QuantumRelativeEntropyCone ? 2 : 1)]
end

MOI.dimension(set::GeneralizedPowerCone) = set.dimension
MOI.dimension(set::EntropyCone) = length(counts(set))
MOI.Utilities.set_dot(x::AbstractVector, y::AbstractVector, set::EntropyCone) = sum(x .* counts(set) .* y)
MOI.Utilities.dot_coefficients(a::AbstractVector, set::EntropyCone) = a ./ counts(set)

const ScalarSet = Union{MOI.EqualTo{Float64},MOI.GreaterThan{Float64},MOI.LessThan{Float64}}
const Exponential = Union{MOI.ExponentialCone,MOI.DualExponentialCone}
const VectorSet = Union{
    MOI.Zeros,
    MOI.Nonnegatives,
    MOI.Nonpositives,
    MOI.SecondOrderCone,
    MOI.RotatedSecondOrderCone,
    Exponential,
    MOI.PowerCone{Float64},
    MOI.DualPowerCone{Float64},
    MOI.PositiveSemidefiniteConeTriangle,
    MOI.HermitianPositiveSemidefiniteConeTriangle,
    MOI.LogDetConeTriangle,
    OwnCone,
}

"The arguments of `Library.add_rows!`."
cone(set::Union{MOI.Zeros,MOI.EqualTo}) = ("zero", MOI.dimension(set))
cone(set::Union{MOI.Nonnegatives,MOI.GreaterThan}) = ("non-negative", MOI.dimension(set))
cone(set::Union{MOI.Nonpositives,MOI.LessThan}) = ("non-positive", MOI.dimension(set))
cone(set::MOI.SecondOrderCone) = ("second-order", set.dimension)
cone(set::MOI.RotatedSecondOrderCone) = ("rotated", set.dimension)
cone(::MOI.ExponentialCone) = ("exponential", 3)
cone(::MOI.DualExponentialCone) = ("dual-exponential", 3)
cone(set::MOI.PowerCone) = ("power", 3, [set.exponent, 1 - set.exponent])
cone(set::MOI.DualPowerCone) = ("dual-power", 3, [set.exponent, 1 - set.exponent])
cone(set::GeneralizedPowerCone) = (set.dual ? "dual-power" : "power", set.dimension, set.weights)
cone(set::MOI.PositiveSemidefiniteConeTriangle) = ("psd", set.side_dimension)
cone(set::MOI.HermitianPositiveSemidefiniteConeTriangle) = ("hermitian", set.side_dimension)
cone(set::MOI.LogDetConeTriangle) = ("log-det", set.side_dimension)
cone(set::NamedEntropy) = ((set.hermitian ? "hermitian-" : "") * entropy_name(set), set.order)

entropy_name(::VonNeumannEntropyCone) = "entropy"
entropy_name(::QuantumRelativeEntropyCone) = "relative-entropy"
entropy_name(::NegativeLogDetCone) = "log-det"

add_cone!(model, set::MOI.AbstractSet) = Library.add_rows!(model, cone(set)...)
add_cone!(model, set::ConditionalEntropyCone) = Library.add_conditional_entropy!(model, set.dimensions, set.traced; set.hermitian)
add_cone!(model, set::KeyRateCone) = Library.add_key_rate!(model, set.blocks, set.kraus; set.hermitian)

"The library's coordinate for the set's `k`-th, and the sign that it has there."
place(::MOI.AbstractSet, k) = (k, 1.0)
place(::Exponential, k) = (4 - k, 1.0)
place(::MOI.LogDetConeTriangle, k) = (k, k == 1 ? -1.0 : 1.0)
