//! GPU packets from the data bus.

use psxkit_trace::gp0::Packet;
use psxkit_trace::pa::{Frame, GpuKind, gpu};

use super::{END, GPU, NO_WRITE, RAM, STROBE, frame};

fn store(address: u32, words: &[u32]) -> Vec<Frame> {
    let frames =
        |&word: &u32| [frame(&[STROBE, GPU], address, !word), frame(&[STROBE, GPU, END], address, word)];
    words.iter().flat_map(frames).collect()
}

fn gp0(words: &[u32]) -> Vec<Frame> {
    store(0x80_1810, words)
}

fn dma(address: u32, words: &[u32]) -> Vec<Frame> {
    let addresses = (address..).step_by(4);
    addresses.zip(words).map(|(at, &word)| frame(&[STROBE, RAM, NO_WRITE, GPU, END], at, word)).collect()
}

fn names(frames: &[Frame]) -> Vec<(&'static str, u32)> {
    gpu::packets(frames).map(|packet| (packet.name(), packet.length)).collect()
}

#[test]
fn primitives_have_the_names_and_sizes_of_sonys_library() {
    let primitives = [
        (0x20, "POLY_F3", 4),
        (0x24, "POLY_FT3", 7),
        (0x28, "POLY_F4", 5),
        (0x2E, "POLY_FT4", 9),
        (0x30, "POLY_G3", 6),
        (0x34, "POLY_GT3", 9),
        (0x38, "POLY_G4", 8),
        (0x3C, "POLY_GT4", 12),
        (0x40, "LINE_F2", 3),
        (0x48, "LINE_F3", 5),
        (0x4C, "LINE_F4", 6),
        (0x50, "LINE_G2", 4),
        (0x58, "LINE_G3", 7),
        (0x5C, "LINE_G4", 9),
        (0x60, "TILE", 3),
        (0x64, "SPRT", 4),
        (0x68, "TILE_1", 2),
        (0x70, "TILE_8", 2),
        (0x74, "SPRT_8", 3),
        (0x78, "TILE_16", 2),
        (0x7C, "SPRT_16", 3),
        (0x02, "fill", 3),
        (0xE1, "setting", 1),
    ];
    for (code, name, length) in primitives {
        let mut words = vec![0x5555_5555; length];
        words[..length - 1].fill(0);
        words[0] = code << 24;
        assert_eq!(names(&gp0(&words)), [(name, length as u32)]);
    }
}

#[test]
fn every_command_is_as_long_as_the_gp0_decoder_says() {
    for code in 0..=0xFF {
        let words = [&[code << 24, 0, 0x1_0001][..], &[0x5555_5555; 12]].concat();
        let (packet, length) = Packet::decode(&words).unwrap();
        let pixels = usize::from(matches!(packet, Packet::Upload(_)));
        let seen = gpu::packets(&gp0(&words)).next().unwrap();
        assert_eq!((seen.length as usize, seen.decode()), (length + pixels, Some(packet)), "{code:02X}");
    }
}

#[test]
fn a_packet_has_its_time_colour_and_vertices() {
    let frames = gp0(&[0x6033_2211, 0x0014_000A, 0x0008_0010]);
    let packet = gpu::packets(&frames).next().unwrap();
    assert_eq!((packet.start, packet.last(), packet.source), (1, 5, None));
    assert_eq!(packet.to_string(), "rectangle 16x8 (10,20) #112233");
}

fn ordering_table() -> Vec<Frame> {
    [
        dma(0x1008, &[0x0000_1004]),
        dma(0x1004, &[0x0000_2000]),
        // A count of 2 is no fill, and the next node is the next word.
        dma(0x2000, &[0x0200_200C, 0x6800_00FF, 0, 0x0400_1000, 0x2000_0000, 1, 2, 3]),
        dma(0x1000, &[0x00FF_FFFF]),
    ]
    .concat()
}

#[test]
fn the_top_byte_of_a_link_is_a_count() {
    let link = ("link", 1);
    let frames = ordering_table();
    assert_eq!(names(&frames), [link, link, link, ("TILE_1", 2), link, ("POLY_F3", 4), link]);
    assert_eq!(gpu::packets(&frames).nth(5).unwrap().source, Some(0x2010));
    assert_eq!(names(&dma(0x3000, &[0x02FF_FFFF, 0x6800_0000, 0])), [link, ("TILE_1", 2)]);
}

#[test]
fn a_block_of_commands_or_pixels_is_no_list() {
    assert_eq!(names(&dma(0x100, &[0x20FF_FFFF, 1, 2, 3])), [("POLY_F3", 4)]);
    let upload = [gp0(&[0xA000_0000, 0, 0x0001_0005]), dma(0x100, &[0x00FF_FFFF, 0x2000_0000, 0]), gp0(&[0])];
    assert_eq!(names(&upload.concat()), [("upload", 6), ("nop", 1)]);
}

#[test]
fn packets_that_the_capture_cuts_are_unclassified() {
    let frames = ordering_table();
    assert_eq!(names(&frames[7..]), [("unclassified", 3), ("link", 1)]);
    assert_eq!(names(&frames[..8]).last(), Some(&("unclassified", 2)));
    // A parameter that looks like a large upload does not swallow the list after it.
    let frames = [gp0(&[0xA000_0000, 0, 0]), frames].concat();
    assert_eq!(names(&frames)[..2], [("unclassified", 3), ("link", 1)]);
}

#[test]
fn gp1_and_pixels_from_vram_are_kept_apart() {
    let read_back = [0, 4].map(|address| frame(&[STROBE, RAM, GPU, END], address, 0x2000_0000));
    let frames = [
        gp0(&[0x6800_0000]),
        store(0x80_1814, &[0x0400_0002]),
        gp0(&[0, 0x2000_0000]),
        store(0x80_1814, &[0x0100_0000]),
        read_back.to_vec(),
    ];
    let kinds: Vec<_> = gpu::packets(&frames.concat()).map(|packet| packet.kind).collect();
    assert_eq!(
        kinds,
        [GpuKind::Gp1, GpuKind::Rectangle, GpuKind::Unclassified, GpuKind::Gp1, GpuKind::ReadBack]
    );
}
