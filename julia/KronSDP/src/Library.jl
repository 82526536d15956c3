"""
The C library in Julia's terms. It needs no other package, and `kronsdp.h` defines its cones and conventions.

Indices count from 1.

```julia
model = Library.Model()                      # min x with x - 2 ≥ 0
Library.add_variables!(model, "free", 1)
Library.add_rows!(model, "non-negative", 1)
Library.add_costs!(model, [1], [1.0])
Library.add_coefficients!(model, [1], [1], [1.0])
Library.add_constants!(model, [1], [-2.0])
Library.solve(model; tol = 1e-9)["variables"]
```
"""
module Library

import Libdl
import TOML

include("locate.jl")

"What the library has refused. The `code` is a `kronsdp_code`."
struct LibraryError <: Exception
    code::Cint
    message::String
end

Base.showerror(io::IO, error::LibraryError) = print(io, "kronsdp: ", error.message)

const INVALID_DATA = 2
const OUT_OF_MEMORY = 4

function check(code::Cint)
    code == 0 || throw(LibraryError(code, unsafe_string(ccall(symbol(:kronsdp_last_error), Cstring, ()))))
    return nothing
end

version() = VersionNumber(unsafe_string(ccall(symbol(:kronsdp_version), Cstring, ())))

"One of the library's objects, which the garbage collector frees."
mutable struct Handle{Kind}
    pointer::Ptr{Cvoid}

    function Handle{Kind}(pointer::Ptr{Cvoid}) where {Kind}
        free = symbol(Symbol(:kronsdp_, Kind, :_free))
        return finalizer(it -> ccall(free, Cvoid, (Ptr{Cvoid},), it.pointer), new{Kind}(pointer))
    end
end

Base.unsafe_convert(::Type{Ptr{Cvoid}}, it::Handle) = it.pointer

const Model = Handle{:model}
const Settings = Handle{:settings}
const Result = Handle{:result}

Model(; maximize::Bool = false) = Model(ccall(symbol(:kronsdp_model_new), Ptr{Cvoid}, (Cint,), maximize))

"The model in an SDPA, CBF or SeDuMi file."
function read_model(path::AbstractString)
    out = Ref(C_NULL)
    check(ccall(symbol(:kronsdp_model_read), Cint, (Cstring, Ref{Ptr{Cvoid}}), path, out))
    return Model(out[])
end

from_zero(indices) = Csize_t[index >= 1 ? index - 1 : throw(ArgumentError("the index $index is below 1")) for index in indices]
floats(values) = convert(Vector{Float64}, collect(values))
floats(values::Vector{Float64}) = values

function add_cone!(name::Symbol, model::Model, cone::AbstractString, size::Integer, weights)
    check(ccall(symbol(name), Cint, (Ptr{Cvoid}, Cstring, Csize_t, Csize_t, Ptr{Float64}), model, cone, size, length(weights), floats(weights)))
    return model
end

"Appends variables in a `cone`. `size` is a matrix's order, and otherwise the number of coordinates."
add_variables!(model, cone, size, weights = ()) = add_cone!(:kronsdp_add_variables, model, cone, size, weights)
"The same for rows of `A x + b`."
add_rows!(model, cone, size, weights = ()) = add_cone!(:kronsdp_add_rows, model, cone, size, weights)

"Appends `(t, X)` with `t ≥ S(X') - S(X)`, where `X'` is `X` with some subsystems `traced` out."
function add_conditional_entropy!(model::Model, dimensions, traced; rows::Bool = true, hermitian::Bool = false)
    check(ccall(
        symbol(:kronsdp_add_conditional_entropy), Cint, (Ptr{Cvoid}, Cint, Cint, Csize_t, Ptr{Csize_t}, Csize_t, Ptr{Csize_t}),
        model, rows, hermitian, length(dimensions), collect(Csize_t, dimensions), length(traced), from_zero(traced),
    ))
    return model
end

"Appends `(t, X)` with `t ≥ S(Z(G(X))) - S(G(X))`. `G` has these `kraus` operators, or else is the identity, and `Z` keeps the `blocks`."
function add_key_rate!(model::Model, blocks, kraus = []; rows::Bool = true, hermitian::Bool = false)
    order = isempty(kraus) ? length(blocks) : size(first(kraus), 2)
    all(it -> size(it) == (length(blocks), order), kraus) || throw(DimensionMismatch("each operator needs a row for each label"))
    entries = (hermitian ? ComplexF64 : Float64)[entry for operator in kraus for entry in transpose(operator)]
    numbers = floats(reinterpret(Float64, entries))
    check(ccall(
        symbol(:kronsdp_add_key_rate), Cint, (Ptr{Cvoid}, Cint, Cint, Csize_t, Csize_t, Ptr{Csize_t}, Csize_t, Ptr{Float64}),
        model, rows, hermitian, order, length(blocks), from_zero(blocks), length(numbers), numbers,
    ))
    return model
end

function common_length(arrays...)
    allequal(map(length, arrays)) || throw(DimensionMismatch("the indices and values have the lengths $(map(length, arrays))"))
    return length(first(arrays))
end

function add_entries!(name::Symbol, model::Model, indices, values)
    count = common_length(indices, values)
    check(ccall(symbol(name), Cint, (Ptr{Cvoid}, Csize_t, Ptr{Csize_t}, Ptr{Float64}), model, count, from_zero(indices), floats(values)))
    return model
end

function add_entries!(name::Symbol, model::Model, first, second, values)
    check(ccall(
        symbol(name), Cint, (Ptr{Cvoid}, Csize_t, Ptr{Csize_t}, Ptr{Csize_t}, Ptr{Float64}),
        model, common_length(first, second, values), from_zero(first), from_zero(second), floats(values),
    ))
    return model
end

add_costs!(model, variables, values) = add_entries!(:kronsdp_add_costs, model, variables, values)
add_constants!(model, rows, values) = add_entries!(:kronsdp_add_constants, model, rows, values)
add_coefficients!(model, rows, variables, values) = add_entries!(:kronsdp_add_coefficients, model, rows, variables, values)
"Adds the terms `value * x[first] * x[second]`."
add_quadratic!(model, first, second, values) = add_entries!(:kronsdp_add_quadratic, model, first, second, values)

"Adds a `SparseMatrixCSC` to `A`."
function add_coefficients!(model::Model, A::AbstractMatrix)
    count = A.colptr[end] - 1
    check(ccall(
        symbol(:kronsdp_add_coefficient_columns), Cint, (Ptr{Cvoid}, Csize_t, Ptr{Csize_t}, Ptr{Csize_t}, Ptr{Float64}),
        model, size(A, 2), from_zero(A.colptr), from_zero(view(A.rowval, 1:count)), floats(view(A.nzval, 1:count)),
    ))
    return model
end

function add_offset!(model::Model, value::Real)
    check(ccall(symbol(:kronsdp_add_offset), Cint, (Ptr{Cvoid}, Float64), model, value))
    return model
end

include("solve.jl")

end
