//! The commands on a reader that is only memory.

use std::cell::RefCell;
use std::fs;
use std::path::PathBuf;
use std::rc::Rc;

use clap::Parser;
use psxkit_card::{DeviceError, DeviceErrorKind, Frame, Frames, Image, Name, Reader, Save};

use super::*;

#[derive(Parser)]
struct Line {
    #[command(flatten)]
    card: Card,
}

struct Hardware {
    cards: [Image; 2],
    slot: usize,
    reads: usize,
    writes: usize,
    /// The link is lost after this many reads and writes.
    patience: usize,
    unreadable: Option<u16>,
}

struct Link(Rc<RefCell<Hardware>>);

impl Hardware {
    fn card(&mut self) -> std::result::Result<&mut Image, DeviceError> {
        if self.reads + self.writes > self.patience {
            return Err(DeviceError::new(DeviceErrorKind::LinkLost, "the link is lost"));
        }
        Ok(&mut self.cards[self.slot])
    }
}

impl Frames for Link {
    fn read(&mut self, frame: u16) -> std::result::Result<Frame, DeviceError> {
        let mut hardware = self.0.borrow_mut();
        hardware.reads += 1;
        if hardware.unreadable == Some(frame) {
            return Err(DeviceError::new(DeviceErrorKind::BadFrame, "a bad frame"));
        }
        hardware.card()?.read(frame)
    }

    fn write(&mut self, frame: u16, data: &Frame) -> std::result::Result<(), DeviceError> {
        let mut hardware = self.0.borrow_mut();
        hardware.writes += 1;
        hardware.card()?.write(frame, data)
    }
}

impl Reader for Link {
    fn slots(&self) -> u8 {
        2
    }

    fn select(&mut self, slot: u8) -> std::result::Result<(), DeviceError> {
        self.0.borrow_mut().slot = usize::from(slot) - 1;
        Ok(())
    }
}

fn card_with(saves: &[(&str, u8)]) -> Image {
    let mut image = Image::blank();
    let mut card = psxkit_card::Card::new(&mut image);
    for &(name, fill) in saves {
        card.import(&Save::new(Name::new(name.as_bytes()).unwrap(), vec![fill; 8192]).unwrap(), false)
            .unwrap();
    }
    card.commit().unwrap();
    image
}

struct Rig {
    folder: tempfile::TempDir,
    hardware: Rc<RefCell<Hardware>>,
}

impl Rig {
    fn new() -> Self {
        let cards = [card_with(&[("ONE", 1), ("TWO", 2)]), Image::blank()];
        let hardware =
            Hardware { cards, slot: 0, reads: 0, writes: 0, patience: usize::MAX, unreadable: None };
        Self { folder: tempfile::tempdir().unwrap(), hardware: Rc::new(hardware.into()) }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// `@NAME` is a file in the rig's folder.
    fn run(&self, line: &str) -> Result<Report> {
        let words =
            line.split(' ').map(|word| word.strip_prefix('@').map_or(word.into(), |name| self.path(name)));
        let command = Line::try_parse_from(std::iter::once("card".into()).chain(words)).unwrap().card;
        self.change(|hardware| (hardware.reads, hardware.writes) = (0, 0));
        let open = |_: &str| Ok(Box::new(Link(self.hardware.clone())) as Box<dyn Reader>);
        let user = Progress::new(true).consenting(command.options.yes);
        let mut desk = Desk::new("datadeck:sim", command.options.slot.unwrap_or(1), &user, &open);
        desk.backups = Some(self.path("backups"));
        let Command::Action(action) = command.command else { panic!("{line} is not about a card") };
        action.run(&mut desk, command.options)
    }

    fn change(&self, change: impl FnOnce(&mut Hardware)) {
        change(&mut self.hardware.borrow_mut());
    }

    fn card(&self, slot: usize) -> Image {
        self.hardware.borrow().cards[slot - 1].clone()
    }

    fn traffic(&self) -> (usize, usize) {
        (self.hardware.borrow().reads, self.hardware.borrow().writes)
    }
}

#[test]
fn a_listing_reads_block_0s_lists_and_the_titles() {
    let rig = Rig::new();
    assert_eq!(rig.run("ls").unwrap().document.unwrap()["saves"][1]["name"], "TWO");
    assert_eq!(rig.traffic(), (36 + 2, 0));
}

#[test]
fn every_change_has_a_backup_of_its_own() {
    let rig = Rig::new();
    let mut backups = Vec::new();
    for (line, writes) in
        [("export two -o @two.mcs", 0), ("rm two", 1), ("undelete 2", 1), ("format --yes", 2)]
    {
        let before = rig.card(1);
        backups.extend(rig.run(line).unwrap().backup.map(|path| (path, before)));
        assert_eq!(rig.traffic().1, writes, "{line}");
    }
    assert_eq!(backups.len(), 3);
    assert!(backups.iter().all(|(path, before)| fs::read(path).unwrap() == before.as_bytes()));
    rig.run("import @two.mcs --slot 2").unwrap();
    assert_eq!((rig.card(2), rig.traffic().1), (card_with(&[("TWO", 2)]), 65));
}

#[test]
fn saves_and_cards_go_from_slot_to_slot_and_from_files() {
    let rig = Rig::new();
    rig.run("copy slot1 two slot2").unwrap();
    assert_eq!(rig.card(2), card_with(&[("TWO", 2)]));
    rig.run("copy datadeck:sim,slot=1 @new.gme one").unwrap();
    rig.run("copy @new.gme --slot 2").unwrap();
    assert_eq!(rig.card(2), card_with(&[("TWO", 2), ("ONE", 1)]));
    rig.run("write slot1 --slot 2 --yes").unwrap();
    assert_eq!(rig.card(2), rig.card(1));
}

#[test]
fn a_mistyped_file_does_not_send_a_change_to_the_reader() {
    let rig = Rig::new();
    assert!(rig.run("rm @absent.mcr 1").unwrap_err().to_string().contains("no such file"));
    assert_eq!(rig.traffic(), (0, 0));
}

#[test]
fn nothing_is_written_without_a_whole_backup() {
    let rig = Rig::new();
    rig.change(|hardware| hardware.unreadable = Some(900));
    assert!(rig.run("rm one").unwrap_err().to_string().contains("--skip-bad"));
    fs::remove_dir(rig.path("backups")).unwrap();
    fs::write(rig.path("backups"), "in the way").unwrap();
    assert!(rig.run("rm one --skip-bad").unwrap_err().to_string().ends_with("The card is unchanged."));
    assert_eq!(rig.card(1), Rig::new().card(1));
}

#[test]
fn a_cut_write_names_the_backup() {
    let rig = Rig::new();
    rig.change(|hardware| hardware.patience = 1024 + 16 + 2);
    let error = rig.run("format --yes").unwrap_err().to_string();
    let backup = fs::read_dir(rig.path("backups")).unwrap().next().unwrap().unwrap().path();
    assert!(error.contains(&format!("psxkit card write {}", backup.display())), "{error}");
}

#[test]
fn a_cut_read_resumes_on_the_same_card_only() {
    for (next, reads) in
        [(Rig::new().card(1), 1024 - (700 - 32) + 58), (card_with(&[("ONE", 1), ("TWO", 3)]), 1024)]
    {
        let rig = Rig::new();
        rig.change(|hardware| hardware.patience = 700);
        assert!(rig.run("read -o @out.mcr").is_err() && !rig.path("out.mcr").exists());
        rig.change(|hardware| (hardware.patience, hardware.cards[0]) = (usize::MAX, next.clone()));
        rig.run("read -o @out.mcr").unwrap();
        assert!(fs::read(rig.path("out.mcr")).unwrap() == next.as_bytes());
        assert_eq!((rig.traffic(), rig.path("out.mcr.partial").exists()), ((reads, 0), false));
    }
}

#[test]
fn an_unfinished_read_of_version_1_resumes() {
    let rig = Rig::new();
    let partial = [b"psxkit partial card 1\n", &rig.card(1).as_bytes()[..512 * 128]].concat();
    fs::write(rig.path("out.mcr.partial"), partial).unwrap();
    rig.run("read -o @out.mcr").unwrap();
    assert!(rig.traffic().0 < 600 && fs::read(rig.path("out.mcr")).unwrap() == rig.card(1).as_bytes());
}

#[test]
fn a_quick_read_takes_only_the_blocks_in_use() {
    let rig = Rig::new();
    rig.run("read -o @out.mcr --quick").unwrap();
    assert!(rig.traffic() == (3 * 64, 0) && fs::read(rig.path("out.mcr")).unwrap() == rig.card(1).as_bytes());
}
