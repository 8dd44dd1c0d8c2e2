//! Lists of cheats.

use psxkit_cheat::List;
use psxkit_files::text::printable;

use super::{Facts, Family, Format, Input, Match};
use crate::Result;

pub(super) const FAMILY: Family = Family {
    formats: &[Format {
        advice: "`psxkit cheat convert` does that",
        ..Format::new("cheats", recognise, describe)
    }],
    conversions: &[],
};

/// Any text parses as a list with bad lines, so most of its cheats must be sound.
fn recognise(input: &Input) -> Match {
    Match::Possible.when(List::parse(&input.head, None).is_ok_and(|list| {
        let sound =
            list.cheats.iter().filter(|cheat| cheat.problem.is_none() && !cheat.rows.is_empty()).count();
        sound > 0 && sound >= list.cheats.iter().filter(|cheat| cheat.problem.is_some()).count()
    }))
}

fn describe(input: &Input) -> Result<Facts> {
    let (list, mut facts) = (List::open(input.path, None)?, Facts::default());
    let cheats = || list.cheats.iter().filter(|cheat| !cheat.is_heading());
    facts.plain("format", "CHEATS");
    facts.plain("layout", list.format.name());
    facts.count("cheats", "cheat_count", cheats().count());
    facts.count("codes", "code_count", cheats().map(|cheat| cheat.rows.len()).sum::<usize>());
    facts.count("problems", "problem_count", cheats().filter(|cheat| cheat.problem.is_some()).count());
    facts.list(
        "games",
        list.games.iter().map(|game| (printable(game.title.as_bytes()), game.title.as_str().into())),
    );
    facts.see("psxkit cheat ls");
    Ok(facts)
}
