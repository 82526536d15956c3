# Finding the C library, and building it.

const FILE_NAME = (Sys.iswindows() ? "" : "lib") * "kronsdp." * Libdl.dlext
const HANDLE = Ref(C_NULL)
# The latest function that this layer calls.
const NEWEST_SYMBOL = :kronsdp_set_log

is_checkout(folder) = isfile(joinpath(folder, "crates", "sdp-c", "Cargo.toml"))
built_path() = joinpath(first(DEPOT_PATH), "kronsdp", FILE_NAME)

"The file that `KRONSDP_LIBRARY` names, or else the one that `build_library` has left, or else the system's."
function library_path()
    isempty(get(ENV, "KRONSDP_LIBRARY", "")) || return ENV["KRONSDP_LIBRARY"]
    return isfile(built_path()) ? built_path() : FILE_NAME
end

function handle()
    if HANDLE[] == C_NULL
        found = Libdl.dlopen(library_path(); throw_error = false)
        if found === nothing || Libdl.dlsym(found, NEWEST_SYMBOL; throw_error = false) === nothing
            cause = found === nothing ? "cannot be loaded" : "is too old"
            found === nothing || Libdl.dlclose(found)
            error("$(library_path()) $cause: run KronSDP.build_library(), or name the library in KRONSDP_LIBRARY")
        end
        HANDLE[] = found
    end
    return HANDLE[]
end

symbol(name::Symbol) = Libdl.dlsym(handle(), name)

"The URL and the revision that Pkg has installed this package from. It keeps only the package's own folder."
function origin()
    for project in Base.load_path(), file in Base.manifest_names
        manifest = joinpath(dirname(project), file)
        isfile(manifest) || continue
        for entry in get(get(TOML.parsefile(manifest), "deps", Dict()), "KronSDP", [])
            haskey(entry, "repo-url") || continue
            url = entry["repo-url"]
            # Pkg writes a local repository's path from the manifest's folder.
            nearby = joinpath(dirname(manifest), url)
            return isdir(nearby) ? abspath(nearby) : url, entry["repo-rev"]
        end
    end
    return error("the solver's source is not known: pass its folder to build_library")
end

"""
    build_library([checkout])

Builds the C library with cargo, into Julia's depot, and returns its path. The source is the `checkout` of kronsdp that
is given, or the one that this package lies in, or else a clone of the repository that it was installed from.
"""
function build_library()
    enclosing = normpath(@__DIR__, "..", "..", "..")
    is_checkout(enclosing) && return build_library(enclosing)
    url, revision = origin()
    return mktempdir() do clone
        run(`git clone --quiet -- $url $clone`)
        run(`git -C $clone checkout --quiet $revision --`)
        return build_library(clone)
    end
end

function build_library(checkout::AbstractString)
    is_checkout(checkout) || error("$checkout is no checkout of kronsdp")
    Sys.which("cargo") === nothing && error("building the library needs Rust: see https://rustup.rs")
    target = abspath(get(ENV, "CARGO_TARGET_DIR", joinpath(checkout, "target")))
    run(Cmd(`cargo build --release --locked --package sdp-c --target-dir $target`; dir = checkout))
    mkpath(dirname(built_path()))
    # This replaces the file and does not write into it, so a Julia that has the old one loaded keeps running.
    return cp(joinpath(target, "release", FILE_NAME), built_path(); force = true)
end
