//! Snapshots: a virtual console in a file, to run on from later.
//!
//! A file is [`SIGNATURE`], a 32-bit little-endian version, and a gzip stream of MessagePack with named
//! fields. A field that is added to any chip needs `#[serde(default)]`; any other change needs a new
//! version and a migration. The ROMs are inside, so a snapshot outlives the kernel that made it.

use std::borrow::Cow;
use std::io::{Read, Write};
use std::sync::Arc;

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use psxkit_console::Console;
use psxkit_disc::Disc;
use psxkit_target::pcdrv::Handle;
use psxkit_target::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::Bench;
use crate::virtual_console::Progress;

/// The first bytes of a snapshot.
pub const SIGNATURE: &[u8] = b"psxkit snapshot\n";
const VERSION: u32 = 1;
/// More than a console with the most RAM and the largest ROMs comes to, packed or not.
pub const LARGEST: u64 = 32 << 20;

/// The volume descriptor, which names a data disc and dates it.
const IDENTIFYING_SECTOR: i32 = 16;

#[derive(Debug, Serialize, Deserialize)]
struct Contents<'a> {
    console: Cow<'a, Console>,
    progress: Cow<'a, Progress>,
    disc: Option<DiscIdentity>,
}

/// A disc is too large to go into a snapshot. This tells whether the one given later is the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct DiscIdentity {
    sectors: i32,
    checksum: u32,
}

impl DiscIdentity {
    fn of(disc: &Arc<dyn Disc>) -> Self {
        let mut crc = flate2::Crc::new();
        if let Ok(sector) = disc.read_sector(IDENTIFYING_SECTOR) {
            crc.update(&sector.0);
        }
        Self { sectors: disc.toc().lead_out(), checksum: crc.sum() }
    }
}

/// A snapshot that has been read.
#[derive(Debug)]
pub struct Snapshot(Box<Contents<'static>>);

impl Snapshot {
    /// Reads the bytes of a snapshot file.
    pub fn parse(file: &[u8]) -> Result<Self> {
        let failed = |text: &str| Error::Failed(text.into());
        let damaged = || failed("this snapshot is damaged or cut short; copy or take it again");
        let rest = file
            .strip_prefix(SIGNATURE)
            .ok_or_else(|| failed("this is no snapshot; make one with --snapshot"))?;
        let (version, packed) = rest.split_first_chunk().ok_or_else(damaged)?;
        match u32::from_le_bytes(*version) {
            VERSION => {}
            newer => {
                return Err(Error::Failed(format!(
                    "this snapshot has format {newer}, and this psxkit reads {VERSION}; update psxkit"
                )));
            }
        }
        let mut bytes = Vec::new();
        GzDecoder::new(packed).take(LARGEST).read_to_end(&mut bytes).map_err(|_| damaged())?;
        let snapshot = rmp_serde::from_slice(&bytes).ok().map(Self);
        snapshot.filter(|snapshot| snapshot.console().keeps_time()).ok_or_else(damaged)
    }

    /// The console as it was.
    pub fn console(&self) -> &Console {
        &self.0.console
    }

    /// Whether there was a disc in the drive.
    pub fn needs_disc(&self) -> bool {
        self.0.disc.is_some()
    }

    /// Its main RAM.
    pub fn ram(&self) -> &[u8] {
        self.0.console.bus.ram.bytes()
    }

    /// The host's files that the program had open.
    pub fn open_files(&self) -> &[Handle] {
        &self.0.progress.open_files
    }

    /// The console, with `disc` in its drive, which must be the one that was there.
    pub(crate) fn restore(self, disc: Option<Arc<dyn Disc>>) -> Result<(Console, Progress)> {
        let problem = match (self.0.disc, disc.as_ref().map(DiscIdentity::of)) {
            (Some(_), None) => "the snapshot was taken with a disc in the drive; give that disc with --disc",
            (None, Some(_)) => {
                "the snapshot was taken with an empty drive; leave --disc out, or change discs with --input"
            }
            (then, now) if then != now => {
                "the snapshot was taken with another disc; give that one with --disc"
            }
            _ => {
                let mut console = self.0.console.into_owned();
                console.bus.cdrom.insert(disc);
                return Ok((console, self.0.progress.into_owned()));
            }
        };
        Err(Error::Failed(problem.into()))
    }
}

impl Bench<'_> {
    /// The bytes of a snapshot file of the console as it is now.
    pub fn snapshot(&self) -> Vec<u8> {
        encode(self.console, self.progress)
    }
}

pub(crate) fn encode(console: &Console, progress: &Progress) -> Vec<u8> {
    let disc = console.bus.cdrom.disc().map(DiscIdentity::of);
    let contents = Contents { console: Cow::Borrowed(console), progress: Cow::Borrowed(progress), disc };
    let bytes = rmp_serde::to_vec_named(&contents).expect("every chip's state serialises");
    let mut file = GzEncoder::new([SIGNATURE, &VERSION.to_le_bytes()].concat(), Compression::fast());
    file.write_all(&bytes).and_then(|()| file.finish()).expect("writing to memory cannot fail")
}
