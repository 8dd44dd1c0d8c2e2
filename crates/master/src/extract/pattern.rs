//! Choosing files by their paths.

use crate::contents::normal_path;

/// A path in any letter case, in which `*` is any text and `?` any letter.
#[derive(Debug)]
pub struct Pattern(Vec<char>);

impl Pattern {
    pub fn new(typed: &str) -> Self {
        Self(normal_path(typed).to_uppercase().chars().collect())
    }

    /// Whether it matches `path`, or a directory above that.
    pub fn selects(&self, path: &str) -> bool {
        let path: Vec<_> = path.to_uppercase().chars().collect();
        let mut ends = (0..=path.len()).filter(|&end| path.get(end).is_none_or(|&letter| letter == '/'));
        self.0.is_empty() || ends.any(|end| matches(&self.0, &path[..end]))
    }
}

/// Only the last star ever needs to take more, so the time is at most the product of the lengths.
fn matches(mut pattern: &[char], mut text: &[char]) -> bool {
    let mut after_star: Option<(&[char], &[char])> = None;
    loop {
        match (pattern, text, after_star) {
            ([], [], _) => return true,
            (['*', rest @ ..], ..) => (pattern, after_star) = (rest, Some((rest, text))),
            ([wanted, rest @ ..], [found, more @ ..], _) if wanted == found || *wanted == '?' => {
                (pattern, text) = (rest, more);
            }
            (.., Some((rest, [_, more @ ..]))) => {
                (pattern, text, after_star) = (rest, more, Some((rest, more)))
            }
            _ => return false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_match_as_people_type_them() {
        let selects = |typed: &str| Pattern::new(typed).selects("DATA/MAP/A1.TIM");
        for typed in
            ["cdrom:\\DATA\\MAP\\A1.TIM;1", "/data/", "./Data/map", "*.tim", "D*/A?.*", "/", "*a*a*1*"]
        {
            assert!(selects(typed), "{typed}");
        }
        for typed in ["DAT", "A1.TIM", "*.TI", "DATA/?", "DATA/MAP/A1.TIM/X"] {
            assert!(!selects(typed), "{typed}");
        }
    }
}
