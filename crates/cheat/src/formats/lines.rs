//! Reads the formats in which a name stands on a line, and its codes on the lines after it.

use super::{Format, numbered};
use crate::list::label;
use crate::{Cheat, Game, List, row};

enum Line<'a> {
    Title(&'a str),
    Id(&'a str),
    Name { name: &'a str, enabled: bool },
    Key(&'a str, &'a str),
    Code(&'a str),
    EndOfGame,
    Comment,
}

pub(super) fn bracketed(line: &str) -> Option<&str> {
    let (name, rest) = line.strip_prefix('[')?.rsplit_once(']')?;
    without_comment(rest).is_empty().then_some(name)
}

pub(super) fn key(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.split_once('=').map(|(key, value)| (key.trim(), value.trim()))?;
    (!key.is_empty() && key.bytes().all(|byte| byte.is_ascii_alphanumeric())).then_some((key, value))
}

/// The tag of a line such as `_C1 name`, in upper case, and the rest.
pub(super) fn cwcheat_tag(line: &str) -> Option<(String, &str)> {
    let line = line.strip_prefix('_')?;
    let (tag, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let tag = tag.to_ascii_uppercase();
    matches!(tag.as_bytes(), [b'S' | b'G' | b'L'] | [b'C', b'0'..=b'9']).then_some((tag, rest.trim()))
}

pub(super) fn is_comment(line: &str) -> bool {
    line.starts_with(['#', ';']) || line.starts_with("//")
}

fn quoted(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix(['"', '“'])?.rsplit_once(['"', '”'])
}

fn without_comment(line: &str) -> &str {
    line.split(['#', ';', '/', '(']).next().unwrap_or(line).trim()
}

/// A line of code, without a comment or the words that may follow a whole row.
fn code_in(line: &str) -> &str {
    let code = without_comment(line);
    let mut words = code.split_whitespace();
    match (words.next(), words.next(), words.next()) {
        (Some(first), Some(value), Some(_)) if first.len() == 8 && matches!(value.len(), 4 | 8) => {
            let rest = code[first.len()..].trim_start()[value.len()..].trim_start();
            let is_prose = !row::looks_like_code(rest)
                && rest.contains(|c: char| !c.is_ascii_hexdigit() && c.is_alphabetic());
            if is_prose { &code[..code.len() - rest.len()] } else { code }
        }
        _ if code.is_empty() => line,
        _ => code,
    }
}

/// What a line is. `next` is the line after it, and `in_game` says that a title has come since the last end.
fn classify<'a>(format: Format, line: &'a str, next: &str, in_game: bool) -> Line<'a> {
    let name = |name| Line::Name { name, enabled: false };
    match format {
        Format::Epsxe if line.starts_with('#') => name(&line[1..]),
        Format::Epsxe if line.starts_with(';') && next.starts_with(':') => Line::Title(&line[1..]),
        Format::Epsxe if line.starts_with(':') => Line::Id(&line[1..]),
        _ if is_comment(line) => Line::Comment,
        Format::DuckStation | Format::Pcsx => match (bracketed(line), key(line)) {
            (Some(text), _) => match text.trim_start().strip_prefix('*').filter(|_| format == Format::Pcsx) {
                Some(name) => Line::Name { name, enabled: true },
                None => name(text),
            },
            (None, Some((key, value))) => Line::Key(key, value),
            (None, None) => Line::Code(line),
        },
        Format::CwCheat => match cwcheat_tag(line) {
            Some((tag, rest)) => match &*tag {
                "S" => Line::Id(rest),
                "G" => Line::Title(rest),
                "L" => Line::Code(rest),
                _ => Line::Name { name: rest, enabled: tag != "C0" },
            },
            None => Line::Code(line),
        },
        Format::Caetla => match quoted(line) {
            Some((title, rest)) if !in_game && rest.trim().is_empty() && !row::looks_like_code(next) => {
                Line::Title(title)
            }
            Some((name, rest)) => {
                Line::Name { name, enabled: !without_comment(rest).eq_ignore_ascii_case(".off") }
            }
            None if without_comment(line).eq_ignore_ascii_case(".end") => Line::EndOfGame,
            None => Line::Code(line),
        },
        Format::Plain if row::looks_like_code(line) => Line::Code(line),
        Format::Plain => match quoted(line) {
            Some((title, "")) if !row::looks_like_code(next) => Line::Title(title),
            Some((text, "")) => name(text),
            _ if row::looks_like_code(next) => name(line),
            _ => Line::Comment,
        },
        _ => Line::Code(line),
    }
}

pub(super) fn read(text: &str, list: &mut List) {
    let format = list.format;
    let mut lines =
        numbered(text).filter(|(_, line)| format == Format::Epsxe || !is_comment(line)).peekable();
    let (mut in_game, mut in_header, mut in_cheat) = (false, false, false);
    while let Some((number, text)) = lines.next().filter(|_| !list.is_too_long()) {
        let line = classify(format, text, lines.peek().map_or("", |(_, next)| next), in_game);
        let is_nameless = !in_cheat && matches!(line, Line::Code(code) if row::looks_like_code(code));
        let name = match line {
            Line::Name { name, enabled } => Some((name, enabled)),
            _ => is_nameless.then_some(("Unnamed", false)),
        };
        if let Some((name, enabled)) = name {
            let game = list.games.len().checked_sub(1);
            list.cheats.push(Cheat { enabled, game, ..Cheat::new(name, number) });
            (in_header, in_cheat) = (false, true);
        }
        match (line, list.cheats.last_mut().filter(|_| in_cheat)) {
            (line @ (Line::Title(_) | Line::Id(_)), _) => {
                if !in_header || starts_game(format, &line) {
                    list.games.push(Game::default());
                }
                (in_game, in_header, in_cheat) = (true, true, false);
                match (line, list.games.last_mut()) {
                    (Line::Title(title), Some(game)) => game.title = label(title),
                    (Line::Id(id), Some(game)) => game.ids.push(id.trim().into()),
                    _ => {}
                }
            }
            (Line::EndOfGame, _) => (in_game, in_header, in_cheat) = (false, false, false),
            (Line::Key(key, value), Some(cheat)) => set_key(cheat, key, value, number),
            (Line::Code(code), Some(cheat)) => cheat.add_code(code_in(code), number),
            _ => {}
        }
    }
}

fn starts_game(format: Format, line: &Line) -> bool {
    matches!(line, Line::Id(_)) == (format == Format::CwCheat)
}

fn set_key(cheat: &mut Cheat, key: &str, value: &str, line: usize) {
    let number = |text: &str| {
        let text = without_comment(text).to_ascii_lowercase();
        text.strip_prefix("0x").map_or_else(|| text.parse(), |hex| u32::from_str_radix(hex, 16)).ok()
    };
    let pair = value.rsplit_once(':').and_then(|(left, right)| Some((left.trim(), number(right)?)));
    match (&*key.to_ascii_lowercase(), pair) {
        ("option", Some((name, value))) => cheat.options.push((name.into(), value)),
        ("optionrange", Some((least, most))) if number(least).is_some() => {
            cheat.range = number(least).map(|least| (least, most))
        }
        ("option" | "optionrange", _) => {
            let text = format!(
                "`{}` is left out: it should be like Sword:0x12, or 0:99 for a range",
                row::excerpt(value)
            );
            cheat.mended.push(crate::Remark::new(line, text));
        }
        ("type", _) if value.eq_ignore_ascii_case("gameshark") => {}
        ("type", _) => {
            cheat.fail(line, format_args!("cheats of the type `{}` are not supported", row::excerpt(value)))
        }
        ("activation", _) if value.eq_ignore_ascii_case("endframe") => {}
        _ => cheat.properties.push((key.into(), value.into())),
    }
}
