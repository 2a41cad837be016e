//! Looks for the part of the CUDA toolkit that burn needs beside the driver.
//!
//! burn compiles its kernels with LLVM, and links `exp` and `log` from the toolkit's libdevice. It would
//! miss that file only at the first such kernel.

use std::path::{Path, PathBuf};

use nfsrd_core::{Result, ensure};

/// Where burn looks, unless `CUDA_PATH` is set.
const USUAL_ROOTS: [&str; 4] = ["/usr/local/cuda", "/opt/cuda", "/usr/lib/cuda", "/usr"];
const LIBDEVICE: &str = "nvvm/libdevice/libdevice.10.bc";

pub(crate) fn check(cuda_path: Option<PathBuf>) -> Result<()> {
    let roots = cuda_path.map_or(USUAL_ROOTS.map(PathBuf::from).into(), |root| vec![root]);
    ensure!(
        roots.iter().any(|root| root.join(LIBDEVICE).is_file()),
        Unavailable,
        "the CUDA toolkit is missing: there is no {LIBDEVICE} in {}; install the toolkit beside the driver, set CUDA_PATH to its folder, or use the cpu device",
        Vec::from_iter(roots.iter().map(|root| Path::to_string_lossy(root))).join(" or ")
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_without_libdevice_is_named_with_the_remedy() {
        let root = tempfile::tempdir().unwrap();
        let file = root.path().join(LIBDEVICE);
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        let message = check(Some(root.path().into())).unwrap_err().to_string();
        assert!(message.contains(root.path().to_str().unwrap()) && message.contains("CUDA_PATH"));
        std::fs::write(file, "").unwrap();
        assert!(check(Some(root.path().into())).is_ok());
    }
}
