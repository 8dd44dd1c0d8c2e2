//! Slips in typing.

/// A word is taken for a slip of another above this Jaro similarity.
const LIKENESS: f64 = 0.75;
/// Only so many letters of a word are compared, however long a file makes it.
const MOST_LETTERS: usize = 64;

/// For a `word` that is not `known`: what was probably meant, or else all that there is.
pub fn suggestion(word: &str, known: &[impl AsRef<str>]) -> String {
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    let word = &String::from_iter(word.chars().take(MOST_LETTERS));
    let likeness = known.iter().map(|name| (strsim::jaro(word, name.trim_matches(['[', ']'])), name));
    match likeness.filter(|(likeness, _)| *likeness > LIKENESS).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, name)) => format!("did you mean `{name}`?"),
        None => format!("there are: {}", known.join(", ")),
    }
}
