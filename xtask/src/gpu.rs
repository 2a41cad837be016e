//! Packs one program with CUDA and wgpu, for a machine that has a GPU but no Rust and no network.

use std::fs;
use std::path::{Path, PathBuf};

use crate::shell::{Outcome, cargo, command, output, root, run};

/// cubecl's build script would download LLVM 23, unless a folder is there. This one has all that it calls.
const LLVM: &str = "llvmdev=22.1.2";
const MOST_MIB: u64 = 55;

pub fn pack() -> Outcome {
    let folder = root().join("target/gpu");
    let lock_file = root().join("Cargo.lock");
    let lock = fs::read_to_string(&lock_file)?;
    install_llvm(&folder.join("data"), &lock)?;
    let patch = format!("patch.crates-io.cubecl-cuda.path={:?}", with_both_compilers(&folder)?);
    let mut build =
        cargo("build --profile gpu -p nfsrd-benches --bin devices --features cuda,wgpu");
    build.args(["--config", &patch]).env("XDG_DATA_HOME", folder.join("data"));
    let built = run(build
        .env("CUDARC_CUDA_VERSION", "13000")
        .env("CARGO_TARGET_DIR", folder.join("build")));
    // The patch is for this build alone.
    fs::write(lock_file, lock)?;
    built?;

    let pack = folder.join("pack.tar.xz");
    let mut tar = command("tar", "--create --xz --file");
    tar.arg(&pack).args(["-C", "benches/gpu", "run", "torch_peer.py", "-C"]);
    run(tar.arg(folder.join("build/gpu")).arg("devices").env("XZ_OPT", "-9"))?;
    let size = fs::metadata(&pack)?.len();
    eprintln!("{} has {:.1} MiB", pack.display(), size as f64 / f64::from(1 << 20));
    if size < MOST_MIB << 20 { Ok(()) } else { Err(format!("that is over {MOST_MIB} MiB").into()) }
}

fn install_llvm(data: &Path, lock: &str) -> Outcome {
    let after_name = lock.split("name = \"tracel-llvm-bundler\"\nversion = \"").nth(1);
    let version = after_name.and_then(|rest| rest.split('"').next());
    let llvm = data.join(format!(
        "tracel/tracel-llvm-{}",
        version.ok_or("Cargo.lock has no tracel-llvm-bundler")?
    ));
    // Writing this mark again would rebuild most of burn.
    let mark = llvm.join(".tracel-llvm-installed");
    if !mark.exists() {
        run(command(
            "micromamba",
            &format!("create --yes --quiet --channel conda-forge {LLVM} --prefix"),
        )
        .arg(&llvm))?;
        fs::write(mark, "")?;
    }
    Ok(())
}

/// cubecl holds two compilers of kernels, LLVM and NVRTC, and a feature chooses. A pack has no room for two programs,
/// so this makes a copy of the crate in which the variable `KERNELS_BY_NVRTC` does.
fn with_both_compilers(folder: &Path) -> Outcome<PathBuf> {
    const CHOICE: &str = r#"cfg!(feature = "cpp")"#;
    let metadata = output(&mut cargo("metadata --format-version 1 --features mmd-deep/cuda"))?;
    let is_manifest = |text: &&str| text.contains("/cubecl-cuda-") && text.ends_with("/Cargo.toml");
    let source = metadata.split('"').find(is_manifest).and_then(|path| Path::new(path).parent());
    let source = source.ok_or("cubecl-cuda is no dependency")?;
    let copy = folder.join(source.file_name().unwrap_or_default());
    if !copy.exists() {
        let text = fs::read_to_string(source.join("src/compiler.rs"))?;
        if !text.contains(CHOICE) {
            return Err(
                "cubecl-cuda now chooses its compiler in another way; see its compiler.rs".into()
            );
        }
        run(command("cp", "-r").arg(source).arg(&copy))?;
        fs::write(
            copy.join("src/compiler.rs"),
            text.replace(CHOICE, r#"std::env::var_os("KERNELS_BY_NVRTC").is_some()"#),
        )?;
    }
    Ok(copy)
}
