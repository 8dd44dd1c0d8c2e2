//! Finding which loader or card reader is on a serial line.
//!
//! Each question is its own device's way to ask for a name, and no whole command of any other. None writes to
//! memory or to a card, or starts a program.

use std::time::Duration;

use super::{Attempt, Line, USUAL_RATE};
use crate::readers::dexdrive;
use crate::{n00brom, psxserial, unirom};

const REPLY_TIME: Duration = Duration::from_millis(200);
const MOST_HEARD: usize = 4096;

/// What has answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Found {
    /// Its `KIND` in a target's name.
    pub kind: &'static str,
    /// Its name in a sentence.
    pub model: &'static str,
    /// The rate at which it answered.
    pub baud: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Question {
    Unirom,
    Monitor,
    CardFirmware,
    N00brom,
    PsxSerial,
    DataDeck,
    DexDrive,
}

/// Every question at the usual rate comes first, since a wrong rate turns bytes into others. A MemCARDuino is
/// asked again later, since opening the port restarts it. So does powering a DexDrive, which comes last.
const ROUNDS: [(u32, &[Question]); 10] = {
    use Question::*;
    [
        (USUAL_RATE, &[Unirom, Monitor, CardFirmware, N00brom, PsxSerial]),
        (19_200, &[DataDeck]),
        (38_400, &[DataDeck]),
        (9600, &[DataDeck]),
        (unirom::Rate::Fast.baud(), &[Unirom, Monitor]),
        (unirom::Rate::Medium.baud(), &[Unirom, Monitor]),
        (230_400, &[Monitor]),
        (1_036_800, &[Monitor]),
        (USUAL_RATE, &[CardFirmware, Unirom, Monitor, N00brom]),
        (38_400, &[CardFirmware, DexDrive]),
    ]
};

/// Replies, with the kind and the model that give them.
const SIGNATURES: [(&[u8], &str, &str); 5] = [
    (&[0x00, 0xAA, 0x55, 0x43, 0x00], "monitor", "The open monitor, or psxkit's agent"),
    (b"MCDINO", "memcarduino", "MemCARDuino"),
    (b"PS1CLNK", "ps1cardlink", "PS1CardLink"),
    (b"PSXMCM", "datadeck", "Data Deck"),
    (b"IAI", "dexdrive", "DexDrive"),
];

/// Asks every question, at each rate that its device may have.
pub fn find(line: &mut Line) -> Attempt<Option<Found>> {
    for (baud, questions) in ROUNDS {
        match line.set_baud(baud) {
            // Not every adaptor has every rate.
            Err(super::Fault::Wire(psxkit_wire::Error::Open(_))) => continue,
            set => set?,
        }
        for &question in questions {
            line.remark(format_args!("asking for {question:?} at {baud} baud"));
            if let Some((kind, model)) = ask(line, question)? {
                return Ok(Some(Found { kind, model, baud }));
            }
        }
    }
    Ok(None)
}

fn ask(line: &mut Line, question: Question) -> Attempt<Option<(&'static str, &'static str)>> {
    use psxkit_wire::Serial;
    match question {
        Question::Unirom => return Ok(unirom::ping(line, REPLY_TIME)?.map(|_| ("unirom", unirom::NAME))),
        Question::Monitor => {
            line.send(&[0x00, 0xAA, 0x55, 0x01, 0x00, 0x00, 0x00, 0x01, 0x00, 0x02, 0x00])?
        }
        Question::CardFirmware => line.send(&[0xA0])?,
        Question::N00brom => line.send(n00brom::QUESTION)?,
        Question::PsxSerial => line.send(&[psxserial::KNOCK])?,
        // It counts six bytes to a command. With one more after each, one of six is in step.
        Question::DataDeck => line.send(&b"MSSSS\xAC\xFF".repeat(6))?,
        Question::DexDrive => {
            for (dtr, rts) in dexdrive::POWER_STEPS {
                line.wire().set_lines(dtr, rts)?;
                line.pause(dexdrive::POWER_TIME)?;
            }
            line.send(b"IAI\x01")?;
        }
    }
    let deadline = line.now() + 4 * REPLY_TIME;
    let mut reply = Vec::new();
    // Noise may come before an answer of one byte, but only silence after it.
    let last = loop {
        match line.byte(REPLY_TIME)? {
            Some(byte) => reply.push(byte),
            None => break reply.last().copied(),
        }
        if reply.len() >= MOST_HEARD || line.now() >= deadline {
            break None;
        }
    };
    // A cable that is looped back gives the question again.
    let has = |signature: &[u8]| {
        reply != b"IAI\x01" && reply.windows(signature.len()).any(|part| part == signature)
    };
    Ok(match (question, last) {
        (Question::N00brom, Some(n00brom::READY)) => {
            line.send(&n00brom::nothing())?;
            line.pause(REPLY_TIME)?;
            Some(("n00brom", n00brom::NAME))
        }
        (Question::PsxSerial, Some(psxserial::HERE)) => {
            line.observer.notice(psxserial::NOW_WAITS);
            Some(("psxserial", psxserial::NAME))
        }
        _ => SIGNATURES.iter().find(|(signature, ..)| has(signature)).map(|&(_, kind, model)| (kind, model)),
    })
}
