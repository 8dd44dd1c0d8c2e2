//! The words are built by hand from psx-spx's bit tables, and the tracefiles from geninfo(1).

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use psxkit_trace::coverage::{Coverage, Error};
use psxkit_trace::gp0::Packet;
use psxkit_trace::kernel::{Caller, Signature};
use psxkit_trace::{cd, gp1, io};

#[test]
fn each_packet_has_its_documented_length_and_fields() {
    let cases: [(&[u32], &str); 17] = [
        (
            &[0x2003_0201, 0x0002_0001, 0xFFFF_07FE, 0x0400_03FF],
            "triangle (1,2) (-2,-1) (1023,-1024) #010203",
        ),
        (
            &[0x3E00_00FF, 1, 0x7802_0403, 0xFF00, 2, 0x00B5_0605, 0xFF_0000, 3, 0x0807, 0, 4, 0x0A09],
            "quad shaded textured blended (1,0) uv(3,4) #FF0000 (2,0) uv(5,6) #00FF00 (3,0) uv(7,8) #0000FF \
             (4,0) uv(9,10) #000000 page(320,256) 8-bit B+F clut(32,480)",
        ),
        (
            &[0x2500_0000, 1, 0, 2, 0x0100_0000, 3, 0],
            "triangle textured raw (1,0) uv(0,0) (2,0) uv(0,0) (3,0) uv(0,0) page(0,0) 15-bit B/2+F/2",
        ),
        (&[0x4000_0001, 1, 2], "line (1,0) (2,0) #010000"),
        (
            &[0x5800_0001, 1, 2, 2, 3, 3, 0x5555_5555],
            "polyline shaded (1,0) #010000 (2,0) #020000 (3,0) #030000",
        ),
        (
            &[0x6480_8080, 5, 0x0041_0201, 0x0020_0010],
            "rectangle 16x32 textured (5,0) uv(1,2) #808080 clut(16,1)",
        ),
        (&[0x7200_0000, 5], "rectangle 8x8 blended (5,0) #000000"),
        (&[0x0200_00FF, 0x0001_001F, 0x0002_0011], "fill 32x2 (16,1) #FF0000"),
        (&[0x8000_0000, 0x0002_0001, 0x0004_0003, 0], "copy 1024x512 (1,2) to (3,4)"),
        (&[0xA000_0000, 640, 0x0003_0005], "upload 5x3 (640,0)"),
        (&[0xC000_0000, 0, 0x0001_0001], "download 1x1 (0,0)"),
        (&[0xE100_164A], "draw mode page(640,0) 4-bit B-F dither draw-to-display flip-x"),
        (&[0xE200_0000 | 1 | 2 << 5 | 3 << 10 | 4 << 15], "texture window mask(8,16) offset(24,32)"),
        (&[0xE400_0000 | 319 | 239 << 10], "drawing area to (319,239)"),
        (&[0xE500_0000 | 0x7FF | 240 << 11], "drawing offset (-1,240)"),
        (&[0xE600_0002], "mask set=0 check=1"),
        (&[0x0100_0000], "clear cache"),
    ];
    for (words, text) in cases {
        let (packet, used) = Packet::decode(&[words, &[0; 3]].concat()).unwrap();
        assert_eq!((packet.to_string().as_str(), used), (text, words.len()));
        assert!(Packet::decode(&words[..words.len() - 1]).is_none() || packet.kind() == "polyline", "{text}");
    }
}

#[test]
fn display_and_drive_commands_are_put_in_words() {
    assert_eq!(gp1::describe(0x0800_003F), "display mode 640x480 PAL 24-bit interlaced");
    assert_eq!(gp1::describe(0x0800_0044), "display mode 368x240 NTSC 15-bit");
    assert_eq!(gp1::describe(0x4500_0000 | 320 | 256 << 10), "display start (320,256)");
    assert_eq!(cd::command(0x02, &[0x01, 0x02, 0x16]), "Setloc 01 02 16 (sector 4516)");
    assert_eq!(cd::command(0x02, &[0, 0x60, 0]), "Setloc 00 60 00 (no valid time)");
    assert_eq!(cd::command(0x0E, &[0xA0]), "Setmode A0 (whole-sector, double-speed)");
    assert_eq!(cd::command(0x17, &[]), "unknown command 17h");
    assert_eq!(cd::response(1, &[0x22], Some(6)), "INT1 data ready 22 (motor-on, reading)");
    assert_eq!(cd::response(3, &[0x94, 0x09], Some(0x19)), "INT3 acknowledge 94 09");
    assert_eq!(cd::response(5, &[0x11, 0x40], None), "INT5 error 11 40 (error, lid-open, a bad command)");
}

#[test]
fn a_register_is_named_by_address_direction_and_bank() {
    let cases = [
        (0x1F80_1814, false, 0, "GPUSTAT"),
        (0x1F80_1814, true, 0, "GP1"),
        (0x1F80_1080, true, 0, "D0_MADR"),
        (0x1F80_10EB, true, 0, "D6_CHCR+3"),
        (0x1F80_1128, true, 0, "TIMER2_TARGET"),
        (0x1F80_1803, false, 3, "CD_HINTSTS"),
        (0x1F80_1802, true, 1, "CD_HINTMSK"),
        (0x1F80_1D74, true, 0, "SPU_VOICE23_PITCH"),
        (0x1F80_1D8A, true, 0, "SPU_KON+2"),
        (0x1F80_1DFE, true, 0, "SPU_vRIN"),
        (0x1F80_1E5E, false, 0, "SPU_VOICE23_CURRENT_R"),
        (0xFFFE_0130, true, 0, "BCC"),
    ];
    for (address, is_write, bank, name) in cases {
        assert_eq!(io::name(address, is_write, bank).as_deref(), Some(name));
    }
    assert_eq!(io::name(0x1F80_110C, false, 0), None);
    assert_eq!(io::meaning("I_STAT", true, !9).unwrap(), "clears vblank, dma");
    assert_eq!(io::meaning("D2_CHCR", true, 0x0100_0401).unwrap(), "start, list, from RAM");
}

/// Arguments, and memory from address 1 on.
struct Program<'a>(&'a [u32], &'a [u8]);

impl Caller for Program<'_> {
    fn argument(&self, index: usize) -> u32 {
        self.0.get(index).copied().unwrap_or(0)
    }

    fn byte(&self, address: u32) -> Option<u8> {
        self.1.get(address.checked_sub(1)? as usize).copied()
    }

    fn symbol(&self, address: u32) -> Option<String> {
        (address == 0x100).then(|| "handler".into())
    }
}

#[test]
fn arguments_are_shown_by_their_types() {
    let call =
        |name, arguments: &[u32], memory: &[u8]| Signature::of(name).arguments(&Program(arguments, memory));
    assert_eq!(
        call("printf", &[3, 4, !6, 1, 255, 65, 99], b"a\0%%d%-*d %s %08lx%c\x1b\n\0"),
        r#""%%d%-*d %s %08lx%c\x1b\n", 4, -7, "a", 0xFF, 'A'"#
    );
    assert_eq!(
        call("open", &[1, 0x0002_0202], b"bu00:\\A\0"),
        r#""bu00:\\A", 0x20202 <write create blocks=2>"#
    );
    assert_eq!(call("write", &[1, 1, 3], b"a\0bc"), r#"1, "a\x00b", 3"#);
    assert_eq!(call("strcmp", &[0, 9], b""), "NULL, 0x9 <no memory>");
    assert_eq!(
        call("OpenEvent", &[0xF200_0003, 2, 0x1000, 0x100], b""),
        "0xF2000003 <vblank counter>, 0x2 <interrupted>, 0x1000 <callback>, 0x100 <handler>"
    );
    assert_eq!(call("puts", &[1], &[b'x'; 500]), format!("\"{}\"...", "x".repeat(200)));
}

const FIRST: &str = "TN:\nSF:/a/main.c\nFN:3,main\nFN:9,step\nFNDA:1,main\nFNDA:0,step\nFNF:2\nFNH:1\nDA:3,1\nDA:9,0\n\
                     LF:2\nLH:1\nend_of_record\nTN:\nSF:/a/x.functions\nFN:1,memcpy\nFNDA:4,memcpy\nFNF:1\nFNH:1\n\
                     DA:1,4\nLF:1\nLH:1\nend_of_record\n";
/// In the two forms of version 2, and with a name that two files have.
const SECOND: &str = "SF:/b/main.c\nFN:3,7,main\nFNDA:1,main\nFNL:0,9,12\nFNA:0,5,step\nBRDA:3,0,0,-\nDA:3,1,hash\n\
                      end_of_record\nSF:/b/other.c\nFN:1,step\nFNDA:2,step\nend_of_record\n";

#[test]
fn two_runs_differ_by_function_wherever_they_were_built() {
    let [first, second] = [FIRST, SECOND].map(|text| Coverage::from_lcov(text).unwrap());
    assert_eq!((first.to_lcov("/a/x.functions").as_str(), first.line_totals()), (FIRST, (1, 2)));
    let expected = [("memcpy", [4, 0]), ("step (main.c)", [0, 5]), ("step (other.c)", [0, 2])];
    assert_eq!(first.difference(&second), expected.map(|(name, calls)| (name.into(), calls)));
    let twice = Coverage::from_lcov(&FIRST.repeat(2)).unwrap().calls();
    assert_eq!((twice["main"], twice["memcpy"]), (2, 8));
}

#[test]
fn a_damaged_tracefile_is_refused() {
    assert_eq!(Coverage::from_lcov("hello"), Err(Error::NoRecords));
    assert_eq!(Coverage::from_lcov(&FIRST[..FIRST.len() - 5]), Err(Error::CutShort));
    assert_eq!(Coverage::from_lcov(&FIRST.replace("FNDA:1,", "FNDA:x,")), Err(Error::Damaged(5)));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn anything_decodes_to_plain_lines(words: Vec<u32>, bytes: Vec<u8>, word: u32, byte: u8) {
        let mut lines: Vec<_> = Packet::decode(&words).iter().map(|(packet, _)| packet.to_string()).collect();
        lines.extend([gp1::describe(word), cd::command(byte, &bytes), cd::response(byte, &bytes, None)]);
        lines.extend(io::name(0x1F80_1000 + word % 0x1100, byte > 127, byte));
        lines.push(Signature::of("printf").arguments(&Program(&[1, word, 2], &bytes)));
        prop_assert!(!lines.concat().contains(char::is_control));
    }

    #[test]
    fn a_tracefile_with_any_line_changed_is_read_or_refused(line in 0..22usize, text in "[A-Z]{2,4}:[0-9,a]{0,25}") {
        let mut lines: Vec<_> = FIRST.lines().collect();
        lines[line] = &text;
        if let Ok(coverage) = Coverage::from_lcov(&lines.join("\n")) {
            prop_assert_eq!(Coverage::from_lcov(&coverage.to_lcov("x.functions")).unwrap().line_totals(), coverage.line_totals());
        }
    }
}
