//! Checks what would be published: every crate, the Python source distribution and the wheel.

use std::path::{Path, PathBuf};

use crate::python::Environment;
use crate::shell::{Outcome, cargo, root, run};

const FIRST_USE: &str = "import nfsrd, sklearn.datasets as d
X, y = d.make_friedman1(1000, 10, random_state=0)
assert list(nfsrd.NFSRDSelector().fit(X, y).get_support(indices=True)) == [0, 1, 2, 3, 4]";

pub fn check() -> Outcome {
    let unpublished = ["nfsrd-python", "nfsrd-benches", "nfsrd-examples", "xtask"];
    let exclusions = unpublished.into_iter().flat_map(|name| ["--exclude", name]);
    run(cargo("package --workspace --allow-dirty").args(exclusions))?;

    let folder = emptied("sdist")?;
    run(Environment::for_packaging()?.module("maturin sdist --out").arg(&folder))?;
    try_only_file_in(&folder)
}

/// Zig links against an older C library than the machine's, which RHEL 8 and Amazon Linux 2023 have.
pub fn wheel() -> Outcome {
    let (folder, tools) = (emptied("wheel")?, Environment::for_packaging()?);
    let mut build =
        tools.module("maturin build --release --locked --zig --compatibility manylinux_2_28 --out");
    run(build.arg(&folder).env("CARGO_ZIGBUILD_PYTHON_PATH", tools.python().get_program()))?;
    try_only_file_in(&folder)
}

fn emptied(name: &str) -> Outcome<PathBuf> {
    let folder = root().join("target").join(name);
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    Ok(folder)
}

fn try_only_file_in(folder: &Path) -> Outcome {
    let (clean, file) =
        (Environment::clean()?, folder.read_dir()?.next().ok_or("nothing was built")??);
    run(clean.module("pip install --quiet --no-cache-dir").arg(file.path()))?;
    run(clean.python().args(["-c", FIRST_USE]).current_dir(folder))?;
    run(&mut clean.program("nfsrd", "demo"))
}
