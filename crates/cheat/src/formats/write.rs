//! Writes a list in any format.

use std::fmt::Write;

use super::{Format, lines, mednafen};
use crate::{Cheat, Game, Result, Row, row};

/// Text that stays on its line.
fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ").trim().into()
}

impl Format {
    pub(crate) fn marks_enabled(self) -> bool {
        !matches!(self, Self::DuckStation | Self::Epsxe | Self::Plain)
    }

    pub(crate) fn holds_games(self) -> bool {
        !matches!(self, Self::Libretro | Self::DuckStation | Self::Pcsx)
    }

    pub(crate) fn holds_headings(self) -> bool {
        !matches!(self, Self::Mednafen | Self::Plain)
    }

    /// What comes before all else.
    pub(crate) fn opening(self, cheats: usize) -> String {
        if self == Self::Libretro { format!("cheats = {cheats}\n\n") } else { String::new() }
    }

    /// A game's lines, around those of its cheats.
    pub(crate) fn game(self, game: Option<&Game>, cheats: &str) -> String {
        let title = game.map(|game| one_line(&game.title)).filter(|title| !title.is_empty());
        let ids = game.iter().flat_map(|game| &game.ids).map(|id| one_line(id));
        let (hashes, serials): (Vec<_>, Vec<_>) = ids.partition(|id| id.len() == 32);
        let serials = if serials.is_empty() { vec!["XXXX-00000".into()] } else { serials };
        let named = title.as_deref().unwrap_or("Unknown game");
        match self {
            Self::Caetla => format!("\"{named}\"\n{cheats}.end\n"),
            Self::CwCheat => format!("_S {}\n_G {named}\n{cheats}", serials[0].replace('-', "_")),
            Self::Mednafen => format!("[{:0>32}] {named}\n{cheats}", hashes.first().map_or("", |hash| hash)),
            _ if game.is_none() => cheats.into(),
            Self::Epsxe => format!(";{named}\n:{}\n{cheats}\n", serials.join("\n:").replace('_', "-")),
            Self::Plain => format!("\"{named}\"\n\n{cheats}"),
            Self::DuckStation => format!("; {named}\n{cheats}"),
            _ => format!("# {named}\n{cheats}"),
        }
    }

    /// The lines of the cheat that is number `index` in the file.
    pub(crate) fn cheat(self, cheat: &Cheat, index: usize) -> Result<String> {
        let name =
            Some(one_line(&cheat.name)).filter(|name| !name.is_empty()).unwrap_or_else(|| "Unnamed".into());
        let rows = |prefix: &str| cheat.rows.iter().map(|row| format!("{prefix}{row}\n")).collect::<String>();
        let on = cheat.enabled;
        Ok(match self {
            Self::Libretro => {
                let code =
                    cheat.rows.iter().map(Row::to_string).collect::<Vec<_>>().join("+").replace(' ', "+");
                let (key, name) = (format!("cheat{index}"), name.replace('"', "'"));
                format!("{key}_desc = \"{name}\"\n{key}_code = \"{code}\"\n{key}_enable = {on}\n\n")
            }
            Self::DuckStation => format!("[{name}]\n{}{}\n", keys(cheat), rows("")),
            Self::Pcsx => format!(
                "[{}{}]\n{}\n",
                if on { "*" } else { "" },
                name.trim_start_matches(['*', ' ']),
                rows("")
            ),
            Self::Epsxe => format!("#{name}\n{}", rows("")),
            Self::Caetla => {
                format!("\"{}\"{}\n{}", name.replace('"', "'"), if on { "" } else { " .off" }, rows(""))
            }
            Self::CwCheat => format!("_C{} {name}\n{}", u8::from(on), rows("_L ")),
            Self::Mednafen => mednafen::write(cheat, &name)?,
            Self::Plain => {
                let misleads = row::looks_like_code(&name)
                    || lines::is_comment(&name)
                    || name.starts_with(['[', '"', '_', ':', '.', '/']);
                format!("{}{name}\n{}\n", if misleads { "Cheat: " } else { "" }, rows(""))
            }
        })
    }
}

fn keys(cheat: &Cheat) -> String {
    let mut text = String::from("Type = Gameshark\n");
    if !cheat.properties.iter().any(|(key, _)| key.eq_ignore_ascii_case("Activation")) {
        text += "Activation = EndFrame\n";
    }
    for (key, value) in &cheat.properties {
        _ = writeln!(text, "{key} = {}", one_line(value));
    }
    for (name, value) in &cheat.options {
        _ = writeln!(text, "Option = {}:{value:#06X}", one_line(name));
    }
    if let Some((least, most)) = cheat.range {
        _ = writeln!(text, "OptionRange = {least}:{most}");
    }
    text
}
