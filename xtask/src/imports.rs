//! Checks that no files of a crate import each other in a circle. A name that a module only passes on
//! counts as imported from where it is defined.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::shell::{Outcome, root};

/// The paths that each module imports. Both are lists of names from the crate's root, or as written.
type Imports = BTreeMap<Vec<String>, Vec<Vec<String>>>;

pub fn check() -> Outcome {
    for folder in fs::read_dir(root().join("crates"))? {
        let (sources, mut imports) = (folder?.path().join("src"), Imports::new());
        read_modules(&sources, &[], &mut imports)?;
        if let Some(circle) = circle(&imports) {
            let place = sources.display();
            return Err(format!("imports in {place} run in a circle through {circle}; move what is shared into a file of its own").into());
        }
    }
    Ok(())
}

fn read_modules(folder: &Path, parent: &[String], imports: &mut Imports) -> Outcome {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let own = if name == "lib" || name == "mod" {
            parent.to_vec()
        } else {
            [parent, &[name]].concat()
        };
        if path.is_dir() {
            read_modules(&path, &own, imports)?;
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            imports.insert(own, imported(&fs::read_to_string(path)?));
        }
    }
    Ok(())
}

/// rustfmt has put a file's own `use` items at the start of their lines.
fn imported(source: &str) -> Vec<Vec<String>> {
    let source = format!("\n{source}")
        .replace("\npub use ", "\nuse ")
        .replace("\npub(crate) use ", "\nuse ");
    let items = source.split("\nuse ").skip(1).filter_map(|rest| rest.split(';').next());
    let mut paths = Vec::new();
    for item in items {
        let (mut path, mut open) = (String::new(), vec![String::new()]);
        // A renamed item is found under its new name.
        for letter in
            item.replace(" as ", "::").chars().chain([',']).filter(|letter| !letter.is_whitespace())
        {
            match letter {
                '{' => open.push(path.clone()),
                ',' | '}' => {
                    if open.last() != Some(&path) {
                        paths.push(path.split("::").map(String::from).collect());
                    }
                    open.truncate(open.len() - usize::from(letter == '}'));
                    path = open.last().cloned().unwrap_or_default();
                }
                _ => path.push(letter),
            }
        }
    }
    paths
}

/// The module that defines what `path` names in `module`, if this crate does.
fn home(imports: &Imports, module: &[String], path: &[String]) -> Option<Vec<String>> {
    let (mut found, mut rest) = (module.to_vec(), path);
    while let [name, after @ ..] = rest {
        match name.as_str() {
            "crate" => found.clear(),
            "super" => drop(found.pop()),
            _ if imports.contains_key(&[&found[..], &rest[..1]].concat()) => {
                found.push(name.clone())
            }
            _ if rest.len() == path.len() => return None,
            _ => {
                let passed_on =
                    imports[&found].iter().find(|own| own.len() > 1 && own.last() == Some(name));
                // An exported macro stands at the root, wherever it is defined.
                let is_macro = found.is_empty() && name == "ensure";
                return passed_on
                    .map_or((!is_macro).then(|| found.clone()), |own| home(imports, &found, own));
            }
        }
        rest = after;
    }
    Some(found)
}

/// Takes modules away that import none of the rest, or that none imports. What stays lies on a circle.
fn circle(imports: &Imports) -> Option<String> {
    let needs = |(module, paths): (&Vec<String>, &Vec<Vec<String>>)| {
        let homes = paths.iter().filter_map(|path| home(imports, module, path));
        (module.clone(), BTreeSet::from_iter(homes.filter(|own| own != module)))
    };
    let mut left = BTreeMap::from_iter(imports.iter().map(needs));
    for _ in 0..imports.len() {
        let (present, needed) =
            (BTreeSet::from_iter(left.keys().cloned()), left.values().flatten());
        let needed = BTreeSet::from_iter(needed.cloned());
        left.retain(|module, needs| needed.contains(module) && !needs.is_disjoint(&present));
    }
    let names = left.keys().map(|own| if own.is_empty() { "lib".into() } else { own.join("::") });
    (!left.is_empty()).then(|| Vec::from_iter(names).join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_circle_is_seen_through_a_name_that_the_root_passes_on() {
        let circle_with = |of_b: &str| {
            let files = [
                ("", "pub use a::A;\npub use b::B;"),
                ("a", "use crate::{\n    B, b::{self, C},\n};"),
                ("b", of_b),
            ];
            let module = |name: &str| Vec::from_iter(name.split_terminator("::").map(String::from));
            circle(&files.into_iter().map(|(name, text)| (module(name), imported(text))).collect())
        };
        assert_eq!(circle_with("use std::fmt;"), None);
        assert_eq!(circle_with("use std::fmt;\nuse crate::A;").as_deref(), Some("a, b"));
    }
}
