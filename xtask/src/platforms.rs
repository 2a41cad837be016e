//! Builds for other platforms from x86-64 Linux. The toolchains come from conda-forge, by micromamba.

use std::process::Command;

use crate::shell::{Outcome, command, root, run};

const ARM: &str = "aarch64-unknown-linux-gnu";
/// Emulated, the tests of whole selections would take hours, and those of the program cannot start it.
const EMULATED_TESTS: &str = "--lib --test saved --test files --test reading --test program -- --skip paired:: --skip bomb --skip every_pair --skip models:: --skip selections::";
const ARM_LIBRARIES: &str = "/usr/aarch64-linux-gnu";

pub fn check(names: &[String]) -> Outcome {
    let all = ["arm", "windows", "apple"].map(String::from);
    (if names.is_empty() { &all } else { names }).iter().try_for_each(|name| match name.as_str() {
        "arm" => test_on_arm(),
        "windows" => type_check("x86_64-pc-windows-msvc", "1.95.0"),
        "apple" => type_check("aarch64-apple-darwin", "1.96.0"),
        _ => Err(format!("there is no platform {name:?}; give any of {}", all.join(", ")).into()),
    })
}

/// A standard library works only with the compiler that built it, so both are installed.
fn cargo_for(target: &str, version: &str, words: &str) -> Outcome<Command> {
    let folder = root().join("target/platforms").join(target);
    let programs = folder.join("toolchain/bin");
    if !programs.join("cargo").exists() {
        let packages = format!("rust={version} rust-std-{target}={version}");
        let mut install = command(
            "micromamba",
            &format!("create --yes --quiet --channel conda-forge {packages} --prefix"),
        );
        run(install.arg(folder.join("toolchain")))?;
    }
    let (job, rest) = words.split_once(' ').unwrap_or((words, ""));
    let mut cargo =
        command(programs.join("cargo"), &format!("{job} --locked --target {target} {rest}"));
    cargo.env("RUSTC", programs.join("rustc")).env("CARGO_TARGET_DIR", folder);
    cargo.env("CARGO_INCREMENTAL", "0").env("CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER", "cc");
    // Cargo set it for this program, and it would make the new compiler load the usual one.
    cargo.env_remove("LD_LIBRARY_PATH");
    Ok(cargo)
}

fn type_check(target: &str, version: &str) -> Outcome {
    let mut check = cargo_for(target, version, "check --workspace --exclude nfsrd-benches")?;
    // Without the platform's C compiler, the two libraries in C are passed over.
    for library in ["zstd", "mimalloc"] {
        check.arg("--config").arg(format!("target.{target}.{library}.rustc-link-lib=[]"));
    }
    run(&mut check)
}

fn test_on_arm() -> Outcome {
    run(&mut command("qemu-aarch64", "--version"))
        .and_then(|()| run(&mut command("aarch64-linux-gnu-gcc", "--version")))
        .map_err(|error| {
            format!("{error}; install qemu-user, gcc-aarch64-linux-gnu and libc6-dev-arm64-cross")
        })?;
    // conda-forge's library for this target ends a version before ours, where `if let` guards were unstable.
    let words = format!("test --ignore-rust-version --no-fail-fast {EMULATED_TESTS}");
    let mut test = cargo_for(ARM, "1.94.0", &words)?;
    test.env("RUSTC_BOOTSTRAP", "1").env("RUSTFLAGS", "-Zcrate-attr=feature(if_let_guard)");
    test.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc");
    test.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER", "qemu-aarch64");
    run(test.env("QEMU_LD_PREFIX", ARM_LIBRARIES).env("PROPTEST_CASES", "8"))?;
    let program = root().join(format!("target/platforms/{ARM}/{ARM}/debug/nfsrd"));
    let selection = "select examples/homes.csv --target price --drop transfer_tax,listing";
    run(command("qemu-aarch64", &format!("-L {ARM_LIBRARIES}"))
        .arg(program)
        .args(selection.split(' ')))
}
