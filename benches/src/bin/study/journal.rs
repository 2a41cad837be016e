//! Finished repetitions, one JSON object a line, so that a study can be resumed.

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

pub struct Journal {
    file: File,
    records: Mutex<HashMap<String, Record>>,
}

impl Journal {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        std::fs::create_dir_all(path.parent().unwrap_or(path))?;
        let open = File::options().read(true).append(true).create(true).open(path);
        let mut file = open.with_context(|| format!("cannot open {}", path.display()))?;
        let mut text = String::new();
        file.read_to_string(&mut text)?;
        // An interrupted run may have left half a line, which is run again.
        if !text.is_empty() && !text.ends_with('\n') {
            writeln!(file)?;
        }
        let records = text.lines().filter_map(|line| serde_json::from_str::<Record>(line).ok());
        Ok(Self {
            file,
            records: Mutex::new(records.map(|record| (record.key.clone(), record)).collect()),
        })
    }

    pub fn get(&self, key: &str) -> Option<Record> {
        self.records.lock().unwrap_or_else(PoisonError::into_inner).get(key).cloned()
    }

    pub fn add(&self, record: Record) -> anyhow::Result<()> {
        let mut records = self.records.lock().unwrap_or_else(PoisonError::into_inner);
        (&self.file).write_all((serde_json::to_string(&record)? + "\n").as_bytes())?;
        records.insert(record.key.clone(), record);
        Ok(())
    }
}
