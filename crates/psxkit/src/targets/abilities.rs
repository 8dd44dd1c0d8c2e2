//! The table of what works where, in `docs/targets.md`. Each cell is found by trying it on the target's twin.

use std::fmt::Write;

use psxkit_link::readers::Kind as Reader;
use psxkit_link::{BootMode, Hearing, Link, Quiet, flash};
use psxkit_program::Program;

use super::KINDS;
use crate::Settings;

const HEAD: &str = "\
| Target | `run` and `test` hear | `gdb` | `mem read` | `mem write` | `card` | `cart` | `reset` |
| --- | --- | --- | --- | --- | --- | --- | --- |
";
const HELLO: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/hello.exe");
const SPARE: u32 = 0x8010_0000;

type Trial = fn(Box<dyn Link>) -> bool;
const TRIALS: [Trial; 6] = [
    |mut link| {
        link.load(&Program::parse(&std::fs::read(HELLO).unwrap()).unwrap()).is_ok() && link.debuggee().is_ok()
    },
    |mut link| link.read_word(SPARE).is_ok(),
    |mut link| link.write(SPARE, b"word").is_ok(),
    |link| link.into_reader().is_ok_and(|mut reader| reader.select(1).is_ok()),
    |mut link| match link.programmer() {
        Some(programmer) => programmer.header().is_ok(),
        None => flash::Cart::open(&mut *link, &Quiet).is_ok(),
    },
    |mut link| link.reset(BootMode::Debug).is_ok(),
];

/// `None` if the kind has no such option.
fn row(kind: &str, options: &str) -> Option<String> {
    let open = || Settings::new().target(format!("{kind}:sim{options}")).open_link().ok().flatten();
    let heard = match open()?.hearing() {
        Hearing::Nothing => "nothing",
        Hearing::Output => "text",
        Hearing::OutputAndFiles => "text, files",
        Hearing::Stops => "text, files, stops",
        Hearing::Everything => "all",
    };
    let cells = TRIALS.map(|trial| if trial(open().unwrap()) { "yes" } else { "no" });
    Some(format!("| `{kind}{options}` | {heard} | {} |\n", cells.join(" | ")))
}

fn table() -> String {
    let mut table = HEAD.to_owned();
    for kind in KINDS.iter().map(|kind| kind.name) {
        if Reader::from_word(kind).is_some() {
            let mut reader = Settings::new().target(format!("{kind}:sim")).open_reader().unwrap().unwrap();
            let card = if psxkit_card::Reader::select(&mut reader, 1).is_ok() { "yes" } else { "no" };
            _ = writeln!(table, "| `{kind}` | | no | no | no | {card} | no | no |");
            continue;
        }
        let ports: &[&str] = if kind == "n00brom" { &["", ",port=parallel"] } else { &[""] };
        for port in ports {
            table += &row(kind, port).expect("every kind has a twin");
            table.extend(row(kind, &format!("{port},agent=off")));
        }
    }
    table
}

#[test]
fn the_table_of_what_works_where_is_what_the_twins_show() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/targets.md");
    let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let (before, rest) = page.split_once(HEAD).expect("the page has the table");
    let fresh = format!("{before}{}{}", table(), &rest[rest.find("\n\n").unwrap() + 1..]);
    if std::env::var_os("PSXKIT_BLESS").is_some() {
        std::fs::write(path, fresh).unwrap();
    } else {
        assert!(page == fresh, "run this test with PSXKIT_BLESS=1 to write docs/targets.md as:\n{fresh}");
    }
}
