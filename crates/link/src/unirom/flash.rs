//! A cart's flash. Unirom writes it by itself and gives no result, so it is read before and after.

use std::time::Duration;

use psxkit_target::{Error, Result};

use super::protocol::{patience, word};
use super::{Unirom, transfer};
use crate::cpu::EXPANSION_1;
use crate::flash::{BANK, BLANK, Board, Condition, Failure, Programmer, SMALLEST_PAGE, Written, header};
use crate::loaders::{Attempt, Fault};

/// An AM29F040's erase alone may take 64 s.
const WRITE_TIME: Duration = Duration::from_secs(120);
const WRITE_TRIES: usize = 2;

/// The banks that can be read with no write to an Xplorer's latch.
fn banks(board: Board) -> &'static [usize] {
    if board == Board::Xplorer { &[0, BANK, 2 * BANK] } else { &[0, 2 * BANK] }
}

fn is_uniform(bytes: &[u8]) -> bool {
    bytes.windows(2).all(|pair| pair[0] == pair[1])
}

impl Unirom {
    fn read_flash(&mut self, offset: usize, length: usize) -> Attempt<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.fetch(EXPANSION_1 + offset as u32, &mut bytes).map(|()| bytes)
    }

    /// A Datel cart has ports where an Xplorer has its second bank. They repeat, or float.
    fn find_board(&mut self) -> Attempt<Board> {
        const SAMPLE: usize = 0x400;
        const PORTS_PERIOD: usize = 0x40;
        if let Some(board) = self.settings.board {
            return Ok(board);
        }
        let second = self.read_flash(BANK, SAMPLE)?;
        let repeats = second[PORTS_PERIOD..] == second[..SAMPLE - PORTS_PERIOD];
        let has_ports = repeats && !is_uniform(&second) && second != self.read_flash(0, SAMPLE)?;
        Ok(*self.settings.board.insert(if has_ports { Board::Datel } else { Board::Xplorer }))
    }

    fn read_image(&mut self, length: usize) -> Attempt<Vec<u8>> {
        let mut rom = Vec::new();
        for &bank in banks(self.find_board()?) {
            rom.extend(self.read_flash(bank, BANK.min(length - rom.len()))?);
        }
        Ok(rom)
    }

    /// Returns once the console has said whether the image fits.
    fn offer_image(&mut self, image: &[u8]) -> Attempt<super::Version> {
        if image.len() > BANK {
            let is_flat = self.find_board()? == Board::Xplorer;
            let (command, reply) = if is_flat { (word::FLAT, word::OKFL) } else { (word::GAPS, word::OKGP) };
            match self.begin(command, reply) {
                // An older Unirom has neither, and knows the layout by itself.
                Err(Fault::Silent) => self.is_in_step = false,
                set => _ = set?,
            }
        }
        self.persist(|unirom| {
            let version = unirom.begin(word::SROM, word::OKAY)?;
            unirom.line.send_numbers(&[image.len() as u32, version.checksum(image)])?;
            let wait = 4 * patience(&unirom.line);
            Err(match unirom.line.expect(&[word::FITS, word::NOPE, word::NONE, word::UNKN], wait)? {
                Some(word::FITS) => return Ok(version),
                Some(word::NOPE) => Fault::Refused(
                    "Unirom says that the image is too big; use one that is made for this cart",
                ),
                Some(word::NONE) => {
                    Fault::Refused("Unirom finds no flash chip; check that the cart sits firmly")
                }
                Some(_) => {
                    Fault::Refused("Unirom does not know the cart's flash chip; use an EPROM programmer")
                }
                None => Fault::Silent,
            })
        })
    }
}

impl Programmer for Unirom {
    fn board(&mut self) -> Result<Board> {
        self.find_board().map_err(|fault| fault.during("looking at the cart"))
    }

    fn header(&mut self) -> Result<Vec<u8>> {
        self.read_flash(0, header::SIZE).map_err(|fault| fault.during("reading the cart"))
    }

    /// The chips are unknown, so banks at the end are left out if they mirror the first or are open bus.
    fn read(&mut self) -> Result<Vec<u8>> {
        let mut rom = self.read_image(usize::MAX).map_err(|fault| fault.during("reading the cart"))?;
        while rom.len() > BANK {
            let (rest, last) = rom.split_at(rom.len() - BANK);
            let is_open = is_uniform(last) && (rest.len() > BANK || last[0] != BLANK);
            if !is_open && !rest.starts_with(last) {
                break;
            }
            rom.truncate(rest.len());
        }
        Ok(rom)
    }

    fn check_fit(&mut self, size: usize) -> Result<()> {
        let board = self.board()?;
        let reach = banks(board).len() * BANK;
        match board {
            Board::Par3 => Err(Error::Failed(
                "too little is known of a Datel PAR3's bank switching to back it up; use Datel's own upgrade disc"
                    .into(),
            )),
            _ if size > reach => Err(Error::Failed(format!(
                "the image is too big: it has {size} bytes, and through Unirom only {} KB can be backed up and \
                 verified; use the cart's own port",
                reach >> 10
            ))),
            _ => Ok(()),
        }
    }

    fn write(&mut self, old: &[u8], image: &[u8]) -> std::result::Result<Written, Failure> {
        let new = [image, old.get(image.len()..).unwrap_or_default()].concat();
        let fail = |fault: Fault, condition| Failure { cause: fault.during("flashing"), condition };
        if old.starts_with(image) {
            return Ok(Written::default());
        }
        let (mut sent, mut condition) = (image, Condition::of(old, old, old));
        for _ in 0..WRITE_TRIES {
            let version = self.offer_image(sent).map_err(|fault| fail(fault, condition))?;
            let now = transfer::send(&mut self.line, sent, version)
                .and_then(|()| self.await_work(WRITE_TIME))
                .and_then(|()| self.read_image(new.len()))
                .map_err(|fault| fail(fault, Condition::Doubtful))?;
            if now == new {
                return Ok(Written { pages: sent.len().div_ceil(SMALLEST_PAGE), erases: 0 });
            }
            condition = Condition::of(old, &new, &now);
            // An erase may have taken what lay beyond the image.
            let used = new.iter().rposition(|&byte| byte != BLANK).map_or(0, |last| last + 1);
            sent = &new[..used.max(image.len())];
        }
        Err(fail(
            Fault::Refused("the flash does not verify; the chip may be worn out or protected"),
            condition,
        ))
    }
}
