//! The system's ScaLAPACK, on a grid of one row.
//!
//! It is loaded when the program starts, so it runs on the system's BLAS and not on the one linked into the solver.
#![allow(unsafe_code)]

use sdp_hessian::Tiles;
use sdp_linalg::blas::Real;
use std::ffi::{c_char, c_int, c_void};

/// The variable that names the library.
const VARIABLE: &str = "KRONSDP_SCALAPACK";
/// A package for running, and not for building, has only a file with its version.
const ENDINGS: [&str; 6] = ["so", "so.2.2", "so.2.1", "so.2.0", "so.2", "dylib"];

/// The files to try. One that was built on another MPI than ours would crash.
fn usual_names() -> Vec<String> {
    let is_mpich = mpi::environment::library_version().is_ok_and(|version| version.contains("MPICH"));
    let stems = [if is_mpich { "libscalapack-mpich" } else { "libscalapack-openmpi" }, "libscalapack"];
    stems.iter().flat_map(|stem| ENDINGS.map(|ending| format!("{stem}.{ending}"))).collect()
}

type Int = *const c_int;
type Flag = *const c_char;
/// `uplo, n, a, ia, ja, desca, info`, and the length of `uplo`.
type Potrf = unsafe extern "C" fn(Flag, Int, *mut c_void, Int, Int, Int, *mut c_int, usize);
/// `uplo, trans, diag, n, a, ia, ja, desca, x, ix, jx, descx, incx`.
type Trsv = unsafe extern "C" fn(
    Flag,
    Flag,
    Flag,
    Int,
    *const c_void,
    Int,
    Int,
    Int,
    *mut c_void,
    Int,
    Int,
    Int,
    Int,
);

/// The block size of PBLAS's own loops. Its default of 32 is too short for a fast matrix product.
#[unsafe(no_mangle)]
extern "C" fn pilaenv_(_context: Int, _precision: Flag) -> c_int {
    256
}

pub struct Library {
    get: unsafe extern "C" fn(c_int, c_int, *mut c_int),
    grid: unsafe extern "C" fn(*mut c_int, Flag, c_int, c_int),
    /// In `f32` and `f64`.
    potrf: [Potrf; 2],
    trsv: [Trsv; 2],
    set_threads: Option<unsafe extern "C" fn(c_int)>,
}

impl Library {
    pub fn load() -> Result<Self, String> {
        let names = std::env::var(VARIABLE).map_or_else(|_| usual_names(), |name| vec![name]);
        // SAFETY: loading runs the initialisers of a library that the user has installed or named.
        let library = names
            .iter()
            .map(|name| unsafe { libloading::Library::new(name) })
            .reduce(|first, next| first.or_else(|error| next.or(Err(error))));
        let explain = |error: libloading::Error| {
            format!("cannot load ScaLAPACK: {error}; install it, or name its file in {VARIABLE}")
        };
        let library: &libloading::Library = Box::leak(Box::new(library.expect("a name").map_err(explain)?));
        // SAFETY: these are the routines' signatures with 32-bit integers, and the library is never unloaded.
        let found = || unsafe {
            Ok(Self {
                get: *library.get(b"Cblacs_get")?,
                grid: *library.get(b"Cblacs_gridinit")?,
                potrf: [*library.get(b"pspotrf_")?, *library.get(b"pdpotrf_")?],
                trsv: [*library.get(b"pstrsv_")?, *library.get(b"pdtrsv_")?],
                set_threads: library
                    .get(b"openblas_set_num_threads")
                    .or_else(|_| library.get(b"MKL_Set_Num_Threads"))
                    .ok()
                    .map(|symbol| *symbol),
            })
        };
        found().map_err(explain)
    }

    /// Puts all `count` processes in a row. All must call it, once MPI has started.
    pub fn into_grid(self, count: c_int) -> Grid {
        let mut context = 0;
        // SAFETY: both write one integer, and the flag ends in a zero.
        unsafe {
            (self.get)(-1, 0, &mut context);
            (self.grid)(&mut context, c"Row".as_ptr(), 1, count);
        }
        Grid { library: self, context }
    }
}

/// A process's rows of our upper triangle are its columns of Fortran's lower one. All processes make each call together.
pub struct Grid {
    library: Library,
    context: c_int,
}

impl Grid {
    pub fn set_threads(&self, threads: usize) {
        // SAFETY: it takes no pointer, and no call of that BLAS is under way.
        self.library.set_threads.into_iter().for_each(|set| unsafe { set(threads as c_int) });
    }

    /// Of the matrix, and of a vector on the first process.
    fn descriptors<T>(&self, tiles: Tiles, matrix: &[T]) -> [[c_int; 9]; 2] {
        assert!(tiles.is_addressable() && matrix.len() == tiles.order * tiles.rows().count());
        let [order, height] = [tiles.order, tiles.height].map(|size| size as c_int);
        [order, 1].map(|columns| [1, self.context, order, columns, height, height, 0, 0, order.max(1)])
    }

    /// Says whether no pivot was negative or zero.
    pub fn factor<T: Real>(&self, tiles: Tiles, matrix: &mut [T]) -> bool {
        let ([shape, _], mut info) = (self.descriptors(tiles, matrix), 0);
        let potrf = self.library.potrf[size_of::<T>() / 8];
        // SAFETY: the routine is that of `T`, and `matrix` has the local shape that the descriptor gives.
        unsafe {
            potrf(c"L".as_ptr(), &shape[2], matrix.as_mut_ptr().cast(), &1, &1, shape.as_ptr(), &mut info, 1)
        };
        info == 0
    }

    /// Replaces the first process's `x` by the solution with `factor`.
    pub fn solve<T: Real>(&self, tiles: Tiles, factor: &[T], x: &mut [T]) {
        let ([shape, vector], trsv) =
            (self.descriptors(tiles, factor), self.library.trsv[size_of::<T>() / 8]);
        assert_eq!(x.len(), tiles.order);
        for transpose in [c"N", c"T"] {
            let (a, x) = (factor.as_ptr().cast(), x.as_mut_ptr().cast());
            // SAFETY: as in `factor`, and `x` is a whole column.
            unsafe {
                trsv(
                    c"L".as_ptr(),
                    transpose.as_ptr(),
                    c"N".as_ptr(),
                    &shape[2],
                    a,
                    &1,
                    &1,
                    shape.as_ptr(),
                    x,
                    &1,
                    &1,
                    vector.as_ptr(),
                    &1,
                )
            };
        }
    }
}
