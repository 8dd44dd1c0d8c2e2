//! `psxkit probe`.

use std::fmt::Write;
use std::path::PathBuf;

use clap::Args;
use psxkit_card::{BLOCKS, DeviceError};
use psxkit_files::text::printable_path;
use psxkit_link::Link;
use psxkit_link::deci::{find_h2500, psyq};
use psxkit_link::readers::CardReader;
use serde_json::{Value, json};

use super::reply::Reply;
use super::{Global, terminal};
use crate::readers::{self, Slot};
use crate::targets::{KINDS, using};
use crate::{Error, Result};

const AFTER_HELP: &str = "\
With no port and no target, it lists what this PC has, and touches no port.

Examples:
  psxkit probe
  psxkit probe /dev/ttyUSB0
  psxkit probe --target deci:0x1340
  psxkit probe --target datadeck:/dev/ttyUSB0
  psxkit probe --selftest --target deci:0x1340";

/// Find out what is at the end of a link
#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Probe {
    /// Find which loader or card reader is on this serial port, and at what rate: a device, or tcp:HOST:PORT
    #[arg(conflicts_with = "selftest")]
    port: Option<String>,
    /// Try each operation of the link, and write a wire log for a report. It resets the console, and changes
    /// nothing but its RAM
    #[arg(long)]
    selftest: bool,
    /// Look for PCI boards under this folder
    #[arg(long, value_name = "DIR", env = "PSXKIT_SYSFS", default_value = "/sys", hide_short_help = true)]
    sysfs: PathBuf,
}

impl Probe {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        if self.selftest {
            return self_test(global);
        }
        let settings = global.settings([])?;
        if let Some(port) = &self.port {
            let (found, baud, target) = settings.detect(port)?;
            let rate = baud.map(|baud| format!("  rate: {baud} baud\n")).unwrap_or_default();
            let text = format!("{}\n{rate}  target: {target}\n", found.model);
            let json = json!({ "kind": found.kind, "model": found.model, "baud": baud, "target": target });
            return Ok(Reply::new(text, json));
        }
        if let Some(reader) = settings.open_reader()? {
            return readers::using(reader, identify_reader);
        }
        match settings.open_link()? {
            Some(link) => using(link, identify),
            None => Ok(self.survey()),
        }
    }

    /// What can be known without touching a port.
    fn survey(&self) -> Reply {
        let mut found = vec![("virtual".to_owned(), "the virtual console".to_owned())];
        match psyq::folder().map(|folder| psyq::Dexbios::open(&folder)).transpose() {
            Ok(ini) => found.extend(ini.and_then(|ini| ini.address).map(|base| {
                (format!("deci:{base:#06x}"), "the address in PSYQ.INI; `--target deci` uses it".into())
            })),
            Err(error) => terminal::warn(error),
        }
        let about_h2500 = "DTL-H2500 (PCI 104D:8004): detected, but psxkit cannot drive it";
        found.extend(find_h2500(&self.sysfs).into_iter().map(|slot| (slot, about_h2500.into())));
        found.extend(
            psxkit_wire::list_serial_ports()
                .iter()
                .map(|port| (printable_path(port), "a serial port".into())),
        );

        let mut text = String::new();
        let kinds = KINDS.iter().map(|kind| (kind.name.to_owned(), kind.about.to_owned())).collect();
        for (title, rows) in [("On this PC", &found), ("Kinds for --target KIND:WIRE", &kinds)] {
            let _ = writeln!(text, "{title}:");
            text.extend(rows.iter().map(|(name, about)| format!("  {name:16} {about}\n")));
        }
        let list = |rows: &[_]| {
            Value::from_iter(rows.iter().map(|(name, about)| json!({ "name": name, "about": about })))
        };
        Reply::new(text, json!({ "found": list(&found), "kinds": list(&kinds) }))
    }
}

fn identify(link: &mut dyn Link) -> Result<Reply> {
    let identity = link.identify()?;
    let mut reply =
        Reply::new(format!("{}\n", identity.model), json!({ "kind": link.kind(), "model": identity.model }));
    for (name, value) in identity.details {
        let _ = writeln!(reply.text, "  {}: {value}", name.replace('_', " "));
        reply.json[name] = value.into();
    }
    Ok(reply)
}

fn identify_reader(reader: &mut CardReader) -> std::result::Result<Reply, DeviceError> {
    let (kind, baud, firmware) = (reader.kind(), reader.baud(), reader.firmware());
    let mut text = format!("{}\n", kind.name());
    text.extend(baud.map(|baud| format!("  rate: {baud} baud\n")));
    text.extend(firmware.iter().map(|version| format!("  firmware: {version}\n")));
    let mut slots = Vec::new();
    for (slot, number) in readers::slots(reader)?.into_iter().zip(1..) {
        let mut json = json!({ "slot": number, "card": !matches!(slot, Slot::Empty) });
        let about = match slot {
            Slot::Empty => "no card".into(),
            Slot::Unreadable(cause) => {
                json["error"] = cause.into();
                "a card whose directory cannot be read".into()
            }
            Slot::Card { is_formatted, used_blocks } => {
                (json["formatted"], json["used_blocks"]) = (is_formatted.into(), used_blocks.into());
                match is_formatted {
                    true => format!("a card with {used_blocks} of {} blocks in use", BLOCKS - 1),
                    false => {
                        "a card that is not formatted, or whose frame 0 is damaged; see `psxkit card check`"
                            .into()
                    }
                }
            }
        };
        let _ = writeln!(text, "  slot {number}: {about}");
        slots.push(json);
    }
    let json = json!({ "kind": kind.word(), "model": kind.name(), "baud": baud, "firmware": firmware, "slots": slots });
    Ok(Reply::new(text, json))
}

fn self_test(global: &Global) -> Result<Reply> {
    let settings = global.settings([])?;
    let no_link = || Error::usage("--selftest checks a link; give one, as in --target deci:0x1340");
    settings.wiring.link()?.ok_or_else(no_link)?;
    let log = global.record.clone().unwrap_or_else(unused_log_name);
    let settings = settings.record(&log);
    let checks = match settings.open_reader()? {
        Some(reader) => readers::self_test(reader)?,
        None => using(settings.open_link()?.ok_or_else(no_link)?, |link| Ok(link.self_test()))?,
    };

    let passed = checks.iter().all(|check| check.result.is_ok());
    let (mut text, mut list) = (String::new(), Vec::new());
    for check in checks {
        let (verdict, ok) = if check.result.is_ok() { ("ok", true) } else { ("FAILED", false) };
        let detail = check.result.unwrap_or_else(|error| error.to_string());
        let _ = writeln!(text, "{verdict:6} {}: {detail}", check.name);
        list.push(json!({ "name": check.name, "ok": ok, "detail": detail }));
    }
    let shown = printable_path(&log);
    let _ = writeln!(
        text,
        "The wire log is {shown}. If this is real hardware, please attach it to an issue in psxkit's repository, pass or fail."
    );
    Ok(Reply::new(text, json!({ "passed": passed, "checks": list, "log": shown }))
        .wrote([log])
        .judged(passed))
}

fn unused_log_name() -> PathBuf {
    let numbered = (2..=u32::MAX).map(|number| format!("psxkit-selftest-{number}.log"));
    let mut names = std::iter::once("psxkit-selftest.log".into()).chain(numbered).map(PathBuf::from);
    names.find(|name| name.symlink_metadata().is_err()).unwrap_or_default()
}
