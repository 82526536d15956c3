using LinearAlgebra
using Test

import KronSDP
import KronSDP: Library
import MathOptInterface as MOI

"As JuMP wraps it."
function optimizer()
    cached = MOI.Utilities.CachingOptimizer(MOI.Utilities.UniversalFallback(MOI.Utilities.Model{Float64}()), KronSDP.Optimizer())
    model = MOI.Bridges.full_bridge_optimizer(cached, Float64)
    MOI.set(model, MOI.Silent(), true)
    return model
end

include("library.jl")
include("models.jl")
include("conformance.jl")
