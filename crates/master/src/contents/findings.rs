//! What a job has to say about a disc.

use psxkit_disc::Lba;
use serde::Serialize;

/// Of errors, and of warnings.
const MOST_LISTED: usize = 1000;

/// One thing that is wrong or odd.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Finding {
    /// Safe to print.
    pub message: String,
    /// The file that it is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    /// The first sector that it is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lba: Option<Lba>,
}

impl Finding {
    pub(crate) fn in_file(path: &str, message: String) -> Self {
        Self { message, path: Some(path.into()), lba: None }
    }
}

impl From<String> for Finding {
    fn from(message: String) -> Self {
        Self { message, path: None, lba: None }
    }
}

/// Errors and warnings.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Findings {
    /// Damage: data is lost, or cannot be trusted.
    pub errors: Vec<Finding>,
    /// What is unusual, or would keep a console from using a sound disc.
    pub warnings: Vec<Finding>,
}

impl Findings {
    pub(crate) fn fail(&mut self, finding: impl Into<Finding>) {
        add(&mut self.errors, finding.into());
    }

    pub(crate) fn warn(&mut self, finding: impl Into<Finding>) {
        add(&mut self.warnings, finding.into());
    }
}

fn add(list: &mut Vec<Finding>, finding: Finding) {
    match list.len() {
        ..MOST_LISTED => list.push(finding),
        MOST_LISTED => list.push(format!("there are more than these {MOST_LISTED}").into()),
        _ => {}
    }
}
