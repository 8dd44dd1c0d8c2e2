//! The multitap's long transfer, which reads all four controllers at once (psx-spx, "Multitap Controller
//! Access, Method 1 Details").
//!
//! The long transfer has eight bytes each way for each socket. The multitap must have a controller's reply
//! before it can pass it on, so it sends the commands that came in the long transfer before. That accounts
//! for the documented "garbage": it follows a long transfer whose commands were all zero.

use serde::{Deserialize, Serialize};

use super::controller::{ACK_DELAY, Controller, ID_HIGH, READ};
use super::dualshock::COMMANDS;
use super::port::CONTROLLER_ADDRESS;
use super::socket::SLOTS;
use super::{HIGH_Z, Reply, Surroundings};

const ID: u8 = 0x80;
/// The position of the byte that asks for the next transfer to be long.
const REQUEST_AT: usize = 2;
const REQUEST: u8 = 0x01;
/// The position of socket A's first byte.
const BLOCKS_AT: usize = 3;
const BLOCK_SIZE: usize = 8;

type Blocks = [[u8; BLOCK_SIZE]; SLOTS];

const PLAIN_READS: Blocks = [[READ, 0, 0, 0, 0, 0, 0, 0]; SLOTS];

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Multitap {
    requested: bool,
    /// The commands of the last transfer, if it was long and complete.
    commands: Option<Blocks>,
    /// The controllers' replies, each replaced by a command byte as it is sent.
    blocks: Blocks,
    garbage: bool,
}

impl Multitap {
    /// Starts a transfer to socket A's controller, and says whether it is a long one.
    pub fn begin(&mut self) -> bool {
        if !self.requested {
            self.commands = None;
        }
        std::mem::take(&mut self.requested)
    }

    /// Listens to a transfer to socket A's controller, long or not.
    pub fn overhear(&mut self, position: usize, byte: u8) {
        if position == REQUEST_AT {
            self.requested = byte == REQUEST;
        }
    }

    /// Swaps byte number `position` of a long transfer.
    pub fn exchange(
        &mut self,
        position: usize,
        byte: u8,
        controllers: &mut [Option<Controller>; SLOTS],
        around: Surroundings,
    ) -> Reply {
        self.overhear(position, byte);
        let Some(index) = position.checked_sub(BLOCKS_AT) else {
            if position == REQUEST_AT {
                self.poll(controllers, around);
            }
            return Reply::more([HIGH_Z, ID, ID_HIGH][position], ACK_DELAY);
        };
        let Some(place) = self.blocks.as_flattened_mut().get_mut(index) else { return Reply::SILENCE };
        let reply = std::mem::replace(place, byte);
        if index + 1 == SLOTS * BLOCK_SIZE {
            self.commands = Some(self.blocks);
        }
        if self.garbage || self.commands.is_some() {
            Reply::last(reply)
        } else {
            Reply::more(reply, ACK_DELAY)
        }
    }

    fn poll(&mut self, controllers: &mut [Option<Controller>; SLOTS], around: Surroundings) {
        let commands = self.commands.take().unwrap_or(PLAIN_READS);
        self.garbage = !COMMANDS.contains(&commands[0][0]);
        self.blocks = [[HIGH_Z; BLOCK_SIZE]; SLOTS];
        for ((controller, command), block) in controllers.iter_mut().zip(commands).zip(&mut self.blocks) {
            let Some(controller) = controller else { continue };
            controller.exchange(0, CONTROLLER_ADDRESS, around);
            for ((position, byte), place) in (1..).zip(command).zip(block) {
                let reply = controller.exchange(position, byte, around);
                *place = reply.byte;
                if reply.ack_after.is_none() {
                    break;
                }
            }
        }
    }
}
