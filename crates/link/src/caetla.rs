//! The Caetla firmware, on an Xplorer or on a Datel cart.
//!
//! The PC takes control in a mode, and each mode has its own commands. The formula of the check byte after a
//! transfer is unknown, so every block is read back.

mod debug;
mod protocol;
mod server;

use protocol::{Mode, any, card, debug as in_debug, main};
use psxkit_card::{FRAME_SIZE, Frame};
use psxkit_program::Program;
use psxkit_target::Event;
pub use server::Server;

use crate::Identity;
use crate::carts::courier::Courier;
use crate::carts::firmware::{UNHEARD, store_program};
use crate::carts::line::longs;
use crate::carts::transfer::{LARGEST_BLOCK, persist, write_once};
use crate::carts::{Attempt, Blocks, Fault, Firmware, Line, Proof, Slot, courier};
use crate::cpu::DEFAULT_STACK;
use crate::launch;
use crate::pins::{Cable, Stall};

/// The kernel's threads, events and stack, as in the usual SYSTEM.CNF.
const KERNEL_SETTINGS: [u32; 3] = [4, 16, DEFAULT_STACK];
/// The words of an EXE's header from 10h on.
const HEADER_WORDS: usize = 15;
const NO_ANSWER: &str = "check the cable and `board=xplorer` or `board=datel` in the target, and that the console \
    shows Caetla's menu or runs a game that it started; `wait=SECONDS` waits longer";

/// A cart with the Caetla firmware.
pub struct Caetla {
    line: Line,
    /// The mode in which the PC is known to have control.
    mode: Option<Mode>,
    /// Whether the PC may have control, which it must give back.
    has_control: bool,
    server: Option<Server>,
}

impl Caetla {
    /// Sends nothing yet. With `serves`, a program that has no agent gets the console server.
    pub fn new(line: Line, serves: bool) -> Self {
        Self { line, mode: None, has_control: false, server: serves.then(Server::default) }
    }

    /// Gets the firmware's attention, which also ends any command that is unfinished, and sends a command.
    fn command(&mut self, code: u8, name: &str) -> Attempt {
        self.line.remark(format_args!("{code:02X}h {name}"));
        let deadline = self.line.now() + self.line.config.wait;
        for turn in 0.. {
            let patience = deadline.saturating_sub(self.line.now());
            match self.line.within(patience, |line| line.pins.hail(protocol::CALL.0)) {
                Ok(Some(reply)) if reply == protocol::CALL.1 => {
                    if self.line.pins.hail(protocol::CONFIRM.0)? == Some(protocol::CONFIRM.1) {
                        break;
                    }
                }
                Ok(_) if turn < 2 * LARGEST_BLOCK && !patience.is_zero() => self.line.count_padding()?,
                Ok(_) | Err(Stall::Silent(_)) => {
                    self.has_control = false;
                    return Err(Fault::Absent(NO_ANSWER));
                }
                Err(stall) => return Err(stall.into()),
            }
        }
        self.line.in_step();
        Ok(self.line.send_header(&[code])?)
    }

    /// The mode that the firmware is in, as its number.
    fn query_mode(&mut self) -> Attempt<u8> {
        self.command(any::CONTROL, "ask for the mode")?;
        let mut mode = self.line.pins.swap(protocol::QUERY)?;
        if self.line.pins.cable().is_datel() {
            [mode] = self.line.pins.receive_array()?;
        }
        match self.line.pins.receive_array()? {
            [0] => Ok(mode),
            _ => Err(Fault::Damaged("the mode")),
        }
    }

    /// Takes control in `mode`, and says whether the firmware allows it.
    fn enter(&mut self, mode: Mode) -> Attempt<bool> {
        let deadline = self.line.now() + self.line.config.wait;
        while self.mode != Some(mode) {
            self.command(any::CONTROL, &format!("take control in {mode:?} mode"))?;
            match self.line.pins.carefully(|pins| pins.swap(mode as u8))? {
                protocol::REPEAT if self.line.now() < deadline => {}
                protocol::REPEAT => {
                    return Err(Fault::Refused("Caetla stays busy; go back to its main menu"));
                }
                reply if protocol::REFUSALS.contains(&reply) => return Ok(false),
                _ => (self.mode, self.has_control) = (Some(mode), true),
            }
        }
        Ok(true)
    }

    fn require(&mut self, mode: Mode) -> Attempt {
        match self.enter(mode)? {
            true => Ok(()),
            false => Err(Fault::Refused("Caetla refuses that now; run `psxkit reset`, to get to its menu")),
        }
    }

    /// Takes control in a mode that reaches memory: main in the menu, and debug in a game.
    fn enter_for_memory(&mut self) -> Attempt<Mode> {
        if let Some(mode @ (Mode::Main | Mode::Debug)) = self.mode {
            return Ok(mode);
        }
        let is_in_game = self.query_mode()? == Mode::Debug as u8;
        if !is_in_game && self.enter(Mode::Main)? {
            return Ok(Mode::Main);
        }
        self.require(Mode::Debug).map(|()| Mode::Debug)
    }

    /// Only the main mode can run code, so a game is ended by a reset.
    fn enter_main(&mut self) -> Attempt {
        if !persist(self, |cart, _| cart.enter(Mode::Main))? {
            self.reboot(false)?;
        }
        persist(self, |cart, _| cart.require(Mode::Main))
    }

    /// Runs what is in memory. With `keeps_hooks`, the firmware stays resident.
    fn run(
        &mut self,
        entry: u32,
        gp: u32,
        text: (u32, usize),
        stack: Option<u32>,
        keeps_hooks: bool,
    ) -> Attempt {
        let mut header = [0; HEADER_WORDS];
        header[..4].copy_from_slice(&[entry, gp, text.0, text.1 as u32]);
        header[8] = stack.unwrap_or(0);
        persist(self, |cart, _| {
            cart.require(Mode::Main)?;
            cart.command(main::RUN, &format!("run from {entry:08X}h"))
        })?;
        self.forget();
        Ok(self
            .line
            .send_header(&[longs(&KERNEL_SETTINGS), longs(&header), vec![(!keeps_hooks).into()]].concat())?)
    }

    fn begin_frame(&mut self, code: u8, name: &str, port: u8, frame: u16) -> Attempt {
        self.require(Mode::Card)?;
        self.command(code, &format!("{name} frame {frame} of port {port}"))?;
        let arguments = [&[port], &frame.to_be_bytes()[..], &longs(&[FRAME_SIZE as u32])].concat();
        Ok(self.line.send_header(&arguments)?)
    }
}

impl Blocks for Caetla {
    fn line(&mut self) -> &mut Line {
        &mut self.line
    }

    fn proof(&self) -> Proof {
        Proof::None
    }

    fn lose_step(&mut self) {
        self.mode = None;
    }

    fn read_block(&mut self, address: u32, bytes: &mut [u8]) -> Attempt {
        let is_debug = self.enter_for_memory()? == Mode::Debug;
        let code = if is_debug { in_debug::READ } else { main::READ };
        self.command(code, &format!("read {} bytes at {address:08X}h", bytes.len()))?;
        if is_debug {
            self.line.pins.receive(&mut [0; 4])?;
        }
        self.line.send_header(&longs(&[address, bytes.len() as u32]))?;
        self.line.pins.receive(bytes)?;
        self.line.pins.receive(&mut [0])?;
        if is_debug {
            self.line.send_header(&longs(&[address, 0]))?;
            self.line.pins.receive(&mut [0; 2])?;
        }
        Ok(())
    }

    fn write_block(&mut self, address: u32, bytes: &[u8]) -> Attempt {
        let is_debug = self.enter_for_memory()? == Mode::Debug;
        let code = if is_debug { in_debug::WRITE } else { main::WRITE };
        self.command(code, &format!("write {} bytes at {address:08X}h", bytes.len()))?;
        let mut arguments = longs(&[address, bytes.len() as u32]);
        arguments.extend(is_debug.then_some(0));
        self.line.send_header(&arguments)?;
        self.line.writing(address, bytes.len(), |line| line.pins.send(bytes))?;
        if !is_debug {
            self.line.pins.receive(&mut [0])?;
        }
        Ok(())
    }
}

impl Firmware for Caetla {
    fn kind(&self) -> &'static str {
        "caetla"
    }

    fn identify(&mut self) -> Attempt<Identity> {
        let number = persist(self, |cart, _| match cart.query_mode()? {
            number if number == cart.query_mode()? => Ok(number),
            _ => Err(Fault::Damaged("the mode")),
        })?;
        let cart = match self.line.pins.cable() {
            Cable::Xplorer => "Xplorer",
            Cable::CommsLink => "Datel, by a Comms Link",
            Cable::FiveWire => "Datel, by a FiveWire",
        };
        let details = vec![("cart", cart.into()), ("mode", Mode::describe(number))];
        Ok(Identity { model: "Caetla".into(), details })
    }

    fn execute(&mut self, address: u32, code: &[u8]) -> Attempt {
        self.enter_main()?;
        // Through a Comms Link nothing checks an address or a length, so a bad cable must carry few of them.
        let (own, courier) = courier::image(&self.line);
        let is_exposed = self.line.pins.cable() == Cable::CommsLink && self.line.config.verify;
        if !is_exposed || code.len() <= courier.len() {
            self.store(address, code)?;
        } else if !write_once(self, address, code)? {
            self.execute(own, courier)?;
            return Courier::new(&mut self.line).deliver(address, code, true);
        }
        self.run(address, 0, (address, code.len()), None, false)
    }

    fn start(&mut self, program: &Program) -> Attempt<&'static str> {
        self.enter_main()?;
        store_program(self, program)?;
        let mut entry = program.entry;
        if !program.registers.is_empty() {
            entry = courier::image(&self.line).0;
            self.store(entry, &launch::trampoline(program, true))?;
        }
        let serves = self.server.is_some();
        self.command(any::CONSOLE, "switch the console server")?;
        self.line.send_header(&[serves.into()])?;
        let text =
            program.segments.first().map_or((entry, 0), |segment| (segment.address, segment.data.len()));
        self.run(entry, program.gp, text, program.stack, true)?;
        Ok(match serves {
            true => {
                "serving Caetla's console and files; with no agent, the program's end is not seen, so stop \
                     with Ctrl-C, --until or --timeout"
            }
            false => UNHEARD,
        })
    }

    fn reboot(&mut self, waits: bool) -> Attempt {
        self.command(any::RESET, "reset")?;
        self.forget();
        if waits { self.command(any::NOTHING, "do nothing") } else { Ok(()) }
    }

    fn let_go(&mut self) -> Attempt {
        if self.has_control {
            self.command(any::RESUME, "resume")?;
            self.forget();
        }
        Ok(())
    }

    fn forget(&mut self) {
        (self.mode, self.has_control) = (None, false);
    }

    fn server(&mut self) -> Option<&mut Server> {
        self.server.as_mut()
    }

    fn listen(&mut self) -> Attempt<Event> {
        self.server.as_mut().map_or(Ok(Event::Detached), |server| server.listen(&mut self.line))
    }

    fn answer(&mut self, result: Option<u32>) -> Attempt {
        self.server.as_mut().map_or(Err(Fault::Lacking), |server| server.answer(&mut self.line, result))
    }

    fn look(&mut self, port: u8) -> Attempt<Slot> {
        self.require(Mode::Card)?;
        let mut is_present = || {
            self.command(card::STATUS, &format!("status of port {port}"))?;
            self.line.send_header(&[port])?;
            Attempt::Ok(u16::from_be_bytes(self.line.pins.receive_array()?) & card::PRESENT != 0)
        };
        match (is_present()?, is_present()?) {
            (true, true) => Ok(Slot::Card),
            (false, false) => Ok(Slot::Empty),
            _ => Err(Fault::Damaged("a card's status")),
        }
    }

    fn read_frame(&mut self, port: u8, frame: u16) -> Attempt<Frame> {
        self.begin_frame(card::READ, "read", port, frame)?;
        let data = self.line.pins.receive_array()?;
        self.line.pins.receive(&mut [0; 4])?;
        Ok(data)
    }

    fn write_frame(&mut self, port: u8, frame: u16, data: &Frame) -> Attempt {
        self.begin_frame(card::WRITE, "write", port, frame)?;
        self.line.pins.send(data)?;
        self.line.pins.send(&[0, 0])?;
        Ok(self.line.pins.receive(&mut [0; 2])?)
    }
}
