//! What psxkit serves, and the logs of its wires. Sockets are the target's own, on the loopback address.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::time::Duration;
use std::{fs, thread};

use psxkit_lab::VirtualConsole;
use psxkit_target::gdb::{Command, Executable, Rig, Server, Start};
use psxkit_target::pcdrv::{Call, Pcdrv};
use psxkit_target::{Memory, Registers, Target};
use psxkit_wire::{Address, Listener, LogSummary, open_bus, open_serial, serve_bus};

use crate::Outcome;
use crate::input::{Dice, Files};
use crate::mock_wire::MockWire;

const LOOPBACK: &str = "127.0.0.1:0";

/// A wire log, summed up and replayed.
pub fn wire_log(input: &[u8]) -> Outcome {
    let files = Files::one(input)?;
    let _ = LogSummary::read(&files.first);
    let (address, tick) = (Address::Replay(files.first.clone()), Duration::from_millis(1));
    if let Ok(mut bus) = open_bus(&address, 8) {
        for offset in 0..8 {
            let _ =
                (bus.now(), bus.write8(offset, 0), bus.read8(offset), bus.read16(offset), bus.pause(tick));
        }
        bus.close()?;
    }
    let mut serial = open_serial(&address, 115_200)?;
    for _ in 0..8 {
        let _ = (serial.now(), serial.write(b"a"), serial.read(&mut [0; 3], tick), serial.pause(tick));
    }
    Ok(serial.close()?)
}

/// A client's requests to the bridge.
pub fn bridge(input: &[u8]) -> Outcome {
    let listener = Listener::bind(LOOPBACK)?;
    let (mut client, stopper) = (TcpStream::connect(listener.local_addr())?, listener.stopper());
    client.write_all(input)?;
    client.shutdown(Shutdown::Write)?;
    thread::scope(|scope| {
        scope.spawn(|| {
            let _ = client.read_to_end(&mut Vec::new());
            stopper.stop();
        });
        Ok(serve_bus(&listener, &mut *MockWire::new(input), 8)?)
    })
}

struct Bench {
    console: VirtualConsole,
    caller: Option<TcpStream>,
    executable: Executable,
}

impl Rig for Bench {
    fn target(&mut self) -> &mut dyn Target {
        &mut self.console
    }

    fn as_target(&self) -> &dyn Target {
        &self.console
    }

    fn accept(&mut self) -> Option<TcpStream> {
        self.caller.take()
    }

    fn executable(&self) -> Option<&Executable> {
        Some(&self.executable)
    }

    fn obey(&mut self, _: Command) -> psxkit_target::Result<()> {
        Ok(())
    }
}

/// GDB's packets, one a line, which are framed here. A line that starts with `!` goes as it is.
pub fn gdb(input: &[u8]) -> Outcome {
    let listener = TcpListener::bind(LOOPBACK)?;
    let mut client = TcpStream::connect(listener.local_addr()?)?;
    let lines: Vec<_> = input.split(|&byte| byte == b'\n').take(4).collect();
    for line in &lines {
        let sum = line.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
        let framed = [b"$", *line, format!("#{sum:02x}+").as_bytes()].concat();
        client.write_all(line.strip_prefix(b"!").unwrap_or(&framed))?;
    }
    client.shutdown(Shutdown::Write)?;
    let mut bench = Bench {
        console: VirtualConsole::new(<_>::default()),
        caller: Some(listener.accept()?.0),
        executable: Executable { name: "a.elf".into(), elf: vec![1; 64] },
    };
    thread::spawn(move || client.read_to_end(&mut Vec::new()));
    let mut server = Server::new(&mut bench, Start::Halted)?;
    for _ in 0..2 {
        server.next_event()?;
    }
    Ok(())
}

/// Memory of 256 bytes at address 0.
struct Page([u8; 256]);

impl Page {
    fn part(&mut self, address: u32, length: usize) -> psxkit_target::Result<&mut [u8]> {
        let part = self.0.get_mut(address as usize..).and_then(|rest| rest.get_mut(..length));
        part.ok_or(psxkit_target::Error::Unmapped { address, length })
    }
}

impl Memory for Page {
    fn read(&mut self, address: u32, bytes: &mut [u8]) -> psxkit_target::Result<()> {
        self.part(address, bytes.len()).map(|part| bytes.copy_from_slice(part))
    }

    fn write(&mut self, address: u32, bytes: &[u8]) -> psxkit_target::Result<()> {
        self.part(address, bytes.len()).map(|part| part.copy_from_slice(bytes))
    }
}

/// A program's file calls, which must leave alone what lies beside the shared folder.
pub fn pcdrv(input: &[u8]) -> Outcome {
    /// Names made of these mean nothing outside the scratch folder.
    const LETTERS: &[u8] = b"\0qQzZ./\\:*?;1 \xE9";
    let files = Files::of_bundle(b"\n==> z\nbeside\n==> q/q\ninside\n==> q/z/q.z\ndeeper")?;
    let mut pcdrv = Pcdrv::new(Some(&files.folder().join("q")))?;
    let (mut dice, mut page) = (Dice(input), Page([0; 256]));
    page.0
        .iter_mut()
        .zip(dice.bytes())
        .for_each(|(place, &byte)| *place = LETTERS[usize::from(byte) % LETTERS.len()]);
    let calls: Vec<_> = (0x100..0x200).filter_map(Call::from_code).collect();
    while !dice.is_empty() {
        let mut registers = Registers::default();
        for argument in &mut registers.general[4..8] {
            *argument = match dice.byte() {
                0xFF => dice.word(),
                small => small.into(),
            };
        }
        let _ = pcdrv.serve(dice.pick(&calls), &registers, &mut page);
    }
    assert_eq!(fs::read(&files.first).ok().as_deref(), Some(&b"beside"[..]));
    assert_eq!(fs::read_dir(files.folder())?.count(), 2);
    Ok(())
}
