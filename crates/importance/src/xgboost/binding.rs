//! The few calls of XGBoost's stable C API that are needed, behind safe owners.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::path::PathBuf;
use std::ptr::{null, null_mut};
use std::sync::{Mutex, OnceLock, PoisonError};

use libloading::Library;
use nfsrd_core::{Error, Result};

type Handle = *mut c_void;
type Text = *const c_char;

macro_rules! api {
    ($($name:ident($($argument:ty),*) -> $result:ty;)*) => {
        #[allow(non_snake_case)]
        pub(super) struct Api {
            $($name: unsafe extern "C" fn($($argument),*) -> $result,)*
            _library: Library,
        }

        impl Api {
            fn open(path: &PathBuf) -> std::result::Result<Self, libloading::Error> {
                // SAFETY: the user chose this library as XGBoost, the signatures are those of its
                // c_api.h, and the pointers live no longer than `_library`.
                unsafe {
                    let library = Library::new(path)?;
                    Ok(Self { $($name: *library.get(stringify!($name))?,)* _library: library })
                }
            }
        }
    };
}

api! {
    XGBGetLastError() -> Text;
    XGDMatrixCreateFromMat(*const f32, u64, u64, f32, *mut Handle) -> c_int;
    XGDMatrixSetFloatInfo(Handle, Text, *const f32, u64) -> c_int;
    XGDMatrixSetStrFeatureInfo(Handle, Text, *const Text, u64) -> c_int;
    XGDMatrixFree(Handle) -> c_int;
    XGBoosterCreate(*const Handle, u64, *mut Handle) -> c_int;
    XGBoosterSetParam(Handle, Text, Text) -> c_int;
    XGBoosterUpdateOneIter(Handle, c_int, Handle) -> c_int;
    XGBoosterPredictFromDMatrix(Handle, Handle, Text, *mut *const u64, *mut u64, *mut *const f32) -> c_int;
    XGBoosterFeatureScore(Handle, Text, *mut u64, *mut *const Text, *mut u64, *mut *const u64, *mut *const f32) -> c_int;
    XGBoosterFree(Handle) -> c_int;
}

impl Api {
    /// The library in `XGBOOST_LIB_DIR` if that is set, and otherwise on the system's path.
    pub fn get() -> Result<&'static Self> {
        static API: OnceLock<Api> = OnceLock::new();
        if let Some(api) = API.get() {
            return Ok(api);
        }
        let name = PathBuf::from(libloading::library_filename("xgboost"));
        let path = std::env::var_os("XGBOOST_LIB_DIR")
            .map_or(name.clone(), |folder| PathBuf::from(folder).join(name));
        let api = Self::open(&path).map_err(|error| {
            Error::Unavailable(format!(
                "XGBoost's library could not be loaded from {} ({error}); run `pip install xgboost-cpu` and set \
                 XGBOOST_LIB_DIR to that package's lib folder, or install Debian's libxgboost-dev",
                path.display()
            ))
        })?;
        Ok(API.get_or_init(|| api))
    }

    fn check(&self, status: c_int) -> Result<()> {
        if status == 0 {
            return Ok(());
        }
        // SAFETY: XGBoost keeps this thread's last message as a C string until its next call.
        let message = unsafe { CStr::from_ptr((self.XGBGetLastError)()) }.to_string_lossy();
        Err(Error::InvalidData(format!(
            "XGBoost failed: {}",
            message.lines().next().unwrap_or_default()
        )))
    }
}

/// # Safety
/// Unless `length` is 0, `start` points to that many values, which outlive the result.
unsafe fn borrow<'a, T>(start: *const T, length: u64) -> &'a [T] {
    // SAFETY: the caller's promise.
    if length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start, length as usize) } }
}

pub(super) struct Matrix {
    api: &'static Api,
    handle: Handle,
}

impl Matrix {
    /// `values` lie row by row, one for each entry of `is_label`.
    pub fn new(values: &[f32], is_label: &[bool]) -> Result<Self> {
        let (api, mut handle) = (Api::get()?, null_mut());
        let (rows, columns) =
            ((values.len() / is_label.len().max(1)) as u64, is_label.len() as u64);
        // SAFETY: `values` holds rows times columns floats, which XGBoost copies.
        api.check(unsafe {
            (api.XGDMatrixCreateFromMat)(values.as_ptr(), rows, columns, f32::NAN, &raw mut handle)
        })?;
        let matrix = Self { api, handle };
        let kinds: Vec<Text> =
            is_label.iter().map(|&label| if label { c"c" } else { c"q" }.as_ptr()).collect();
        // SAFETY: the handle is live, and `kinds` holds one static C string per column.
        api.check(unsafe {
            (api.XGDMatrixSetStrFeatureInfo)(
                handle,
                c"feature_type".as_ptr(),
                kinds.as_ptr(),
                columns,
            )
        })?;
        Ok(matrix)
    }

    pub fn set(&mut self, field: &CStr, values: &[f32]) -> Result<()> {
        // SAFETY: the handle is live, and XGBoost copies the floats.
        self.api.check(unsafe {
            (self.api.XGDMatrixSetFloatInfo)(
                self.handle,
                field.as_ptr(),
                values.as_ptr(),
                values.len() as u64,
            )
        })
    }
}

impl Drop for Matrix {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { (self.api.XGDMatrixFree)(self.handle) };
    }
}

struct BoosterHandle(Handle);

// SAFETY: a booster is tied to no thread; its results lie in buffers of the calling thread.
unsafe impl Send for BoosterHandle {}

pub(super) struct Booster {
    api: &'static Api,
    handle: Mutex<BoosterHandle>,
}

impl Booster {
    pub fn new(matrix: &Matrix, settings: &[(&CStr, String)]) -> Result<Self> {
        let (api, mut handle) = (matrix.api, null_mut());
        // SAFETY: one live matrix handle is passed, as the count says.
        api.check(unsafe { (api.XGBoosterCreate)(&raw const matrix.handle, 1, &raw mut handle) })?;
        let booster = Self { api, handle: Mutex::new(BoosterHandle(handle)) };
        for (name, value) in settings {
            let value =
                CString::new(value.as_str()).map_err(|error| Error::Custom(error.into()))?;
            // SAFETY: the handle is live, and both strings outlive the call.
            api.check(unsafe { (api.XGBoosterSetParam)(handle, name.as_ptr(), value.as_ptr()) })?;
        }
        Ok(booster)
    }

    fn call(&self, call: impl FnOnce(Handle) -> c_int) -> Result<()> {
        self.api.check(call(self.handle.lock().unwrap_or_else(PoisonError::into_inner).0))
    }

    pub fn boost(&mut self, round: usize, matrix: &Matrix) -> Result<()> {
        // SAFETY: both handles are live.
        self.call(|handle| unsafe {
            (self.api.XGBoosterUpdateOneIter)(handle, round as c_int, matrix.handle)
        })
    }

    pub fn predict(&self, matrix: &Matrix) -> Result<Vec<f32>> {
        let request = cr#"{"type": 0, "training": false, "iteration_begin": 0, "iteration_end": 0, "strict_shape": false}"#;
        let (mut shape, mut axes, mut values) = (null(), 0, null());
        // SAFETY: both handles are live, and the result is copied before this thread's next call.
        unsafe {
            self.call(|handle| {
                (self.api.XGBoosterPredictFromDMatrix)(
                    handle,
                    matrix.handle,
                    request.as_ptr(),
                    &raw mut shape,
                    &raw mut axes,
                    &raw mut values,
                )
            })?;
            Ok(borrow(values, borrow(shape, axes).iter().product()).to_vec())
        }
    }

    /// The total gain of each column that has a split.
    pub fn total_gains(&self) -> Result<Vec<(usize, f32)>> {
        let request = c"{\"importance_type\": \"total_gain\", \"feature_map\": \"\"}".as_ptr();
        let (mut count, mut names, mut axes, mut shape, mut scores) =
            (0, null(), 0, null(), null());
        // SAFETY: the handle is live. Trees give one name and one score per column, in buffers
        // that last until this thread's next call.
        unsafe {
            self.call(|handle| {
                (self.api.XGBoosterFeatureScore)(
                    handle,
                    request,
                    &raw mut count,
                    &raw mut names,
                    &raw mut axes,
                    &raw mut shape,
                    &raw mut scores,
                )
            })?;
            let column =
                |name: Text| CStr::from_ptr(name).to_str().ok()?.strip_prefix('f')?.parse().ok();
            let named = borrow(names, count).iter().zip(borrow(scores, count));
            Ok(named.filter_map(|(&name, &score)| Some((column(name)?, score))).collect())
        }
    }
}

impl Drop for Booster {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again. A failure here has no remedy.
        let _ = self.call(|handle| unsafe { (self.api.XGBoosterFree)(handle) });
    }
}
