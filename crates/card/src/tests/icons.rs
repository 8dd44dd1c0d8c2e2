use std::io::Cursor;

use crate::{BLOCK_SIZE, Icon};

fn pixels(png: &[u8]) -> Vec<[u8; 4]> {
    let mut reader = png::Decoder::new(Cursor::new(png)).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut bytes).unwrap();
    bytes.as_chunks().0.to_vec()
}

fn title(pictures: u8) -> Vec<u8> {
    let mut data = vec![0; BLOCK_SIZE];
    data[..3].copy_from_slice(&[b'S', b'C', 0x10 + pictures]);
    data
}

#[test]
fn a_colour_icon_has_its_left_pixel_in_the_low_bits_and_only_0000h_is_clear() {
    let mut data = title(3);
    data[0x62..0x68].copy_from_slice(&[0x1F, 0x00, 0x00, 0x7C, 0x00, 0x80]);
    data[0x80..0x82].copy_from_slice(&[0x21, 0x43]);
    data[0x100] = 0x02;
    let icon = Icon::colour(&data).unwrap();
    let (red, blue, black) = ([255, 0, 0, 255], [0, 0, 255, 255], [0, 0, 0, 255]);
    assert_eq!(pixels(&icon.png(0, 1).unwrap())[..4], [red, blue, black, [0; 4]]);
    assert_eq!(pixels(&icon.png(0, 2).unwrap())[32..35], [red, red, blue]);

    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let frames: Vec<_> =
        options.read_info(Cursor::new(icon.gif(1).unwrap())).unwrap().into_iter().flatten().collect();
    assert_eq!(frames.iter().map(|frame| frame.delay).collect::<Vec<_>>(), [22; 3]);
    assert_eq!((&frames[0].buffer[8..12], frames[0].buffer[15]), (&black[..], 0));
    assert_eq!(frames[1].buffer[..4], blue);
}

#[test]
fn a_pocketstation_icon_lies_after_the_snapshot_and_the_functions_or_where_the_list_says() {
    let mut data = title(2);
    assert_eq!(Icon::pocketstation(&data), None);
    data[0x50..0x58].copy_from_slice(b"\x02\0MCX1\x01\x01");
    let start = 3 * 0x80 + 0x800 + 0x80;
    data[start] = 0b10;
    let icon = Icon::pocketstation(&data).unwrap();
    assert_eq!((icon.side(), icon.pictures()), (32, 2));
    assert_eq!(pixels(&icon.png(0, 1).unwrap())[..2], [[255; 4], [0, 0, 0, 255]]);

    data[0x50] = 0;
    data[start..][..8].copy_from_slice(&[1, 0, 4, 0, 0x04, 0x10, 0x00, 0x02]);
    data[0x1004 + 127] = 0x80;
    let picture = pixels(&Icon::pocketstation(&data).unwrap().png(0, 1).unwrap());
    assert_eq!(picture[1022..], [[255; 4], [0, 0, 0, 255]]);
}
