//! `disc replace`.

use psxkit_disc::sector::submode;

use super::{Folder, RAW, disc_of, mixed, noise};

fn changed_sectors(before: &[u8], after: &[u8]) -> Vec<usize> {
    assert_eq!(before.len(), after.len());
    let pairs = before.chunks(RAW).zip(after.chunks(RAW)).enumerate();
    pairs.filter(|(_, (before, after))| before != after).map(|(lba, _)| lba).collect()
}

#[test]
fn a_file_shrinks_and_grows_back_in_its_own_sectors() {
    let Some(folder) = mixed() else { return };
    let before = folder.read("mixed.bin");
    folder.write("new", noise(3000));
    folder.answer("disc replace mixed.cue a/b/c/pic.tim new");
    let after = folder.read("mixed.bin");
    assert_eq!(changed_sectors(&before, &after), [27, 28, 29, 30]);
    assert_eq!(
        [28, 29, 30].map(|lba| after[lba * RAW + 18] & submode::END_OF_FILE != 0),
        [false, true, false]
    );
    folder.answer("disc verify mixed.cue");
    if folder.outside("bchunk mixed.bin mixed.cue track").is_some() {
        assert!(folder.read("track01.iso")[28 * 2048..].starts_with(&noise(3000)));
    }
    if let Some(listing) = folder.outside("cd-info --no-device-info --no-cddb --iso9660 -c mixed.cue") {
        assert!(listing.stdout.lines().any(|line| line.ends_with("pic.tim") && line.contains(" 3000 ")));
    }
    // That gives mkpsxiso's own sectors again.
    folder.answer("disc replace mixed.cue A/B/C/PIC.TIM 8bit-64x64.tim");
    assert_eq!(changed_sectors(&before, &folder.read("mixed.bin")), [0; 0]);
}

#[test]
fn a_stream_is_mastered_as_mkpsxiso_does_it() {
    let Some(folder) = mixed() else { return };
    let before = folder.read("mixed.bin");
    folder.write("short", &folder.read("v3-2336.str")[..20 * 2336]);
    assert_eq!(folder.answer("disc replace mixed.cue MOVIE.STR short")["size"], 20 * 2048);
    folder.answer("disc verify mixed.cue");
    folder.answer("disc replace mixed.cue MOVIE.STR v3-2336.str");
    assert_eq!(changed_sectors(&before, &folder.read("mixed.bin")), [0; 0]);
    folder.refuse("disc replace mixed.cue MOVIE.STR 8bit-64x64.tim", "needs whole sectors");
}

#[test]
fn what_was_extracted_goes_back_unchanged() {
    let Some(folder) = mixed() else { return };
    folder.clear_form2_edc();
    let before = folder.read("mixed.bin");
    folder.answer("disc extract mixed.cue -o out --sector-size 2352");
    for name in ["MOVIE.STR", "VOICE.XA", "TONE.DA.wav", "EMPTY.DAT", "SYSTEM.CNF"] {
        folder.answer(&format!("disc replace mixed.cue {name} out/{name}"));
    }
    assert_eq!(changed_sectors(&before, &folder.read("mixed.bin")), [0; 0]);
}

#[test]
fn an_audio_track_keeps_its_length() {
    let Some(folder) = mixed() else { return };
    let record = |name: &str, sample_rate, frames| {
        let spec = hound::WavSpec {
            channels: 2,
            sample_rate,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        };
        let mut writer = hound::WavWriter::create(folder.path(name), spec).unwrap();
        (0..2 * frames).for_each(|_| writer.write_sample(0x0101_i16).unwrap());
    };
    record("short.wav", 44_100, 1000);
    record("long.wav", 44_100, 44_101);
    record("slow.wav", 22_050, 1000);
    folder.refuse("disc replace mixed.cue TONE.DA long.wav", "shorten it");
    folder.refuse("disc replace mixed.cue TONE.DA slow.wav", "44,100 Hz");
    folder.answer("disc replace mixed.cue TONE.DA short.wav");
    assert!(folder.read("mixed.bin")[384 * RAW..] == [vec![1; 4000], vec![0; 75 * RAW - 4000]].concat());
}

#[test]
fn a_grown_file_moves_to_free_room_or_is_refused() {
    let folder = disc_of(&[("A", b"a"), ("B", b"b"), ("PAD", &noise(20 * 2048)), ("Z", b"z")]);
    let before = folder.read("d.bin");
    folder.write("new", noise(5000));
    folder.write("empty", b"");
    folder.refuse("disc replace d.bin A new", "the disc has no room for it");
    assert!(folder.read("d.bin") == before);
    let (old, pad) = (folder.entry("d.bin", "A").lba, folder.entry("d.bin", "PAD").lba);
    folder.answer("disc replace d.bin PAD empty");
    let done = folder.answer("disc replace d.bin A new");
    assert!(done["moved_from"] == old && done["lba"] == pad, "{done}");
    folder.answer("disc verify d.bin");
    folder.answer("disc extract d.bin -o out");
    assert_eq!(
        ["A", "B", "Z"].map(|name| folder.read(&format!("out/{name}"))),
        [noise(5000), b"b".into(), b"z".into()]
    );
}

#[test]
fn mode_1_and_iso_images_are_patched_too() {
    let Some(folder) = Folder::with_samples(&["disc/isofs-m1.cue", "disc/isofs-m1.bin"]) else { return };
    let data =
        folder.read("isofs-m1.bin").chunks(RAW).flat_map(|raw| raw[16..2064].to_vec()).collect::<Vec<_>>();
    folder.write("d.iso", data);
    folder.write("new", noise(9000));
    for image in ["isofs-m1.cue", "d.iso"] {
        folder.answer(&format!("disc replace {image} COPYING new"));
        folder.answer(&format!("disc verify {image}"));
    }
    if folder.outside("xorriso -osirrox on -indev d.iso -extract /COPYING got").is_some() {
        assert_eq!(folder.read("got"), noise(9000));
    }
}

#[test]
fn a_compressed_image_is_patched_into_a_copy() {
    let Some(folder) = mixed() else { return };
    let before = folder.read("mixed.bin");
    folder.write("new", noise(100));
    folder.answer("disc replace mixed.cue A/B/C/PIC.TIM new -o packed.bin.ecm");
    folder.refuse("disc replace packed.bin.ecm A/B/C/PIC.TIM new", "add -o");
    folder.answer("disc replace packed.bin.ecm A/B/C/PIC.TIM 8bit-64x64.tim -o copy.cue");
    assert!(folder.read("copy.bin") == before && folder.read("mixed.bin") == before);
}

#[test]
fn a_copy_grows_for_a_file_that_has_no_room() {
    let Some(folder) = mixed() else { return };
    let (image, new) = (folder.read("mixed.bin"), noise(400 * 2048 + 1));
    folder.write("new", &new);
    folder.refuse("disc replace mixed.cue A/B/C/PIC.TIM new", "add -o NEW.cue");
    folder.answer("disc replace mixed.cue A/B/C/PIC.TIM new -o longer.cue");
    folder.answer("disc verify longer.cue");
    folder.answer("disc extract longer.cue -o out");
    assert!(folder.read("out/A/B/C/PIC.TIM") == new && folder.read("mixed.bin") == image);
    assert!(folder.read("out/TONE.DA.wav")[44..] == image[384 * RAW..]);
    assert_eq!(folder.entry("longer.cue", "MOVIE.STR").lba, 83);
}
