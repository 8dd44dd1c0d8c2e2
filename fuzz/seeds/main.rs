//! Writes the first inputs of each fuzz target, from psxkit's own writers and the tests' fixtures.

#[path = "../../crates/disc/tests/discs/made.rs"]
mod made;
mod tape;
mod typed;

use std::fs;
use std::io::Result;
use std::path::{Path, PathBuf};
use std::process::Command;

use psxkit_fuzz::drivers::{self, Family};
use psxkit_fuzz::form::{bundle, fold};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

struct Seeder {
    psxkit: PathBuf,
    scratch: tempfile::TempDir,
    count: usize,
}

impl Seeder {
    fn add(&mut self, target: &str, bytes: &[u8]) -> Result<()> {
        let folder = Path::new(ROOT).join("fuzz/corpus").join(target);
        fs::create_dir_all(&folder)?;
        self.count += 1;
        fs::write(folder.join(format!("seed-{}", self.count)), bytes)
    }

    /// The same as an input of the targets that take any file.
    fn add_file(&mut self, target: &str, bytes: &[u8]) -> Result<()> {
        self.add(target, &fold(bytes))?;
        self.add("scan", &fold(bytes))?;
        self.add("any_file", &fold(bytes))
    }

    fn put(&self, name: &str, bytes: &[u8]) -> Result<()> {
        fs::write(self.scratch.path().join(name), bytes)
    }

    fn get(&self, name: &str) -> Result<Vec<u8>> {
        fs::read(self.scratch.path().join(name))
    }

    /// Runs psxkit, and gives the file that the last word names.
    fn make(&self, line: &str) -> Result<Vec<u8>> {
        let output = Command::new(&self.psxkit).args(line.split(' ')).current_dir(&self.scratch).output()?;
        self.get(line.rsplit(' ').next().unwrap_or(line)).map_err(|_| {
            std::io::Error::other(format!("psxkit {line}: {}", String::from_utf8_lossy(&output.stderr)))
        })
    }

    fn add_made(&mut self, target: &str, lines: &[&str]) -> Result<()> {
        lines.iter().try_for_each(|line| self.add_file(target, &self.make(line)?))
    }

    fn add_fixtures(&mut self, target: &str, paths: &[&str]) -> Result<()> {
        paths.iter().try_for_each(|path| self.add_file(target, &fixture(path)?))
    }

    fn discs(&mut self) -> Result<()> {
        fs::create_dir_all(self.scratch.path().join("disc/SUB"))?;
        self.put("disc/A.TXT", b"a")?;
        self.put("disc/SUB/B.XA", &self.get("a.xa")?)?;
        self.put("disc/SYSTEM.CNF", b"BOOT = cdrom:\\A.TXT;1\r\nTCB = 4\r\nSTACK = 801FFF00\r\n")?;
        self.make("disc build disc -o d.cue")?;
        let bin = self.get("d.bin")?;
        let mut sectors: Vec<_> = bin.chunks(made::RAW).take(32).map(<[u8]>::to_vec).collect();
        self.add_file("disc_volume", &sectors.concat())?;
        let iso: Vec<_> = sectors.iter().flat_map(|sector| &sector[24..][..2048]).copied().collect();
        (0..4).try_for_each(|job| self.add("disc_volume", &[fold(&iso), vec![0; job]].concat()))?;

        sectors.iter_mut().for_each(|sector| sector[24 + 2048..].fill(0));
        let mut disc = made::Made::new(&sectors[..18].concat(), 7);
        disc.bin[disc.data * made::RAW..].fill(0);
        disc.sets().iter().try_for_each(|set| self.add("disc_image", &bundle(set)))?;
        self.put("s.bin", &bin[..18 * made::RAW])?;
        for line in ["convert s.bin s.ecm", "convert s.bin s.chd", "convert --zstd s.bin z.chd"] {
            self.add("disc_image", &bundle(&[("a", self.make(line)?)]))?;
        }
        let sources = [("a.wav", typed::wav()), ("a.xa", self.get("a.xa")?), ("a.bin", vec![0; 9408])];
        self.add("disc_image", &bundle(&[&[("a.cue", typed::CUE.into())], &sources[..]].concat()))?;
        self.add("disc_project", &bundle(&[&[("a.xml", typed::PROJECT.into())], &sources[..]].concat()))?;

        let names = ".psxkit/disc.json .psxkit/residue.bin .psxkit/lba-29.bin .psxkit/lba-31.bin EMPTY FIRST \
                     INNER OUTER SUB/LAST SUB/S.XA T.DA.wav track03.wav";
        let read = |name| Ok((name, fixture(&format!("crates/master/fixtures/extracted-1/{name}"))?));
        let mut files = names.split(' ').map(read).collect::<Result<Vec<_>>>()?;
        self.add("disc_extraction", &bundle(&files))?;
        files[5] = ("NEW/FIRST", vec![1; 5000]);
        self.add("disc_extraction", &bundle(&files))
    }

    fn assets(&mut self) -> Result<()> {
        self.put("a.wav", &typed::wav())?;
        self.add_file("sample", &typed::wav())?;
        let lines = [
            "a.vag",
            "--channels 2 --interleave 32 b.vag",
            "a.vab",
            "--bits 8 b.xa",
            "--sector-size 2336 a.xa",
        ];
        for line in lines {
            self.add_made("sample", &[&format!("convert a.wav {line}")])?;
        }
        self.add("bank", &bundle(&[("a.toml", typed::BANK.into()), ("a.wav", typed::wav())]))?;
        self.put("a.mid", typed::MIDI)?;
        self.add_file("music", typed::MIDI)?;
        self.add_made("music", &["convert a.mid a.seq", "convert a.mid a.sep"])?;

        self.put("a.tim", &typed::words(typed::TIM))?;
        for line in ["a.png", "b.tim --bpp 8", "c.tim --bpp 16", "d.tim --bpp 24", "a.pxl", "a.clt"] {
            let (name, options) = line.split_at(5);
            let bytes = self.make(&format!("convert a.tim{options} {name}"))?;
            self.add("picture", &[&[0], &bytes[..]].concat())?;
            ["any_file", "scan"].iter().try_for_each(|target| self.add(target, &bytes))?;
        }
        self.add("picture", &[vec![0], typed::words(typed::TIM)].concat())?;
        typed::MODELS.iter().try_for_each(|model| self.add_file("model", &typed::words(model)))?;

        let frame = [b"FRAME\n".to_vec(), (0..384).map(|index| (index / 3) as u8).collect()].concat();
        let y4m = [b"YUV4MPEG2 W16 H16 F15:1 Ip A1:1 C420jpeg\n", &frame[..], &frame].concat();
        self.put("a.y4m", &y4m)?;
        self.add_file("movie", &y4m)?;
        let lines =
            ["--sector-size 2048 a.str", "--bs-version 3 --sector-size 2336 b.str", "--audio a.wav c.str"];
        for line in lines {
            self.add_made("movie", &[&format!("convert a.y4m {line}")])?;
        }
        self.add_made(
            "movie",
            &["convert a.png --size 16x16 a.bs", "convert a.png --size 16x16 --bs-version 3 b.bs"],
        )
    }

    fn cards(&mut self) -> Result<()> {
        self.put("BASLUS-00000A", &[&b"SC\x12\x02\x82\x60"[..], &[0; 16378]].concat())?;
        self.make("card import a.mcr BASLUS-00000A")?;
        self.add_file("card", &self.get("a.mcr")?)?;
        for extension in ["gme", "vgs", "vmp"] {
            self.add_made("card", &[&format!("card convert a.mcr a.{extension}")])?;
        }
        self.add_made("card", &["card convert BASLUS-00000A a.mcs", "card convert a.mcs a.psv"])?;
        self.add_fixtures("cart_rom", &["crates/twin/rom/xplorer.rom", "crates/twin/rom/datel.rom"])
    }

    fn programs(&mut self) -> Result<()> {
        self.put("a.exe", &fixture("examples/hello.exe")?)?;
        self.put("a.elf", &fixture("crates/psxkit/tests/programs/elf_crash.elf")?)?;
        self.add_fixtures("program", &["examples/hello.exe", "crates/psxkit/tests/programs/elf_crash.elf"])?;
        self.add_made("program", &["convert a.exe a.cpe"])?;
        self.add_made("text", &["run a.elf --frames 2 --coverage a.info"])?;
        self.add_made("capture", &["pa capture a.exe --target deci:sim,board=h2700 --cycles 128 -o a.pad"])?;
        self.add_fixtures("text", &["crates/psxkit/tests/fixtures/version1.input"])?;
        self.add_fixtures(
            "wire_log",
            &["crates/wire/tests/fixtures/bus-1.log", "crates/wire/tests/fixtures/serial-1.log"],
        )?;
        self.add_fixtures("manifest", &["crates/psxkit/tests/fixtures/tests-v1.toml"])?;
        self.add_fixtures("settings", &["crates/psxkit/tests/fixtures/settings-v1.toml"])?;
        self.add("console_code", &self.get("a.exe")?[0x800..][..256])
    }

    /// What the twins answer to each driver's jobs.
    fn replies(&mut self) -> Result<()> {
        const LONGEST: usize = 16 << 10;
        const ON_CONSOLES: &[[u8; 4]] = &[
            [11, 2, 1, 0],
            [3, 4, 4, 0],
            [3, 5, 4, 0],
            [14, 12, 0, 0],
            [13, 0, 0, 0],
            [15, 0, 0, 0],
            [0, 0, 0, 0x81],
        ];
        const ON_READERS: &[[u8; 4]] = &[[4, 5, 0, 0], [1, 6, 7, 0]];
        let families: [(_, Family, &[u8], _); 4] = [
            ("driver_cart", drivers::carts, &[0, 1, 2, 3, 8], ON_CONSOLES),
            ("driver_board", drivers::boards, &[1, 2, 3], ON_CONSOLES),
            ("driver_loader", drivers::loaders, &[0, 1, 2, 3, 4, 12], ON_CONSOLES),
            ("driver_reader", drivers::readers, &[0, 1, 2, 3, 4], ON_READERS),
        ];
        for (target, family, choices, lists) in families {
            for (&choice, jobs) in
                choices.iter().flat_map(|choice| lists.iter().map(move |jobs| (choice, jobs)))
            {
                let tape = tape::Tape::default();
                // A refusal makes a seed too.
                let _ = family(choice, *jobs, &tape);
                let replies = fold(&tape.take());
                self.add(target, &[&[choice], &jobs[..], &replies[..replies.len().min(LONGEST)]].concat())?;
            }
        }
        Ok(())
    }
}

fn fixture(path: &str) -> Result<Vec<u8>> {
    fs::read(Path::new(ROOT).join(path))
}

fn main() -> Result<()> {
    let psxkit = std::env::args().nth(1).ok_or(std::io::Error::other("give the path of a psxkit program"))?;
    let mut seeder = Seeder { psxkit: fs::canonicalize(psxkit)?, scratch: tempfile::tempdir()?, count: 0 };
    typed::inputs().iter().try_for_each(|(target, bytes)| seeder.add(target, bytes))?;
    [Seeder::assets, Seeder::discs, Seeder::cards, Seeder::programs, Seeder::replies]
        .iter()
        .try_for_each(|add| add(&mut seeder))?;
    println!("wrote {} seeds to fuzz/corpus", seeder.count);
    Ok(())
}
