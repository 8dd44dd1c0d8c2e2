//! VAG files: their layouts, flags and loops.

use std::io::Cursor;

use proptest::prelude::*;
use psxkit_audio::spu::{Course, Encoder};
use psxkit_audio::vag::{self, Form, Header, Vag};
use psxkit_files::Silent;
use psxkit_media::adpcm::Decoder;

use super::*;

fn header(magic: &[u8], size: u32, patch: (usize, &[u8])) -> Vec<u8> {
    let mut header = [magic, [0x20, 0, size, 22_050].map(u32::to_be_bytes).as_flattened(), &[0; 28]].concat();
    header[patch.0..][..patch.1.len()].copy_from_slice(patch.1);
    header
}

fn decode(name: &str, bytes: &[u8]) -> psxkit_audio::Result<(Vag, Vec<u8>)> {
    let folder = Folder::new();
    let path = folder.write(name, bytes);
    let vag = Vag::open(&path, Header::read(&path)?)?;
    let wav = vag.write_wav(Cursor::new(Vec::new()), &Silent)?.into_inner();
    Ok((vag, wav))
}

fn encode(reader: wav::Reader, rate: Option<u32>, channels: usize, looping: &str) -> Vec<u8> {
    let (mut encoder, mut bytes) =
        (Encoder::new(reader, rate, channels, looping.parse().unwrap()).unwrap(), Vec::new());
    vag::write(&mut encoder, Form { name: Some("test"), interleave: None }, &mut bytes, &Silent).unwrap();
    bytes
}

#[test]
fn flags_end_a_sound_and_mark_its_loop() {
    let filler = |data| [[0, 7].as_slice(), &[data; 14]].concat();
    let blocks = |flags: &[u8]| flags.iter().flat_map(|&flags| level_block(1, flags)).collect::<Vec<_>>();
    for (bytes, frames, repeat) in [
        (blocks(&[0, 0, 7]), 84, Some(56..84)),
        (blocks(&[0, 6, 2, 3, 0]), 112, Some(28..112)),
        (blocks(&[0, 3]), 56, Some(0..56)),
        (blocks(&[4, 5, 0]), 56, None),
        ([blocks(&[0, 1]), filler(0x77)].concat(), 56, None),
        ([blocks(&[0, 0]), filler(0x77)].concat(), 56, None),
        ([blocks(&[0, 0]), filler(0)].concat(), 56, None),
    ] {
        let file = [header(b"VAGp", bytes.len() as u32, (0, &[])), bytes].concat();
        let (vag, wav) = decode("a.vag", &file).unwrap();
        assert_eq!((vag.repeat, samples_of(&wav)), (repeat, vec![256; frames]));
        assert_eq!(vag::measure(&[&file[..], &[0xFF; 99]].concat()), Some(file.len()));
    }
}

#[test]
fn every_stereo_layout_gives_left_and_right() {
    let run = |level, size: usize| level_block(level, 0).repeat(size / 16);
    let chunks = |size: usize, rounds| [run(1, size), run(2, size)].concat().repeat(rounds);
    let plain = |magic: &[u8], size| header(magic, size, (0, &[]));
    let padded = |mut bytes: Vec<u8>, size| {
        bytes.resize(size, 0);
        bytes
    };
    let twice = |header: Vec<u8>, size: usize, rounds| {
        [header.clone(), run(1, size - 48), header, run(2, size - 48), chunks(size, rounds)].concat()
    };
    let swapped = [
        &b"pGAV"[..],
        [0x20, 0, 0x3FD0, 22_050].map(u32::to_le_bytes).as_flattened(),
        &[0; 12],
        b"Stereo",
        &[0; 10],
    ]
    .concat();
    for (name, bytes, size) in [
        ("a.vag", [padded(header(b"VAGi", 96, (8, &[32])), 0x800), chunks(32, 3)].concat(), 96),
        ("a.vag", [header(b"VAGi", 96, (8, &[32])), chunks(32, 3)].concat(), 96),
        ("a.vag", [padded(plain(b"VAG2", 0x1000), 0x40), chunks(0x800, 2)].concat(), 0x1000),
        ("a.vag", [b"AAAp\x20\0\x02\0".to_vec(), plain(b"VAGp", 64).repeat(2), chunks(32, 2)].concat(), 64),
        ("a.vag", twice(plain(b"VAGp", 0xBFD0), 0x6000, 1), 0xBFD0),
        ("a.vag", twice(plain(b"VAGp", 0x100 - 48), 0x100, 0), 0x100 - 48),
        ("a.vag", twice(swapped, 0x2000, 1), 0x3FD0),
        ("a.vag", [header(b"VAGp", 48, (0x1E, &[2])), chunks(16, 3)].concat(), 48),
        (
            "a.vag",
            [padded([plain(b"VAGp", 0x800), b"STEREO".to_vec()].concat(), 0x800), chunks(0x800, 1)].concat(),
            0x800,
        ),
        ("a.VIG", [plain(b"VAGp", 96), chunks(16, 3)].concat(), 48),
        ("a.swag", [plain(b"VAGp", 80), chunks(80, 1)].concat(), 80),
    ] {
        let (vag, wav) = decode(name, &bytes).unwrap();
        assert_eq!((vag.header.rate, vag.header.channels), (22_050, 2));
        assert!(samples_of(&wav) == [256, 512].repeat(size / 16 * 28), "{:?}", vag.header);
    }
    let later = [header(b"VAGp", 16, (4, &[0, 3, 0, 0])), run(1, 16)].concat();
    assert!(decode("a.vag", &later).unwrap_err().to_string().contains("HEVAG"));
}

#[test]
fn a_sound_comes_back_after_one_silent_block() {
    let folder = Folder::new();
    let source: Vec<_> =
        tone(50.0, 4480).into_iter().zip(tone(77.0, 4480)).flat_map(<[i16; 2]>::from).collect();
    let (_, wav) =
        decode("a.vag", &encode(folder.wav("a.wav", 22_050, 2, &source), None, 2, "none")).unwrap();
    let copy = samples_of(&wav);
    assert_eq!((copy.len(), &copy[..56]), (source.len() + 56, &[0; 56][..]));
    assert!(snr(&source, &copy[56..]) > 45.0);
    let (again, _) =
        decode("a.vag", &encode(folder.wav("b.wav", 22_050, 2, &copy), None, 2, "none")).unwrap();
    assert_eq!(again.frames, 4480 + 28);
}

#[test]
fn a_loop_of_any_length_repeats_with_no_seam() {
    // The loop holds `cycles` whole cycles, and starts at `start`.
    for (start, length, cycles, rate) in [
        (0, 2800, 28, None),
        (13, 100, 1, None),
        (280, 2800, 28, None),
        (501, 14_999, 150, None),
        (7, 1000, 10, Some(16_000)),
    ] {
        let source = tone(length as f64 / cycles as f64, start + length);
        let bytes = encode(Folder::new().wav("a.wav", 22_050, 1, &source), rate, 1, &start.to_string());
        let repeat = Course::of(&bytes[48..]).repeat.unwrap();
        let (blocks, mut decoder) = (bytes[48..].as_chunks().0, Decoder::default());
        let mut play = |first: u64| {
            blocks[first as usize / 28..].iter().flat_map(|block| decoder.block(block)).collect::<Vec<_>>()
        };
        let (first, second) = (play(0), play(repeat.start));
        assert!(first[repeat.start as usize..] == second, "{length}");
        // The second pass goes on with the sine wave that the first began.
        let wanted = length as f64 / cycles as f64 * f64::from(rate.unwrap_or(22_050)) / 22_050.0;
        let period = second.len() as f64 / (second.len() as f64 / wanted).round();
        assert!((period / wanted - 1.0).abs() <= 0.001);
        let heard = [&first[28..], &second].concat();
        let seam = first.len() - 28 - 100..first.len() - 28 + 100;
        let closeness = snr(&tone(period, heard.len())[seam.clone()], &heard[seam]);
        assert!(closeness > if start == 0 || rate.is_some() { 28.0 } else { 50.0 }, "{length}: {closeness}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_damaged_vag_gives_no_more_than_it_holds(
        magic in prop::sample::select(vec![b"VAGp", b"VAGi", b"VAG2", b"pGAV", b"AAAp"]),
        changes in prop::collection::vec((0..64_usize, any::<u8>()), 0..4),
        cut in 0..200_usize,
    ) {
        let bytes = damaged(&[header(magic, 64, (8, &[32])), level_block(1, 0).repeat(8)].concat(), &changes, cut);
        prop_assert!(vag::measure(&bytes).is_none_or(|length| length <= bytes.len()));
        if let Ok((vag, _)) = decode("a.vag", &bytes) {
            prop_assert!(vag.frames <= 8 * 28);
        }
    }
}
