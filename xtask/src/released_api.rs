//! Checks with cargo-semver-checks that programs written against the last release still compile, but for the
//! breaks that the changelog names.
//!
//! Left to itself, that tool would compile burn anew for each crate. So it is handed rustdoc's JSON.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::shell::{Outcome, cargo, command, output, root, run};

const RELEASE: &str = "4d90840";
const TOOL: &str = "cargo-semver-checks@0.51.0";
/// The release's libraries.
const CRATES: [&str; 11] = [
    "nfsrd_core",
    "forest",
    "boost",
    "linear",
    "discovery",
    "importance",
    "mmd_deep",
    "fsd",
    "nfsrd",
    "nfsrd_table",
    "nfsrd_cli",
];

/// Runs cargo where nothing is optimised or linked. `DOCS_RS` keeps the build script of `cuda` from
/// downloading LLVM, and `RUSTC_BOOTSTRAP` lets rustdoc write JSON; a change of either rebuilds all.
pub fn linting_cargo(words: &str) -> Command {
    let mut command = cargo(words);
    command.envs([
        ("DOCS_RS", "1"),
        ("RUSTC_BOOTSTRAP", "1"),
        ("CARGO_PROFILE_DEV_OPT_LEVEL", "0"),
    ]);
    command.env("CARGO_TARGET_DIR", root().join("target/lint"));
    command
}

/// Runs rustdoc, with warnings denied.
pub fn document() -> Outcome {
    describe(root(), "-Dwarnings", &root().join("target/api/current"))
}

/// Compares what [`document`] wrote with the release.
pub fn compare() -> Outcome {
    let folder = root().join("target/api");
    let (released, current) = (folder.join(RELEASE), folder.join("current"));
    output(command("git", "rev-parse --verify --quiet").arg(format!("{RELEASE}^{{commit}}")))
        .map_err(|_| format!("this copy lacks the commit {RELEASE}, whose API is to be compared; run `git fetch --unshallow`"))?;
    let tool = installed_tool()?;
    if !released.join("nfsrd_cli.json").exists() {
        describe(&unpacked_release(&folder.join("source"))?, "--cap-lints=allow", &released)?;
    }
    let changelog = fs::read_to_string(root().join("CHANGELOG.md"))?;
    CRATES.iter().try_for_each(|name| {
        let [before, now] = [&released, &current].map(|own| own.join(format!("{name}.json")));
        let mut compare = command(&tool, "semver-checks --release-type minor --baseline-rustdoc");
        let done = compare
            .arg(before)
            .args(["--color", "never", "--current-rustdoc"])
            .arg(now)
            .output()?;
        let report = String::from_utf8_lossy(&[done.stdout, done.stderr].concat()).into_owned();
        match done.status.success() || names_every_break(&changelog, &report) {
            true => Ok(()),
            false => {
                Err(format!("{report}\nmend these breaks of {name}, or name them in CHANGELOG.md")
                    .into())
            }
        }
    })
}

/// Whether the tool's `report` lists breaks, and the changelog names an item of each in backticks.
fn names_every_break(changelog: &str, report: &str) -> bool {
    let lists = report.split("Failed in:\n").skip(1);
    let mut breaks = lists
        .flat_map(|list| {
            list.lines().take_while(|line| line.starts_with("  ") && !line.starts_with("   "))
        })
        .peekable();
    let is_named = |path: &str| path.contains("::") && changelog.contains(&format!("`{path}`"));
    breaks.peek().is_some()
        && breaks.all(|line| match Vec::from_iter(line.trim().split([' ', ',']))[..] {
            ["field", field, "of", "struct", owner, ..] => is_named(&format!("{owner}::{field}")),
            ref words => words.iter().any(|word| is_named(word)),
        })
}

fn installed_tool() -> Outcome<PathBuf> {
    let mut install = cargo("install --quiet --locked --debug --root target/tools");
    // Its manifest asks to optimise its dependencies, which takes several times as long.
    install.args(["--config", r#"profile.dev.package."*".opt-level=0"#]);
    run(install.arg(TOOL).env("CARGO_PROFILE_DEV_DEBUG", "false"))?;
    Ok(root().join("target/tools/bin/cargo-semver-checks"))
}

fn unpacked_release(folder: &Path) -> Outcome<PathBuf> {
    fs::create_dir_all(folder)?;
    let (archive, manifest) = (folder.join("release.tar"), folder.join("Cargo.toml"));
    run(command("git", "archive --output").arg(&archive).arg(RELEASE))?;
    run(command("tar", "-xf").arg(&archive).current_dir(folder))?;
    // Under the present version, cargo would take one's compiled crates for the other's.
    let version = concat!(env!("CARGO_PKG_VERSION"), '"');
    let (own, required) = (format!("version = \"{version}"), format!("version = \"={version}"));
    let text = fs::read_to_string(&manifest)?.replace(&own, "version = \"0.0.1\"");
    let text = text.replace(&required, "version = \"=0.0.1\"");
    // Under other profiles, every dependency would be checked again.
    let present = fs::read_to_string(root().join("Cargo.toml"))?;
    let profiles = |text: &str| text.find("\n[profile.").unwrap_or(text.len());
    fs::write(&manifest, [&text[..profiles(&text)], &present[profiles(&present)..]].concat())?;
    Ok(folder.into())
}

/// Writes the JSON of a workspace's libraries into `folder`.
fn describe(workspace: &Path, lints: &str, folder: &Path) -> Outcome {
    let flags =
        "-Zunstable-options --output-format=json --document-private-items --document-hidden-items";
    // With clippy's options, whose work is then used again.
    let mut document = linting_cargo(
        "doc --quiet --workspace --no-deps --lib --examples --features mmd-deep/cuda",
    );
    run(document.env("RUSTDOCFLAGS", format!("{flags} {lints}")).current_dir(workspace))?;
    fs::create_dir_all(folder)?;
    for file in CRATES.map(|name| format!("{name}.json")) {
        fs::rename(root().join("target/lint/doc").join(&file), folder.join(&file))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::names_every_break;

    #[test]
    fn only_the_breaks_that_the_changelog_names_are_allowed() {
        let report = "Failed in:\n  A::old, previously in a.rs\n  A::other, previously in a.rs\n\n     Summary";
        assert!(names_every_break("`A::old` and `A::other` are gone", report));
        assert!(!names_every_break("`A::old` is gone", report));
        let field = "Failed in:\n  field old of struct A, previously in a.rs\n";
        assert!(names_every_break("`A::old`", field) && !names_every_break("`B::old`", field));
        assert!(!names_every_break("`A::old` is gone", "the tool crashed"));
    }
}
