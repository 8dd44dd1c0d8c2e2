//! One line of a script.

use std::iter::Peekable;
use std::ops::RangeInclusive;

use psxkit_console::sio0::{PadKind, Socket};
use psxkit_files::text::printable;

use super::pads::{self, PORTS, Pads, kind_name};
use super::words::{self, Control, Value, normalise};
use super::{HEADER, VERSION};

/// What word processors and spreadsheets make of a hyphen.
const DASHES: [char; 5] = ['-', '\u{2010}', '\u{2013}', '\u{2014}', '\u{2212}'];
const QUOTES: [char; 4] = ['"', '\'', '\u{201C}', '\u{201D}'];
const COMMENT_MARKS: [&str; 2] = ["#", "//"];
/// A message quotes this many characters of a word.
const LONGEST_QUOTE: usize = 60;

/// The cause of a refusal, and the next step.
pub(super) type Result<T> = std::result::Result<T, String>;

/// A control, held somewhere.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hold {
    pub socket: Socket,
    /// Its place in [`words::of`].
    pub word: u8,
    pub value: Value,
}

pub(super) enum Line<'a> {
    Nothing,
    Holds(RangeInclusive<u64>, Vec<Hold>),
    Eject(u64),
    Disc(u64, &'a str),
}

pub(super) fn line<'a>(text: &'a str, pads: &Pads) -> Result<Line<'a>> {
    let text = text.trim_start_matches(is_separator);
    let mut all_words = split(text);
    match all_words.next() {
        None => return Ok(Line::Nothing),
        Some(word) if normalise(word) == normalise(HEADER) => return header(all_words),
        Some(_) => {}
    }
    let (frames, rest) = frames(text)?;
    let rest = rest.trim_start_matches(is_separator);
    let first =
        split(rest).next().ok_or("nothing follows the frames; name a control, as in `200-207 cross`")?;
    let frame = || match frames.start() == frames.end() {
        true => Ok(*frames.start()),
        false => Err(format!("{} happens at one moment; give a single frame", quote(first))),
    };
    match normalise(first).as_str() {
        "disc" | "disk" => Ok(Line::Disc(frame()?, file_name(&rest[first.len()..])?)),
        "eject" if split(rest).count() == 1 => Ok(Line::Eject(frame()?)),
        "eject" => Err("`eject` needs a line of its own".into()),
        _ => Ok(Line::Holds(frames, holds(split(rest).peekable(), pads)?)),
    }
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || ",;:=+|()".contains(character) || QUOTES.contains(&character)
}

/// The words before any comment.
fn split(text: &str) -> impl Iterator<Item = &str> {
    let end = COMMENT_MARKS.iter().filter_map(|mark| text.find(mark)).min().unwrap_or(text.len());
    text[..end].split(is_separator).filter(|word| !word.is_empty())
}

/// A word of the script, for a message.
pub(super) fn quote(word: &str) -> String {
    let start: String = word.chars().take(LONGEST_QUOTE).collect();
    format!("`{}{}`", printable(start.as_bytes()), if start.len() < word.len() { "..." } else { "" })
}

fn header<'a>(mut words: impl Iterator<Item = &'a str>) -> Result<Line<'a>> {
    match (words.next().map(str::parse::<u64>), words.next()) {
        (Some(Ok(VERSION)), None) => Ok(Line::Nothing),
        (Some(Ok(version)), _) if version > VERSION => Err(format!(
            "this script is of version {version}, and this psxkit reads only {VERSION}; update psxkit"
        )),
        _ => Err(format!("the header is `{HEADER} {VERSION}`; mend it, or leave it out")),
    }
}

/// Reads `200`, `200-207` or `200-`, and returns the rest of the line too.
fn frames(text: &str) -> Result<(RangeInclusive<u64>, &str)> {
    let (first, rest) = frame_number(text)?.ok_or_else(|| {
        let word = quote(split(text).next().unwrap_or_default());
        format!("a line starts with frames, as in `200-207 cross`, not with {word}; put `#` before a remark")
    })?;
    let dash_is_apart = rest.starts_with(char::is_whitespace);
    let Some(rest) = rest.trim_start().strip_prefix(DASHES) else { return Ok((first..=first, rest)) };
    match frame_number(rest.trim_start())? {
        Some((last, _)) if last < first => {
            Err(format!("frames {first}-{last} run backwards; write {last}-{first}"))
        }
        Some((last, rest)) => Ok((first..=last, rest)),
        None if dash_is_apart => Err(format!(
            "the dash is ambiguous; write `{first}` for one frame, or `{first}-` for all from it on"
        )),
        None => Ok((first..=u64::MAX, rest)),
    }
}

/// The number that `text` starts with, if it starts with a digit, and the rest.
fn frame_number(text: &str) -> Result<Option<(u64, &str)>> {
    if !text.starts_with(|first: char| first.is_ascii_digit()) {
        return Ok(None);
    }
    let end = text.find(|next| is_separator(next) || DASHES.contains(&next)).unwrap_or(text.len());
    let (word, rest) = text.split_at(end);
    let number =
        word.parse().map_err(|_| format!("{} is no frame; write `200`, `200-207` or `200-`", quote(word)))?;
    Ok(Some((number, rest)))
}

/// The rest of a `disc` line. Without quotes, a comment needs a space before it.
fn file_name(text: &str) -> Result<&str> {
    let text = text.trim_start_matches(|next: char| next.is_whitespace() || ",;:=".contains(next));
    let name = match text.strip_prefix(QUOTES) {
        Some(quoted) => {
            let closing = if text.starts_with('\'') { &['\''][..] } else { &['"', '\u{201D}'][..] };
            let (name, rest) =
                quoted.split_once(closing).ok_or("the file's name has no closing quote; add it")?;
            if let Some(word) = split(rest).next() {
                return Err(format!("{} follows the file's name; give it a line of its own", quote(word)));
            }
            name
        }
        None => {
            let marks = COMMENT_MARKS.iter().flat_map(|mark| text.match_indices(mark));
            let comments =
                marks.map(|(at, _)| at).filter(|&at| at == 0 || text[..at].ends_with(char::is_whitespace));
            text[..comments.min().unwrap_or(text.len())].trim_end()
        }
    };
    if name.is_empty() { Err("`disc` needs a file, as in `300 disc second.cue`".into()) } else { Ok(name) }
}

fn holds<'a>(mut words: Peekable<impl Iterator<Item = &'a str>>, pads: &Pads) -> Result<Vec<Hold>> {
    let (mut socket, mut holds) = (Socket::ONE, Vec::new());
    while let Some(word) = words.next() {
        if let Some(port) = normalise(word).strip_prefix("port") {
            let port = if port.is_empty() { words.next().unwrap_or_default() } else { port };
            socket = Socket::from_name(port)
                .ok_or_else(|| format!("there is no port {}; {PORTS}", quote(port)))?;
            if words.peek().is_none() {
                return Err(format!("no control follows `port {socket}`; put the port before its controls"));
            }
            continue;
        }
        let kind = pads.kind(socket);
        let (kind, place) = kind
            .and_then(|kind| Some((kind, words::find(kind, word)?)))
            .ok_or_else(|| missing_control(word, socket, kind))?;
        let (name, control) = words::of(kind)[place];
        holds.push(Hold { socket, word: place as u8, value: value(name, control, &mut words)? });
    }
    Ok(holds)
}

fn is_number(word: &str) -> bool {
    word.trim_start_matches(DASHES).starts_with(|first: char| first.is_ascii_digit())
}

fn value<'a>(
    name: &str,
    control: Control,
    words: &mut Peekable<impl Iterator<Item = &'a str>>,
) -> Result<Value> {
    let (count, range) = control.numbers();
    let given: Vec<_> =
        std::iter::from_fn(|| words.next_if(|word| is_number(word))).take(count + 1).collect();
    let number = |word: &&str| word.replace(DASHES, "-").parse().ok().filter(|number| range.contains(number));
    let value = match given.iter().map(number).collect::<Option<Vec<i32>>>() {
        _ if given.is_empty() => control.implied_value(),
        Some(numbers) if numbers.len() == count => Some([numbers[0], numbers.get(1).copied().unwrap_or(0)]),
        _ => None,
    };
    let (low, high) = range.into_inner();
    value.ok_or_else(|| match count {
        0 => format!("`{name}` takes no number; frames go at the start of the line"),
        1 => format!("`{name}` takes one whole number from {low} to {high}, as in `{name}=100`"),
        _ => format!("`{name}` takes two whole numbers from {low} to {high}, as in `{name}=100,20`"),
    })
}

fn missing_control(word: &str, socket: Socket, kind: Option<PadKind>) -> String {
    let owner = pads::kinds().find(|&other| words::find(other, word).is_some());
    let option = format!("--pad {socket}={}", owner.map_or("KIND", kind_name));
    let Some(kind) = kind else { return format!("nothing is plugged into port {socket}; give {option}") };
    let names = words::of(kind).iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
    let (controller, quoted) =
        (format!("the `{}` controller in port {socket}", kind_name(kind)), quote(word));
    match owner {
        Some(_) => format!("{controller} has no {quoted}; give {option}, or use one of: {names}"),
        None if is_number(word) => {
            format!(
                "{quoted} is no control; frames are written `200-207`, in digits alone, and a port `port 2`"
            )
        }
        None => format!(
            "{quoted} is no control; {controller} has: {names}; a line can also say: port, disc, eject"
        ),
    }
}
