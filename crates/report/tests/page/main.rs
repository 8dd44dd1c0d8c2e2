//! The data in a page, and the page in a browser.

mod samples;

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use base64::prelude::{BASE64_STANDARD, Engine};
use psxkit_trace::pa::{CAPACITY, Frame};
use psxkit_trace::profile::{Cause, Function, Line, Profile, Span, Stack, Track};
use samples::{MARKUP, capture_page, gp0, split};
use serde_json::{Value, json};

const LARGEST_PAGE: usize = 10_000_000;

fn data(page: &str) -> Value {
    let (_, rest) = page.split_once(r#"id="data">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    list.as_array().unwrap().iter().find(|item| item["name"] == name).unwrap()
}

/// The state of each position.
fn unpack(runs: &Value) -> Vec<u8> {
    let (mut states, mut value, mut shift) = (Vec::new(), 0, 0);
    for byte in BASE64_STANDARD.decode(runs.as_str().unwrap()).unwrap() {
        (value, shift) = (value | usize::from(byte & 0x7F) << shift, shift + 7);
        if byte < 0x80 {
            states.resize(states.len() + value / 32, value as u8 % 32);
            (value, shift) = (0, 0);
        }
    }
    states
}

/// A capture in which every line changes at random, which is the worst for a page's size.
fn noise(frames: usize) -> Vec<Frame> {
    let mut state = 1u128;
    let mut next = || {
        state = state.wrapping_mul(0x2360_ED05_1FC6_5DA4_4385_DF64_9FCC_F645).wrapping_add(1);
        Frame((state ^ state >> 64).to_le_bytes())
    };
    (0..frames).map(|_| next()).collect()
}

#[test]
fn a_range_is_cut_from_the_whole_capture() {
    // From within frame 1's last read to within frame 2's second.
    let data = data(&capture_page(&samples::frames(), 1197..2007));
    let frames: Vec<_> = data["frames"].as_array().unwrap().iter().collect();
    let outline =
        |frame: &Value| json!([frame["number"], frame["start"], frame["cycles"], frame["meters"][0][1]]);
    assert_eq!(
        frames.into_iter().map(outline).collect::<Value>(),
        json!([[1, 1197, 803, 3], [2, 2000, 7, 7]])
    );
    let lane = unpack(&named(&data["lanes"], "Main RAM bus")["runs"]);
    assert_eq!(lane, [&[1; 3][..], &[0; 800], &[1; 7]].concat());
    assert_eq!(named(&data["tables"], "Signals")["rows"][0], json!(["VBLNK", 2, 1]));
    assert_eq!(named(&data["tables"], "GPU packets")["rows"], json!([]));
}

#[test]
fn overdraw_follows_the_area_the_offset_and_the_fill_rule() {
    let settings = [0xE300_0000 | 8 | 8 << 10, 0xE400_0000 | 11 | 11 << 10, 0xE500_0000 | 8 | 8 << 11];
    let quad_past_the_area = [0x2800_0000, 0, 9, 9 << 16, 9 << 16 | 9];
    let triangle = [0x2000_0000, 0, 3, 3 << 16];
    let too_wide = [0x2000_0000, 0x7FF, 1023, 3 << 16];
    let frames = gp0(&[&settings[..], &quad_past_the_area, &triangle, &too_wide].concat());
    let map = &data(&capture_page(&frames, 0..frames.len() as u32))["overdraw"];
    assert_eq!(unpack(&map["runs"]), [[2, 2, 2, 1], [2, 2, 1, 1], [2, 1, 1, 1], [1, 1, 1, 1]].concat());
    assert!(map["caption"].as_str().unwrap().contains("4×4 of VRAM, at (8, 8)"));
}

#[test]
fn a_full_capture_of_noise_fits_and_keeps_its_totals() {
    let page = capture_page(&noise(CAPACITY), 0..CAPACITY as u32);
    assert!(page.len() < LARGEST_PAGE, "{} bytes", page.len());
    let data = data(&page);
    let lane = named(&data["lanes"], "Main RAM bus");
    assert!(lane["grain"].as_u64() > Some(1));
    let mut cycles = vec![0; lane["states"].as_array().unwrap().len()];
    unpack(&lane["runs"]).into_iter().for_each(|state| cycles[usize::from(state)] += 1);
    assert_eq!(json!(cycles), data["meters"][0]["cycles"]);
}

#[test]
fn a_huge_profile_fits_and_keeps_its_busiest_frame() {
    let own = split(&Cause::ALL.map(|cause| (cause, 70_000)));
    let mut profile = samples::profile();
    for index in 4..20_000 {
        let (name, file) = (format!("{index}{}", "<".repeat(300)), Some("f".repeat(300)));
        profile.functions.push(Function { name, file: file.clone(), own, total: own, ..Function::default() });
        profile.lines.push(Line { function: index, file, own, ..Line::default() });
        profile.stacks.push(Stack { parent: Some(index - 1), function: index, calls: 1, own });
        let (number, start, top) = (index as u64, 560_000 * index as u64, vec![(index, 70_000); 7]);
        let frame = profile.frames[0].clone();
        profile.frames.push(psxkit_trace::profile::Frame {
            number,
            start,
            cpu: own,
            cpu_work: number,
            top,
            ..frame
        });
        let call = |depth| Span { track: Track::Call { function: index, depth }, start, cycles: 500_000 };
        profile.spans.extend((0..5).map(call));
        profile.ticks.extend([(index, Cause::Ram); 6]);
    }
    let page = psxkit_report::profile(&profile);
    assert!(page.len() < LARGEST_PAGE, "{} bytes", page.len());
    assert_eq!(data(&page)["frames"].as_array().unwrap().last().unwrap()["number"], 19_999);
}

#[test]
fn the_pages_work_in_chromium() {
    let web = Path::new(env!("CARGO_MANIFEST_DIR")).join("web");
    let path = env::var_os("PATH").unwrap_or_default();
    let find =
        |name: &str| env::split_paths(&path).map(|folder| folder.join(name)).find(|file| file.is_file());
    let (Some(chromium), Some(node)) = (find("chromium"), find("node")) else {
        return println!("skipped: chromium or node is not installed");
    };
    if !web.join("node_modules/playwright-core").is_dir() {
        return println!("skipped: run `npm ci` in {}", web.display());
    }
    let sampled = Profile {
        samples: Some(300),
        frames: Vec::new(),
        spans: Vec::new(),
        screenshot: None,
        overdraw: None,
        ..samples::profile()
    };
    let pages = [
        ("capture", capture_page(&samples::frames(), 0..4000)),
        ("noise", capture_page(&noise(1 << 20), 0..1 << 20)),
        ("one-cycle", capture_page(&samples::frames(), 7..8)),
        ("no-cycles", capture_page(&[], 0..0)),
        ("profile", psxkit_report::profile(&samples::profile())),
        ("sampled", psxkit_report::profile(&sampled)),
        ("empty", psxkit_report::profile(&Profile::default())),
    ];
    let folder = tempfile::tempdir().unwrap();
    pages
        .iter()
        .for_each(|(name, page)| fs::write(folder.path().join(format!("{name}.html")), page).unwrap());
    let mut command = Command::new(node);
    command
        .arg(web.join("test/browser.js"))
        .env("CHROMIUM", chromium)
        .env("PAGES", folder.path())
        .env("MARKUP", MARKUP);
    let output = command.output().unwrap();
    let text = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&text));
}
