//! Keeping OpenBLAS safe on any host: no threads of its own, kernels that fit, and a known number of buffers.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};

/// The addresses that it maps for each call that is under way. If it cannot, it tries again for ever.
pub const BUFFER_BYTES: u64 = 129 << 20;

unsafe extern "C" {
    safe fn openblas_set_num_threads(threads: c_int);
    /// 0 for the serial build, 1 for the one on pthreads, and 2 for OpenMP.
    safe fn openblas_get_parallel() -> c_int;
    safe fn openblas_get_config() -> *const c_char;
    safe fn openblas_get_corename() -> *const c_char;
    safe fn blas_memory_alloc(position: c_int) -> *mut c_void;
    fn blas_memory_free(buffer: *mut c_void);
}

fn configuration() -> String {
    // It is written into one static buffer, so only once.
    static TEXT: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| {
        // SAFETY: that buffer ends in a zero.
        unsafe { CStr::from_ptr(openblas_get_config()) }.to_string_lossy().into_owned()
    });
    TEXT.clone()
}

fn kernels() -> String {
    // SAFETY: it is a static string.
    unsafe { CStr::from_ptr(openblas_get_corename()) }.to_string_lossy().into_owned()
}

/// The library and its kernels, in words.
pub fn describe() -> String {
    let name = configuration().split(' ').take(2).collect::<Vec<_>>().join(" ");
    format!(
        "{name} with {} kernels{}",
        kernels(),
        if most_calls() == 1 { ", built without locks and so on one thread" } else { "" }
    )
}

/// The most calls that may be under way at once.
pub fn most_calls() -> usize {
    if cfg!(openblas_is_static) && openblas_get_parallel() == 0 {
        return 1;
    }
    // It has two buffers for each thread that it was built for, and at least 50. Some are left for other callers.
    let threads = configuration()
        .split_once("MAX_THREADS=")
        .and_then(|(_, rest)| rest.split(' ').next()?.parse::<usize>().ok());
    (2 * threads.unwrap_or(0)).max(50) - 8
}

/// Keeps it from sharing out the calls of this thread. Under OpenMP that holds for each thread apart.
pub fn prepare_thread() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    thread_local!(static IS_READY: Cell<bool> = const { Cell::new(false) });
    if !IS_READY.replace(true) {
        ONCE.call_once(|| openblas_set_num_threads(1));
        if openblas_get_parallel() == 2 {
            openblas_set_num_threads(1);
        }
    }
}

/// Has it map this many buffers, which it then keeps.
pub fn map_buffers(count: usize) {
    let buffers: Vec<_> = (0..count).map(|_| blas_memory_alloc(0)).collect();
    // SAFETY: each is freed once, and none is in use.
    buffers.into_iter().for_each(|buffer| unsafe { blas_memory_free(buffer) });
}

/// It runs before OpenBLAS's own initialiser, while the program or library is loaded.
#[cfg(openblas_is_static)]
#[used]
#[unsafe(link_section = ".init_array.00099")]
static AT_LOAD: extern "C" fn() = {
    extern "C" fn at_load() {
        // SAFETY: nothing has called this copy of OpenBLAS yet. With these set, it starts no workers.
        #[cfg(openblas_has_workers)]
        unsafe {
            unsafe extern "C" {
                static mut blas_cpu_number: c_int;
                static mut blas_num_threads: c_int;
            }
            blas_cpu_number = 1;
            blas_num_threads = 1;
        }
        #[cfg(all(openblas_picks_kernels, target_arch = "x86_64"))]
        if std::env::var_os(choice::VARIABLE).is_none() {
            // SAFETY: as above.
            unsafe { choice::fit_kernels() };
        }
    }
    at_load
};

#[cfg(all(openblas_picks_kernels, target_arch = "x86_64"))]
mod choice {
    pub const VARIABLE: &str = "OPENBLAS_CORETYPE";
    /// What it falls back to on a processor that is newer than itself.
    const FALLBACKS: [&str; 3] = ["Prescott", "Katmai", "Unknown"];

    unsafe extern "C" {
        fn gotoblas_dynamic_init();
        fn gotoblas_dynamic_quit();
    }

    /// Replaces a fallback by the kernels for the processor's features.
    ///
    /// # Safety
    /// No call of OpenBLAS may be under way, and no other thread may use the environment.
    pub unsafe fn fit_kernels() {
        let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
        let has_avx512 = is_x86_feature_detected!("avx512vl") && is_x86_feature_detected!("avx512dq");
        // SAFETY: the caller vouches for both.
        unsafe {
            gotoblas_dynamic_init();
            if has_avx2 && FALLBACKS.iter().any(|name| name.eq_ignore_ascii_case(&super::kernels())) {
                std::env::set_var(VARIABLE, if has_avx512 { "SkylakeX" } else { "Haswell" });
                gotoblas_dynamic_quit();
                gotoblas_dynamic_init();
                std::env::remove_var(VARIABLE);
            }
        }
    }

    #[test]
    fn a_fallback_gives_way_to_kernels_that_fit() {
        if std::env::var(VARIABLE).as_deref() != Ok("Prescott") {
            let mut alone = std::process::Command::new(std::env::current_exe().unwrap());
            let output = alone.env(VARIABLE, "Prescott").arg("a_fallback_gives_way").output().unwrap();
            return assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
        }
        assert_eq!(super::kernels(), "Prescott");
        // SAFETY: this process runs no other test.
        unsafe { fit_kernels() };
        assert_eq!(super::kernels() != "Prescott", is_x86_feature_detected!("avx2"));
        let ones = ndarray::Array2::from_elem((300, 300), 1.0);
        assert_eq!(crate::product::multiply(ones.view(), ones.view()), 300.0 * &ones);
    }
}

/// LAPACK needs this one routine of Fortran's library, to join two flags. With it here, nothing needs that library.
///
/// # Safety
/// Each pointer has as many bytes as its length says.
#[cfg(all(openblas_is_static, any(target_arch = "x86_64", target_arch = "aarch64")))]
unsafe extern "C" fn concatenate(
    length: usize,
    out: *mut u8,
    first_length: usize,
    first: *const u8,
    second_length: usize,
    second: *const u8,
) {
    for at in 0..length {
        // SAFETY: each index is below its own length.
        unsafe {
            *out.add(at) = match at.checked_sub(first_length) {
                None => *first.add(at),
                Some(at) if at < second_length => *second.add(at),
                Some(_) => b' ',
            };
        }
    }
}

#[allow(unused_macros)]
macro_rules! hidden_alias {
    ($jump:literal) => {
        std::arch::global_asm!(
            ".pushsection .text._gfortran_concat_string, \"ax\"",
            ".p2align 4",
            ".weak _gfortran_concat_string",
            ".hidden _gfortran_concat_string",
            concat!("_gfortran_concat_string: ", $jump, " {}"),
            ".popsection",
            sym concatenate,
        );
    };
}

// With `no_mangle`, a shared library would export it, and could take the place of the real one in its host.
#[cfg(all(openblas_is_static, target_arch = "x86_64"))]
hidden_alias!("jmp");
#[cfg(all(openblas_is_static, target_arch = "aarch64"))]
hidden_alias!("b");
