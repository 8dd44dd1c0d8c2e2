//! What is fitted to a cart's board: its flash chips, their flaws, and its switch.

use psxkit_console::expansion::Cart;
use psxkit_console::expansion::cart::{Board, Socket};
use psxkit_console::expansion::flash::{CHIPS, Flaws, Model};
use psxkit_wire::{Error, Options, Result};

use crate::options::take_count;

pub struct Fitting {
    board: Board,
    chips: (&'static Model, Socket),
    switch: bool,
    flaws: Flaws,
    cut: Option<u64>,
}

impl Fitting {
    pub fn take(board: Board, options: &mut Options) -> Result<Self> {
        let chips = options.take_with("chips", |names| parse_chips(names, board))?;
        let hexadecimal = |value: &str| {
            let digits = value.strip_prefix("0x").or(value.strip_prefix("0X")).unwrap_or(value);
            usize::from_str_radix(digits, 16).map_err(|_| "write an offset into the flash, in hex")
        };
        let fitting = Self {
            board,
            chips: chips.unwrap_or((board.usual_chip(), Socket::Absent)),
            switch: options.take_switch("switch")?.unwrap_or(true),
            flaws: Flaws {
                bad_cell: options.take_with("bad", hexadecimal)?,
                speedup: take_count(options, "speedup")?
                    .map_or(1, |times| times.try_into().unwrap_or(u32::MAX)),
            },
            cut: options.take_with("cut", |value| {
                value.parse().ok().filter(|&count| count > 0).ok_or("write a whole number, from 1")
            })?,
        };
        let size = fitting.flash_size();
        if fitting.flaws.bad_cell.is_some_and(|offset| offset >= size) {
            return Err(Error::Spec(format!(
                "the option bad is beyond the flash; give an offset below {size:X}"
            )));
        }
        Ok(fitting)
    }

    pub fn flash_size(&self) -> usize {
        match self.chips {
            (first, Socket::Filled(second)) => first.size + second.size,
            (first, _) => first.size,
        }
    }

    /// The cart, with `image` in its chips.
    pub fn cart(&self, image: &[u8]) -> Cart {
        let mut cart = Cart::new(self.board, self.chips.0, self.chips.1, image);
        (cart.switch, cart.power.fails_in) = (self.switch, self.cut);
        let mut flaws = self.flaws;
        for chip in &mut cart.chips {
            chip.flaws = flaws;
            flaws.bad_cell = flaws.bad_cell.and_then(|offset| offset.checked_sub(chip.model().size));
        }
        cart
    }
}

fn parse_chips(names: &str, board: Board) -> std::result::Result<(&'static Model, Socket), String> {
    let find = |name: &str| {
        Model::named(name.trim()).ok_or_else(|| {
            let names: Vec<_> = CHIPS.iter().map(|model| model.name).collect();
            format!("write NAME, NAME+NAME or NAME+none, choosing from {}", names.join(", "))
        })
    };
    let (first, second) = match names.split_once('+') {
        None => (find(names)?, Socket::Absent),
        Some((first, second)) if second.trim().eq_ignore_ascii_case("none") => (find(first)?, Socket::Empty),
        Some((first, second)) => (find(first)?, Socket::Filled(find(second)?)),
    };
    if board.can_hold(first, second) {
        return Ok((first, second));
    }
    let kilobytes = board.capacity() >> 10;
    let pair =
        if board.has_two_sockets() { format!(", or two of up to {} KB", kilobytes / 2) } else { "".into() };
    Err(format!("this board takes one chip of up to {kilobytes} KB{pair}"))
}
