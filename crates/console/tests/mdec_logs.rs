//! The MDEC against what a console logged and dumped, in JaCzekanski/ps1-tests.

mod common;

use std::io::Cursor;

use psxkit_console::mdec::Mdec;
use psxkit_console::scheduler::{Cycles, NEVER};
use psxkit_media::mdec::Tables;

const ENABLE_DMA: u32 = 0x6000_0000;
const SET_BOTH_QUANT: u32 = 0x4000_0001;
const SET_SCALE: u32 = 0x6000_0000;

fn file(path: &str) -> Option<Vec<u8>> {
    common::outside_file("JaCzekanski/ps1-tests", &format!("mdec/{path}"))
}

fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
}

/// An MDEC that waits for `count` words to decode at `depth`.
fn start(depth: u32, count: usize) -> Mdec {
    let Tables { luma, chroma, scale } = Tables::STANDARD;
    let scale: Vec<_> = scale.as_flattened().iter().flat_map(|weight| weight.to_le_bytes()).collect();
    let mut mdec = Mdec::default();
    mdec.write_control(ENABLE_DMA);
    mdec.write_data(&[SET_BOTH_QUANT], 0);
    mdec.write_data(&words([luma, chroma].as_flattened().as_flattened()), 0);
    mdec.write_data(&[SET_SCALE], 0);
    mdec.write_data(&words(&scale), 0);
    mdec.write_data(&[1 << 29 | depth << 27 | count as u32], 0);
    mdec
}

/// Decodes as the two DMA channels would, in blocks of 32 and of 8 words.
fn decode(depth: u32, codes: &[u8], output_bytes: usize) -> Vec<u8> {
    let input = words(codes);
    let (mut mdec, mut input, mut output, mut now) = (start(depth, input.len()), input.chunks(32), vec![], 0);
    while output.len() < output_bytes {
        let requests = [mdec.input_request(now), mdec.output_request(now)];
        if requests[1] <= now {
            let mut block = [0; 8];
            mdec.dma_read(&mut block, now);
            output.extend(block.iter().flat_map(|word| word.to_le_bytes()));
        } else if requests[0] <= now {
            mdec.write_data(input.next().unwrap(), now);
        } else {
            now = requests[0].min(requests[1]);
            assert_ne!(now, NEVER, "stalled after {} bytes", output.len());
        }
    }
    output
}

#[test]
fn every_status_and_word_of_the_step_by_step_log() {
    /// The program prints between any two steps.
    const PAUSE: Cycles = 100_000;
    let Some(log) = file("step-by-step-log/psx.log") else { return };
    let (mut mdec, mut now, mut compared) = (start(3, 0x100), 0, 0);
    for (number, line) in String::from_utf8_lossy(&log).lines().enumerate() {
        let Some((step, value)) = line.split_once(" 0x").filter(|(step, _)| step.contains("MDEC_")) else {
            continue;
        };
        let value = u32::from_str_radix(&value[..8], 16).unwrap();
        now += PAUSE;
        let actual = match step {
            "==== MDEC_STATUS:" => mdec.read_status(now),
            "MDEC_DATA ->" => mdec.read_data(now),
            "MDEC_DATA <-" => {
                mdec.write_data(&[value], now);
                continue;
            }
            _ => continue,
        };
        assert!(actual == value, "{actual:08x} at line {}: {line}", number + 1);
        compared += 1;
    }
    assert!(compared > 1200);
}

#[test]
fn the_grey_hearts() {
    for (depth, folder) in [(0, "4bit"), (1, "8bit")] {
        let Some(log) = file(&format!("{folder}/psx.log")) else { return };
        let log = String::from_utf8_lossy(&log);
        let rows = log.lines().filter(|line| line.starts_with(' ')).filter_map(|line| line.split_once(':'));
        let bytes = rows.flat_map(|(_, row)| row.split_whitespace());
        let expected: Vec<_> = bytes.map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
        assert_eq!(decode(depth, &file(&format!("{folder}/heart.mdec")).unwrap(), 32 << depth), expected);
    }
}

#[test]
fn every_pixel_of_the_sunset() {
    let Some(codes) = file("frame/sunset.mdec") else { return };
    for (depth, dump, strip_width) in [(3, "frame/vram-15bit.png", 16), (2, "frame/vram-24bit.png", 24)] {
        let mut decoder = png::Decoder::new(Cursor::new(file(dump).unwrap()));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let mut reader = decoder.read_info().unwrap();
        let mut vram = vec![0; reader.output_buffer_size().unwrap()];
        let samples = reader.next_frame(&mut vram).unwrap().color_type.samples();

        let output = decode(depth, &codes, 20 * strip_width * 240 * 2);
        let differs = |&(n, &pixel): &(usize, &[u8; 2])| {
            let (x, y) = (n / (strip_width * 240) * strip_width + n % strip_width, n / strip_width % 240);
            let ours = [0, 5, 10].map(|shift| (u16::from_le_bytes(pixel) >> shift << 3) as u8);
            vram[(y * 1024 + x) * samples..][..3] != ours
        };
        assert_eq!(output.as_chunks().0.iter().enumerate().filter(differs).count(), 0, "{dump}");
    }
}
