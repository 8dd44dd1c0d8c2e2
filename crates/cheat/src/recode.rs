//! A list's rows under another key, or under none.

use psxkit_files::text::printable;

use crate::cipher::Key;
use crate::{List, Row};

impl List {
    /// The rows of every cheat that a cart can take, under `key` or else decrypted; and why each other cheat
    /// is left out.
    pub fn rows_under(&self, key: Option<Key>) -> (Vec<Row>, Vec<String>) {
        let (mut all, mut left_out) = (Vec::new(), Vec::new());
        for cheat in &self.cheats {
            let rows = key.map_or_else(|| Ok(cheat.decrypted()), |key| cheat.encrypted(key));
            let (line, cause) = match (cheat.problem.as_ref().filter(|_| !cheat.is_all_rows()), rows) {
                (Some(problem), _) => (problem.line, problem.text.clone()),
                (None, Err(cause)) => (cheat.line, cause.to_string()),
                (None, Ok(_)) if !cheat.is_all_rows() => {
                    (cheat.line, "it is no code for a cart; use `cheat convert`".into())
                }
                (None, Ok(rows)) => {
                    all.extend(rows);
                    continue;
                }
            };
            left_out
                .push(format!("line {line}: `{}` is left out: {cause}", printable(cheat.name.as_bytes())));
        }
        (all, left_out)
    }
}
