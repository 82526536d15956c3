# MathOptInterface's own tests, with none left out. Those of integer and nonlinear models skip themselves.

@testset "MOI.Test" begin
    # An interior-point method has no basis, and a continuous model no bound but its dual objective.
    absent = Any[MOI.ConstraintBasisStatus, MOI.VariableBasisStatus, MOI.ObjectiveBound]
    config = MOI.Test.Config(; atol = 1e-4, rtol = 1e-4, exclude = absent)
    MOI.Test.runtests(optimizer(), config)
end
