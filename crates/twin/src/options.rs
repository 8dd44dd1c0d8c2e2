//! The kinds of value that several twins' options have.

use psxkit_wire::{Options, Result};

/// The value of an option that is one of a few words.
pub(crate) fn take_word<T: Copy>(options: &mut Options, key: &str, words: &[(&str, T)]) -> Result<Option<T>> {
    options.take_with(key, |given| {
        let found = words.iter().find(|(word, _)| word.eq_ignore_ascii_case(given));
        found.map(|&(_, value)| value).ok_or_else(|| {
            format!("choose from {}", words.iter().map(|&(word, _)| word).collect::<Vec<_>>().join(", "))
        })
    })
}

/// The value of an option that counts something.
pub(crate) fn take_count(options: &mut Options, key: &str) -> Result<Option<u64>> {
    options.take_with(key, |value| value.parse().map_err(|_| "write a whole number"))
}

/// Like [`take_word`], where the first word is the default.
pub(crate) fn take_choice<T: Copy>(options: &mut Options, key: &str, words: &[(&str, T)]) -> Result<T> {
    Ok(take_word(options, key, words)?.unwrap_or(words[0].1))
}
