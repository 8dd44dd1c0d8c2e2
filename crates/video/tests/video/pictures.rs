//! BS pictures and STR sectors made by hand from psx-spx, and at random.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_media::mdec::{END_OF_BLOCK, Picture, Tables};
use psxkit_video::bs::{self, Error};
use psxkit_video::movie::{self, Demuxer, Layout};
use psxkit_video::still::Still;
use psxkit_video::{Precision, Size};

/// A picture of scale 1 from binary digits, among which spaces are ignored.
fn picture(version: u8, bits: &str) -> Vec<u8> {
    let bits = bits.replace(' ', "");
    let halfwords =
        bits.as_bytes().chunks(16).map(|digits| format!("{:0<16}", String::from_utf8_lossy(digits)));
    let body = halfwords.flat_map(|digits| u16::from_str_radix(&digits, 2).unwrap().to_le_bytes());
    [0x20, 0, 0, 0x38, 1, 0, version, 0].into_iter().chain(body).collect()
}

fn sector(kind: u16, number: u16, index: u16, count: u16) -> Vec<u8> {
    let header = [0x160, kind, index, count, number, 0, 0, 0, 32, 16];
    let mut sector: Vec<_> = header.iter().flat_map(|field| field.to_le_bytes()).collect();
    sector.resize(2048, index as u8);
    sector
}

#[test]
fn version_2_has_whole_dc_values() {
    let first = "1111111111 111 0100 0 000001 1010101010101010 10";
    let codes =
        bs::decode(&picture(2, &format!("{first} {} 0111111111", "0000000101 10".repeat(5))), 9).unwrap();
    assert_eq!(codes[..7], [0x07FF, 0x03FF, 0x0002, 0xAAAA, END_OF_BLOCK, 0x0405, END_OF_BLOCK]);
    assert_eq!(codes.len(), 15);
}

#[test]
fn version_3_has_differences_for_each_component() {
    let bits = "011 10  1000 10  01 11 10  100 10  000 10  101 100 10  1111111111";
    let dc: Vec<_> = bs::decode(&picture(3, bits), 9).unwrap().into_iter().step_by(2).collect();
    assert_eq!(dc, [4, -12, 12, 12, 8, 24].map(|level: i16| 0x400 | level as u16 & 0x3FF));
}

#[test]
fn version_3_differences_wrap_at_10_bits() {
    let bits = "00 10  00 10  111110 1111111 10  01 10 10  100 10  100 10";
    let codes = bs::decode(&picture(3, bits), 1).unwrap();
    assert_eq!((codes[4], codes[6]), (0x400 | 0x1FC, 0x400 | 0x204));
    let bits = "00 10  00 10  000 10  01 11 10  100 10  100 10";
    assert_eq!(bs::decode(&picture(3, bits), 1).unwrap()[6], 0x400 | 8);
}

#[test]
fn faults_are_told_apart() {
    assert_eq!(bs::decode(b"RIFF....WAVE", 1), Err(Error::NotBs));
    assert_eq!(bs::decode(&picture(9, ""), 1), Err(Error::Version(9)));
    assert_eq!(bs::decode(&picture(2, "0000000000 10"), 1), Err(Error::Truncated));
    assert_eq!(bs::decode(&picture(2, &"0".repeat(64)), 1), Err(Error::Damaged { offset: 8 }));
}

#[test]
fn interleaved_videos_come_apart_and_a_lost_sector_costs_one_frame() {
    let mut demuxer = Demuxer::new(Layout::Data);
    let sectors = [(0x8001, 1, 0), (0x8401, 1, 1), (0x8001, 2, 0), (0x8401, 1, 0), (0x8001, 2, 1)];
    let frames =
        sectors.iter().flat_map(|&(kind, number, index)| demuxer.push(&sector(kind, number, index, 2)));
    let found: Vec<_> =
        frames.map(|frame| (frame.stream.kind, frame.number, frame.is_whole, frame.data.len())).collect();
    assert_eq!(found, [(0x8001, 1, false, 2016), (0x8401, 1, true, 4032), (0x8001, 2, true, 4032)]);
    assert_eq!(demuxer.finish().count(), 0);
}

/// One macroblock of version 2, and its codes.
fn plain() -> (Vec<u8>, Vec<u16>) {
    let data = picture(2, &format!("{} 0111111111", "0000000101 110 10".repeat(6)));
    (data, [0x0405, 0x0001, END_OF_BLOCK].repeat(6))
}

#[test]
fn a_header_is_found_after_what_games_put_before_it() {
    let (data, codes) = plain();
    for offset in [4, 0x28, 0x7E0] {
        assert_eq!(bs::decode(&[vec![0xEE; offset], data.clone()].concat(), 9).as_ref(), Ok(&codes));
    }
    let sized = Still::parse(&[vec![9, 0, 7, 0], data].concat()).unwrap();
    assert_eq!(sized.size(), Some(Size::new(9, 7)));
}

#[test]
fn lucasarts_ciphers_are_undone() {
    let (mut data, codes) = plain();
    data[6..8].copy_from_slice(&[0x34, 0x12]);
    let mut swapped = data.clone();
    swapped[8..12].rotate_left(2);
    assert_eq!(bs::decode(&swapped, 9).as_ref(), Ok(&codes));
    data[8..].iter_mut().zip([0x67, 0xBE].iter().cycle()).for_each(|(byte, key)| *byte ^= key);
    assert_eq!(bs::decode(&data, 9), Ok(codes));
}

#[test]
fn iki_has_its_size_and_first_codes_in_the_header() {
    // Twelve bytes: 04h and five more of it, and then 05h likewise.
    let header = [0x20, 0, 0, 0x38, 16, 0, 16, 0, 8, 0, 0b1010, 4, 2, 0, 5, 2, 0, 0];
    let data = [&header[..], &picture(0, &"110 10".repeat(6))[8..]].concat();
    assert_eq!(bs::decode(&data, 9), Ok(plain().1));
    assert_eq!(Still::parse(&data).unwrap().size(), Some(Size::new(16, 16)));
}

#[test]
fn a_fractional_scale_multiplies_the_table() {
    let planes = |scale: u16| {
        let (mut data, _) = plain();
        data[4..6].copy_from_slice(&scale.to_le_bytes());
        Still::parse(&data).unwrap().planes(Size::new(16, 16), Precision::True)
    };
    assert_eq!(planes(0x8600), planes(3));
    assert_ne!(planes(0x8600), planes(1));
}

#[test]
fn final_fantasy_8_and_9_count_their_sound_and_9_runs_backwards() {
    let mut demuxer = Demuxer::new(Layout::Data);
    let ff8 = |index: u8| [&b"SMJ\x01"[..], &[index, 3, 7, 0], &[index; 2040]].concat();
    let frames: Vec<_> = (0..4).flat_map(|index| demuxer.push(&ff8(index))).collect();
    assert_eq!((frames.len(), frames[0].number, frames[0].size), (1, 7, Size::new(320, 224)));
    assert_eq!(frames[0].data, [[2; 2040], [3; 2040]].concat());

    let mut demuxer = Demuxer::new(Layout::Mode2);
    let ff9 = |index| [&[1, 1, 0x62, 0].repeat(2)[..], &sector(4, 1, index, 4), &[index as u8; 280]].concat();
    let frames: Vec<_> = (2..4).flat_map(|index| demuxer.push(&ff9(index))).collect();
    assert_eq!(frames[0].data, [[3; 0x8F4], [2; 0x8F4]].concat());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_bits_give_an_error_or_codes_in_proportion(version in 1..=3u8, body in prop::collection::vec(any::<u8>(), 0..600)) {
        let data = [picture(version, ""), body].concat();
        prop_assert!(bs::decode(&data, usize::MAX).map_or(true, |codes| codes.len() <= 4 * data.len()));
    }

    #[test]
    fn any_header_and_bits_are_drawn_or_refused(scale: u16, version in 0..20u16, body in prop::collection::vec(any::<u8>(), 0..200)) {
        let data = [[32, 0x3800, scale, version].map(u16::to_le_bytes).concat(), body].concat();
        prop_assert_eq!(movie::measure(&data), None);
        if let Ok(still) = Still::parse(&data) {
            let size = still.size().unwrap_or(Size::new(17, 33));
            for precision in [Precision::Console, Precision::True] {
                prop_assert_eq!(still.planes(size, precision).size(), size);
            }
        }
    }

    #[test]
    fn any_codes_and_tables_fill_a_picture(codes in prop::collection::vec(any::<u16>(), 800), luma: [[u8; 8]; 8], scale: [[i16; 8]; 8]) {
        let tables = Tables { luma, chroma: luma, scale };
        prop_assert_eq!(Picture::decode(&codes, 17, 9, &tables).unwrap().pixels().count(), 17 * 9);
        prop_assert!(Picture::decode(&codes, u16::MAX, u16::MAX, &tables).is_none());
    }

    #[test]
    fn any_sectors_give_frames_in_order(sectors in prop::collection::vec((0..64u16, 0..2u16, 0..4u16, 0..4u16), 200)) {
        let mut demuxer = Demuxer::new(Layout::Data);
        for (stream, number, index, count) in sectors {
            for frame in demuxer.push(&sector(0x8001 | stream << 8, number, index, count)) {
                let length = (frame.data.len() / 2016) as u16;
                prop_assert!(frame.data.chunks(2016).map(|part| u16::from(part[0])).eq(0..length));
                prop_assert_eq!(frame.is_whole, length == frame.sectors);
            }
        }
    }
}
