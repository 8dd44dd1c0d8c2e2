//! What `info` tells of a file.

use serde_json::{Map, Value};

/// What a file holds, for people and for scripts.
#[derive(Default)]
pub struct Facts {
    /// Labels and values. Safe to print.
    pub rows: Vec<(&'static str, String)>,
    pub json: Map<String, Value>,
    pub warnings: Vec<String>,
}

impl Facts {
    pub fn add(&mut self, name: &'static str, text: impl ToString, json: impl Into<Value>) {
        self.rows.push((name, text.to_string()));
        self.json.insert(name.into(), json.into());
    }

    /// A fact that reads the same as text and in JSON. The text must be our own, not the file's.
    pub fn plain(&mut self, name: &'static str, value: impl ToString + Into<Value>) {
        self.add(name, value.to_string(), value);
    }

    /// How many there are of what another command lists under `name`. That is not its `key` in JSON, so that a key
    /// is either an array or a number everywhere.
    pub fn count(&mut self, name: &'static str, key: &'static str, count: usize) {
        self.rows.push((name, count.to_string()));
        self.json.insert(key.into(), count.into());
    }

    pub fn address(&mut self, name: &'static str, address: u32) {
        self.add(name, format!("{address:08X}"), address);
    }

    /// Names the command that does more with such a file. It is for people only.
    pub fn see(&mut self, command: &str) {
        self.rows.push(("see", command.into()));
    }

    /// A row for each of `items`, and an array under `name`.
    pub fn list(&mut self, name: &'static str, items: impl Iterator<Item = (String, Value)>) {
        let (texts, values): (Vec<_>, Vec<_>) = items.unzip();
        self.rows.extend([name].into_iter().chain(std::iter::repeat("")).zip(texts));
        self.json.insert(name.into(), values.into());
    }
}
