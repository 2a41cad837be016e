//! Checks what would be published: every crate, and the Python source distribution.

use std::fs;

use crate::python::Environment;
use crate::shell::{Outcome, cargo, root, run};

const FIRST_USE: &str = "import nfsrd, sklearn.datasets as d
X, y = d.make_friedman1(1000, 10, random_state=0)
assert list(nfsrd.NFSRDSelector().fit(X, y).get_support(indices=True)) == [0, 1, 2, 3, 4]";

pub fn check() -> Outcome {
    let unpublished = ["nfsrd-python", "nfsrd-benches", "nfsrd-examples", "xtask"];
    let exclusions = unpublished.into_iter().flat_map(|name| ["--exclude", name]);
    run(cargo("package --workspace --allow-dirty").args(exclusions))?;

    let folder = root().join("target/sdist");
    run(Environment::for_packaging()?.module("maturin sdist --out").arg(&folder))?;
    let clean = Environment::clean()?;
    let archive = folder.join(concat!("nfsrd-", env!("CARGO_PKG_VERSION"), ".tar.gz"));
    run(clean.module("pip install --quiet --no-cache-dir").arg(archive))?;
    run(clean.python().args(["-c", FIRST_USE]).current_dir(&folder))?;
    run(&mut clean.program("nfsrd", "demo"))?;
    Ok(fs::remove_dir_all(folder)?)
}
