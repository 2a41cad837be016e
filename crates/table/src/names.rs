//! Column names: made unique, and found as users type them.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::cells::{Cells, listed, quoted};
use crate::error::{Position, Result, ensure, fault};

#[derive(Debug, Clone, Default)]
pub(crate) struct Names {
    /// As the file has them.
    pub given: Vec<String>,
    pub unique: Vec<String>,
    /// The names that more than one column had.
    pub repeated: Vec<String>,
}

/// A name without letter case, spacing and Unicode's variant forms.
pub(crate) fn folded(name: &str) -> String {
    // NumPy puts this before a header, so the first column loses it.
    let name = name.strip_prefix("# ").unwrap_or(name);
    let meaningful =
        |letter: &char| !letter.is_whitespace() && !"_\u{feff}\u{200b}".contains(*letter);
    if name.is_ascii() {
        return name.chars().filter(meaningful).map(|letter| letter.to_ascii_lowercase()).collect();
    }
    name.nfkc().filter(meaningful).flat_map(char::to_lowercase).collect()
}

/// Whether one of the cells is `name`, which may be empty for none.
pub(crate) fn holds_name(cells: &Cells, name: &str) -> bool {
    let name = folded(name);
    !name.is_empty() && cells.texts().any(|cell| folded(&cell) == name)
}

impl Names {
    /// A column without a name is called by its position, and a second `a` becomes `a.1`.
    pub fn new(header: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let header = Vec::from_iter(header.into_iter().map(|name| name.as_ref().trim().to_owned()));
        let named = |(name, number): (&String, usize)| match name.as_str() {
            "" => format!("column{number}"),
            name => name.to_owned(),
        };
        let given: Vec<String> = header.iter().zip(1..).map(named).collect();
        let mut taken: HashSet<String> = given.iter().cloned().collect();
        let (mut copies, mut names) = (HashMap::new(), Self { given: header, ..Self::default() });
        for name in &given {
            let Some(count) = copies.get_mut(name) else {
                copies.insert(name, 0);
                names.unique.push(name.clone());
                continue;
            };
            if *count == 0 {
                names.repeated.push(name.clone());
            }
            loop {
                *count += 1;
                let renamed = format!("{name}.{count}");
                if taken.insert(renamed.clone()) {
                    break names.unique.push(renamed);
                }
            }
        }
        names
    }

    pub fn len(&self) -> usize {
        self.unique.len()
    }

    /// Adds a column, whose name no other has.
    pub fn push(&mut self, name: &str) {
        self.given.push(name.into());
        self.unique.push(name.into());
    }

    /// The one column that has this name, exactly or else in another letter case or spacing.
    pub fn matching(&self, name: &str) -> Option<usize> {
        self.find(name, "").ok().filter(|&column| folded(&self.unique[column]) == folded(name))
    }

    /// The column that `wanted` means. `option` is named in the error.
    pub fn find(&self, wanted: &str, option: &str) -> Result<usize> {
        if let Some(exact) = self.unique.iter().position(|name| name == wanted.trim()) {
            return Ok(exact);
        }
        let loose = folded(wanted);
        let alike: Vec<usize> = (0..self.unique.len())
            .filter(|&column| folded(&self.unique[column]) == loose)
            .collect();
        match (&alike[..], wanted.trim().parse::<usize>()) {
            (&[only], _) => Ok(only),
            (&[first, second, ..], _) => Err(
                fault!(Setting at Position::named(wanted), "{option} {} could be {} or {}; give the exact name",
                quoted(wanted),
                quoted(&self.unique[first]),
                quoted(&self.unique[second])),
            ),
            (_, Ok(number)) if (1..=self.unique.len()).contains(&number) => Ok(number - 1),
            _ => Err(
                fault!(Setting at Position::named(wanted), "there is no column {} for {option}; {}",
                quoted(wanted),
                self.hint(&loose)),
            ),
        }
    }

    /// As `find`, but refuses a name that several columns had.
    pub fn find_single(&self, wanted: &str, option: &str) -> Result<usize> {
        let column = self.find(wanted, option)?;
        let name = &self.unique[column];
        ensure!(
            !self.repeated.contains(name) || folded(name) != folded(wanted),
            Setting at Position::named(name),
            "several columns are named {}; choose the first with {option} {}, or the second with {option} {}",
            quoted(name),
            column + 1,
            quoted(&format!("{name}.1"))
        );
        Ok(column)
    }

    /// Each item is a name, which may hold commas, or else a list of names.
    pub fn find_all(&self, items: &[String], option: &str) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for item in items {
            match self.find(item, option) {
                Ok(column) => columns.push(column),
                Err(_) => {
                    for name in item.split(',').filter(|name| !name.trim().is_empty()) {
                        columns.push(self.find(name, option)?);
                    }
                }
            }
        }
        Ok(columns)
    }

    pub fn hint(&self, loose: &str) -> String {
        let likeness = |name: &String| {
            let name: String = folded(name).chars().take(200).collect();
            strsim::jaro_winkler(&name, loose)
        };
        let scored = self.unique.iter().rev().map(|name| (likeness(name), name));
        if let Some((_, name)) =
            scored.filter(|near| near.0 > 0.7).max_by(|a, b| a.0.total_cmp(&b.0))
        {
            return format!("did you mean {}?", quoted(name));
        }
        format!(
            "the columns are {}, the last being {}. If that is a misreading, set --delimiter, --header or --skip-rows",
            listed(&self.unique),
            quoted(self.unique.last().map_or("", String::as_str))
        )
    }
}
