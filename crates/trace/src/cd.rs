//! The CD drive's commands and responses (psx-spx, "CDROM Controller Command Summary").

use crate::bit_names;

#[rustfmt::skip]
const COMMANDS: [&str; 32] = [
    "", "Nop", "Setloc", "Play", "Forward", "Backward", "ReadN", "Standby", "Stop", "Pause", "Init", "Mute",
    "Demute", "Setfilter", "Setmode", "Getparam", "GetlocL", "GetlocP", "Setsession", "GetTN", "GetTD",
    "SeekL", "SeekP", "", "", "Test", "GetID", "ReadS", "Reset", "GetQ", "ReadTOC", "VideoCD",
];
const STATUS: [&str; 8] =
    ["error", "motor-on", "seek-error", "id-error", "lid-open", "reading", "seeking", "playing"];
const MODE: [&str; 8] =
    ["cdda", "auto-pause", "report", "xa-filter", "ignore", "whole-sector", "xa-adpcm", "double-speed"];
const INTERRUPTS: [&str; 6] = ["", "data ready", "complete", "acknowledge", "data end", "error"];

const ACKNOWLEDGE: u8 = 3;
const ERROR: u8 = 5;
/// The two seconds before sector 0.
const PREGAP: i32 = 150;

/// The name of a command.
pub fn name(code: u8) -> Option<&'static str> {
    match code {
        0x50..=0x56 => Some("Unlock"),
        0x57 => Some("Lock"),
        _ => COMMANDS.get(usize::from(code)).copied().filter(|name| !name.is_empty()),
    }
}

/// A command in words: `Setloc 00 02 16 (sector 16)`.
pub fn command(code: u8, parameters: &[u8]) -> String {
    let meaning = match (name(code), parameters) {
        (Some("Setloc"), &[minute, second, frame]) => sector([minute, second, frame])
            .map_or("no valid time".into(), |sector| format!("sector {sector}")),
        (Some("Setmode"), &[mode]) => bit_names(mode.into(), &MODE).join(", "),
        (Some("Setfilter"), &[file, channel]) => format!("file {file}, channel {channel}"),
        _ => String::new(),
    };
    line(
        &name(code).map_or_else(|| format!("unknown command {code:02X}h"), String::from),
        parameters,
        &meaning,
    )
}

/// A response in words. `last_command` tells whether its first byte is the status.
pub fn response(interrupt: u8, bytes: &[u8], last_command: Option<u8>) -> String {
    let has_status = interrupt != ACKNOWLEDGE
        || !matches!(last_command.and_then(name), Some("GetlocL" | "GetlocP" | "Test"));
    let status = bytes.first().filter(|_| has_status).map_or(0, |&status| status.into());
    let mut meaning = bit_names(status, &STATUS);
    meaning.extend(match (interrupt, bytes) {
        (ERROR, [_, 0x04]) => Some("the seek failed"),
        (ERROR, [_, 0x08]) => Some("the lid was opened"),
        (ERROR, [_, 0x10]) => Some("a bad parameter"),
        (ERROR, [_, 0x20]) => Some("the wrong number of parameters"),
        (ERROR, [_, 0x40]) => Some("a bad command"),
        (ERROR, [_, 0x80]) => Some("not ready, or no disc"),
        _ => None,
    });
    let kind = INTERRUPTS.get(usize::from(interrupt)).unwrap_or(&"");
    line(&format!("INT{interrupt} {kind}"), bytes, &meaning.join(", "))
}

fn line(head: &str, bytes: &[u8], meaning: &str) -> String {
    let bytes: String = bytes.iter().map(|byte| format!(" {byte:02X}")).collect();
    if meaning.is_empty() { format!("{head}{bytes}") } else { format!("{head}{bytes} ({meaning})") }
}

fn sector(time: [u8; 3]) -> Option<i32> {
    let number = |bcd: u8, limit: u8| {
        Some(bcd / 16 * 10 + bcd % 16).filter(|&number| bcd % 16 < 10 && number < limit).map(i32::from)
    };
    Some((number(time[0], 100)? * 60 + number(time[1], 60)?) * 75 + number(time[2], 75)? - PREGAP)
}
