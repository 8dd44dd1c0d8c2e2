//! What passes between the CPU and the chips: registers, the GPU's packets and the drive's commands.

use psxkit_console::bus::{Bus, map};
use psxkit_console::cpu::{Access, Step};
use psxkit_console::journal::{Activity, GpuPacket, Part};
use psxkit_console::scheduler::Cycles;
use psxkit_program::address::KSEG0;
use psxkit_trace::gp0::Packet;
use psxkit_trace::{cd, gp1, io};

use super::Options;
use super::log::Log;
use super::scene::{Scene, hex};

/// What the GPU has been given in a frame.
#[derive(Default)]
struct Drawn {
    packets: u64,
    pixels: u64,
    cycles: Cycles,
}

#[derive(Default)]
pub struct Chips {
    cd_bank: u8,
    cd_command: Option<u8>,
    drawn: Drawn,
}

impl Chips {
    /// Reading the drive's status changes nothing.
    pub fn read_cd_bank(&mut self, bus: &mut Bus) {
        self.cd_bank = bus.cdrom.read(0, &bus.backplane);
    }

    #[inline]
    pub fn access(&mut self, step: &Step, access: Access, scene: &mut Scene, log: &mut Log) {
        let Access { size, value, is_store, .. } = access;
        let address = map::physical(access.address);
        if !io::is_register(address) {
            return;
        }
        let name = io::name(address, is_store, self.cd_bank).unwrap_or_else(|| hex(address, 4));
        let meaning =
            io::meaning(&name, is_store, value).map(|text| format!(" ({text})")).unwrap_or_default();
        let (arrow, place) = (if is_store { "<-" } else { "->" }, scene.place(step.pc));
        log.line(step.start, "io", format!("{name} {arrow} {}{meaning} by {place}", hex(value, size)));
        if address == io::CD_BANK {
            self.cd_bank = value as u8;
        }
    }

    pub fn activity(&mut self, activity: &Activity, options: &Options, log: &mut Log) {
        match *activity {
            Activity::Gp0(ref packet) if options.gpu => self.packet(packet, log),
            Activity::Gp1 { word, at } if options.gpu => {
                log.line(at, "gpu", format!("GP1({:02X}h) {}", word >> 24, gp1::describe(word)))
            }
            Activity::CdCommand { code, ref parameters, at } if options.cd => {
                self.cd_command = Some(code);
                log.line(at, "cd", cd::command(code, parameters));
            }
            Activity::CdResponse { interrupt, ref bytes, sector, at } if options.cd => {
                let sector = sector.map(|sector| format!(" sector {sector}")).unwrap_or_default();
                log.line(at, "cd", format!("  {}{sector}", cd::response(interrupt, bytes, self.cd_command)));
            }
            _ => {}
        }
    }

    /// Ends a frame.
    pub fn sum_up(&mut self, now: Cycles, log: &mut Log) {
        let Drawn { packets, pixels, cycles } = std::mem::take(&mut self.drawn);
        if packets > 0 {
            log.line(
                now,
                "gpu",
                format!("in this frame: {packets} packets, {pixels} pixels, {cycles} cycles"),
            );
        }
    }

    fn packet(&mut self, packet: &GpuPacket, log: &mut Log) {
        let cycles = packet.end - packet.start;
        self.drawn.packets += u64::from(packet.part == Part::Command);
        self.drawn.pixels += u64::from(packet.pixels);
        self.drawn.cycles += cycles;
        let mut text = match Packet::decode(packet.words()) {
            Some((decoded, _)) => format!("GP0({:02X}h) {decoded}", packet.words()[0] >> 24),
            None if packet.overran => "the pixels of an upload".into(),
            None => return,
        };
        let notes = [
            (packet.part == Part::Segment).then(|| "continued".into()),
            (packet.pixels > 0).then(|| format!("{} pixels, {cycles} cycles", packet.pixels)),
            (packet.texture_misses > 0).then(|| format!("{} texture misses", packet.texture_misses)),
            packet.too_large.then(|| "too large to draw".into()),
            packet.overran.then(|| "FIFO full".into()),
        ];
        let notes: Vec<String> = notes.into_iter().flatten().collect();
        text.extend((!notes.is_empty()).then(|| format!(" [{}]", notes.join(", "))));
        text.extend(packet.source.map(|source| format!(" from {:08X}", KSEG0 | source)));
        log.line(packet.arrived, "gpu", text);
    }
}
