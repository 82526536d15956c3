"""
kronsdp as an optimiser for JuMP and MathOptInterface: `Model(KronSDP.Optimizer)`.

Call [`build_library`](@ref) once after installing it. [`KronSDP.Library`](@ref) is the layer over the C library.
"""
module KronSDP

import MathOptInterface as MOI

include("Library.jl")
using .Library: build_library

include("sets.jl")
include("optimizer.jl")
include("load.jl")
include("results.jl")

end
