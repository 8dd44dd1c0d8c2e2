//! `cheat ls` and `cheat explain`.

use std::fmt::Write;

use psxkit_cheat::{Cheat, Dialect, List, explain};
use psxkit_files::text::printable;
use serde_json::{Value, json};

use crate::cli::reply::Reply;
use crate::cli::terminal;

fn shown(text: &str) -> String {
    printable(text.as_bytes())
}

fn cheat_json(cheat: &Cheat, list: &List) -> Value {
    let options: Vec<_> =
        cheat.options.iter().map(|(name, value)| json!({ "name": name, "value": value })).collect();
    json!({
        "name": cheat.name,
        "codes": cheat.codes(),
        "game": cheat.game.map(|index| &list.games[index].title),
        "line": (cheat.line != 0).then_some(cheat.line),
        "enabled": cheat.enabled,
        "dialect": cheat.dialect.map(Dialect::name),
        "wildcards": cheat.wildcards(),
        "options": options,
        "range": cheat.range,
        "error": cheat.problem.as_ref().map(ToString::to_string),
    })
}

/// Each cheat under its game and its number, with its codes. `more` adds to its lines and its JSON.
fn listing(list: &List, mut more: impl FnMut(&Cheat, &mut Vec<String>, &mut Value)) -> Reply {
    let (mut text, mut cheats, mut game) = (String::new(), Vec::new(), None);
    for (cheat, number) in list.cheats.iter().zip(1..) {
        if let Some(index) = cheat.game.filter(|&index| game.replace(index) != Some(index)) {
            let ids: String = list.games[index].ids.iter().map(|id| format!(" [{id}]")).collect();
            _ = writeln!(text, "== {}", shown(&(list.games[index].title.clone() + &ids)));
        }
        let marks = [cheat.dialect.map(|dialect| dialect.to_string()), cheat.enabled.then(|| "on".into())];
        let marks: String = marks.iter().flatten().map(|mark| format!(" [{mark}]")).collect();
        _ = writeln!(text, "#{number} {}{marks}", shown(&cheat.name));
        let (mut lines, mut json) = (cheat.codes(), cheat_json(cheat, list));
        lines.extend(cheat.options.iter().map(|(name, value)| format!("option: {name} = {value:#X}")));
        lines.extend(cheat.range.map(|(least, most)| format!("range: {least} to {most}")));
        more(cheat, &mut lines, &mut json);
        lines.iter().for_each(|line| _ = writeln!(text, "    {}", shown(line)));
        if let Some(problem) = &cheat.problem {
            terminal::note(format_args!("{problem}; `{}` cannot be used", shown(&cheat.name)));
        }
        cheats.push(json);
    }
    let games: Vec<_> =
        list.games.iter().map(|game| json!({ "title": game.title, "ids": game.ids })).collect();
    let mut json = json!({ "format": list.format.name(), "games": games });
    json["cheats"] = cheats.into();
    Reply::new(text, json)
}

pub fn ls(list: &List) -> Reply {
    listing(list, |_, _, _| {})
}

pub fn explain(list: &List) -> Reply {
    let reply = listing(list, |cheat, lines, json| {
        let (steps, warnings) = (explain::steps(cheat).unwrap_or_default(), explain::warnings(cheat));
        let plain = cheat.decrypted();
        if cheat.problem.is_none() && plain != cheat.rows {
            lines.iter_mut().zip(&plain).for_each(|(line, row)| _ = write!(line, " = {row}"));
            json["decrypted"] = plain.iter().map(ToString::to_string).collect();
        }
        let notes = cheat.properties.iter().map(|(key, value)| format!("{key}: {value}"));
        lines.extend(
            notes.chain(steps.iter().cloned()).chain(warnings.iter().map(|text| format!("warning: {text}"))),
        );
        (json["steps"], json["warnings"]) = (steps.into(), warnings.into());
    });
    reply.judged(list.cheats.iter().any(|cheat| cheat.problem.is_none()))
}
