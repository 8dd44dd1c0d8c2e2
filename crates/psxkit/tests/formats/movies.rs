//! Movies.

use psxkit_graphics::png;
use serde_json::json;

use crate::Folder;

const RATE: usize = 44_100;

fn psnr(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    let error: f64 = a.iter().zip(b).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
    10.0 * (255.0 * 255.0 * a.len() as f64 / error).log10()
}

/// Coloured waves, which move with `time`.
fn waves(width: u32, height: u32, time: u32) -> Vec<u8> {
    let pixel = |n: u32| {
        let (x, y) = ((n % width + 8 * time) as f32, (n / width) as f32);
        [x / 19.0 + y / 23.0, x * y / 1500.0, y / 17.0 - x / 31.0]
            .map(|phase| (128.0 + 100.0 * phase.sin()) as u8)
    };
    (0..width * height).flat_map(pixel).collect()
}

/// How loud a tone is in one channel of some stereo sound.
fn amplitude(sound: &[[i16; 2]], channel: usize, hertz: f64) -> f64 {
    let turn = |n: usize| (std::f64::consts::TAU * hertz * n as f64 / RATE as f64).sin_cos();
    let products = sound.iter().enumerate().map(|(n, frame)| (f64::from(frame[channel]), turn(n)));
    let (sine, cosine) = products
        .fold((0.0, 0.0), |sums, (value, (sine, cosine))| (sums.0 + value * sine, sums.1 + value * cosine));
    2.0 * f64::hypot(sine, cosine) / sound.len() as f64
}

impl Folder {
    fn write_waves(&self, name: &str, width: u32, height: u32, time: u32) {
        self.write(name, png::write_rgb(width, height, &waves(width, height, time)).unwrap());
    }

    fn pixels_of(&self, name: &str) -> Vec<u8> {
        png::read(&self.read(name)).unwrap().rgb()
    }

    /// A tone of amplitude 10,000 on each side.
    fn write_two_tones(&self, name: &str, hertz: [f64; 2], seconds: f64) {
        let file = std::fs::File::create(self.path(name)).unwrap();
        let mut writer = psxkit_audio::wav::Writer::new(file, RATE as u32, 2).unwrap();
        let frame = |n| {
            hertz.map(|hertz| (1e4 * (std::f64::consts::TAU * hertz * n as f64 / RATE as f64).sin()) as i16)
        };
        writer.write(&(0..(seconds * RATE as f64) as usize).flat_map(frame).collect::<Vec<_>>()).unwrap();
        writer.finish().unwrap();
    }
}

#[test]
fn the_samples_have_their_figures() {
    let samples = ["made/v2-2352.str", "made/v3-2336.str", "made/v3dc-2048.str", "made/v2-320x240.bs"];
    let Some(folder) = Folder::with_samples(&samples) else { return };
    let raw = folder.read("v2-2352.str");
    folder.write("riff.dat", [&b"RIFF\0\0\0\0CDXAfmt "[..], &[0; 28], &raw].concat());
    folder.write("late.str", [&[0; 150 * 2336][..], &folder.read("v3-2336.str")].concat());
    for (name, figures) in [
        ("v2-2352.str", json!(["STR", 320, 240, 13, 2, 2352, 15.0, 37_800])),
        ("riff.dat", json!(["STR", 320, 240, 13, 2, 2352, 15.0, 37_800])),
        ("v3-2336.str", json!(["STR", 320, 240, 13, 3, 2336, 15.0, 37_800])),
        ("late.str", json!(["STR", 320, 240, 13, 3, 2336, 15.0, 37_800])),
        ("v3dc-2048.str", json!(["STR", 160, 112, 13, 3, 2048, 30.0, null])),
        ("v2-320x240.bs", json!(["BS", 320, 240, 1, 2, null, null, null])),
    ] {
        let info = folder.answer(&format!("info {name}"));
        let keys = ["format", "width", "height", "frames", "bs_version", "sector_size", "fps", "sample_rate"];
        assert_eq!(json!(keys.map(|key| &info[key])), figures, "{name}");
    }
    folder.refuse("convert v3dc-2048.str out.wav", "no XA sound");
    folder.refuse("convert v2-320x240.bs out.png --size 64x64", "320x240");
}

#[test]
fn a_movie_decodes_as_in_ffmpeg() {
    let Some(folder) = Folder::with_samples(&["made/v2-2352.str"]) else { return };
    assert_eq!(folder.answer("convert v2-2352.str out.y4m")["written"], json!(["out.y4m", "out.wav"]));
    assert_eq!(folder.answer("convert v2-2352.str out.png")["written"].as_array().unwrap().len(), 14);
    folder.answer("convert v2-2352.str alone.wav");
    assert_eq!(folder.read("alone.wav"), folder.read("out.wav"));
    let theirs = "ffmpeg -v quiet -i v2-2352.str -f rawvideo theirs.yuv -f s16le theirs.pcm \
                  -sws_flags neighbor -pix_fmt rgb24 -f rawvideo theirs.rgb";
    if folder.outside(theirs).is_none() {
        return;
    }
    folder.outside("ffmpeg -v error -i out.y4m -f rawvideo ours.yuv");
    assert!(psnr(&folder.read("ours.yuv"), &folder.read("theirs.yuv")) > 54.0);
    assert!(psnr(&folder.pixels_of("out-0013.png"), &folder.read("theirs.rgb")[12 * 320 * 240 * 3..]) > 42.0);
    assert_eq!(folder.read("out.wav").len() - 44, folder.read("theirs.pcm").len());
}

#[test]
fn a_damaged_movie_is_reported_and_keeps_its_length() {
    let Some(folder) = Folder::with_samples(&["made/v3-2336.str"]) else { return };
    let mut movie = folder.read("v3-2336.str");
    // One of frame 3's sectors, the fifth of sound, and bits of frame 6.
    for (start, length) in [(22 * 2336, 2336), (32 * 2336, 2336), (52 * 2336 + 900, 20)] {
        movie[start..][..length].fill(0);
    }
    folder.write("bad.str", movie);
    let ended = folder.psxkit("convert bad.str bad.y4m");
    for warning in ["missing or damaged: frame 3", "frames 3, 6", "silence"] {
        assert!(ended.status == 0 && ended.stderr.contains(warning), "{ended:?}");
    }
    folder.answer("convert v3-2336.str good.y4m");
    for kind in ["y4m", "wav"] {
        assert_eq!(folder.read(&format!("bad.{kind}")).len(), folder.read(&format!("good.{kind}")).len());
    }
}

#[test]
fn ffmpeg_reads_a_movie_that_we_make_of_its_y4m() {
    let folder = Folder::new();
    if folder.outside("ffmpeg -v error -f lavfi -i testsrc2=s=200x120:r=15 -frames 6 in.y4m").is_none() {
        return;
    }
    folder.write_two_tones("in.wav", [440.0, 1000.0], 0.4);
    folder.answer("convert in.y4m out.str --audio in.wav --sector-size 2352 --bs-version 3");
    folder.outside("ffmpeg -v error -i in.y4m -pix_fmt yuvj420p -f rawvideo in.yuv");
    folder.outside("ffmpeg -v quiet -i out.str -f rawvideo out.yuv -f s16le out.pcm");
    assert!(psnr(&folder.read("out.yuv"), &folder.read("in.yuv")) > 45.0);
    assert_eq!(folder.read("out.pcm").len(), 8 * 2016 * 4);

    folder.refuse("convert in.y4m no.str --audio in.wav --sector-size 2048", "no room for sound");
    folder.refuse("convert in.y4m no.str --size 640x480 --fps 60", "lower --fps or --size");
    folder.reject("convert in.y4m no.str --rate 18900", "--audio");
    assert!(!folder.path("no.str").exists());
}

#[test]
fn a_failure_takes_the_new_files_away_again() {
    let folder = Folder::new();
    (0..3).for_each(|time| folder.write_waves(&format!("in/{time}.png"), 16, 16, time));
    folder.answer("convert in movie.str");
    folder.write("out/0003.png/in-the-way", "");
    folder.write("out/0001.png", "old");
    folder.refuse("convert movie.str out --to png", "0003.png");
    assert!(folder.path("out/0001.png").exists() && !folder.path("out/0002.png").exists());
}

#[test]
fn sectors_are_raw_by_default_with_the_codes_of_ecma_130() {
    let folder = Folder::new();
    folder.write_waves("card.png", 32, 32, 0);
    folder.write_two_tones("in.wav", [440.0, 1000.0], 0.2);
    folder.answer("convert card.png out.str --audio in.wav");
    folder.answer("convert in.wav out.xa --speed 2");
    let crc = |bytes: &[u8]| {
        let shift = |crc: u32, _| crc >> 1 ^ if crc & 1 == 0 { 0 } else { 0xD801_8001 };
        bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
    };
    // Both of a code word's syndromes are zero.
    let is_code_word = |word: &mut dyn Iterator<Item = u8>| {
        let double = |value: u8| value << 1 ^ if value < 0x80 { 0 } else { 0x1D };
        word.fold((0, 0), |(plain, weighted), byte| (plain ^ byte, double(weighted) ^ byte)) == (0, 0)
    };
    for name in ["out.str", "out.xa"] {
        assert_eq!(folder.answer(&format!("info {name}"))["sector_size"], 2352);
        for sector in folder.read(name).chunks(2352) {
            let is_form2 = sector[18] & 0x20 != 0;
            assert_eq!(crc(&sector[16..if is_form2 { 2352 } else { 2076 }]), 0, "{name}");
            let coded = [&[0; 4], &sector[16..]].concat();
            for (n, plane) in (0..86).map(|n| (n / 2, n % 2)).filter(|_| !is_form2) {
                let byte = |word: usize| coded[2 * word + plane];
                assert!(is_code_word(&mut (0..26).map(|m| byte(43 * m + n))), "P");
                let diagonal = (0..43).map(|m| (44 * m + 43 * n) % 1118).chain([1118 + n, 1144 + n]);
                assert!(n >= 26 || is_code_word(&mut diagonal.map(byte)), "Q");
            }
        }
        folder.outside(&format!("ffmpeg -v fatal -f psxstr -i {name} -vn {name}.wav"));
    }
}

#[test]
fn junk_in_the_coding_of_a_first_sector_makes_no_stream_of_its_own() {
    let Some(folder) = Folder::with_samples(&["made/v3-2336.str"]) else { return };
    folder.answer("convert v3-2336.str movie.wav");
    folder.answer("convert v3-2336.str sound.wav --from XA");
    folder.answer("convert v3-2336.str copy.xa --from XA");
    folder.answer("convert copy.xa copy.wav");
    assert_eq!(folder.answer("info movie.wav")["samples"], 17 * 2016);
    assert!(["sound.wav", "copy.wav"].iter().all(|name| folder.read(name) == folder.read("movie.wav")));

    folder.write("unnamed", [&[0; 150 * 2336][..], &folder.read("v3-2336.str")].concat());
    assert_eq!(folder.answer("info unnamed")["frames"], 13);
}

#[test]
fn pictures_go_there_and_back() {
    let folder = Folder::new();
    (0..3).for_each(|time| folder.write_waves(&format!("in/f{}.png", time + 9), 75, 50, time));
    folder.answer("convert in folder.str");
    folder.answer("convert in/f9.png first.str");
    assert_eq!(folder.read("folder.str"), folder.read("first.str"));
    folder.answer("convert folder.str out --to png");
    folder.answer("convert folder.str f%d.png");
    assert!(psnr(&folder.pixels_of("out/0003.png"), &waves(75, 50, 2)) > 36.0);
    assert_eq!(folder.read("f3.png"), folder.read("out/0003.png"));

    folder.answer("convert in/f9.png still.bs --bs-version 3dc");
    folder.answer("convert still.bs still.png --size 75x50");
    assert!(psnr(&folder.pixels_of("still.png"), &waves(75, 50, 0)) > 36.0);
    assert!(folder.answer("convert in/f9.png small.bs --max-bytes 400")["size"].as_u64().unwrap() <= 400);

    folder.write_waves("card.png", 32, 32, 0);
    folder.write_two_tones("in.wav", [440.0, 1000.0], 0.5);
    folder.answer("convert card.png card.str --audio in.wav --fps 10 --speed 1 --size 16x16");
    let info = folder.answer("info card.str");
    assert_eq!(json!([info["frames"], info["fps"], info["speed"], info["width"]]), json!([5, 10.0, 1, 16]));
}

/// Makes a disc of the example player and what is in the folder `disc`.
fn build_player_disc(folder: &Folder) {
    folder.write("disc/PSX.EXE", include_bytes!("../../../../examples/player.exe"));
    folder.answer("disc build disc -o game.cue");
}

#[test]
fn a_disc_of_our_own_picture_sound_and_movie_plays_them() {
    const FRAMES: u32 = 12;
    let folder = Folder::new();
    folder.write_waves("title.png", 320, 240, 50);
    (0..FRAMES).for_each(|time| folder.write_waves(&format!("frames/{time}.png"), 320, 240, time));
    folder.write_two_tones("music.wav", [440.0, 660.0], 0.8);
    folder.write_two_tones("film.wav", [1000.0, 1500.0], 0.8);
    folder.write("disc/README.TXT", "");
    folder.answer("convert title.png disc/TITLE.TIM --bpp 16");
    folder.answer("convert music.wav disc/MUSIC.XA --speed 2");
    for version in [2, 3] {
        folder.answer(&format!("convert frames disc/MOVIE.STR --audio film.wav --bs-version {version}"));
        build_player_disc(&folder);
        let ended =
            folder.psxkit("run game.cue --frames 900 --check --screenshot last.png --audio heard.wav");
        assert_eq!((ended.status, &*ended.stdout), (0, "movie\n12 of 12 frames shown\n"), "{ended:?}");
        // Halving the chroma costs the most. The frame before is at 17 dB.
        assert!(psnr(&folder.pixels_of("last.png"), &waves(320, 240, FRAMES - 1)) > 33.0);

        // Each tone is heard on its own side, at its level and for its length, in tenths of a second.
        let heard = folder.read("heard.wav");
        let frame = |bytes: &[u8; 4]| [0, 2].map(|at| i16::from_le_bytes([bytes[at], bytes[at + 1]]));
        let heard: Vec<_> = heard[44..].as_chunks().0.iter().map(frame).collect();
        let tenths = |channel, hertz| {
            let is_heard = |part: &&[[i16; 2]]| (8e3..11e3).contains(&amplitude(part, channel, hertz));
            heard.chunks_exact(RATE / 10).filter(is_heard).count()
        };
        for (channel, hertz) in [(0, 440.0), (1, 660.0), (0, 1000.0), (1, 1500.0)] {
            assert!((7..=8).contains(&tenths(channel, hertz)), "{hertz} Hz: {}", tenths(channel, hertz));
            assert_eq!(tenths(1 - channel, hertz), 0);
        }
    }
    assert_eq!(folder.psxkit("run game.cue --frames 900 --until movie --screenshot first.png").status, 0);
    assert!(psnr(&folder.pixels_of("first.png"), &waves(320, 240, 50)) > 33.0);
}

#[test]
fn the_player_shows_psxavencs_movies_as_convert_does() {
    let Some(folder) = Folder::with_samples(&["made/v2-2352.str", "made/v3-2336.str"]) else { return };
    for name in ["v2-2352.str", "v3-2336.str"] {
        folder.write("disc/MOVIE.STR", folder.read(name));
        build_player_disc(&folder);
        let ended = folder.psxkit("run game.cue --frames 900 --screenshot last.png");
        assert_eq!((ended.status, &*ended.stdout), (0, "movie\n13 of 13 frames shown\n"), "{ended:?}");
        folder.answer(&format!("convert {name} out.png"));
        assert!(folder.pixels_of("last.png") == folder.pixels_of("out-0013.png"), "{name}");
    }
}
