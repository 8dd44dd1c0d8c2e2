//! Each driver, against a device that replies with the input. The first bytes pick the driver and its jobs.

use std::sync::Arc;
use std::time::Duration;

use psxkit_card::{Frames, Reader};
use psxkit_link::agent::{Handover, SharedSerial};
use psxkit_link::analyzer::{Completion, Trigger};
use psxkit_link::carts::{self, Cart};
use psxkit_link::deci::{self, Deci};
use psxkit_link::loaders::{self, Console, USUAL_RATE};
use psxkit_link::pins::{Cable, Pins};
use psxkit_link::readers::{self, CardReader, PocketStation};
use psxkit_link::unirom::{self, Unirom};
use psxkit_link::{BootMode, Link, Quiet, flash};
use psxkit_link::{
    caetla::Caetla, datel::Datel, n00brom::N00brom, psxserial::PsxSerial, remote::Remote, xplorer::Xplorer,
};
use psxkit_program::Program;
use psxkit_target::debug::{Access, Motion, Point, Register, Watchpoint};
use psxkit_target::pcdrv::Pcdrv;
use psxkit_target::{Event, Target, crash};
use psxkit_wire::{Bus, Options, Serial};

use crate::Outcome;
use crate::form::expand;
use crate::input::{Dice, Files};
use crate::mock_wire::MockWire;

const ADDRESS: u32 = 0x8001_0000;

/// The far end of a wire. `twin` names the twin that the driver would understand, with its options.
pub trait Device {
    /// Its I/O ports.
    fn bus(&self, twin: &str) -> Box<dyn Bus>;
    /// Its serial line.
    fn serial(&self, twin: &str) -> Box<dyn Serial>;
}

/// The device whose replies are these bytes.
struct Replies(Vec<u8>);

impl Device for Replies {
    fn bus(&self, _: &str) -> Box<dyn Bus> {
        MockWire::new(&self.0)
    }

    fn serial(&self, _: &str) -> Box<dyn Serial> {
        MockWire::new(&self.0)
    }
}

/// Does four jobs with the driver and the options that a byte picks.
pub type Family = fn(u8, [u8; 4], &dyn Device) -> Outcome;

fn replay(family: Family, input: &[u8]) -> Outcome {
    let mut dice = Dice(input);
    family(dice.byte(), dice.word().to_le_bytes(), &Replies(expand(dice.0)))
}

/// The replies to [`carts()`].
pub fn cart(input: &[u8]) -> Outcome {
    replay(carts, input)
}

/// The replies to [`boards`].
pub fn board(input: &[u8]) -> Outcome {
    replay(boards, input)
}

/// The replies to [`loaders()`].
pub fn loader(input: &[u8]) -> Outcome {
    replay(loaders, input)
}

/// The replies to [`readers()`].
pub fn reader(input: &[u8]) -> Outcome {
    replay(readers, input)
}

/// Xplorer, Datel and Caetla.
pub fn carts(choice: u8, jobs: [u8; 4], device: &dyn Device) -> Outcome {
    let (cable, port) = match choice & 0x21 {
        0x01 => (Cable::CommsLink, "commslink"),
        0x21 => (Cable::FiveWire, "fivewire"),
        _ => (Cable::Xplorer, ""),
    };
    let config = carts::Config { agent: choice & 8 != 0, verify: choice & 16 != 0, ..<_>::default() };
    let line = |twin: &str| carts::Line::new(Pins::new(device.bus(twin), cable), config, Arc::new(Quiet));
    let cart = match choice % 4 {
        0 => Cart::new(Xplorer::new(line("xplorer"))),
        1 => Cart::new(Datel::new(line(&format!("datel:sim,port={port}")))),
        2 => Cart::new(Caetla::new(line("caetla:sim,board=xplorer"), choice & 4 == 0)),
        _ => Cart::new(Caetla::new(line(&format!("caetla:sim,board=datel,port={port}")), choice & 4 == 0)),
    };
    drive(Box::new(cart), jobs)
}

/// The DECI boards with their analyzer, and the monitor on both of its wires.
pub fn boards(choice: u8, jobs: [u8; 4], device: &dyn Device) -> Outcome {
    let config = deci::Config { verify: choice & 4 != 0, recover: choice & 8 != 0, ..<_>::default() };
    let deci = || Deci::new(device.bus("deci:sim,board=h2700"), config, Arc::new(Quiet));
    match choice % 4 {
        0 => drive(Box::new(Remote::on_atcons(device.bus("deci"), handover()?)), jobs),
        1 => {
            drive(Box::new(Remote::on_serial(SharedSerial::new(device.serial("monitor")), handover()?)), jobs)
        }
        2 => drive(Box::new(deci()), jobs),
        _ => {
            let mut analyzer = deci().analyzer()?;
            let _ = (analyzer.detect(), analyzer.configure(&Trigger::default()), analyzer.start());
            let mut completion = Completion::begin(&mut analyzer, Duration::from_secs(1), None)?;
            for _ in 0..8 {
                if let Some(pointers) = completion.poll(&mut analyzer)? {
                    analyzer.read(pointers, 4)?;
                }
            }
            Ok(())
        }
    }
}

/// Unirom, PSXSerial and n00bROM.
pub fn loaders(choice: u8, jobs: [u8; 4], device: &dyn Device) -> Outcome {
    let config = loaders::Config { agent: choice & 8 != 0, ..<_>::default() };
    let line = |twin| loaders::Line::new(device.serial(twin), USUAL_RATE, Arc::new(Quiet));
    let console = match choice % 8 {
        0 => Console::new(PsxSerial::new(line("psxserial")), config, handover()?),
        1 => Console::new(N00brom::on_serial(line("n00brom"), config, choice & 16 == 0), config, handover()?),
        2 => {
            let bus = device.bus("n00brom:sim,port=parallel");
            Console::new(N00brom::on_parallel(bus, config, Arc::new(Quiet)), config, handover()?)
        }
        3 => return Ok(loaders::detect::find(&mut line("unirom")).map(drop)?),
        _ => {
            let settings = unirom::Settings::take_from(&mut Options::default(), choice & 16 == 0)?;
            Console::new(Unirom::new(line("unirom"), config, settings), config, handover()?)
        }
    };
    drive(Box::new(console), jobs)
}

/// The card readers.
pub fn readers(choice: u8, jobs: [u8; 4], device: &dyn Device) -> Outcome {
    let kind = Dice(&[choice]).pick(&readers::Kind::ALL);
    let settings = readers::Settings::take_from(kind, &mut Options::default())?;
    let mut reader = CardReader::open(kind, device.serial(kind.word()), settings)?;
    for job in jobs {
        let _ = match job % 8 {
            0 => Ok(()),
            1 => PocketStation::new(&mut reader).and_then(|mut it| it.info()).map(drop).map_err(Into::into),
            _ => use_card(&mut reader, job),
        };
    }
    Ok(reader.close()?)
}

pub(crate) fn handover() -> psxkit_wire::Result<Handover> {
    Handover::take_from("monitor", &mut Options::default(), true, Arc::new(Quiet))
}

pub(crate) fn use_card(reader: &mut dyn Reader, job: u8) -> Outcome {
    reader.select(1)?;
    match job % 4 {
        0 => drop(Frames::read(reader, 1)?),
        1 => reader.write(64, &[1; 128])?,
        2 => drop(reader.used_blocks()?),
        _ => drop(reader.format()?),
    }
    Ok(reader.check_same_card()?)
}

/// Does three jobs, whether or not the one before has failed. The fourth may be on a card.
fn drive(mut link: Box<dyn Link>, [others @ .., last]: [u8; 4]) -> Outcome {
    for job in others {
        let _ = work(&mut *link, job).map_err(|error| error.to_string());
    }
    if last & 0x80 == 0 { Ok(link.close()?) } else { use_card(&mut *link.into_reader()?, last) }
}

fn work(link: &mut dyn Link, job: u8) -> Outcome {
    match job % 16 {
        0 => {}
        11 => drop(link.identify()?),
        12 => drop(link.reset(BootMode::Debug)?),
        13 => drop(link.self_test()),
        14 => link.add_cheats(&[(ADDRESS, 1)])?,
        15 => match link.programmer() {
            Some(programmer) => drop(programmer.header()?),
            None => drop(flash::Cart::open(link, &Quiet).map_err(|unreached| unreached.cause)?.header()?),
        },
        _ => use_target(link, job)?,
    }
    Ok(())
}

/// The jobs from 1 to 10 need no link.
pub(crate) fn use_target(target: &mut dyn Target, job: u8) -> Outcome {
    match job % 16 {
        1 => target.read(ADDRESS + 1, &mut [0; 9])?,
        2 => target.write(ADDRESS + 1, &[1; 9])?,
        3 => target.load(&Program::parse(include_bytes!("../../examples/hello.exe"))?)?,
        4 => {
            let files = Files::of_bundle(b"\n==> a\ntext")?;
            let mut pcdrv = Pcdrv::new(Some(&files.folder()))?;
            for _ in 0..8 {
                match target.next_event()? {
                    Event::Call(call) => {
                        let reply = pcdrv.serve(call, &target.registers()?, target)?;
                        target.answer_call(reply.v0, reply.v1)?;
                    }
                    Event::InputWanted => target.send_input(b"a")?,
                    Event::Crashed(it) => drop(crash::describe(&it.registers, target, &<_>::default())),
                    _ => {}
                }
            }
        }
        5 => {
            let debuggee = target.debuggee()?;
            debuggee.halt()?;
            debuggee.register(Register::Pc)?;
            debuggee.insert(Point::Software(ADDRESS))?;
            debuggee.resume(Motion::Step)?;
        }
        6 => {
            let debuggee = target.debuggee()?;
            debuggee.insert(Point::Watch(Watchpoint { address: ADDRESS, length: 4, access: Access::Any }))?;
            debuggee.register(Register::Gte(1))?;
            debuggee.resume(Motion::Continue)?;
        }
        7 => drop(target.track_display().and_then(|()| target.screen())?),
        8 => target.sample_pc()?,
        9 => drop(target.take_samples()?),
        10 => target.count_frames()?,
        _ => drop(target.ram_size()?),
    }
    Ok(())
}
