//! Sound and music.

use serde_json::json;

use super::Folder;

/// A tone on the left and a sweep on the right, as in the sample files.
const SOURCE: &str = "ffmpeg -v error -f lavfi -i aevalsrc=0.5*sin(2*PI*440*t)|0.5*sin(2*PI*(200+900*t)*t)";

fn samples(folder: &Folder, name: &str) -> Vec<i16> {
    hound::WavReader::open(folder.path(name)).unwrap().samples().map(Result::unwrap).collect()
}

fn snr(source: &[i16], copy: &[i16]) -> f64 {
    let pairs = || source.iter().zip(copy).map(|(&a, &b)| (f64::from(a), f64::from(b)));
    10.0 * (pairs().map(|(a, _)| a * a).sum::<f64>() / pairs().map(|(a, b)| (a - b).powi(2)).sum::<f64>())
        .log10()
}

#[test]
fn real_vags_give_their_figures_and_sound_as_in_ffmpeg() {
    let Some(folder) = Folder::with_samples(&["vag", "made/loop.vag", "made/stereo-interleaved.vag"]) else {
        return;
    };
    for (name, rate, version, stored, played) in [
        ("vag/v3-size-32-under", 44_100, 3, 398_860, 398_776),
        ("vag/v3-size-16-over", 22_050, 3, 331_100, 331_100),
        ("vag/hello", 44_010, 0x20, 30_156, 30_128),
        ("vag/poly", 44_010, 0x20, 37_884, 37_856),
        ("vag/click", 22_050, 2, 2128, 2128),
        ("vag/no-zero-block", 22_050, 0x20, 11_508, 11_508),
        ("vag/clear", 22_050, 2, 10_360, 10_360),
        ("vag/no-magic", 24_000, 0, 31_752, 31_724),
        ("loop", 22_050, 0x20, 22_064, 22_064),
        ("stereo-interleaved", 22_050, 0x20, 25_088, 25_088),
    ] {
        let info = folder.answer(&format!("info {name}.vag"));
        let figures =
            ["format", "sample_rate", "version", "stored_samples", "samples", "loop"].map(|key| &info[key]);
        assert_eq!(json!(figures), json!(["VAG", rate, version, stored, played, name == "loop"]), "{name}");
    }
    folder.answer("convert loop.vag loop.wav");
    assert_eq!(folder.answer("info loop.wav")["loop_start"], 197 * 28);
    folder.answer("convert loop.wav again.vag");
    let info = folder.answer("info again.vag");
    assert_eq!([&info["loop_start"], &info["loop_end"]], [197 * 28, 22_064]);

    folder.answer("convert vag/hello.vag ours.wav");
    folder.write("bare", &folder.read("vag/hello.vag")[48..]);
    for format in ["vag", "spu"] {
        folder.answer(&format!("convert bare bare.wav --from {format} --rate 44010"));
        assert!(folder.read("bare.wav") == folder.read("ours.wav"));
    }
    folder.reject("convert vag/hello.vag no.wav --rate 8000", "it is decoded as it is");
    // ffmpeg rounds its predictions another way.
    if folder.outside("ffmpeg -v error -i vag/hello.vag theirs.wav").is_some() {
        assert!(snr(&samples(&folder, "theirs.wav"), &samples(&folder, "ours.wav")) > 45.0);
    }
}

#[test]
fn sample_xas_give_their_figures_and_the_samples_of_ffmpeg() {
    let files = [
        ("made/4bit-stereo-37800-2352.xa", 2352, [0, 0, 0x01, 19], 2016),
        ("made/8bit-stereo-37800-2352.xa", 2352, [0, 0, 0x11, 38], 1008),
        ("made/4bit-mono-18900-2336.xa", 2336, [1, 3, 0x04, 5], 4032),
        ("xa/silence-channel5.xa", 2336, [0, 5, 0x01, 10], 2016),
    ];
    let Some(folder) = Folder::with_samples(&files.map(|file| file.0)) else { return };
    for (path, size, stream, frames) in files {
        let info = folder.answer(&format!("info {}", path.split_once('/').unwrap().1));
        assert_eq!(
            json!([info["format"], info["sector_size"], info["samples"]]),
            json!(["XA", size, stream[3] * frames])
        );
        assert_eq!(["file", "channel", "coding", "sectors"].map(|key| &info["streams"][0][key]), stream);
    }
    let riff = [&b"RIFF\0\0\0\0CDXAfmt "[..], &[0; 28], &folder.read("4bit-stereo-37800-2352.xa")].concat();
    folder.write("riff.vb", riff);
    folder.answer("convert riff.vb four.wav");
    folder.answer("convert 4bit-mono-18900-2336.xa half.wav");
    folder.answer("convert half.wav half.xa");
    assert_eq!(folder.answer("info half.xa")["sample_rate"], 18_900);
    folder.answer("convert 8bit-stereo-37800-2352.xa eight.wav");
    assert!(snr(&samples(&folder, "eight.wav"), &samples(&folder, "four.wav")) > 30.0);
    if folder.outside("ffmpeg -v fatal -f psxstr -i 4bit-stereo-37800-2352.xa theirs.wav").is_some() {
        assert!(samples(&folder, "theirs.wav") == samples(&folder, "four.wav"));
    }
}

#[test]
fn ffmpeg_reads_the_xa_and_vag_that_we_make_of_its_wavs() {
    let folder = Folder::new();
    if folder.outside(&format!("{SOURCE}:s=48000:d=0.4 -c:a pcm_s24le in.wav")).is_none() {
        return;
    }
    folder.outside(&format!("{SOURCE}:s=37800:d=0.4 ideal.wav"));
    folder.outside(&format!("{SOURCE}:s=22050:d=0.2 -ac 1 mono.wav"));
    folder.answer("convert in.wav both.xa --with mono.wav --xa-file 1 --sector-size 2352");
    let streams = &folder.answer("info both.xa")["streams"];
    assert_eq!(json!([streams[0]["stride"], streams[1]["channel"], streams[1]["sectors"]]), json!([8, 1, 4]));
    folder.outside("ffmpeg -v fatal -f psxstr -i both.xa -map 0:0 theirs.wav");
    assert!(snr(&samples(&folder, "ideal.wav"), &samples(&folder, "theirs.wav")) > 45.0);
    assert_eq!(folder.answer("convert both.xa out.wav")["written"], json!(["out-1-1.wav", "out-1-0.wav"]));
    folder.answer("convert both.xa bare.xa --sector-size 2336");
    folder.answer("convert bare.xa one.wav --xa-channel 0");
    assert!(samples(&folder, "one.wav") == samples(&folder, "theirs.wav"));

    folder.answer("convert mono.wav mono.vag");
    folder.outside("ffmpeg -v error -i mono.vag vag.wav");
    assert!(snr(&samples(&folder, "mono.wav"), &samples(&folder, "vag.wav")[28..]) > 38.0);

    folder.refuse("convert in.wav no.xa --rate 44100", "give 37800 or 18900");
    folder.refuse("convert in.wav no.vag --loop 1s", "does not fit");
    folder.refuse("convert both.xa no.wav --xa-channel 9", "no stream has");
    folder.reject("convert in.wav mono.wav --to xa --with mono.wav", "reads that file");
    assert!(["no.xa", "no.vag", "no.wav"].iter().all(|name| !folder.path(name).exists()));
}

#[test]
fn a_real_bank_comes_back_unchanged() {
    let Some(folder) = Folder::with_samples(&["vab/sizes-from-slot0.vab"]) else { return };
    let info = folder.answer("info sizes-from-slot0.vab");
    assert_eq!(
        ["version", "programs", "tones", "vags", "body_bytes"].map(|key| &info[key]),
        [7, 7, 52, 47, 349_552]
    );
    folder.answer("convert sizes-from-slot0.vab bank.toml");
    folder.answer("convert bank.toml SPLIT.VH");
    assert_eq!(folder.read("SPLIT.VB").len(), 349_552);
    folder.answer("convert SPLIT.VB whole.vab");
    assert!(folder.read("whole.vab") == folder.read("sizes-from-slot0.vab"));
    folder.answer("convert bank-001.wav new.vab --with bank-002.wav");
    assert_eq!(folder.answer("convert new.vab new.wav")["written"], json!(["new-001.wav", "new-002.wav"]));
    folder.write("cut.vab", &folder.read("whole.vab")[..folder.read("SPLIT.VH").len() + 1000]);
    folder.refuse("info cut.vab", "whole");
    std::fs::remove_file(folder.path("SPLIT.VB")).unwrap();
    folder.refuse("convert SPLIT.VH no.wav", "put the VB of the same name beside it");
}

#[test]
fn midicsv_finds_the_same_music_after_a_sep() {
    const EVENTS: [&str; 9] = [
        "1, 0, Tempo, 400000",
        "1, 0, Time_signature, 3, 2, 24, 8",
        "1, 0, Program_c, 2, 5",
        "1, 0, Control_c, 2, 99, 20",
        "1, 10, Note_on_c, 2, 60, 100",
        "1, 200, Tempo, 250000",
        "1, 200, Pitch_bend_c, 2, 9000",
        "1, 20000, Note_on_c, 2, 60, 0",
        "1, 20000, Control_c, 2, 99, 30",
    ];
    let folder = Folder::new();
    let text = format!(
        "0, 0, Header, 0, 1, 96\n1, 0, Start_track\n{}\n1, 20001, End_track\n0, 0, End_of_file\n",
        EVENTS.join("\n")
    );
    folder.write("in.csv", &text);
    if folder.outside("csvmidi in.csv in.mid").is_none() {
        return;
    }
    folder.answer("convert in.mid one.seq");
    let info = folder.answer("info one.seq");
    assert_eq!(json!([info["format"], info["tempo"], info["loop_end"]]), json!(["SEQ", 400_000, 20_000]));
    folder.answer("convert in.mid two.sep --with one.seq");
    assert_eq!(folder.answer("convert two.sep out.mid")["written"], json!(["out-0.mid", "out-1.mid"]));
    assert_eq!(folder.outside("midicsv out-1.mid").unwrap().stdout, text);
}
