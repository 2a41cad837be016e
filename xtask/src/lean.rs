//! Checks that users compile only what they use.

use std::fs;

use crate::released_api::linting_cargo;
use crate::shell::{Outcome, cargo, output, root, run};

/// The packages that a build without default features must not need.
const HEAVY: [&str; 5] = ["burn", "arrow", "parquet", "calamine", "dta"];
const MANIFEST: &str = r#"[package]
name = "lean"
edition = "2024"

[workspace]

[dependencies]
nfsrd = { path = "../../crates/nfsrd", default-features = false }
"#;

pub fn check_dependencies() -> Outcome {
    let learners = "-p nfsrd-forest -p nfsrd-boost -p nfsrd-linear -p nfsrd-discovery -p importance -p fsd --all-features";
    for packages in [learners, "-p nfsrd -p nfsrd-table -p mmd-deep --no-default-features"] {
        let tree = output(&mut cargo(&format!("tree --edges normal --prefix none {packages}")))?;
        let is_heavy = |line: &&str| HEAVY.iter().any(|name| line.starts_with(name));
        if let Some(line) = tree.lines().find(is_heavy) {
            return Err(format!("{packages} depends on {line}").into());
        }
    }
    Ok(())
}

/// Builds and runs the example of nfsrd's README outside the workspace, and prints the time.
pub fn check_builds() -> Outcome {
    let lint = "clippy -p nfsrd -p nfsrd-table -p mmd-deep --no-default-features -- -D warnings";
    run(&mut linting_cargo(lint))?;
    let folder = root().join("target/lean");
    let readme = fs::read_to_string(root().join("crates/nfsrd/README.md"))?;
    let example = readme.split("```").find_map(|block| block.strip_prefix("rust\n"));
    fs::create_dir_all(folder.join("src"))?;
    fs::write(folder.join("src/main.rs"), example.ok_or("the README has no example")?)?;
    fs::write(folder.join("Cargo.toml"), MANIFEST)?;
    fs::copy(root().join("Cargo.lock"), folder.join("Cargo.lock"))?;
    run(cargo("run --quiet --target-dir target").current_dir(folder))
}
