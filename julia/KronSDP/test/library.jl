# The layer over the C library. It runs alone, with no package, or from runtests.jl.

using Test

isdefined(@__MODULE__, :Library) || include(joinpath(@__DIR__, "..", "src", "Library.jl"))

"The least eigenvalue of `[2 1; 1 2]`, which is 1, over the matrices of trace `trace`."
function least_eigenvalue(trace = 1.0)
    model = Library.Model()
    Library.add_variables!(model, "psd", 2)
    Library.add_rows!(model, "zero", 1)
    Library.add_costs!(model, 1:3, [2, 2, 2])
    Library.add_coefficients!(model, [1, 1], [1, 3], [1, 1])
    return Library.add_constants!(model, [1], [-trace])
end

"As much of a `SparseMatrixCSC` as the layer reads."
struct Columns <: AbstractMatrix{Float64}
    colptr::Vector{Int}
    rowval::Vector{Int}
    nzval::Vector{Float64}
end

Base.size(A::Columns) = (maximum(A.rowval), length(A.colptr) - 1)

@testset "the library" begin
    @testset "a solution, its log and its start" begin
        log = IOBuffer()
        result = Library.solve(least_eigenvalue(); log, tol = 1e-9, certify = true, max_iters = 1e2)
        @test (Library.status(result), Library.is_confirmed(result), Library.warnings(result)) == ("optimal", true, [])
        @test result["variables"] ≈ [0.5, -0.5, 0.5] atol = 1e-6
        @test result["multipliers"] ≈ [1] atol = 1e-6
        @test only(result["lower_bound"]) <= 1 <= only(result["upper_bound"])
        @test occursin(r"primal obj.*optimal after"s, String(take!(log)))
        again = Library.solve(least_eigenvalue(); start = (result["variables"], result["multipliers"]), tol = 1e-9)
        @test again["iterations"] < result["iterations"]
        @test Library.status(Library.solve(least_eigenvalue(-1.0))) == "primal_infeasible"
    end

    @testset "columns, and a quadratic objective" begin
        model = Library.Model(; maximize = true)
        Library.add_variables!(model, "free", 2)
        Library.add_rows!(model, "non-negative", 2)
        Library.add_coefficients!(model, Columns([1, 2, 3], [2, 1], [1, 2]))
        Library.add_constants!(model, [1, 2], [-6, -1])
        Library.add_quadratic!(model, [1, 2], [1, 2], [-1, -1])
        @test Library.solve(Library.add_offset!(model, 4))["primal_objective"] ≈ [-6] atol = 1e-5
    end

    @testset "entropies with data of their own" begin
        # At the state |+⟩⟨+| / 2 + I / 4.
        spectrum = -0.75 * log(0.75) - 0.25 * log(0.25)
        for (add!, least) in [
            (model -> Library.add_key_rate!(model, [1, 2], [[1 0; 0 im]]; hermitian = true), log(2) - spectrum),
            (model -> Library.add_conditional_entropy!(model, [2, 1], [1]; hermitian = true), -spectrum),
        ]
            model = add!(Library.add_variables!(Library.Model(), "free", 1))
            Library.add_costs!(Library.add_coefficients!(model, [1], [1], [1]), [1], [1])
            Library.add_constants!(model, 2:4, [0.5, 0.25, 0.5])
            @test Library.solve(model)["primal_objective"] ≈ [least] atol = 1e-6
        end
    end

    @testset "mistakes are exceptions" begin
        @test_throws "no cone \"round\"" Library.add_rows!(Library.Model(), "round", 1)
        @test_throws "no such setting" Library.solve(least_eigenvalue(); speed = 1)
        @test_throws "no such file" Library.read_model("no such file")
        @test_throws ArgumentError Library.add_costs!(Library.Model(), [0], [1])
        @test_throws DimensionMismatch Library.add_costs!(Library.Model(), [1, 2], [1])
        @test_throws "from the callback" Library.solve(least_eigenvalue(); callback = _ -> error("from the callback"))
        @test_throws "no checkout" Library.build_library(mktempdir())
    end

    @testset "a callback and Ctrl-C stop a solve" begin
        stopped = Library.solve(least_eigenvalue(); callback = at -> at.iteration == 1)
        @test (Library.status(stopped), stopped["iterations"]) == ("interrupted", [1])
        if Sys.isunix()
            Base.exit_on_sigint(false)
            function press(at)
                at.iteration == 0 && ccall(:kill, Cint, (Cint, Cint), getpid(), 2)
                return Libc.systemsleep(0.1)
            end
            @test Library.status(Library.solve(least_eigenvalue(); callback = press, tol = 1e-12)) == "interrupted"
            Base.exit_on_sigint(true)
        end
    end
end
