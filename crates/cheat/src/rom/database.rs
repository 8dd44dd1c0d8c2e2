//! Finds and reads the cheats in a plain firmware image. Nothing in the image points at them.

use encoding_rs::SHIFT_JIS;

use crate::{Cheat, Dialect, Format, Game, List, Row};

const XPLORER_OFFSET: usize = 0x2_5000;
const ERASED: u8 = 0xFF;
const LONGEST_NAME: usize = 120;
/// What the bytes 1 to 7 stand for in an Xplorer's names.
const XPLORER_WORDS: [&str; 7] = ["Infinite", "Unlimited", " Lives", "Player", " Energy", " Time", "Money"];
/// Datel's names have glyphs from here up.
const FIRST_GLYPH: u8 = 0xF9;
/// The search for one layout gives up after looking at each byte this often.
const PASSES: usize = 64;

/// How a database is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Rows of 6 bytes, up to four erased ones.
    Xplorer,
    /// Counts as digits, and aligned rows of 8 bytes.
    Datel1,
    /// A count of games, and rows of 6 bytes.
    Datel2,
}

impl Layout {
    /// In lower case, for JSON.
    pub fn name(self) -> &'static str {
        ["xplorer", "datel1", "datel2"][self as usize]
    }

    /// The maker's family of carts.
    pub fn family(self) -> &'static str {
        if self == Self::Xplorer { "xplorer" } else { "datel" }
    }

    fn may_start(self, image: &[u8], offset: usize) -> bool {
        match self {
            Self::Xplorer => {
                offset == XPLORER_OFFSET || image[..offset].last().is_none_or(|&byte| byte == ERASED)
            }
            Self::Datel1 => image[offset].is_ascii_graphic(),
            Self::Datel2 => image[offset] == 0,
        }
    }
}

/// The cheats in a firmware image.
#[derive(Clone, Debug)]
pub struct Database {
    /// How they are stored.
    pub layout: Layout,
    /// Where in the image they start.
    pub offset: usize,
    /// The games and their cheats, decrypted.
    pub list: List,
}

impl Database {
    /// The largest database in a plain image, of which most cheats make sense.
    pub fn find(image: &[u8]) -> Option<Self> {
        let mut best: Option<(usize, Self)> = None;
        for layout in [Layout::Xplorer, Layout::Datel2, Layout::Datel1] {
            let (mut offset, mut work) = (0, 0);
            while offset < image.len() && work < PASSES * image.len() {
                let list = List { format: Format::Plain, games: Vec::new(), cheats: Vec::new() };
                let mut reader = Reader { image, at: offset, layout, list };
                let understood = if layout.may_start(image, offset) { reader.database() } else { None };
                work += reader.at - offset;
                if let Some(count) =
                    understood.filter(|&count| best.as_ref().is_none_or(|(most, _)| count > *most))
                {
                    best = Some((count, Self { layout, offset, list: reader.list }));
                }
                offset = if understood.is_some() { reader.at } else { offset + 1 };
            }
        }
        best.map(|(_, database)| database)
    }
}

struct Reader<'a> {
    image: &'a [u8],
    at: usize,
    layout: Layout,
    list: List,
}

impl Reader<'_> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.image.get(self.at..)?.first_chunk().copied().inspect(|_| self.at += N)
    }

    fn name(&mut self) -> Option<String> {
        let is_xplorer = self.layout == Layout::Xplorer;
        let is_letter = |byte: &&u8| {
            if is_xplorer { matches!(**byte, 1..=7 | b' '..) && **byte != ERASED } else { **byte >= b' ' }
        };
        let rest = self.image.get(self.at..)?;
        let bytes = &rest[..rest.iter().take(LONGEST_NAME).take_while(is_letter).count()];
        if rest.get(bytes.len()) != Some(&0) || bytes.is_empty() {
            return None;
        }
        self.at += bytes.len() + 1;
        let bytes: Vec<_> =
            bytes.iter().map(|&byte| if byte >= FIRST_GLYPH && !is_xplorer { b' ' } else { byte }).collect();
        let text = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(&bytes);
        let text = text.map_or_else(|| bytes.iter().copied().map(char::from).collect(), String::from);
        let text = ('\x01'..).zip(XPLORER_WORDS).fold(text, |text, (mark, word)| text.replace(mark, word));
        Some(text.split_whitespace().collect::<Vec<_>>().join(" "))
    }

    fn count(&mut self) -> Option<u8> {
        let [byte] = self.take()?;
        if self.layout == Layout::Datel1 { byte.checked_sub(b'0') } else { Some(byte) }
    }

    fn row(&mut self) -> Option<Row> {
        if self.layout != Layout::Datel1 {
            return self.take().map(Row::from_bytes);
        }
        self.at = self.at.next_multiple_of(4);
        let (first, value) = (u32::from_le_bytes(self.take()?), u32::from_le_bytes(self.take()?));
        Some(Row::narrow(first, value.try_into().ok()?))
    }

    fn cheat(&mut self, name: &str, rows: u8) -> Option<()> {
        let rows = (0..rows).map(|_| self.row()).collect::<Option<_>>()?;
        self.list.cheats.push(Cheat { rows, game: Some(self.list.games.len()), ..Cheat::new(name, 0) });
        Some(())
    }

    fn game(&mut self) -> Option<()> {
        let (title, cheats) = (self.name()?, self.count()?);
        match self.layout {
            Layout::Xplorer => {}
            Layout::Datel2 => _ = self.count()?,
            Layout::Datel1 => match self.count()? {
                0 => {}
                rows => self.cheat("Master code", rows)?,
            },
        }
        for _ in 0..cheats {
            let (name, rows) = (self.name()?, self.count()?);
            if self.layout == Layout::Datel1 {
                self.take::<1>()?;
            }
            self.cheat(&name, if self.layout == Layout::Datel2 { rows & 0x7F } else { rows })?;
        }
        self.list.games.push(Game { title, ids: Vec::new() });
        Some(())
    }

    /// Reads a whole database, and counts the cheats that make sense.
    fn database(&mut self) -> Option<usize> {
        if self.layout == Layout::Datel2 {
            (0..u32::from_be_bytes(self.take()?)).try_for_each(|_| self.game())?;
        } else {
            let is_datel = self.layout == Layout::Datel1;
            let is_padding = |&byte: &u8| byte == ERASED || byte == 0 && is_datel;
            while !self.image.get(self.at..)?.iter().take(4).all(is_padding) {
                self.game()?;
            }
        }
        let hint = (self.layout == Layout::Xplorer).then_some(Dialect::Xplorer);
        for cheat in &mut self.list.cheats {
            cheat.settle(None, hint);
            if hint.is_some() {
                cheat.rows = cheat.decrypted();
            }
        }
        let count =
            |wanted: fn(&Cheat) -> bool| self.list.cheats.iter().filter(|cheat| wanted(cheat)).count();
        let understood =
            count(|cheat| cheat.dialect.is_some() && cheat.rows.iter().any(|row| row.first() != 0));
        (understood > count(|cheat| cheat.problem.is_some())).then_some(understood)
    }
}
