//! Subchannel data in files of their own: SBI, LSD, M3S and SUB (psx-spx, "CDROM Subchannel Images").

use std::collections::BTreeMap;
use std::path::Path;

use crate::address::SECTORS_PER_SECOND;
use crate::image::PQ_SIZE;
use crate::storage::Storage;
use crate::subchannel::{Coverage, SIZE};
use crate::{Error, Lba, Msf, Result, SubchannelQ, Subchannels, Toc, TrackMode};

/// Best first: a list is made to correct a recording.
pub(crate) const EXTENSIONS: [&str; 4] = ["lsd", "sbi", "m3s", "sub"];
pub(crate) const SBI_MAGIC: &[u8] = b"SBI\0";
/// The type of an SBI entry that has all of Q.
pub(crate) const SBI_WHOLE_Q: u8 = 1;
/// An address, Q and its checksum.
const LSD_ENTRY: usize = 15;
const M3S_SECTORS: Lba = 60 * SECTORS_PER_SECOND;
/// 03:00:00.
const M3S_FIRST: Lba = 3 * M3S_SECTORS + crate::address::FIRST_LBA;
/// An entry for every sector of 100 minutes.
const LARGEST_LIST: u64 = 450_000 * LSD_ENTRY as u64;
/// Enough sectors to get past a scratch.
pub(crate) const PROBES: usize = 16;

/// How an image arranges the subchannel data of a sector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// Channel after channel.
    Plain,
    Interleaved,
    /// Interleaved R to W, as for CD+G. P and Q are missing.
    WithoutQ,
    /// Q, perhaps with its checksum.
    Pq,
}

impl Order {
    /// The order in which the first few of `sectors` make sense.
    pub(crate) fn of(sectors: impl Iterator<Item = [u8; SIZE]>) -> Self {
        let order = |bytes| match () {
            () if Subchannels::from_interleaved(&bytes).has_right_checksum() => Some(Self::Interleaved),
            () => Subchannels(bytes).has_right_checksum().then_some(Self::Plain),
        };
        sectors.take(PROBES).find_map(order).unwrap_or(Self::WithoutQ)
    }

    /// What was not recorded is as on an ordinary disc.
    pub(crate) fn read(self, bytes: &[u8; SIZE], toc: &Toc, lba: Lba) -> Subchannels {
        const P_AND_Q: usize = SIZE / 4;
        let mut read = match self {
            Self::Plain => Subchannels(*bytes),
            Self::Interleaved | Self::WithoutQ => Subchannels::from_interleaved(bytes),
            Self::Pq => {
                let (q, checksum) = with_checksum(bytes, toc, lba);
                Subchannels::new(q, checksum)
            }
        };
        if self == Self::WithoutQ || is_missing(read.q()) {
            read.0[..P_AND_Q].copy_from_slice(&Subchannels::ordinary(toc, lba).0[..P_AND_Q]);
        }
        read
    }
}

fn is_missing(q: SubchannelQ) -> bool {
    q.0[1..] == [0; 9]
}

fn spoilt(q: SubchannelQ) -> [u8; 2] {
    q.checksum().map(|byte| !byte)
}

/// Reads Q and a checksum that may be left as zero. Then a time on the disc or in the track that is not
/// this sector's own stands for a wrong checksum.
fn with_checksum(bytes: &[u8], toc: &Toc, lba: Lba) -> (SubchannelQ, [u8; 2]) {
    let (q, due) = (SubchannelQ(std::array::from_fn(|index| bytes[index])), SubchannelQ::position(toc, lba));
    // Discs differ in how a pregap counts down.
    let is_due = q.absolute() == due.absolute() && (q.index() == 0 || q.relative() == due.relative());
    match [bytes[10], bytes[11]] {
        [0, 0] if is_due || !q.is_position() => (q, q.checksum()),
        [0, 0] => (q, spoilt(q)),
        checksum => (q, checksum),
    }
}

/// An open subchannel file.
#[derive(Debug)]
pub(crate) enum SubchannelFile {
    /// Q and its checksum, for chosen sectors.
    List(BTreeMap<Lba, (SubchannelQ, [u8; 2])>),
    /// Every sector from 0 on.
    Recording(Storage, Order),
}

impl SubchannelFile {
    pub(crate) fn open(file: Storage, toc: &Toc) -> Result<Self> {
        let head = file.head(PROBES * SIZE)?;
        let Some(format) = format_of(&head, file.size) else {
            return Err(Error::unusable(&file.path, "it is no SBI, LSD, M3S or SUB file; get another copy"));
        };
        if format == "SUB" {
            return Ok(Self::Recording(file, Order::of(head.as_chunks().0.iter().copied())));
        }
        if file.size > LARGEST_LIST {
            return Err(Error::damaged(&file.path, "it has more entries than a disc has sectors"));
        }
        let bytes = file.head(LARGEST_LIST as usize)?;
        let list = match format {
            "SBI" => read_sbi(&bytes[SBI_MAGIC.len()..], toc),
            "LSD" => bytes.chunks(LSD_ENTRY).map(|entry| read_lsd_entry(entry, toc)).collect(),
            _ => {
                let all = (M3S_FIRST..).zip(bytes.chunks(PQ_SIZE));
                let all = all.map(|(lba, entry)| (lba, with_checksum(entry, toc, lba)));
                Some(all.filter(|(_, (q, _))| !is_missing(*q)).collect())
            }
        };
        list.map(Self::List)
            .ok_or_else(|| Error::damaged(&file.path, "an entry is cut short or has no address"))
    }

    pub(crate) fn coverage(&self) -> Coverage {
        match self {
            Self::List(_) => Coverage::Some,
            Self::Recording(..) => Coverage::Full,
        }
    }

    pub(crate) fn read(&self, toc: &Toc, lba: Lba) -> Result<Option<Subchannels>> {
        match self {
            Self::List(list) => Ok(list.get(&lba).map(|&(q, checksum)| Subchannels::new(q, checksum))),
            Self::Recording(file, order) => {
                let held = u64::try_from(lba).ok().filter(|&index| index < file.size / SIZE as u64);
                let Some(index) = held else { return Ok(None) };
                let mut bytes = [0; SIZE];
                file.read_sector(lba, index * SIZE as u64, file.size, &mut bytes)?;
                Ok(Some(order.read(&bytes, toc, lba)))
            }
        }
    }
}

/// An SBI file has no checksums: every sector in it is taken to have a wrong one.
fn read_sbi(mut bytes: &[u8], toc: &Toc) -> Option<BTreeMap<Lba, (SubchannelQ, [u8; 2])>> {
    let mut list = BTreeMap::new();
    while let Some((&[minute, second, frame, kind], rest)) = bytes.split_first_chunk() {
        let lba = Msf::from_bcd([minute, second, frame])?.lba();
        let given = match kind {
            SBI_WHOLE_Q => 0..10,
            2 => 3..6,
            3 => 7..10,
            _ => return None,
        };
        let (value, rest) = rest.split_at_checked(given.len())?;
        let mut q = SubchannelQ::position(toc, lba);
        q.0[given].copy_from_slice(value);
        list.insert(lba, (q, spoilt(q)));
        bytes = rest;
    }
    bytes.is_empty().then_some(list)
}

fn read_lsd_entry(entry: &[u8], toc: &Toc) -> Option<(Lba, (SubchannelQ, [u8; 2]))> {
    let lba = Msf::from_bcd(*entry.first_chunk()?)?.lba();
    Some((lba, with_checksum(&entry[3..], toc, lba)))
}

/// `SBI`, `LSD`, `M3S` or `SUB`, for a file of `size` bytes that starts with `head`.
pub fn format_of(head: &[u8], size: u64) -> Option<&'static str> {
    let is_control = |byte: u8| [0x41, 0x01].contains(&(byte & 0xCF));
    let is_lsd = |entry: &[u8; LSD_ENTRY]| {
        Msf::from_bcd([entry[0], entry[1], entry[2]]).is_some() && is_control(entry[3])
    };
    let (lsd, m3s) = (head.as_chunks().0, head.as_chunks::<PQ_SIZE>().0);
    let are_most = |count: usize, of: usize| 2 * count > of;
    if head.starts_with(SBI_MAGIC) {
        Some("SBI")
    } else if size == M3S_SECTORS as u64 * PQ_SIZE as u64
        && are_most(m3s.iter().filter(|entry| is_control(entry[0])).count(), m3s.len())
    {
        Some("M3S")
    } else if size.is_multiple_of(LSD_ENTRY as u64)
        && are_most(lsd.iter().filter(|entry| is_lsd(entry)).count(), lsd.len())
    {
        Some("LSD")
    } else {
        (Order::of(head.as_chunks().0.iter().copied()) != Order::WithoutQ).then_some("SUB")
    }
}

/// What a subchannel file holds, without its disc.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary {
    /// For how many sectors it has something.
    pub sectors: usize,
    /// Those whose checksum is wrong.
    pub spoilt: Vec<Lba>,
}

/// Reads a whole subchannel file.
pub fn summarise(path: &Path) -> Result<Summary> {
    let toc = Toc::single(TrackMode::Mode2, crate::address::LAST_LBA);
    let file = SubchannelFile::open(Storage::open(path)?, &toc)?;
    let mut summary = Summary { sectors: 0, spoilt: Vec::new() };
    for lba in toc.first().pregap..toc.lead_out() {
        if let Some(recorded) = file.read(&toc, lba)? {
            summary.sectors += 1;
            summary.spoilt.extend((!recorded.has_right_checksum()).then_some(lba));
        }
    }
    Ok(summary)
}
