//! Pointers on the way in, and errors and panics on the way out.

use sdp_platform::allocation;
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The values are those of `kronsdp_code`.
#[derive(Clone, Copy)]
pub enum Code {
    Argument = 1,
    Data = 2,
    Setting = 3,
    Memory = 4,
    Internal = 5,
}

pub struct Failure(pub Code, pub String);

impl From<ipm::Error> for Failure {
    fn from(error: ipm::Error) -> Self {
        Self(if error.is_out_of_memory() { Code::Memory } else { Code::Setting }, error.to_string())
    }
}

impl From<ipm::model::ModelError> for Failure {
    fn from(error: ipm::model::ModelError) -> Self {
        Self(Code::Data, error.to_string())
    }
}

impl From<sdp_formats::Error> for Failure {
    fn from(error: sdp_formats::Error) -> Self {
        Self(
            if error.kind() == sdp_formats::ErrorKind::TooLarge { Code::Memory } else { Code::Data },
            error.to_string(),
        )
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// The code of `work`, whose error or panic becomes this thread's last error.
pub fn guard(work: impl FnOnce() -> Result<(), Failure>) -> c_int {
    let work = || allocation::catching(work).map_err(|refused| Failure(Code::Memory, refused.to_string()))?;
    let result = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|cause| {
        let text =
            cause.downcast_ref::<String>().map(String::as_str).or(cause.downcast_ref::<&str>().copied());
        Err(Failure(Code::Internal, format!("internal error: {}", text.unwrap_or("unknown"))))
    });
    result.map_or_else(
        |Failure(code, message)| {
            _ = LAST_ERROR.try_with(|last| last.replace(c_string(&message)));
            code as c_int
        },
        |()| 0,
    )
}

/// What a pointer that C passed for `name` refers to.
pub fn given<T>(pointer: Option<T>, name: &str) -> Result<T, Failure> {
    pointer.ok_or_else(|| Failure(Code::Argument, format!("`{name}` is NULL")))
}

/// An array of the caller's. Only C can make one, and so vouches for it.
#[repr(transparent)]
pub struct Array<T>(*const T);

impl<T> Array<T> {
    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }

    /// `count` must be the one that came with it.
    pub fn read(&self, count: usize, name: &str) -> Result<&[T], Failure> {
        if count == 0 {
            return Ok(&[]);
        }
        // SAFETY: the header asks for this many.
        given((!self.is_null()).then(|| unsafe { std::slice::from_raw_parts(self.0, count) }), name)
    }
}

impl Array<c_char> {
    pub fn text(&self, name: &str) -> Result<&str, Failure> {
        // SAFETY: the header asks for a string.
        let text = given((!self.is_null()).then(|| unsafe { CStr::from_ptr(self.0) }), name)?;
        text.to_str().map_err(|_| Failure(Code::Argument, format!("`{name}` is not UTF-8")))
    }
}

/// An array of the caller's to be written, which may hold anything before.
#[repr(transparent)]
pub struct Room<T>(*mut MaybeUninit<T>);

impl<T> Room<T> {
    /// `count` must be the one that came with it, and the places must not outlive the call.
    pub fn places<'a>(self, count: usize, name: &str) -> Result<&'a mut [MaybeUninit<T>], Failure> {
        if count == 0 {
            return Ok(&mut []);
        }
        // SAFETY: the header asks for this many.
        given((!self.0.is_null()).then(|| unsafe { std::slice::from_raw_parts_mut(self.0, count) }), name)
    }
}

/// Where C wants a new handle. It may hold anything before, and holds null after an error.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<Option<Box<T>>>>;

pub fn hand_out<T>(out: Out<T>, name: &str, make: impl FnOnce() -> Result<T, Failure>) -> c_int {
    guard(|| {
        let out = given(out, name)?.write(None);
        make().map(|made| *out = Some(Box::new(made)))
    })
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn kronsdp_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
