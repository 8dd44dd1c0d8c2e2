//! Which of a list's cheats are meant, and with what in their wildcards.

use crate::engine::Active;
use crate::op::{Op, Test};
use crate::{Cheat, Engine, Error, List, Remark, Result, convert, number};

/// How many names an error offers.
const OFFERED: usize = 8;

/// What the user has asked for.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    /// Part of a game's title, or its product code.
    pub game: Option<String>,
    /// Each is `NAME` or `NAME=VALUE`. A name is whole, a part that only one has, or `#` and a number from 1.
    pub cheats: Vec<String>,
}

fn folded(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The indices of the names that equal `wanted`, or else of those that contain it.
fn matching<'a>(names: impl Iterator<Item = &'a str>, wanted: &str) -> Vec<usize> {
    let (wanted, names): (_, Vec<_>) = (folded(wanted), names.map(folded).collect());
    let those = |fits: &dyn Fn(&str) -> bool| {
        (0..names.len()).filter(|&index| fits(&names[index])).collect::<Vec<_>>()
    };
    Some(those(&|name| name == wanted))
        .filter(|same| !same.is_empty())
        .unwrap_or_else(|| those(&|name| name.contains(&wanted)))
}

fn offer(names: impl Iterator<Item = String>) -> String {
    let mut names: Vec<_> = names.take(OFFERED + 1).collect();
    names.get_mut(OFFERED).into_iter().for_each(|name| *name = "...".into());
    names.join(", ")
}

impl List {
    /// Only what `choice` names, with the values filled in and marked as on. An empty choice keeps all.
    pub fn narrowed(mut self, choice: &Choice) -> Result<Self> {
        if let Some(wanted) = &choice.game {
            let game = self.find_game(wanted)?;
            self.games = vec![self.games.swap_remove(game)];
            self.cheats.retain(|cheat| cheat.game == Some(game));
            self.cheats.iter_mut().for_each(|cheat| cheat.game = Some(0));
        }
        if !choice.cheats.is_empty() {
            let mut picked = std::collections::BTreeMap::new();
            for text in &choice.cheats {
                picked.extend(self.pick(text)?);
            }
            self.cheats = picked.into_values().collect();
        }
        Ok(self)
    }

    fn find_game(&self, wanted: &str) -> Result<usize> {
        let bare = |id: &str| id.replace(['-', '_', '.', ' '], "").to_lowercase();
        let by_id = self.games.iter().position(|game| game.ids.iter().any(|id| bare(id) == bare(wanted)));
        match (by_id, &matching(self.games.iter().map(|game| &*game.title), wanted)[..]) {
            (Some(index), _) | (None, &[index]) => Ok(index),
            (None, []) => {
                Err(Error::new(format!("the list has no game `{wanted}`; `cheat ls` shows its games")))
            }
            (None, several) => {
                let titles = offer(several.iter().map(|&index| format!("`{}`", self.games[index].title)));
                Err(Error::new(format!("`{wanted}` fits several games: {titles}; give more of the title")))
            }
        }
    }

    fn find(&self, name: &str) -> Vec<usize> {
        match name.trim().strip_prefix('#').and_then(|number| number.parse::<usize>().ok()) {
            Some(number) if (1..=self.cheats.len()).contains(&number) => vec![number - 1],
            _ => matching(self.cheats.iter().map(|cheat| &*cheat.name), name),
        }
    }

    fn pick(&self, text: &str) -> Result<Vec<(usize, Cheat)>> {
        let (name, value) = match text.rsplit_once('=') {
            Some((name, value)) if self.find(text).is_empty() => (name, Some(value)),
            _ => (text, None),
        };
        let found = self.find(name);
        let Some(first) = found.first().map(|&index| &self.cheats[index]) else {
            return Err(Error::new(format!("the list has no cheat `{name}`; `cheat ls` shows its cheats")));
        };
        // Mednafen's lists spread one cheat over several entries of one name.
        if found
            .iter()
            .any(|&index| (&self.cheats[index].name, self.cheats[index].game) != (&first.name, first.game))
        {
            let names =
                offer(found.iter().map(|&index| format!("#{} `{}`", index + 1, self.cheats[index].name)));
            return Err(Error::new(format!(
                "`{name}` fits several cheats: {names}; give more of the name, its #NUMBER, or --game"
            )));
        }
        let fill = |&index: &usize| {
            let cheat = Cheat { enabled: true, ..self.cheats[index].clone() };
            let filled = value.map_or_else(|| Ok(cheat.clone()), |value| cheat.filled(value));
            Ok((index, filled.map_err(|cause| Error::new(format!("`{}`: {cause}", cheat.name)))?))
        };
        found.iter().map(fill).collect()
    }

    /// An engine for the cheats that `choice` names; or else those that are on; or else all.
    ///
    /// A cheat that cannot run is an error if it was named. If not, it is skipped with a remark.
    pub fn engine(self, choice: &Choice, has_pad: bool) -> Result<(Engine, Vec<Remark>)> {
        let list = self.narrowed(choice)?;
        let is_named = !choice.cheats.is_empty();
        let real = || list.cheats.iter().filter(|cheat| !cheat.is_heading());
        let marks_some = real().any(|cheat| cheat.enabled);
        let wanted: Vec<_> =
            real().filter(|cheat| cheat.enabled || !marks_some && !cheat.has("Ignore", "true")).collect();
        if !is_named && wanted.iter().any(|cheat| cheat.game != wanted[0].game) {
            return Err(Error::new("the list has cheats for several games; pick one with --game"));
        }
        let (mut cheats, mut remarks) = (Vec::new(), Vec::new());
        for cheat in wanted {
            match cheat.runnable(has_pad) {
                Ok(ops) => cheats.push(Active {
                    name: cheat.name.clone(),
                    ops,
                    once: cheat.has("Activation", "Manual"),
                }),
                Err(cause) if is_named => {
                    return Err(Error::new(format!("`{}` cannot run: {cause}", cheat.name)));
                }
                Err(cause) => {
                    remarks.push(Remark::new(0, format_args!("`{}` is skipped: {cause}", cheat.name)))
                }
            }
        }
        if cheats.is_empty() {
            let cause = remarks.first().map_or("`cheat ls` shows what it holds".into(), ToString::to_string);
            return Err(Error::new(format!("no cheat in the list can run; {cause}")));
        }
        Ok((Engine::new(cheats)?, remarks))
    }
}

impl Cheat {
    fn runnable(&self, has_pad: bool) -> Result<Vec<Op>> {
        let ops = self.ops()?;
        convert::refuse_wildcards(self)?;
        if Op::any(&ops, |op| matches!(op, Op::Slow(_) | Op::Hook { .. })) {
            return Err(Error::new("slow motion and breakpoint codes work only from an Xplorer's own menu"));
        }
        if !has_pad
            && Op::any(&ops, |op| matches!(op, Op::Switch { .. }) || op.tests().iter().any(Test::reads_pad))
        {
            return Err(Error::new("it tests the pad, which cannot be seen over a link"));
        }
        Ok(ops)
    }

    /// With the name of an option, or a number for each different wildcard, in the wildcards' places.
    fn filled(&self, text: &str) -> Result<Self> {
        let letters = self.wildcards();
        let names = || self.options.iter().map(|(name, _)| &**name);
        let exact =
            self.options.iter().find(|(name, _)| folded(name) == folded(text)).map(|&(_, value)| value);
        let numbers: Result<Vec<_>> = text.split(',').map(number).collect();
        let (values, is_option) = match (exact, numbers, &matching(names(), text)[..]) {
            _ if letters.is_empty() => {
                return Err(Error::new("it has no wildcard for a value; give its name alone"));
            }
            (Some(value), ..) => (vec![value], true),
            (None, Ok(numbers), _) => (numbers, false),
            (None, Err(_), &[index]) => (vec![self.options[index].1], true),
            (None, Err(error), _) if self.options.is_empty() => return Err(error),
            _ => {
                return Err(Error::new(format!(
                    "`{text}` is not one of its options: {}",
                    offer(names().map(String::from))
                )));
            }
        };
        if values.len() != letters.len() {
            return Err(Error::new(format!(
                "it takes a number for each of the wildcards `{letters}`, with commas between"
            )));
        }
        let mut cheat = Self { options: Vec::new(), range: None, ..self.clone() };
        for (letter, value) in letters.bytes().zip(values) {
            let digits =
                self.rows.iter().map(|row| row.wildcards().filter(|&found| found == letter).count()).max();
            let room = u32::MAX >> (32 - 4 * digits.unwrap_or(1).clamp(1, 8));
            let (least, most) = self.range.map_or((0, room), |(least, most)| (least, most.min(room)));
            if !is_option && !(least..=most).contains(&value) {
                return Err(Error::new(format!("{value} is out of its range; give {least} to {most}")));
            }
            cheat.rows.iter_mut().for_each(|row| *row = row.filled(letter, value));
        }
        // Wildcards in an encrypted row can hide its address, and so its dialect.
        if cheat.dialect.is_none() && cheat.is_all_rows() {
            cheat.problem = None;
            cheat.settle(None, None);
        }
        Ok(cheat)
    }
}
