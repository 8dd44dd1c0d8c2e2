use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_console::sio0::{Buttons, Controls, Socket};

use super::script::Lid;
use super::*;

fn pads() -> Pads {
    ["1b=dualshock", "1C = Mouse", "1d:neGcon", "2=guncon"].iter().map(|pad| pad.parse().unwrap()).collect()
}

fn parse_in(folder: &Path, text: &str) -> Result<Script, String> {
    Script::parse(text, "script", folder, &pads()).map_err(|error| error.to_string())
}

fn parse(text: &str) -> Result<Script, String> {
    parse_in(Path::new("."), text)
}

fn at(script: &Script, socket: &str, frame: u64) -> Controls {
    script.controls(Socket::from_name(socket).unwrap(), frame).unwrap()
}

#[test]
fn ranges_include_both_ends_and_overlap() {
    let script = parse("12- up\n10-12 cross\n11 cross start").unwrap();
    let (cross, up) = (Buttons::CROSS, Buttons::UP);
    let held = [9, 10, 11, 12, 13, u64::MAX].map(|frame| at(&script, "1", frame).buttons);
    assert_eq!(held, [Buttons::NONE, cross, cross | Buttons::START, cross | up, up, up]);
    assert_eq!(script.controls(Socket::TWO, 10), None);
}

#[test]
fn the_later_line_wins_a_position() {
    let script = parse("5 port 1d twist=1\n0-9 port 1d twist=2 i\n7 port 1d twist=0 i=3").unwrap();
    let positions = [5, 7, 8].map(|frame| at(&script, "1d", frame)).map(|c| (c.twist, c.pressures[0]));
    assert_eq!(positions, [(2, 255), (0, 3), (2, 255)]);
}

#[test]
fn typing_does_not_matter() {
    let clean = parse("200-207 cross start port 1b left-stick=-5,6").unwrap();
    for text in [
        "PSXKIT-INPUT 1\n\n\t200 - 207:  X + Start  Port1B LEFT_STICK −5 +6 # why\n// done",
        "\"200–207\",\"cross\",\"start\",port=1b,leftstick=(-5, 6),,\n,,,",
        "0200-0207;cross;start;port 1b;left-stick;-5;6#",
    ] {
        assert_eq!(parse(text).as_ref(), Ok(&clean), "{text}");
    }
}

#[test]
fn refusals_name_the_line_the_cause_and_the_next_step() {
    for (line, advice) in [
        ("My script", "not with `My`; put `#` before a remark"),
        ("-5 cross", "a line starts with frames"),
        ("5", "name a control"),
        ("9-5 cross", "run backwards; write 5-9"),
        ("5 - cross", "write `5` for one frame, or `5-` for all"),
        ("1.5 cross", "`1.5` is no frame"),
        ("1,000 cross", "in digits alone"),
        ("99999999999999999999 cross", "is no frame"),
        ("5 cros\x1b", "`cros\\x1b` is no control; the `digital` controller in port 1 has: up, down, left,"),
        ("5 cross 7", "`cross` takes no number"),
        ("5 l3", "has no `l3`; give --pad 1=dualshock"),
        ("5 port 2b trigger", "nothing is plugged into port 2b; give --pad 2b=guncon"),
        ("5 port 3 cross", "there is no port `3`; the ports are 1 and 2"),
        ("5 cross port 2", "put the port before its controls"),
        ("5 port 1b left-stick=128,0", "two whole numbers from -128 to 127"),
        ("5 port 1c move=1", "two whole numbers"),
        ("5 port 1d twist=0,5", "one whole number"),
        ("5-6 eject", "give a single frame"),
        ("5 eject cross", "a line of its own"),
        ("5 disc # none", "needs a file"),
        ("5 disc \"a.cue", "no closing quote"),
        ("5 disc ../a.cue", "outside the script's folder"),
        ("5 disc /a.cue", "outside the script's folder"),
        ("5 disc missing.cue", "cannot find `missing.cue`"),
        ("psxkit-input 2", "version 2, and this psxkit reads only 1; update psxkit"),
    ] {
        let message = parse(&format!("# first\n{line}")).unwrap_err();
        assert!(message.starts_with("script: line 2: ") && message.contains(advice), "{message}");
    }
}

#[test]
fn discs_are_found_below_the_script() {
    let folder = tempfile::tempdir().unwrap();
    let disc = folder.path().canonicalize().unwrap().join("discs/Tom's (Disc#2).cue");
    std::fs::create_dir(folder.path().join("discs")).unwrap();
    std::fs::write(&disc, "").unwrap();
    for name in ["discs/Tom's (Disc#2).cue  # the end", "\"discs\\Tom's (Disc#2).cue\""] {
        let script = parse_in(folder.path(), &format!("7 Eject\n7 disc {name}")).unwrap();
        assert_eq!(script.lid[&7], [Lid::Open, Lid::CloseOn(disc.clone())]);
    }
    #[cfg(unix)]
    {
        let inner = tempfile::tempdir_in(folder.path()).unwrap();
        std::os::unix::fs::symlink(&disc, inner.path().join("link")).unwrap();
        assert!(parse_in(inner.path(), "7 disc link").unwrap_err().contains("outside the script's folder"));
    }
}

#[test]
fn many_long_ranges_are_not_walked() {
    let text: String = (0..50_000u64).map(|line| format!("{line}-{} cross\n", line << 40)).collect();
    let script = parse(&text).unwrap();
    let last = 49_999 << 40;
    assert_eq!(
        [last, last + 1].map(|frame| at(&script, "1", frame).buttons),
        [Buttons::CROSS, Buttons::NONE]
    );
}

#[test]
fn a_recording_has_a_line_for_each_hold() {
    let mut recorder = Recorder::new(Pads::default());
    let pressed = Controls { buttons: Buttons::CROSS | Buttons::START, ..Controls::default() };
    (200..=207).chain([209]).for_each(|frame| recorder.record(frame, Socket::ONE, &pressed));
    assert_eq!(
        recorder.to_string(),
        "psxkit-input 1\n# --pad 1=digital\n200-207 cross start\n209 cross start\n"
    );
}

/// Controls that the controller in `socket` has, each at rest, at one end or at the other.
fn pose(socket: Socket, mut choices: u64) -> Controls {
    let mut controls = Controls::default();
    for (_, control) in pads().kind(socket).map_or(&[][..], words::of) {
        let (low, high) = control.numbers().1.into_inner();
        if let Some(&value) = [[low, high], [high, 0]].get(choices as usize % 4) {
            control.set(&mut controls, value);
        }
        choices /= 4;
    }
    controls
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, cases: 64, ..ProptestConfig::default() })]

    #[test]
    fn a_recording_replays_identically(takes in prop::collection::vec((0..12usize, prop::collection::vec(any::<u64>(), 0..12)), 1..4)) {
        let (mut recorder, mut played) = (Recorder::new(pads()), Vec::new());
        for (from, poses) in takes {
            for (frame, choices) in (from..).zip(poses) {
                played.resize(frame, None);
                played.push(Some(choices));
                Socket::all().for_each(|socket| recorder.record(frame as u64, socket, &pose(socket, choices)));
            }
        }
        let script = parse(&recorder.to_string()).unwrap();
        for (frame, choices) in (0..).zip(played.into_iter().chain([None])) {
            for socket in Socket::all() {
                let expected = choices.map(|choices| pose(socket, choices)).unwrap_or_default();
                prop_assert_eq!(script.controls(socket, frame).unwrap_or_default(), expected);
            }
        }
    }

    #[test]
    fn any_line_is_read_or_refused_in_printable_words(
        lines in prop::collection::vec("[0-9]{0,2}( |-|–|,|#|\"|“|'|disc|eject|port|1b|x|aim|-?[0-9]{1,3}|\\PC|\\x1b){0,8}", 30),
    ) {
        for message in lines.iter().filter_map(|line| parse(line).err()) {
            prop_assert!(message.starts_with("script: line 1: ") && !message.contains(char::is_control));
        }
    }
}
