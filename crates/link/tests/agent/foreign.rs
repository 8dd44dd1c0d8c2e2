//! The agent on another kernel: the ROM that `PSXKIT_BIOS` names, such as OpenBIOS.

use std::time::Duration;

use psxkit_console::Console;
use psxkit_console::expansion::atcons::Atcons;
use psxkit_console::expansion::{DevBoard, Hardware};
use psxkit_console::rom::Rom;
use psxkit_console::scheduler::CYCLES_PER_SECOND;
use psxkit_lab::{Options, VirtualConsole};
use psxkit_link::agent;
use psxkit_link::pins::Cable;
use psxkit_target::Target;
use psxkit_wire::{Bus, Result, Wire};

use crate::bare_cart::BareCart;
use crate::bench::{attach, fixture, on_virtual, try_run};
use crate::carts::launch;

/// A console with a board's SRAM and word channel, and no stub.
struct Bare(Console);

impl Bare {
    fn new(bios: &[u8]) -> Self {
        let options = Options { bios: Some(bios.into()), ..Options::default() };
        let mut console = VirtualConsole::new(options).console().clone();
        console.bus.expansion.hardware = Some(Hardware::DevBoard(DevBoard::default()));
        // EXP3 as 1 MB of 16-bit memory.
        let setup = [(0x1F80_100C, 0x0014_3022)];
        let words = agent::IMAGE.chunks(4).map(|word| u32::from_le_bytes(word.try_into().unwrap()));
        for (address, word) in setup.into_iter().chain((agent::ADDRESS..).step_by(4).zip(words)) {
            assert!(psxkit_console::cpu::Bus::store(&mut console.bus, address, 4, word).is_ok());
        }
        console.cpu.jump_to(agent::ENTRY);
        Self(console)
    }

    fn channels(&mut self) -> Result<&mut Atcons> {
        self.pause(Duration::from_micros(1))?;
        Ok(&mut self.0.bus.expansion.dev_board().unwrap().atcons)
    }
}

impl Wire for Bare {
    fn now(&mut self) -> Duration {
        Duration::from_secs_f64(self.0.cycles() as f64 / CYCLES_PER_SECOND as f64)
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        let end = self.0.cycles() + (duration.as_secs_f64() * CYCLES_PER_SECOND as f64) as u64;
        while self.0.cycles() < end {
            self.0.run(end);
        }
        Ok(())
    }
}

impl Bus for Bare {
    fn read8(&mut self, _status: u8) -> Result<u8> {
        Ok(0x04 | u8::from(self.channels()?.words.to_host.waiting() > 0))
    }

    fn read16(&mut self, _data: u8) -> Result<u16> {
        Ok(self.channels()?.words.to_host.pop().unwrap_or(0))
    }

    fn write8(&mut self, offset: u8, _value: u8) -> Result<()> {
        panic!("the byte port at {offset} is not fitted")
    }

    fn write16(&mut self, _data: u8, value: u16) -> Result<()> {
        self.channels()?.words.to_console.push(value);
        Ok(())
    }
}

#[test]
fn programs_come_out_the_same_on_another_kernel() {
    let Some(path) = std::env::var_os("PSXKIT_BIOS") else {
        return println!("skipped: PSXKIT_BIOS names no kernel ROM");
    };
    let bios = std::fs::read(path).unwrap();
    let cases = [
        ("kernel_ends", &["x", "_", "s", "f"][..]),
        ("agent_cases", &["e", "E", "k", "B", "n", "h", "H", "v", "t"]),
        ("pcdrv_calls", &[""]),
        ("pcdrv_device", &[""]),
    ];
    for (name, input) in cases.iter().flat_map(|(name, inputs)| inputs.iter().map(move |input| (name, input)))
    {
        let program = fixture(name);
        let mut agent = attach(Box::new(Bare::new(&bios)) as Box<dyn Bus>);
        agent.load(&program).unwrap();
        let cart = BareCart::with_kernel(Cable::CommsLink, Rom::new(bios.clone()));
        let mut retail = launch(cart, Default::default(), Default::default(), &program).unwrap();
        let [got, on_cart, expected] =
            [&mut agent as &mut dyn Target, &mut retail, &mut on_virtual(&program)].map(|target| {
                let folder = tempfile::tempdir().unwrap();
                std::fs::create_dir(folder.path().join("Data")).unwrap();
                std::fs::write(folder.path().join("Data/level.txt"), "0123456789").unwrap();
                let (reason, output) = try_run(target, input, Some(folder.path()), None).unwrap();
                (reason, output.escape_ascii().to_string())
            });
        assert_eq!(got, expected, "{name} {input}");
        assert_eq!(on_cart, expected, "{name} {input} on a cart");
    }
}
