//! Finished repetitions, one on each line, so that a study can be resumed.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use anyhow::Context;
use serde::{Deserialize, Serialize};

#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub key: String,
    pub recall: f64,
    pub false_picks: f64,
    pub seconds: f64,
}

/// A record, and the build of the program that made it.
type Line = (u32, Record);

pub struct Journal {
    file: File,
    build: u32,
    records: Mutex<HashMap<String, Record>>,
}

impl Journal {
    /// Sees only the records of `build`, so that a study never mixes two versions of the code.
    pub fn open(path: &Path, build: u32) -> anyhow::Result<Self> {
        std::fs::create_dir_all(path.parent().unwrap_or(path))?;
        let open = File::options().read(true).append(true).create(true).open(path);
        let mut file = open.with_context(|| format!("cannot open {}", path.display()))?;
        let mut text = String::new();
        file.read_to_string(&mut text)?;
        // An interrupted run may have left half a line, which is run again.
        if !text.is_empty() && !text.ends_with('\n') {
            writeln!(file)?;
        }
        let lines = text.lines().filter_map(|line| serde_json::from_str::<Line>(line).ok());
        let records = lines.filter(|line| line.0 == build).map(|(_, own)| (own.key.clone(), own));
        Ok(Self { file, build, records: Mutex::new(records.collect()) })
    }

    pub fn get(&self, key: &str) -> Option<Record> {
        self.records.lock().unwrap_or_else(PoisonError::into_inner).get(key).cloned()
    }

    pub fn add(&self, record: Record) -> anyhow::Result<()> {
        let mut records = self.records.lock().unwrap_or_else(PoisonError::into_inner);
        (&self.file)
            .write_all((serde_json::to_string(&(self.build, &record))? + "\n").as_bytes())?;
        records.insert(record.key.clone(), record);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_build_resumes() {
        let folder = tempfile::tempdir().unwrap();
        let open = |build| Journal::open(&folder.path().join("journal"), build).unwrap();
        let record = Record { key: "cell".into(), recall: 0.5, false_picks: 2.0, seconds: 1.0 };
        open(1).add(record).unwrap();
        assert!(open(2).get("cell").is_none());
        assert_eq!(open(1).get("cell").map(|record| record.recall), Some(0.5));
    }
}
