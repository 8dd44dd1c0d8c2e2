//! Choosing a codec for each hunk, and packing it.
//!
//! To try every codec on every hunk costs most of chdman's time. Here a quick pass of Deflate tells what
//! kind of data a hunk has, and only the codecs that can win on that kind are run. Where there are few
//! matches, a trial on one hunk finds the cheapest way that is good enough for those like it.

use libdeflater::{CompressionLvl, Compressor};

use super::lzma::Coder;
use super::unpack::Codec;
use super::{FRAME, flac, sparse};
use crate::sector::{ECC, HEADER, RAW_SIZE, SYNC};
use crate::{Sector, subchannel};

/// Sectors in a hunk that is written.
pub const HUNK_FRAMES: usize = 8;
pub const HUNK_SIZE: usize = HUNK_FRAMES * FRAME;

/// What the quick pass leaves of a hunk, in thousandths. Above this, LZMA gains too little to be run.
const NOISE: usize = 980;
/// Above this there are few matches, and a cheaper way than full LZMA may do.
const FEW_MATCHES: usize = 650;
/// A trial holds for hunks that are this near in what the quick pass leaves.
const ALIKE: usize = 100;
/// What a cheaper way may leave, in thousandths of what full LZMA does.
const GOOD_ENOUGH: usize = 1012;
/// Sound goes to LZMA too if the quick pass leaves less than this, in thousandths of what FLAC does.
const REPETITIVE_SOUND: usize = 1200;
/// Thorough Deflate is tried if LZMA leaves more than this, in thousandths of what the quick pass does.
const CLOSE_RACE: usize = 960;
const ZSTD_LEVEL: i32 = 15;

/// The codecs of a file, in the order of its header.
pub fn codecs(zstd: bool) -> &'static [Codec] {
    if zstd {
        &[Codec::CD_ZSTD, Codec::CD_FLAC]
    } else {
        &[Codec::CD_LZMA, Codec::CD_DEFLATE, Codec::CD_FLAC]
    }
}

/// Ways to pack data with few matches, the cheapest first.
#[derive(Clone, Copy)]
enum Way {
    Deflate,
    SparseLzma,
    Lzma,
}

/// What a thread keeps from hunk to hunk.
pub struct Packer {
    lzma: Coder,
    quick: Compressor,
    thorough: Compressor,
    zstd: Option<zstd::bulk::Compressor<'static>>,
    flac: flac::Encoder,
    /// Subchannels that are all zero, after Deflate.
    no_subchannels: Vec<u8>,
    /// What the quick pass left of each hunk on trial, and the verdict.
    trials: Vec<(usize, Way)>,
}

impl Default for Packer {
    fn default() -> Self {
        let level = |level| Compressor::new(CompressionLvl::new(level).unwrap_or_default());
        let no_subchannels = deflate(&mut level(9), &[0; HUNK_FRAMES * subchannel::SIZE]);
        let (lzma, zstd, flac, trials) = Default::default();
        Self { lzma, quick: level(1), thorough: level(8), zstd, flac, no_subchannels, trials }
    }
}

impl Packer {
    /// Drops the trials, so that a file does not depend on which thread has packed what.
    pub fn forget(&mut self) {
        self.trials.clear();
    }

    /// `None` if the hunk is best stored as it is.
    pub fn pack(&mut self, hunk: &[u8], has_audio: bool, zstd: bool) -> Option<(Codec, Vec<u8>)> {
        let part = |range: std::ops::Range<usize>| {
            hunk.chunks(FRAME).map(|frame| &frame[range.clone()]).collect::<Vec<_>>().concat()
        };
        let (mut sectors, subchannels) = (part(0..RAW_SIZE), part(RAW_SIZE..FRAME));
        let sound = has_audio.then(|| self.flac.encode(&sectors));
        let stripped = strip(&mut sectors);
        let quick = deflate(&mut self.quick, &sectors);
        let can_win = sound.as_ref().is_none_or(|sound| quick.len() * 1000 < sound.len() * REPETITIVE_SOUND);
        let general = match zstd {
            _ if !can_win => None,
            true => self.zstd(&sectors).map(|packed| (Codec::CD_ZSTD, packed)),
            false => Some(self.lzma_or_deflate(&sectors, stripped, quick)),
        };
        let general = general.map(|(codec, packed)| {
            (codec, [&[stripped][..], &(packed.len() as u16).to_be_bytes(), &packed].concat())
        });
        let candidates = general.into_iter().chain(sound.map(|sound| (Codec::CD_FLAC, sound)));
        let (codec, mut packed) = candidates.min_by_key(|(_, packed)| packed.len())?;
        match codec {
            Codec::CD_ZSTD => packed.extend(self.zstd(&subchannels)?),
            _ if subchannels.iter().all(|&byte| byte == 0) => packed.extend(&self.no_subchannels),
            _ => packed.extend(deflate(&mut self.thorough, &subchannels)),
        }
        (packed.len() < hunk.len()).then_some((codec, packed))
    }

    fn lzma_or_deflate(&mut self, sectors: &[u8], stripped: u8, quick: Vec<u8>) -> (Codec, Vec<u8>) {
        let content = sectors.len() - stripped.count_ones() as usize * (HEADER + RAW_SIZE - ECC);
        let left = quick.len() * 1000 / content;
        if left >= NOISE {
            return (Codec::CD_DEFLATE, quick);
        }
        let verdict = match left {
            FEW_MATCHES.. => {
                self.trials.iter().find(|trial| trial.0.abs_diff(left) <= ALIKE).map(|trial| trial.1)
            }
            _ => Some(Way::Lzma),
        };
        let lzma = match verdict {
            Some(Way::Deflate) => None,
            Some(Way::SparseLzma) => Some(sparse::pack(sectors)),
            Some(Way::Lzma) | None => self.lzma.pack(sectors),
        };
        let is_close = lzma.as_ref().is_none_or(|lzma| lzma.len() * 1000 > quick.len() * CLOSE_RACE);
        let needs_thorough = is_close && !matches!(verdict, Some(Way::SparseLzma));
        let thorough = needs_thorough.then(|| deflate(&mut self.thorough, sectors));
        let deflated = thorough.filter(|thorough| thorough.len() < quick.len()).unwrap_or(quick);
        if verdict.is_none() {
            let limit = lzma.as_ref().map_or(sectors.len(), Vec::len) * GOOD_ENOUGH / 1000;
            let way = match () {
                () if deflated.len() <= limit => Way::Deflate,
                () if sparse::pack(sectors).len() <= limit => Way::SparseLzma,
                () => Way::Lzma,
            };
            self.trials.push((left, way));
        }
        match lzma {
            Some(lzma) if lzma.len() < deflated.len() => (Codec::CD_LZMA, lzma),
            _ => (Codec::CD_DEFLATE, deflated),
        }
    }

    fn zstd(&mut self, bytes: &[u8]) -> Option<Vec<u8>> {
        if self.zstd.is_none() {
            self.zstd = zstd::bulk::Compressor::new(ZSTD_LEVEL).ok();
        }
        self.zstd.as_mut()?.compress(bytes).ok()
    }
}

fn deflate(compressor: &mut Compressor, bytes: &[u8]) -> Vec<u8> {
    let mut packed = vec![0; compressor.deflate_compress_bound(bytes.len())];
    let length =
        compressor.deflate_compress(bytes, &mut packed).expect("the buffer has the size of the bound");
    packed.truncate(length);
    packed
}

/// Zeroes each sync pattern and ECC that a reader can work out, and gives a bit for each such sector.
fn strip(sectors: &mut [u8]) -> u8 {
    let mut stripped = 0;
    for (index, sector) in sectors.as_chunks_mut::<RAW_SIZE>().0.iter_mut().enumerate() {
        if sector.starts_with(&SYNC) && Sector(*sector).has_right_ecc() {
            sector[..HEADER].fill(0);
            sector[ECC..].fill(0);
            stripped |= 1 << index;
        }
    }
    stripped
}
