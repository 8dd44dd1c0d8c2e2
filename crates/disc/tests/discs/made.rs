//! Images in the formats that no program at hand writes, made from psx-spx's descriptions. They share no
//! code with the readers.

use std::io::Write;

use flate2::Compression;
use flate2::write::{DeflateEncoder, ZlibEncoder};

pub const RAW: usize = 2352;

/// A Mode 2 track, and an audio track after a pregap of 150 sectors.
pub struct Made {
    pub bin: Vec<u8>,
    /// Where the pregap begins.
    pub data: usize,
    /// The sector whose subchannel checksum is wrong.
    pub spoilt: usize,
}

/// Minutes, seconds and frames in BCD.
pub fn bcd_time(sectors: usize) -> [u8; 3] {
    [sectors / 4500, sectors / 75 % 60, sectors % 75].map(|part| (part / 10 * 16 + part % 10) as u8)
}

fn put(bytes: &mut Vec<u8>, offset: usize, value: &[u8]) {
    bytes.resize(bytes.len().max(offset + value.len()), 0);
    bytes[offset..][..value.len()].copy_from_slice(value);
}

fn le(value: usize) -> [u8; 4] {
    (value as u32).to_le_bytes()
}

fn be(value: usize, width: usize) -> Vec<u8> {
    (value as u64).to_be_bytes()[8 - width..].to_vec()
}

fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

impl Made {
    pub fn new(data_track: &[u8], spoilt: usize) -> Self {
        let sound =
            (0..21 * RAW / 2).flat_map(|index| (((index as f64 / 40.0).sin() * 9000.0) as i16).to_le_bytes());
        let bin = [data_track, &[0; 150 * RAW], &sound.collect::<Vec<_>>()].concat();
        Self { bin, data: data_track.len() / RAW, spoilt }
    }

    pub fn audio(&self) -> usize {
        self.data + 150
    }

    pub fn end(&self) -> usize {
        self.bin.len() / RAW
    }

    /// Q and its checksum.
    pub fn q(&self, lba: usize) -> Vec<u8> {
        let (start, relative) = match lba {
            _ if lba < self.data => ([0x41, 1, 1], lba),
            _ if lba < self.audio() => ([1, 2, 0], self.audio() - 1 - lba),
            _ => ([1, 2, 1], lba - self.audio()),
        };
        let mut q = [&start[..], &bcd_time(relative), &[0], &bcd_time(lba + 150)].concat();
        let shift = |crc: u16, _| crc << 1 ^ ((crc >> 15) * 0x1021);
        let crc = q.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u16::from(byte) << 8, shift));
        q.extend((!crc).to_be_bytes());
        q[4] ^= u8::from(lba == self.spoilt);
        q
    }

    fn plain(&self, lba: usize) -> Vec<u8> {
        [&[0; 12][..], &self.q(lba), &[0; 72]].concat()
    }

    fn interleaved(&self, lba: usize) -> Vec<u8> {
        let q = self.q(lba);
        (0..96).map(|bit| (q[bit / 8] >> (7 - bit % 8) & 1) << 6).collect()
    }

    fn sectors_with(&self, trailer: impl Fn(usize) -> Vec<u8>) -> Vec<u8> {
        self.bin
            .chunks(RAW)
            .enumerate()
            .map(|(lba, raw)| [raw, &trailer(lba)].concat())
            .collect::<Vec<_>>()
            .concat()
    }

    pub fn cue(&self, name: &str) -> String {
        let time = |lba| bcd_time(lba).map(|part| format!("{part:02X}")).join(":");
        let (gap, audio) = (time(self.data), time(self.audio()));
        format!(
            "FILE \"{name}\" BINARY\nTRACK 01 MODE2/2352\nINDEX 01 00:00:00\n\
             TRACK 02 AUDIO\nINDEX 00 {gap}\nINDEX 01 {audio}\n"
        )
    }

    /// It leaves out index 0, as most do.
    pub fn ccd(&self) -> String {
        let (end, audio) = (self.end(), self.audio());
        format!(
            "[CloneCD]\r\nVersion=3\r\n[Disc]\r\nSessions=1\r\nDataTracksScrambled=0\r\n\
             [Entry 0]\r\nSession=1\r\nPoint=0xa2\r\nControl=0x00\r\nPLBA={end}\r\n\
             [Entry 1]\r\nSession=1\r\nPoint=0x01\r\nControl=0x04\r\nPLBA=0\r\n\
             [Entry 2]\r\nSession=1\r\nPoint=0x02\r\nControl=0x00\r\nPLBA={audio}\r\n\
             [TRACK 1]\r\nMODE=2\r\nINDEX 1=0\r\n[TRACK 2]\r\nMODE=0\r\nINDEX 1={audio}\r\n"
        )
    }

    /// `first` is the number that it gives to sector 0.
    fn mds(&self, audio_offset: usize, first: usize) -> Vec<u8> {
        let mut mds = b"MEDIA DESCRIPTOR\x01\x03\0\0\x01".to_vec();
        for (offset, value) in [(0x50, 0x58), (0x62, 3), (0x6C, 0x70), (0x74, 0xA2), (0x200, 0x210)] {
            put(&mut mds, offset, &le(value));
        }
        put(&mut mds, 0x210, b"*.mdf\0");
        let tracks = [(0xEC, 0x14, 0, self.data, 0), (0xA9, 0x10, self.audio(), self.end(), audio_offset)];
        for (number, (mode, control, start, end, offset)) in (1..).zip(tracks) {
            let (block, indexes) = (0x70 + 0x50 * number, 0x180 + 8 * number);
            put(&mut mds, block, &[mode, 8, control, 0, number as u8]);
            put(
                &mut mds,
                block + 9,
                &[(start + 150) / 4500, (start + 150) / 75 % 60, start % 75].map(|part| part as u8),
            );
            for (at, value) in
                [(0xC, indexes), (0x10, 2448), (0x24, first + start), (0x28, offset * 2448), (0x34, 0x200)]
            {
                put(&mut mds, block + at, &le(value));
            }
            put(&mut mds, indexes, [le(150), le(end - start)].as_flattened());
        }
        mds
    }

    /// Disc at once, with offsets of `width` bytes. Only the newer form has subchannels.
    fn nrg(&self, width: usize) -> Vec<u8> {
        let is_new = width == 8;
        let size = if is_new { 2448 } else { RAW };
        let body = if is_new { self.sectors_with(|lba| self.interleaved(lba)) } else { self.bin.clone() };
        let body = [vec![0; 150 * size], body].concat();
        let [gap, audio, end] = [self.data, self.audio(), self.end()].map(|lba| lba + 150);
        let place = |time: usize| match is_new {
            true => be(time.wrapping_sub(150), 4),
            false => [&[0][..], &bcd_time(time)].concat(),
        };
        let points = [(0x41, 0, 0, 0), (0x41, 1, 0, 0), (0x41, 1, 1, 150), (1, 2, 0, gap), (1, 2, 1, audio)];
        let cues = points
            .map(|(control, track, index, time)| [vec![control, track, index, 0], place(time)].concat());
        let mut dao = [&[0; 18][..], &[0x20, 1, 1, 2]].concat();
        for (modes, places) in [([6, 0x11], [0, 150, gap]), ([7, 0x10], [gap, audio, end])] {
            dao.extend([&[0; 12][..], &be(size, 2), &[modes[usize::from(is_new)], 0, 0, 1]].concat());
            dao.extend(places.into_iter().flat_map(|place| be(place * size, width)));
        }
        let chunk = |name: &str, body: &[u8]| [name.as_bytes(), &be(body.len(), 4), body].concat();
        let [cue_name, dao_name, mark] =
            if is_new { ["CUEX", "DAOX", "NER5"] } else { ["CUES", "DAOI", "NERO"] };
        let chunks = [chunk(cue_name, &cues.concat()), chunk(dao_name, &dao), chunk("END!", &[])].concat();
        [&body, &chunks, mark.as_bytes(), &be(body.len(), width)].concat()
    }

    /// Track at once: no pregap is stored. `name` is that of the chunk.
    fn nrg_by_tracks(&self, name: &str) -> Vec<u8> {
        let (width, mark) = if name == "ETN2" { (8, "NER5") } else { (4, "NERO") };
        let body = [&self.bin[..self.data * RAW], &self.bin[self.audio() * RAW..]].concat();
        let mut list = Vec::new();
        for (first, sectors, mode, lba) in
            [(0, self.data, 6, 0), (self.data, self.end() - self.audio(), 7, self.audio())]
        {
            list.extend([be(first * RAW, width), be(sectors * RAW, width), be(mode, 4)].concat());
            if name != "TINF" {
                list.extend([be(lba, 4), be(0, width)].concat());
            }
        }
        [
            &body,
            name.as_bytes(),
            &be(list.len(), 4),
            &list,
            b"END!\0\0\0\0",
            mark.as_bytes(),
            &be(body.len(), width),
        ]
        .concat()
    }

    /// `version` is the low byte of the footer's mark: 5 for version 3, and 6 for 3.5.
    fn cdi(&self, version: u8) -> Vec<u8> {
        let mut footer = vec![1, 0, 2, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0xFF, 0xFF];
        for (mode, control, first, end) in [(2, 4, 0, self.audio()), (0, 0, self.audio(), self.end() + 150)] {
            let mut block = b"\xFF\xFF\0\0\x01\0\0\0\xFF\xFF\xFF\xFF\xDA\x0A\xD5\x02\x05a.cdi".to_vec();
            let header = [(0x1C, 2), (0x27, 0x80), (0x28, 360_000), (0x2E, 0x98), (0x30, 2), (0x32, 150)];
            for (offset, value) in header.into_iter().chain([(0x36, end - first - 150)]) {
                put(&mut block, 5 + offset, &le(value));
            }
            let fields =
                [(0x38, mode), (0x48, first), (0x4C, end - first), (0x60, 3), (0x64, control), (0xE0, 0)];
            fields.into_iter().for_each(|(offset, value)| put(&mut block, 5 + 8 + offset, &le(value)));
            if version < 6 {
                block.drain(5 + 0x24..5 + 0x2C);
            }
            footer.extend(block);
        }
        let body =
            [vec![0; 150 * 2368], self.sectors_with(|lba| [self.q(lba), vec![0; 4]].concat())].concat();
        footer.extend([version, 0, 0, 0x80]);
        footer.extend(le(if version < 6 { body.len() } else { footer.len() + 4 }));
        [body, footer].concat()
    }

    /// One disc of a PBP, whose track 1 is at the time `first`.
    pub fn psiso(&self, first: usize) -> Vec<u8> {
        let mut disc = b"PSISOIMG0000".to_vec();
        let points = [(0x41, 0xA2, self.end()), (0x41, 1, 0), (1, 2, self.audio())];
        for (index, (control, point, lba)) in points.into_iter().enumerate() {
            put(
                &mut disc,
                0x814 + 10 * index,
                &[&[control, 0, point, 0, 0, 0, 0][..], &bcd_time(lba + first)].concat(),
            );
        }
        disc.resize(0x10_0000, 0);
        for (index, block) in self.bin.chunks(16 * RAW).enumerate() {
            let mut block = block.to_vec();
            block.resize(16 * RAW, 0);
            if index != 1 {
                block = deflate(&block);
            }
            let entry = [le(disc.len() - 0x10_0000), le(block.len())];
            put(&mut disc, 0x4000 + 32 * index, entry.as_flattened());
            disc.extend(block);
        }
        disc
    }

    fn cdz(&self) -> Vec<u8> {
        let chunk = |name: &[u8], bytes: &[u8]| {
            let mut body =
                [&b"ZLIB"[..], &le(bytes.len()), &[0; 4], &le(bytes.len().div_ceil(1 << 16))].concat();
            for block in bytes.chunks(1 << 16) {
                let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
                encoder.write_all(block).unwrap();
                let packed = encoder.finish().unwrap();
                body.extend([&le(packed.len())[..], &le(block.len()), &packed].concat());
            }
            [name, &le(body.len()), &[0; 4], &body].concat()
        };
        let sectors = self.sectors_with(|lba| self.plain(lba));
        [b"CDZ\x01".to_vec(), chunk(b"CCD\0", self.ccd().as_bytes()), chunk(b"BIN\x01", &sectors)].concat()
    }

    /// Version 3 or 4. Every other hunk is deflated.
    fn old_chd(&self, version: u8) -> Vec<u8> {
        let mut frames = Vec::new();
        for (lba, raw) in
            self.bin.chunks(RAW).enumerate().filter(|(lba, _)| !(self.data..self.audio()).contains(lba))
        {
            let swap = usize::from(lba >= self.data);
            frames.extend((0..RAW).map(|index| raw[index ^ swap]).chain(self.interleaved(lba)));
            if lba + 1 == self.data || lba + 1 == self.end() {
                frames.resize(frames.len().next_multiple_of(4 * 2448), 0);
            }
        }
        let (header_size, hunk_size_at) = if version == 3 { (0x78, 0x4C) } else { (0x6C, 0x2C) };
        let mut chd = [b"MComprHD".into(), be(header_size, 4), be(version.into(), 4), be(2, 8)].concat();
        put(&mut chd, 0x1C, &[be(frames.len(), 8), be(0x2000, 8)].concat());
        put(&mut chd, hunk_size_at, &be(9792, 4));
        chd.resize(0x3000, 0);
        for (index, hunk) in frames.chunks(9792).enumerate() {
            let mut crc = flate2::Crc::new();
            crc.update(hunk);
            let (kind, stored) = if index % 2 == 0 { (1, deflate(hunk)) } else { (2, hunk.into()) };
            let entry = [be(chd.len(), 8), be(crc.sum() as usize, 4), be(stored.len(), 2), be(kind, 2)];
            put(&mut chd, header_size + 16 * index, &entry.concat());
            chd.extend(stored);
        }
        let tracks = [("MODE2_RAW", self.data, 0, 0x2100), ("AUDIO", self.end() - self.audio(), 150, 0)];
        for (number, (kind, frames, gap, next)) in (1..).zip(tracks) {
            let text = format!(
                "TRACK:{number} TYPE:{kind} SUBTYPE:RW_RAW FRAMES:{frames} PREGAP:{gap} PGTYPE:MODE1\0"
            );
            put(
                &mut chd,
                0x1F00 + 0x100 * number,
                &[b"CHT2".into(), be(text.len(), 4), be(next, 8), text.into()].concat(),
            );
        }

        chd
    }

    /// Sets of files that all hold this disc with its spoilt sector. The first of each is the one to open.
    pub fn sets(&self) -> Vec<Vec<(&'static str, Vec<u8>)>> {
        let (address, q) = (bcd_time(self.spoilt + 150), self.q(self.spoilt));
        let (sbi, lsd) = ([b"SBI\0", &address[..], &[1], &q[..10]].concat(), [&address[..], &q].concat());
        let short_sbi = [b"SBI\0", &address[..], &[2], &q[3..6]].concat();
        let (sub, bin) = ((0..self.end()).flat_map(|lba| self.plain(lba)).collect(), || self.bin.clone());
        let mdf = self.sectors_with(|lba| self.interleaved(lba));
        let gapless = [&mdf[..self.data * 2448], &mdf[self.audio() * 2448..]].concat();
        vec![
            vec![("a.cue", self.cue("a.bin").into()), ("a.bin", bin()), ("A.SBI", sbi.clone())],
            vec![("b.bin", bin()), ("b.cue", self.cue("B.BIN").into()), ("b.lsd", lsd.clone())],
            vec![("c.ccd", self.ccd().into()), ("c.img", bin()), ("c.sub", sub)],
            vec![("d.img", bin()), ("d.ccd", self.ccd().into()), ("d.sub", Vec::new()), ("d.sbi", short_sbi)],
            vec![("e.mds", self.mds(self.audio(), 0)), ("e.mdf", mdf)],
            vec![("f.mdf", gapless), ("f.mds", self.mds(self.data, 150))],
            vec![("g.nrg", self.nrg(8))],
            vec![("h.nrg", self.nrg(4)), ("h.lsd", lsd)],
            vec![("i.cdi", self.cdi(6))],
            vec![("j.pbp", pbp(&[self.psiso(150)])), ("j.sbi", sbi.clone())],
            vec![("k.pbp", pbp(&[self.psiso(0)])), ("k.sbi", sbi.clone())],
            vec![("l.cdz", self.cdz())],
            vec![("m.chd", self.old_chd(4))],
            vec![("q.chd", self.old_chd(3))],
            vec![("r.cdi", self.cdi(5))],
            vec![("s.nrg", self.nrg_by_tracks("TINF")), ("s.sbi", sbi.clone())],
            vec![("t.nrg", self.nrg_by_tracks("ETN2")), ("t.sbi", sbi)],
        ]
    }
}

pub fn pbp(discs: &[Vec<u8>]) -> Vec<u8> {
    let mut file = b"\0PBP".to_vec();
    put(&mut file, 0x24, &le(0x100));
    if let [only] = discs {
        put(&mut file, 0x100, only);
        return file;
    }
    put(&mut file, 0x100, b"PSTITLEIMG000000");
    file.resize(0x1000, 0);
    for (index, disc) in discs.iter().enumerate() {
        let offset = le(file.len() - 0x100);
        put(&mut file, 0x300 + 4 * index, &offset);
        file.extend(disc);
    }
    file
}
