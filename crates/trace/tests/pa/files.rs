//! "PA Capture File Format (.PAD)".

use proptest::prelude::*;
use psxkit_trace::pa::{Error, Frame, Pad, Version};

use super::config;

const END: &[u8] = b"\xFF\xFF\x01\x00";

fn tag(tag: u32, value: &[u8]) -> Vec<u8> {
    [&tag.to_le_bytes(), value].concat()
}

fn frames(count: usize) -> Vec<u8> {
    (0..count * 16).map(|index| if index % 16 == 12 { (index / 16) as u8 } else { 7 }).collect()
}

/// A file as its sections are documented, with room for those that are not.
#[derive(Clone, Default)]
struct File {
    count: u32,
    undecoded: Vec<u8>,
    after_count: Vec<u8>,
    frames: Vec<u8>,
    after_frames: Vec<u8>,
}

impl File {
    fn new(count: usize) -> Self {
        let undecoded = [tag(0x1_000C, b"\xFF\xFF\x01\x00\x05\x00CMeta"), tag(0x2_0001, b"trigger")].concat();
        let after_frames = (0x5_0015..=0x5_0017).flat_map(|number| tag(number, &[1, 2])).collect();
        File { count: count as u32, undecoded, frames: frames(count), after_frames, ..File::default() }
    }

    fn header(&self) -> Vec<u8> {
        [
            tag(0x1_0001, b"\x07PAD2.02"),
            tag(0x1_0002, &[&b"\xFF\x2C\x01"[..], &[b'v'; 300]].concat()),
            tag(0x1_0003, &[0; 2]),
            tag(0x1_0007, &self.count.to_le_bytes()),
            tag(0x1_000B, b"\x0E[Sampled on \x1B]"),
            self.undecoded.clone(),
            tag(0x3_0001, &[0; 2]),
            tag(0x5_0001, &[0; 4]),
            tag(0x5_0002, &[0; 4]),
            tag(0x5_0003, &self.count.to_le_bytes()),
            tag(0x5_0004, &[0; 2]),
            tag(0x5_0005, &[1, 0]),
            (0x5_0006..=0x5_0013).flat_map(|number| tag(number, &[9, 0])).collect(),
            self.after_count.clone(),
            tag(0x5_0014, &[]),
        ]
        .concat()
    }

    fn bytes(&self) -> Vec<u8> {
        [&self.header(), &self.frames, &self.after_frames, END].concat()
    }
}

/// A whole little capture section, such as an undecoded one might seem to hold.
fn decoy(count: u32) -> Vec<u8> {
    [&tag(0x5_0003, &count.to_le_bytes()), &tag(0x5_0005, &[1, 0]), &tag(0x5_0014, &[0; 32]), END].concat()
}

#[track_caller]
fn assert_reads(file: &[u8], frames: &[u8]) {
    let pad = Pad::parse(file).unwrap();
    assert!(Frame::as_bytes(pad.frames) == frames, "{} frames, {:?}", pad.frames.len(), pad.warnings);
    assert_eq!(pad.warnings, [""; 0]);
    assert!(pad.to_bytes() == file, "rewriting changed the file");
}

#[test]
fn a_header_is_read_as_far_as_it_is_documented() {
    let file = File::new(1500).bytes();
    assert_reads(&file, &frames(1500));
    let pad = Pad::parse(&file).unwrap();
    assert_eq!((pad.version(), pad.label().unwrap().as_str()), ("PAD2.02", "[Sampled on \\x1b]"));
    assert_eq!((pad.writer().unwrap().len(), pad.header.trigger()), (300, Some(&b"\x01\0\x02\0trigger"[..])));
}

#[test]
fn what_we_write_is_the_documented_bytes() {
    let expected = [
        &b"\x01\0\x01\0\x07PAD2.03\x02\0\x01\0\x06psxkit\x0B\0\x01\0\x02hi"[..],
        b"\x03\0\x05\0\x02\0\0\0\x05\0\x05\0\x01\0\x14\0\x05\0",
        &frames(2),
        END,
    ];
    assert_eq!(Pad::new(Frame::from_bytes(&frames(2))).with_label("hi").to_bytes(), expected.concat());
    assert_reads(&expected.concat(), &frames(2));
}

#[test]
fn a_part_keeps_the_header_but_for_its_counts() {
    let file = File::new(100).bytes();
    let part = Pad::parse(&file).unwrap().slice(10..30).with_version(Version::V2_03).to_bytes();
    let mut expected = File { frames: frames(30)[160..].to_vec(), ..File::new(20) }.bytes();
    expected[11] = b'3';
    assert_eq!(part, expected);
}

#[test]
fn tags_within_other_data_are_not_taken_for_the_capture() {
    for count in [0, 1, 2, 99, 100, 101, 1 << 20, u32::MAX] {
        let mut file = File::new(100);
        file.undecoded.extend([tag(0x4_0001, &decoy(count)), tag(0x5_0003, &[])].concat());
        file.frames[160..][..decoy(count).len()].copy_from_slice(&decoy(count));
        assert_reads(&file.bytes(), &file.frames);
        let cut = &file.bytes()[..file.header().len() + 50 * 16 + 3];
        assert_eq!(Frame::as_bytes(Pad::parse(cut).unwrap().frames), &file.frames[..50 * 16], "{count}");
    }
}

#[test]
fn unknown_sections_may_stand_anywhere() {
    let unknown = tag(0x6_0001, b"\x14\0\x05\0 of any length");
    assert_reads(&File { after_count: unknown.clone(), ..File::new(70) }.bytes(), &frames(70));
    assert_reads(&File { after_frames: unknown.clone(), ..File::new(70) }.bytes(), &frames(70));
    let both = File { after_count: unknown.clone(), after_frames: unknown.clone(), ..File::new(70) };
    assert_reads(&both.bytes(), &frames(70));
    assert_reads(&[unknown, File::new(70).bytes()].concat(), &frames(70));
}

#[test]
fn a_last_chunk_may_be_filled_up() {
    let file = File { frames: frames(2048), ..File::new(1025) }.bytes();
    assert_reads(&file, &frames(1025));
    let part = Pad::parse(&file).unwrap().slice(0..3).to_bytes();
    assert_eq!(part, File { frames: [frames(3), vec![0; 1021 * 16]].concat(), ..File::new(3) }.bytes());
}

#[test]
fn a_file_cut_anywhere_gives_its_whole_frames_and_a_warning() {
    let (file, start) = (File::new(5).bytes(), File::new(5).header().len());
    for length in 16..file.len() {
        let pad = Pad::parse(&file[..length]).unwrap();
        let whole = (length.saturating_sub(start) / 16).min(5);
        assert_eq!((Frame::as_bytes(pad.frames), pad.warnings.len()), (&frames(whole)[..], 1), "{length}");
        assert!(pad.warnings[0].contains("cut short") || file[..length].ends_with(END), "{:?}", pad.warnings);
        if length >= start {
            assert_reads(&pad.to_bytes(), &frames(whole));
        }
    }
}

#[test]
fn a_wrong_count_is_a_warning() {
    for (count, found, warning) in [(u32::MAX, 9, "9 of its 4294967295"), (4, 4, "unknown meaning")] {
        let file = File { count, ..File::new(9) }.bytes();
        let pad = Pad::parse(&file).unwrap();
        assert!(pad.frames.len() == found && pad.warnings[0].contains(warning), "{:?}", pad.warnings);
    }
}

#[test]
fn a_capture_can_be_saved_without_its_frames() {
    let start =
        [tag(0x1_0001, b"\x07PAD2.03"), tag(0x5_0003, &[9, 0, 0, 0]), tag(0x5_0005, &[0, 0])].concat();
    for rest in [END.to_vec(), tag(0x5_0014, END)] {
        let file = [&start[..], &rest].concat();
        let pad = Pad::parse(&file).unwrap();
        assert!(pad.frames.is_empty() && pad.warnings[0].contains("without its frames"));
        assert_eq!(pad.to_bytes(), file);
    }
}

#[test]
fn a_dump_has_no_header() {
    let dump = frames(4);
    let (whole, cut) = (Pad::parse(&dump).unwrap(), Pad::parse(&dump[..60]).unwrap());
    assert_eq!((whole.version(), whole.frames.len(), whole.warnings.len()), ("raw", 4, 0));
    assert_eq!((cut.frames.len(), cut.warnings.len()), (3, 1));
    assert_reads(&whole.to_bytes(), &dump);
}

#[test]
fn other_files_are_refused() {
    let error = |file: &[u8]| Pad::parse(file).unwrap_err();
    assert_eq!(error(b""), Error::Short(0));
    assert_eq!(error(b"Two lines of text,\nin 32 bytes.\n"), Error::Foreign);
    assert_eq!(error(&(0..=250).collect::<Vec<u8>>()), Error::Foreign);
    for name in ["PAD3.00", "XYZ2.03"] {
        let file = [&tag(0x1_0001, &[7]), name.as_bytes(), &decoy(2)].concat();
        assert_eq!(error(&file), Error::Version(name.into()));
    }
}

fn tag_like_bytes() -> impl Strategy<Value = Vec<u8>> {
    let tags =
        prop::sample::select(&[0x5_0003, 0x5_0005, 0x5_0014, 0x5_0015, 0x1_FFFF, 0x1_0002, 0, 1, 2_u32][..]);
    let piece =
        prop_oneof![tags.prop_map(|number| tag(number, &[])), prop::collection::vec(any::<u8>(), 0..7)];
    prop::collection::vec(piece, 0..60).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn any_undecoded_section_is_passed_and_kept(bytes in tag_like_bytes(), count in 0..2100_usize) {
        let file = File { undecoded: tag(0x4_0001, &bytes), ..File::new(count) };
        assert_reads(&file.bytes(), &file.frames);
    }

    #[test]
    fn any_header_can_be_read_and_written(bytes in tag_like_bytes()) {
        let file = [tag(0x1_0001, b"\x07PAD2.03"), bytes].concat();
        let pad = Pad::parse(&file).unwrap();
        prop_assert!(pad.header.trigger().is_none_or(|trigger| trigger.len() < file.len()));
        let rewritten = pad.to_bytes();
        prop_assert_eq!(Pad::parse(&rewritten).unwrap().version(), "PAD2.03");
        prop_assert!(rewritten == file || !pad.warnings.is_empty());
    }
}
