//! The options of Unirom's target.

use psxkit_wire::Options;

use super::Rate;
use crate::flash::Board;

/// The options that only Unirom's target has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// `baud`: the rate for its own commands.
    pub rate: Rate,
    /// `debug`: install its debugger before a program that has no agent.
    pub debugs: bool,
    /// `board`: the cart's memory map.
    pub board: Option<Board>,
}

impl Settings {
    /// Takes the options. PCDRV needs the debugger, so that is the default where `serves_files`.
    pub fn take_from(options: &mut Options, serves_files: bool) -> psxkit_wire::Result<Self> {
        let rate = options.take_with("baud", |value| match value.to_ascii_lowercase().as_str() {
            "slow" | "115200" => Ok(Rate::Slow),
            "medium" | "414720" => Ok(Rate::Medium),
            "fast" | "510000" | "518400" => Ok(Rate::Fast),
            _ => Err("write 115200, 414720 or 518400"),
        })?;
        let board = options.take_with("board", |value| match value.to_ascii_lowercase().as_str() {
            "xplorer" | "xplorer-fx" => Ok(Some(Board::Xplorer)),
            "datel" | "par1" | "par2" => Ok(Some(Board::Datel)),
            "par3" => Ok(Some(Board::Par3)),
            "none" => Ok(None),
            _ => Err("write xplorer or datel"),
        })?;
        let debugs = options.take_switch("debug")?.unwrap_or(serves_files);
        Ok(Self { rate: rate.unwrap_or_default(), debugs, board: board.flatten() })
    }
}
