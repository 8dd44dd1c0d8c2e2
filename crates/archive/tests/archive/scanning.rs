use psxkit_archive::Error;
use psxkit_archive::scan::{Find, Kind, REACH, Scanner, Shape, Visitor};
use psxkit_archive::sheet::{Image, Sheet};

use super::{Random, le, zlib};

/// A mark, and the length of the whole.
fn sized(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(4..)?.first_chunk()?) as usize)
}

fn file(mark: &[u8], content: &[u8]) -> Vec<u8> {
    [mark, &le(content.len() + 8, 4), content].concat()
}

#[derive(Default)]
struct Finds(Vec<String>, u64);

impl Visitor for Finds {
    type Error = Error;

    fn found(&mut self, find: Find) -> Result<(), Error> {
        assert_eq!(find.data.bytes(0, find.head.len() as u64)?, find.head);
        self.0.push(format!("{} {:?} {} {}", find.kind, find.within, find.offset, find.data.size()));
        Ok(())
    }

    fn advance(&mut self, bytes: u64) -> Result<(), Error> {
        self.1 += bytes;
        Ok(())
    }
}

fn scan(data: &Vec<u8>) -> (Vec<String>, Vec<String>) {
    let sectors = |bytes: &[u8]| {
        Some(bytes.chunks_exact(2048).take_while(|sector| sector.starts_with(b"FLOW")).count() * 2048)
    };
    let mut scanner = Scanner::new(vec![
        Kind {
            name: "solid",
            signatures: &[b"ROCK"],
            start: |_, mark| mark,
            measure: sized,
            shape: Shape::Solid,
        },
        Kind {
            name: "box",
            signatures: &[b"CASE"],
            start: |_, mark| mark,
            measure: sized,
            shape: Shape::Container,
        },
        Kind {
            name: "stream",
            signatures: &[b"FLOW"],
            start: |_, mark| mark,
            measure: sectors,
            shape: Shape::Stream,
        },
        Kind {
            name: "late",
            signatures: &[b"LATE"],
            start: |_, mark| mark.saturating_sub(1000),
            measure: |bytes| bytes.get(1000..)?.starts_with(b"LATE").then_some(2000),
            shape: Shape::Solid,
        },
    ]);
    let mut finds = Finds::default();
    scanner.scan(data.into(), &mut finds).unwrap();
    assert_eq!(finds.1, data.len() as u64);
    (finds.0, scanner.warnings().into())
}

#[test]
fn files_are_found_in_containers_and_compressed_streams_but_not_in_each_other() {
    let rock = file(b"ROCK", &[file(b"ROCK", b"inner"), vec![7; 87]].concat());
    let data = [Random(1).bytes(1001), file(b"CASE", &rock), zlib(&[vec![0; 5], zlib(&rock)].concat()), rock]
        .concat();
    let last = format!("0 [] {} 108", data.len() - 108);
    assert_eq!(
        scan(&data).0,
        ["1 [] 1001 116", "0 [] 1009 108", r#"0 [("ZLIB", 1117), ("ZLIB", 5)] 0 108"#, &last]
    );
}

#[test]
fn the_edges_of_the_window_hide_nothing() {
    let mut data = vec![0; REACH - 1];
    data.extend(file(b"ROCK", &[0; 99]));
    data.extend([b"FLOW", &[0; 2044][..]].concat().repeat(20_000));
    data.extend(file(b"ROCK", b""));
    let (stream, last) = (REACH + 106, data.len() - 8);
    assert_eq!(
        scan(&data).0,
        [format!("0 [] {} 107", REACH - 1), format!("2 [] {stream} 40960000"), format!("0 [] {last} 8")]
    );
}

#[test]
fn hostile_data_meets_a_limit_that_is_reported() {
    let false_starts = b"RNC\x02\0\0\0\x01\0\x08\0\0".repeat(100_000);
    assert!(scan(&false_starts).1[0].contains("so much data is compressed"));
    let onion = (0..4).fold(file(b"ROCK", b""), |data, _| zlib(&data));
    assert!(scan(&onion).1[0].contains("over 3 times"));
    let boxes: Vec<u8> =
        (0..1000).flat_map(|index| [b"CASE".into(), le(8000 - index * 8, 4)].concat()).collect();
    assert_eq!(scan(&boxes).0.len(), 2);
}

#[test]
fn chance_marks_in_noise_cost_little() {
    let mut noise = Random(9).bytes(1 << 20);
    for block in noise.chunks_exact_mut(256) {
        block[..2].copy_from_slice(b"\x30\xFB");
    }
    assert_eq!(scan(&noise), (Vec::new(), Vec::new()));
}

#[test]
fn a_sheet_fits_pictures_of_any_shape() {
    let (mut sheet, mut count) = (Sheet::default(), 0);
    for (width, height) in [(1, 1), (1024, 1), (1, 512), (161, 129), (40, 32)].into_iter().cycle() {
        sheet.add(
            Some(&Image { width, height, rgb: [255, 0, 9].repeat(width * height) }),
            "TIM",
            ["é\x1B", &"~".repeat(99), ""],
        );
        count += 1;
        if sheet.is_full() {
            break;
        }
    }
    let page = sheet.finish();
    assert_eq!((count, page.rgb.len()), (48, page.width * page.height * 3));
    // The fifth, at four times its size, fills its frame.
    for (x, y) in [(8 + 4 * 168, 8), (8 + 4 * 168 + 159, 8 + 127)] {
        assert_eq!(page.rgb[(y * page.width + x) * 3..][..3], [255, 0, 9]);
    }
}

#[test]
fn a_file_may_start_before_its_mark_and_before_the_window_but_not_in_another() {
    let mut data = vec![0; 2 * REACH + 1];
    [5000, 6500, REACH + 10].iter().for_each(|&at| data[at..at + 4].copy_from_slice(b"LATE"));
    assert_eq!(scan(&data).0, ["3 [] 4000 2000".into(), format!("3 [] {} 2000", REACH - 990)]);
}
