//! The manifest: a TOML file with a `[[test]]` table for each test. `docs/testing.md` has its keys.

use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use psxkit_files::text::{decode, line_at, printable, toml_mistake};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::case::{Case, ExpectedText, View, folder_of};
use super::options::{self, Value, Vocabulary};
use crate::targets::{KINDS, VIRTUAL};
use crate::{Error, Result};

const VERSION: &str = "1";
pub const LARGEST_FILE: u64 = 4 << 20;
/// Each test gets a copy of `[defaults]`. This bounds the bytes of them all.
const MOST_INHERITED: usize = 16 << 20;
const TOP_KEYS: [&str; 3] = ["version", "defaults", "test"];
/// The keys that make sense for one test only, and those that `[defaults]` can have too.
const OWN_KEYS: [&str; 6] = ["name", "program", "output", "output-file", "screenshot", "vram"];
const SHARED_KEYS: [&str; 5] = ["status", "contains", "stdin", "skip", "targets"];

type Item<'a> = Spanned<DeValue<'a>>;
/// A problem, and the offset in the text where it is.
type Parsed<T> = std::result::Result<T, (usize, String)>;

/// Reads a manifest's tests.
pub fn open(path: &Path, vocabulary: &Vocabulary) -> Result<Vec<Case>> {
    let bytes = psxkit_files::read(path, LARGEST_FILE, "a test manifest")?;
    // As it stands if possible: decoding would turn a no-break space in expected text into a space.
    let exact = str::from_utf8(&bytes).ok().filter(|text| DeTable::parse(text).is_ok());
    let text = exact.map_or_else(|| decode(&bytes), String::from);
    let root = DeTable::parse(&text).map_err(|error| {
        Error::in_file(path, toml_mistake(&text, error.span().map_or(0, |span| span.start), error.message()))
    })?;
    Reader { path, vocabulary }.read(root.get_ref()).map_err(|(offset, problem)| {
        let line = line_at(&text, offset);
        Error::in_file(path, format_args!("line {line}: {}", printable(problem.as_bytes())))
    })
}

/// Where in a manifest's text the `output` of a test is.
pub fn output_span(text: &str, index: usize) -> Option<Range<usize>> {
    let root = DeTable::parse(text).ok()?;
    let test = get(root.get_ref(), "test")?.get_ref().as_array()?.get(index)?;
    Some(get(test.get_ref().as_table()?, "output")?.span())
}

struct Reader<'a> {
    path: &'a Path,
    vocabulary: &'a Vocabulary,
}

impl Reader<'_> {
    fn read(&self, root: &DeTable) -> Parsed<Vec<Case>> {
        // First, since a later version's keys would pass for typos.
        if let Some(version) = get(root, "version")
            && word(version.get_ref()).as_deref() != Ok(VERSION)
        {
            let problem =
                format!("this psxkit reads only `version = {VERSION}`; update psxkit, or mend that line");
            return Err((version.span().start, problem));
        }
        each(root, |key, _| match TOP_KEYS.contains(&key) {
            true => Ok(()),
            false if self.keys().any(|known| known == key) => {
                Err("put it under [defaults] or [[test]]".into())
            }
            false => Err(unknown("key", key, TOP_KEYS.into_iter())),
        })?;
        let mut defaults = Case { manifest: Some(self.path.into()), ..Case::default() };
        if let Some(item) = get(root, "defaults") {
            each(table(item, "write [defaults] above its keys")?, |key, value| {
                match OWN_KEYS.contains(&key) {
                    true => Err("it belongs to one test; move it to a [[test]]".into()),
                    false => self.set(&mut defaults, 0, key, value),
                }
            })?;
        }
        let advice = "begin each test with a line [[test]]";
        let tests = get(root, "test").ok_or_else(|| (0, format!("there is no test; {advice}")))?;
        let list = tests.get_ref().as_array().filter(|list| !list.is_empty());
        if let (Some(item), Some(list)) = (get(root, "defaults"), list) {
            let values = item.get_ref().as_table().into_iter().flatten();
            let bytes: usize = values.map(|(_, value)| value.span().len()).sum();
            if bytes.saturating_mul(list.len()) > MOST_INHERITED {
                let problem = format!(
                    "[defaults] is too long for {} tests; move its long values to the tests that need them",
                    list.len()
                );
                return Err((item.span().start, problem));
            }
        }
        let mut names = HashSet::new();
        let read = |(index, item): (usize, &Item)| {
            let case = self.test(table(item, advice)?, index, &defaults, item.span().start)?;
            if !names.insert(case.name.clone()) {
                let problem = format!("two tests are called `{}`; give each its own `name`", case.name);
                return Err((item.span().start, problem));
            }
            Ok(case)
        };
        list.ok_or_else(|| (tests.span().start, advice.to_owned()))?.iter().enumerate().map(read).collect()
    }

    fn test(&self, keys: &DeTable, index: usize, defaults: &Case, offset: usize) -> Parsed<Case> {
        let mut case = defaults.clone();
        each(keys, |key, value| self.set(&mut case, index, key, value))?;
        let program = get(keys, "program").and_then(|item| item.get_ref().as_str());
        let program = program.ok_or_else(|| (offset, "this test needs `program = \"FILE\"`".to_owned()))?;
        if case.name.is_empty() {
            case.name = printable(program.replace('\\', "/").as_bytes());
        }
        Ok(case)
    }

    fn set(
        &self,
        case: &mut Case,
        index: usize,
        key: &str,
        value: &DeValue,
    ) -> std::result::Result<(), String> {
        match key {
            "output" | "output-file" if case.output.is_some() => {
                return Err("give `output` or `output-file`, not both".into());
            }
            "name" => case.name = printable(word(value)?.trim().as_bytes()),
            "program" => case.program = self.path(value)?,
            "output" => case.output = Some(ExpectedText::Inline { text: word(value)?, index }),
            "output-file" => case.output = Some(ExpectedText::File(self.path(value)?)),
            "screenshot" => case.goldens.push((View::Screenshot, self.path(value)?)),
            "vram" => case.goldens.push((View::Vram, self.path(value)?)),
            "status" => {
                case.status = word(value)?.trim().parse().map_err(|_| "give a number from 0 to 255")?
            }
            "contains" => case.contains = words(value)?,
            "stdin" => case.stdin = word(value)?.replace("\r\n", "\n"),
            "targets" => {
                case.targets =
                    words(value)?.iter().map(|kind| kind_of(kind)).collect::<std::result::Result<_, _>>()?
            }
            "skip" => {
                case.skip = match value.as_bool() {
                    Some(skip) => skip.then(|| "the manifest says so".into()),
                    None => Some(printable(word(value)?.as_bytes())),
                }
            }
            _ => {
                let option = self.vocabulary.find(key).ok_or_else(|| unknown("key", key, self.keys()))?;
                let values = match (option.get_action().takes_values(), value.as_bool()) {
                    (_, Some(false)) => Vec::new(),
                    (false, Some(true)) => vec![Value::On],
                    (false, None) => return Err("it is a switch; write true or false".into()),
                    (true, Some(true))
                        if option.get_num_args().is_some_and(|range| range.min_values() == 0) =>
                    {
                        vec![Value::On]
                    }
                    (true, _) => options::parse(option, &words(value)?, folder_of(self.path))?,
                };
                case.options.0.insert(key.into(), values);
            }
        }
        Ok(())
    }

    fn keys(&self) -> impl Iterator<Item = &str> {
        OWN_KEYS.into_iter().chain(SHARED_KEYS).chain(self.vocabulary.names())
    }

    fn path(&self, value: &DeValue) -> std::result::Result<PathBuf, String> {
        let path = value.as_str().filter(|path| !path.is_empty()).ok_or("give a path in quotes")?;
        Ok(folder_of(self.path).join(path.replace('\\', "/")))
    }
}

/// A key as it is compared: letter case, and `_` for `-`, make no difference.
fn plain(key: &str) -> String {
    key.to_lowercase().replace('_', "-")
}

fn get<'a, 'i>(table: &'a DeTable<'i>, name: &str) -> Option<&'a Item<'i>> {
    table.iter().find(|(key, _)| plain(key.get_ref()) == name).map(|(_, item)| item)
}

fn table<'a, 'i>(item: &'a Item<'i>, advice: &str) -> Parsed<&'a DeTable<'i>> {
    item.get_ref().as_table().ok_or_else(|| (item.span().start, advice.to_owned()))
}

/// Visits each key, and names it in any problem.
fn each(
    table: &DeTable,
    mut visit: impl FnMut(&str, &DeValue) -> std::result::Result<(), String>,
) -> Parsed<()> {
    let mut seen = HashSet::new();
    table.iter().try_for_each(|(key, item)| {
        let name = plain(key.get_ref());
        let visited = match seen.insert(name.clone()) {
            true => visit(&name, item.get_ref()),
            false => Err("it is there twice, in two spellings; keep one".into()),
        };
        visited.map_err(|problem| (key.span().start, format!("`{}`: {problem}", key.get_ref())))
    })
}

/// A value as it would be typed on a command line.
fn word(value: &DeValue) -> std::result::Result<String, String> {
    match value {
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Float(number) => Ok(number.as_str().trim_end_matches(".0").into()),
        DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
            .map(|number| number.to_string())
            .map_err(|_| "the number is too large".into()),
        _ => Err("give a number, or text in quotes".into()),
    }
}

/// One value, or a list of them.
fn words(value: &DeValue) -> std::result::Result<Vec<String>, String> {
    match value.as_array() {
        Some(list) => list.iter().map(|item| word(item.get_ref())).collect(),
        None => Ok(vec![word(value)?]),
    }
}

fn kind_of(word: &str) -> std::result::Result<String, String> {
    let kind = word.trim().to_lowercase();
    let kinds = || [VIRTUAL].into_iter().chain(KINDS.iter().map(|kind| kind.name));
    match kinds().any(|known| known == kind) {
        true => Ok(kind),
        false => Err(unknown(&format!("kind of target as `{word}`"), &kind, kinds())),
    }
}

/// Says what was probably meant, or else all that there is.
fn unknown<'a>(what: &str, word: &str, known: impl Iterator<Item = &'a str>) -> String {
    format!("there is no such {what}; {}", psxkit_files::suggestion(word, &Vec::from_iter(known)))
}
