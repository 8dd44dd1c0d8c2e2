//! `psxkit pa info`, `pa report` and `pa export`, on a capture that is built here from the document's tables.

use std::collections::HashMap;
use std::process::Command;

use serde_json::{Value, json};

use super::Folder;

const MAP: &str = "\
  Address  Names alphabetically

 80010000 main
 80020000 @packets,\"x\"
";

/// 100 frames. A read of `main+4` takes 10 to 13, DMA moves a tile in 20 and 21, the SPU is written in 30,
/// and VBLNK is high from 40 to 59.
fn frames() -> Vec<u8> {
    let frame = |index| {
        let words: [u32; 4] = match index {
            10..=12 => [0x7900_1000, 0x1_0004 << 5, 0, 0],
            13 => [0x7F00_1000, 0x1_0004 << 5, 0, 0],
            20 => [0x7F00_1000, 1 << 30 | 0x2_0000 << 5, 0, 0x6800_00FF],
            21 => [0x7F00_1000, 1 << 30 | 0x2_0004 << 5, 0, 0x0002_0001],
            30 => [0x7E01_1000, 1 << 29 | 0x80_1C00 << 5, 0, 0],
            40..=59 => [0, 0x10, 0, 0],
            _ => [0; 4],
        };
        words.map(u32::to_le_bytes).concat()
    };
    (0..100).flat_map(frame).collect()
}

fn pad() -> Vec<u8> {
    let header =
        b"\x01\0\x01\0\x07PAD2.02\x01\0\x02\0unknown\x03\0\x05\0\x64\0\0\0\x05\0\x05\0\x01\0\x14\0\x05\0";
    [&header[..], &frames(), b"\xFF\xFF\x01\0"].concat()
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("a.pad", pad());
    folder.write("a.map", MAP);
    folder
}

#[track_caller]
fn info(folder: &Folder, line: &str) -> Value {
    let ended = folder.psxkit(&format!("pa info {line} --json"));
    assert_eq!(ended.status, 0, "{ended:?}");
    serde_json::from_str(&ended.stdout).unwrap()
}

#[track_caller]
fn export(folder: &Folder, output: &str, options: &str) -> Vec<u8> {
    let ended = folder.psxkit(format!("pa export a.pad -o {output} {options}").trim());
    assert_eq!(ended.status, 0, "{ended:?}");
    folder.read(output)
}

#[test]
fn info_sums_up_every_view() {
    let folder = folder();
    let info = info(&folder, "a.pad --symbols a.map");
    assert_eq!((&info["version"], &info["frames"]), (&json!("PAD2.02"), &json!(100)));
    let edges =
        ["VBLNK", "GUNINT", "RXD1", "DSR1", "CTS1"].map(|name| info["signals"][name]["edges"].as_u64());
    assert_eq!(edges, [2, 0, 0, 0, 0].map(Some));
    for (view, kind, count, cycles) in [
        ("ram", "read", 1, 4),
        ("ram", "gpu_dma_read", 2, 2),
        ("ram", "idle", 0, 94),
        ("sub", "spu_write", 1, 1),
        ("vram", "idle", 0, 100),
        ("gpu", "rectangle", 1, 2),
    ] {
        assert_eq!(info[view][kind], json!({ "count": count, "cycles": cycles }), "{view} {kind}");
    }
    assert_eq!(info["symbols"][0], json!({ "name": "main", "cycles": 4 }));
    let text = folder.psxkit("pa info a.pad").stdout;
    assert!(text.lines().any(|line| line.split_whitespace().eq(["read", "1", "4", "4.0%"])), "{text}");
}

#[test]
fn dumps_and_cut_files_give_their_frames() {
    let folder = folder();
    folder.write("dump", frames());
    folder.write("zeros", [0; 160]);
    folder.write("ones", [0xFF; 160]);
    folder.write("cut", &pad()[..pad().len() - 100]);
    assert_eq!(info(&folder, "dump")["version"], "raw");
    assert_eq!(info(&folder, "zeros")["frames"], 10);
    assert_eq!(info(&folder, "ones")["signals"]["CTS1"], json!({ "edges": 0, "high": 10 }));
    assert_eq!(info(&folder, "cut")["frames"], 94);
    assert_eq!(info(&folder, "a.map --raw")["frames"], MAP.len() / 16);
    assert!(
        folder.psxkit("pa info cut").stderr.contains("warning: the file is cut short: it has 94 of its 100")
    );
}

#[test]
fn bad_requests_change_no_file() {
    let folder = folder();
    folder.write("empty", "");
    for (line, status, cause) in [
        ("info a.map", 1, "this is a text file"),
        ("info empty", 1, "only 0 bytes"),
        ("info missing", 1, "no such file"),
        ("export a.pad -o b.txt", 2, ".vcd, .csv"),
        ("export a.pad -o a.pad", 2, "reads that file"),
        ("export a.pad -o b.vcd --start 100", 1, "has 100 frames"),
        ("export a.pad -o b.vcd --start 5 --end 5", 1, "has no frames"),
        ("export a.pad -o b.vcd --end soon", 2, "number of a frame"),
    ] {
        let ended = folder.psxkit(&format!("pa {line}"));
        assert!(ended.status == status && ended.stderr.contains(cause), "{line}: {ended:?}");
    }
    assert!(folder.read("a.pad") == pad() && !folder.path("b.vcd").exists());
}

#[test]
fn a_capture_is_rewritten_and_cut() {
    let folder = folder();
    assert_eq!(export(&folder, "b.PAD", ""), pad());
    assert_eq!(export(&folder, "b.raw", "--start 0x10 --end 999"), frames()[256..]);
    export(&folder, "c", "--to pad2.03 --end 50");
    let info = info(&folder, "c");
    assert_eq!((&info["version"], &info["frames"]), (&json!("PAD2.03"), &json!(50)));
}

#[test]
fn csv_has_a_row_for_each_frame() {
    let csv = String::from_utf8(export(&folder(), "a.csv", "--start 12 --end 22 --symbols a.map")).unwrap();
    let rows: Vec<_> = csv.lines().collect();
    assert_eq!(rows.len(), 11);
    let row: HashMap<_, _> = rows[0].split(',').zip(rows[1].split(',')).collect();
    let cells =
        ["frame", "time_ns", "ram_bus", "symbol", "ADDRESS", "STROBE", "GPU_DATA"].map(|name| row[name]);
    assert_eq!(cells, ["12", "354", "read", "main+0x4", "0x010004", "1", "0x00000000"]);
    let last = r#"21,620,GPU DMA read,"'@packets,""x""+0x4",idle,idle,"rectangle 1x1 (1,2) #FF0000","#;
    assert!(rows[10].starts_with(last), "{}", rows[10]);
}

#[test]
fn perfetto_has_a_slice_for_each_access_and_packet() {
    let trace: Value =
        serde_json::from_slice(&export(&folder(), "a.json", "--start 12 --symbols a.map")).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    let named = |name: &'static str| events.iter().filter(move |event| event["name"] == name);
    let read = named("read").next().unwrap();
    assert_eq!(
        [&read["ts"], &read["dur"], &read["args"]["symbol"]],
        [&json!(0.354), &json!(0.059), &json!("main+0x4")]
    );
    assert_eq!(named("TILE_1").next().unwrap()["args"]["symbol"], "@packets,\"x\"");
    assert_eq!((named("SPU write").count(), named("video frame 1").count()), (1, 1));
    let levels: Vec<_> = named("VBLNK").map(|event| json!([event["ts"], event["args"]["value"]])).collect();
    assert_eq!(levels, [json!([0.354, 0]), json!([1.181, 1]), json!([1.771, 0])]);
}

/// The times at which a wire of a VCD is given a value, with the values.
fn changes(vcd: &str, name: &str) -> Vec<(u64, u32)> {
    let lines = || vcd.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let id = lines().find(|words| words.len() > 4 && words[0] == "$var" && words[4] == name).unwrap()[3];
    let mut time = 0;
    let change = |words: Vec<&str>| match words[..] {
        [word] if word.starts_with('#') => {
            time = word[1..].parse().unwrap();
            None
        }
        [word] if &word[1..] == id => Some((time, word[..1].parse().unwrap())),
        [bits, wire] if wire == id => Some((time, u32::from_str_radix(&bits[1..], 2).unwrap())),
        _ => None,
    };
    lines().filter_map(change).collect()
}

#[test]
fn gtkwave_reads_the_vcd() {
    let folder = folder();
    let check = |vcd: Vec<u8>| {
        let vcd = String::from_utf8(vcd).unwrap();
        assert_eq!(changes(&vcd, "VBLNK"), [(0, 0), (1181, 1), (1771, 0)]);
        assert_eq!(changes(&vcd, "GPU_DATA"), [(0, 0), (590, 0x6800_00FF), (620, 0x0002_0001), (649, 0)]);
        assert_eq!(changes(&vcd, "ram_bus"), [(0, 0), (295, 1), (413, 0), (590, 4), (649, 0)]);
        assert_eq!(changes(&vcd, "SYSCLK").len(), 200);
    };
    check(export(&folder, "a.vcd", ""));
    let run = |tool, files: &[&str]| Command::new(tool).args(files).current_dir(&folder.0).output();
    let Ok(converted) = run("vcd2fst", &["a.vcd", "a.fst"]) else {
        return eprintln!("skipped: GTKWave's vcd2fst is not installed");
    };
    assert!(converted.status.success(), "{converted:?}");
    check(run("fst2vcd", &["a.fst"]).unwrap().stdout);
}

#[test]
fn a_report_names_the_accesses_of_its_range_and_spares_its_input() {
    let folder = folder();
    let ended = folder.psxkit("pa report a.pad -o a.html --symbols a.map --start 5 --end 15");
    assert_eq!(ended.status, 0, "{ended:?}");
    let page = String::from_utf8(folder.read("a.html")).unwrap();
    let data = page.split_once("id=\"data\">").unwrap().1.split_once("</script>").unwrap().0;
    let data: Value = serde_json::from_str(data).unwrap();
    assert_eq!(json!([data["title"], data["start"], data["end"]]), json!(["a.pad", 5, 15]));
    assert_eq!(json!([data["leaders"]["top"], data["names"][0]]), json!([[[0, 4]], "main"]));

    assert!(folder.psxkit("pa report a.pad -o a.pad").stderr.contains("another name"));
    assert_eq!(folder.read("a.pad"), pad());
    assert!(folder.psxkit("pa report a.pad -o b.html --start 100").stderr.contains("start earlier"));
    assert!(!folder.path("b.html").exists());
}

#[test]
fn plain_info_knows_a_capture() {
    let folder = folder();
    let info: Value = serde_json::from_str(&folder.psxkit("info a.pad --json").stdout).unwrap();
    assert_eq!(json!([info["format"], info["version"], info["frames"]]), json!(["PAD", "PAD2.02", 100]));
    assert!(folder.psxkit("convert a.pad a.vcd").stderr.contains("pa export"));
}

#[test]
fn a_report_of_no_frames_says_so() {
    let folder = folder();
    folder.write("cut", &pad()[..20]);
    assert!(folder.psxkit("pa report cut -o a.html").stderr.contains("no frames to show"));
}

#[test]
fn a_cut_file_is_not_taken_for_a_lookalike_in_its_header() {
    let folder = folder();
    let lookalike = [&b"\x03\0\x05\0\x01\0\0\0\x14\0\x05\0"[..], &[7; 16], b"\xFF\xFF\x01\0"].concat();
    let settings: Vec<u8> = (4..=0x13).flat_map(|field| [field, 0, 5, 0, 1, 0]).collect();
    let count = [&b"\x03\0\x05\0\xC8\0\0\0"[..], &settings, b"\x20\0\x05\0unknown\x14\0\x05\0"].concat();
    folder.write("cut", [&pad()[..23], &lookalike, &count, &frames()].concat());
    assert_eq!(
        info(&folder, "cut")["warnings"],
        json!(["the file is cut short: it has 100 of its 200 frames"])
    );
    folder.write("long", [&pad()[..], b"more"].concat());
    assert!(folder.psxkit("pa info long").stderr.contains("8 bytes follow the 100 frames"));
}

#[cfg(unix)]
#[test]
fn a_file_that_shrinks_meanwhile_is_no_crash() {
    use std::io::Write;
    use std::process::Stdio;

    for (line, status, said) in [("info", 1, "shrank"), ("export -o a.csv", 0, "")] {
        let folder = folder();
        assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
        let mut command = folder.command(&format!("pa {line} a.pad --symbols pipe"));
        let child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        // The symbols are opened after the capture, and opening a pipe waits for its other end.
        let mut pipe = std::fs::File::create(folder.path("pipe")).unwrap();
        folder.write("a.pad", "");
        pipe.write_all(MAP.as_bytes()).unwrap();
        drop(pipe);
        let ended = child.wait_with_output().unwrap();
        assert_eq!(ended.status.code(), Some(status), "{ended:?}");
        assert!(String::from_utf8_lossy(&ended.stderr).contains(said), "{ended:?}");
    }
}
