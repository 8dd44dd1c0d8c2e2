//! What psxkit itself records: snapshots and wire logs.

use psxkit_lab::snapshot::{self, Snapshot};
use psxkit_wire::LogSummary;

use super::{Facts, Family, Format, Input, Match};
use crate::Result;

pub(super) const FAMILY: Family = Family {
    formats: &[
        Format {
            advice: "`psxkit run` takes them up, and writes their RAM and VRAM",
            ..Format::new(
                "snapshot",
                |input| Match::Certain.when(input.head.starts_with(snapshot::SIGNATURE)),
                describe_snapshot,
            )
        },
        Format {
            advice: "the wire `replay:FILE` plays them back",
            ..Format::new(
                "log",
                |input| Match::Likely.when(LogSummary::is_plausible(&input.head)),
                describe_log,
            )
        },
    ],
    conversions: &[],
};

fn describe_snapshot(input: &Input) -> Result<Facts> {
    let file = psxkit_files::read(input.path, snapshot::LARGEST, "a snapshot")?;
    let (snapshot, mut facts) =
        (Snapshot::parse(&file).map_err(|cause| input.fault(cause))?, Facts::default());
    facts.plain("format", "SNAPSHOT");
    facts.plain("frames", snapshot.console().frames());
    facts.address("pc", snapshot.console().cpu.pc);
    facts.plain("ram_size", snapshot.ram().len());
    facts.plain("needs_disc", snapshot.needs_disc());
    facts.plain("open_files", snapshot.open_files().len());
    facts.see("psxkit run");
    Ok(facts)
}

fn describe_log(input: &Input) -> Result<Facts> {
    let (log, mut facts) = (LogSummary::read(input.path)?, Facts::default());
    facts.plain("format", "LOG");
    facts.plain("wire", log.wire);
    facts.plain("events", log.events);
    facts.plain("seconds", log.duration.as_secs_f64());
    facts.see("--target KIND:replay:FILE");
    Ok(facts)
}
