# What MOI.Test leaves out: our own sets, starts, limits and settings.

"The least `t` for which `[t; rest]` lies in the `set`, and that constraint's dual."
function least_head(set, rest; attributes...)
    model = optimizer()
    foreach(((name, value),) -> MOI.set(model, MOI.RawOptimizerAttribute(string(name)), value), pairs(attributes))
    t = MOI.add_variable(model)
    f = MOI.VectorAffineFunction([MOI.VectorAffineTerm(1, MOI.ScalarAffineTerm(1.0, t))], [0.0; rest])
    constraint = MOI.add_constraint(model, f, set)
    MOI.set(model, MOI.ObjectiveSense(), MOI.MIN_SENSE)
    MOI.set(model, MOI.ObjectiveFunction{MOI.VariableIndex}(), t)
    MOI.optimize!(model)
    return model, t, constraint
end

function packed(X)
    upper(part, gap) = [part(X[i, j]) for j in axes(X, 2) for i in 1:j-gap]
    return eltype(X) <: Complex ? [upper(real, 0); upper(imag, 1)] : upper(real, 0)
end

entropy(X) = -sum(value * log(value) for value in eigvals(Hermitian(X)))

@testset "our own sets, hermitian = $hermitian" for hermitian in (false, true)
    root = [sin(i * j + i) + (hermitian ? im * cos(i + 2j^2) : 0) for i in 1:4, j in 1:4]
    X, Y = root * root' + I, root' * root + 2I
    pinched = X .* kron(I(2), ones(2, 2))
    for (set, rest, least) in [
        (KronSDP.VonNeumannEntropyCone(4; hermitian), [1; packed(X)], -entropy(X)),
        (KronSDP.NegativeLogDetCone(4; hermitian), [1; packed(X)], -real(logdet(X))),
        (KronSDP.QuantumRelativeEntropyCone(4; hermitian), [packed(X); packed(Y)], real(tr(X * (log(X) - log(Y))))),
        (KronSDP.ConditionalEntropyCone([2, 2], 1; hermitian), packed(X), entropy(X[1:2, 1:2] + X[3:4, 3:4]) - entropy(X)),
        (KronSDP.KeyRateCone([1, 1, 2, 2]; hermitian), packed(X), entropy(pinched) - entropy(X)),
        (KronSDP.GeneralizedPowerCone([1, 1], 4), [5, 3, 4], 5),
        (KronSDP.GeneralizedPowerCone([1, 1], 4; dual = true), [5, 3, 4], 5 / 4),
    ]
        model, _, constraint = least_head(set, rest)
        @test MOI.get(model, MOI.TerminationStatus()) == MOI.OPTIMAL && MOI.get(model, KronSDP.Confirmed())
        @test MOI.get(model, MOI.ObjectiveValue()) ≈ least atol = 1e-6
        @test -MOI.Utilities.set_dot(MOI.get(model, MOI.ConstraintDual(), constraint), [0; rest], set) ≈ least atol = 1e-6
    end
end

@testset "limits, proofs and mistakes" begin
    cone, rest = MOI.PositiveSemidefiniteConeTriangle(2), [3.0, 2.0]
    termination(; attributes...) = MOI.get(least_head(cone, rest; attributes...)[1], MOI.TerminationStatus())
    @test termination(max_iters = 1) == MOI.ITERATION_LIMIT
    @test termination(time_limit = 0) == MOI.TIME_LIMIT
    @test termination(memory_limit = 10) == MOI.MEMORY_LIMIT
    @test MOI.get(least_head(cone, [NaN, 2.0])[1], MOI.TerminationStatus()) == MOI.INVALID_MODEL
    @test_throws "no such setting" termination(speed = 1)
    lower, upper = MOI.get(least_head(cone, rest; certify = true)[1], KronSDP.ProvenBounds())
    @test 4.5 - 1e-6 < lower <= 4.5 <= upper < 4.5 + 1e-6
end

@testset "a start saves iterations" begin
    model, t, constraint = least_head(MOI.LogDetConeTriangle(1), [1.0, 2.0]; tol = 1e-7)
    MOI.set(model, MOI.ObjectiveSense(), MOI.MAX_SENSE)
    MOI.optimize!(model)
    cold = MOI.get(model, MOI.BarrierIterations())
    x, y = MOI.get(model, MOI.VariablePrimal(), t), MOI.get(model, MOI.ConstraintDual(), constraint)
    MOI.set(model, MOI.VariablePrimalStart(), t, x)
    MOI.set(model, MOI.ConstraintDualStart(), constraint, y)
    MOI.optimize!(model)
    @test MOI.get(model, MOI.ObjectiveValue()) ≈ log(2) atol = 1e-6
    @test MOI.get(model, MOI.BarrierIterations()) < cold
end
