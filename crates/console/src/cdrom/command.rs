//! The microcontroller's commands.

use psxkit_cd::address::{FIRST_LBA, SECTORS_PER_SECOND, from_bcd, to_bcd};
use psxkit_cd::subchannel::ADR_POSITION;
use psxkit_cd::{Disc, Lba, Msf, SubchannelQ};
use serde::{Deserialize, Serialize};

use super::mechanism::{Activity, Goal, Motor};
use super::protocol::{Command, Failure, Interrupt, Response, mode, stat};
use super::{Cdrom, timing};
use crate::region::Region;
use crate::scheduler::Cycles;

/// How much further each Forward or Backward makes the head skip, and the most. Guesses.
const SKIP_STEP: Lba = SECTORS_PER_SECOND;
const LONGEST_SKIP: Lba = 4 * SKIP_STEP;

/// The second byte of GetID's result.
mod identity {
    pub const AUDIO: u8 = 0x10;
    pub const MISSING: u8 = 0x40;
    pub const DENIED: u8 = 0x80;
}

/// A second response that is on its way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Completion {
    Status,
    Init,
    Stop,
    Identity,
    /// GetQ has found this.
    LeadIn([u8; 10]),
    /// GetQ gives up. It says so twice, and plays the disc.
    NotInLeadIn {
        last: bool,
    },
    /// SetSession gives up. It says so twice, and stops the disc.
    NoSuchSession {
        last: bool,
    },
}

/// The bytes of a first response, or why the command is refused.
pub type Outcome = Result<Vec<u8>, Failure>;

impl Cdrom {
    pub(super) fn execute_command(&mut self, now: Cycles) {
        let Some(order) = self.host.take_order() else { return };
        let outcome = match Command::decode(order.code) {
            None => Err(Failure::BadCommand),
            Some(command) if !command.takes(order.parameters.len()) => Err(Failure::ParameterCount),
            Some(Command::Init) if self.awaits(Completion::Init) => return,
            Some(command) => self.execute(command, &order.parameters, now),
        };
        let response = match outcome {
            Ok(bytes) => Response::new(Interrupt::Acknowledge, bytes),
            Err(failure) => self.failure(failure, now),
        };
        self.host.respond(&response);
    }

    /// Most commands answer with the status from before they take effect.
    fn execute(&mut self, command: Command, parameters: &[u8], now: Cycles) -> Outcome {
        let status = self.status(now);
        match command {
            Command::Nop if self.lid_open => {}
            Command::Nop => self.latched_status &= !stat::SHELL_OPEN,
            Command::Setmode => {
                self.completion.take_if(|(_, completion)| *completion == Completion::Stop);
                self.set_mode(parameters[0], now);
            }
            Command::Getparam => return Ok(vec![status, self.mode, 0, self.filter[0], self.filter[1]]),
            Command::Init => {
                self.init(now);
                return Ok(vec![self.status(now)]);
            }
            Command::Reset => {
                self.set_mode(0, now);
                (self.filter, self.target_is_new, self.latched_status) = ([0; 2], false, stat::SHELL_OPEN);
                self.audio.muted = false;
                self.detect_disc(now);
            }
            Command::Test => return self.diagnose(parameters[0], &parameters[1..], now),
            _ if self.lid_open || now < self.ready_at => return Err(Failure::NotReady),
            Command::GetID => self.completion = Some((now + timing::IDENTIFY, Completion::Identity)),
            _ => {
                let disc = self.disc.clone().ok_or(Failure::NotReady)?;
                return self.execute_on(&*disc, command, parameters, now);
            }
        }
        Ok(vec![status])
    }

    fn execute_on(&mut self, disc: &dyn Disc, command: Command, parameters: &[u8], now: Cycles) -> Outcome {
        let (toc, status) = (disc.toc(), self.status(now));
        match (command, parameters) {
            (Command::Setloc, &[minute, second, frame]) => {
                self.target = Msf::from_bcd([minute, second, frame]).ok_or(Failure::BadParameter)?.lba();
                self.target_is_new = true;
            }
            (Command::SeekL, _) => self.seek(disc, self.target, Goal::Header, now),
            (Command::SeekP, _) => self.seek(disc, self.target, Goal::Position, now),
            (Command::Read, _) if !self.has_data_disc() && !self.has_mode(mode::READ_CDDA) => {
                return Err(Failure::BadCommand);
            }
            (Command::Read, _) => self.start(disc, Goal::Read, now),
            (Command::Play, [] | [0]) => self.start(disc, Goal::Play, now),
            (Command::Play, &[number]) => {
                let track = from_bcd(number).and_then(|number| toc.track(number));
                self.seek(disc, track.unwrap_or(toc.track_at(self.mechanism.next)).start, Goal::Play, now);
            }
            (Command::Forward, _) => self.scan(SKIP_STEP)?,
            (Command::Backward, _) => self.scan(-SKIP_STEP)?,
            (Command::MotorOn, _) if status & stat::MOTOR_ON != 0 => return Err(Failure::ParameterCount),
            (Command::MotorOn, _) => {
                self.completion = Some((self.mechanism.spin_up(now), Completion::Status))
            }
            (Command::Stop, _) => {
                self.stop(now);
                return Ok(vec![self.status(now)]);
            }
            (Command::Pause, _) => self.pause(now)?,
            (Command::Mute | Command::Demute, _) => self.audio.muted = command == Command::Mute,
            (Command::Setfilter, &[file, channel]) => self.filter = [file, channel],
            (Command::GetlocL, _) => return self.mechanism.header.map(Vec::from).ok_or(Failure::NotReady),
            (Command::GetlocP | Command::GetQ, _) if status & stat::MOTOR_ON == 0 => {
                return Err(Failure::NotReady);
            }
            (Command::GetlocP, _) => {
                let position = SubchannelQ(self.mechanism.position);
                let place = [position.track(), position.index()];
                return Ok([&place[..], &position.relative(), &position.absolute()].concat());
            }
            (Command::GetTN, _) => {
                return Ok(vec![status, to_bcd(toc.first().number), to_bcd(toc.last().number)]);
            }
            (Command::GetTD, &[number]) => {
                let start = match from_bcd(number).ok_or(Failure::BadParameter)? {
                    0 => toc.lead_out(),
                    number => toc.track(number).ok_or(Failure::BadParameter)?.start,
                };
                let [minute, second, _] = Msf::from_lba(start).bcd();
                return Ok(vec![status, minute, second]);
            }
            (Command::SetSession, [0]) => return Err(Failure::BadParameter),
            (Command::SetSession, _) if status & (stat::READING | stat::PLAYING) != 0 => {
                return Err(Failure::NotReady);
            }
            (Command::SetSession, [1]) | (Command::ReadToc, _) => {
                self.visit_lead_in(timing::READ_TOC, Completion::Status, now);
            }
            (Command::SetSession, _) => {
                self.visit_lead_in(timing::FAILED_SEEK, Completion::NoSuchSession { last: false }, now);
            }
            (Command::GetQ, &[adr, point]) => match SubchannelQ::lead_in(toc, point) {
                Some(entry) if adr == ADR_POSITION => {
                    self.visit_lead_in(timing::READ_TOC / 2, Completion::LeadIn(entry.0), now);
                }
                _ => {
                    self.visit_lead_in(timing::LEAD_IN_TIMEOUT, Completion::NotInLeadIn { last: false }, now)
                }
            },
            _ => return Err(Failure::BadCommand),
        }
        Ok(vec![status])
    }

    fn awaits(&self, wanted: Completion) -> bool {
        self.completion.is_some_and(|(_, completion)| completion == wanted)
    }

    /// Reads or plays from Setloc's target if that is new, and else carries on.
    fn start(&mut self, disc: &dyn Disc, goal: Goal, now: Cycles) {
        match (&mut self.mechanism.activity, goal) {
            _ if self.target_is_new => self.seek(disc, self.target, goal, now),
            (Activity::Reading, Goal::Read) => {}
            (Activity::Playing { skip, .. }, Goal::Play) => *skip = 0,
            _ => self.seek(disc, self.mechanism.resume, goal, now),
        }
    }

    fn scan(&mut self, step: Lba) -> Result<(), Failure> {
        let Activity::Playing { skip, .. } = &mut self.mechanism.activity else {
            return Err(Failure::NotReady);
        };
        let so_far = if skip.signum() == step.signum() { *skip } else { 0 };
        *skip = so_far.saturating_add(step).clamp(-LONGEST_SKIP, LONGEST_SKIP);
        Ok(())
    }

    fn speed_index(&self) -> usize {
        self.has_mode(mode::DOUBLE_SPEED).into()
    }

    fn pause(&mut self, now: Cycles) -> Result<(), Failure> {
        let time = match self.mechanism.activity {
            Activity::Seeking { coarse_until, .. } if now < coarse_until => return Err(Failure::NotReady),
            Activity::Idle => timing::NOTHING_TO_DO,
            _ => timing::PAUSE[self.speed_index()],
        };
        self.abort();
        self.mechanism.activity = Activity::Idle;
        self.completion = Some((now + time, Completion::Status));
        Ok(())
    }

    fn stop(&mut self, now: Cycles) {
        let until = match self.mechanism.motor {
            Motor::On { from } if from <= now => now + timing::STOP[self.speed_index()],
            Motor::Braking { until } => until,
            Motor::On { .. } | Motor::Off => now,
        };
        self.abort();
        self.mechanism.stop(until);
        self.completion = Some((until.max(now + timing::NOTHING_TO_DO), Completion::Stop));
    }

    /// The head goes home, and has a header there only if it had one before (ps1-tests, `cdrom/getloc`).
    fn init(&mut self, now: Cycles) {
        self.abort();
        self.set_mode(mode::WHOLE_SECTOR, now);
        self.latched_status &= stat::SHELL_OPEN;
        self.target_is_new = false;
        let start = if self.loaded { self.mechanism.spin_up(now) } else { now };
        self.park_at(0);
        if let Some(disc) = self.disc.clone().filter(|_| self.mechanism.header.is_some()) {
            self.fetch(&*disc, -1, now);
        }
        self.completion = Some((start.max(self.ready_at) + timing::INIT, Completion::Init));
    }

    fn visit_lead_in(&mut self, time: Cycles, completion: Completion, now: Cycles) {
        self.abort();
        let seek = timing::seek(self.mechanism.next, FIRST_LBA, self.sector_period());
        self.completion = Some((self.mechanism.spin_up(now) + seek.coarse + seek.fine + time, completion));
        self.licence_seen = self.has_data_disc();
        self.park_at(0);
    }

    pub(super) fn complete(&mut self, now: Cycles) {
        let Some((_, completion)) = self.completion.take() else { return };
        self.host.catch_up(now);
        let again = |completion| Some((now + timing::SPIN_UP, completion));
        let response = match completion {
            Completion::Status | Completion::Init | Completion::Stop => {
                self.status_response(Interrupt::Complete, now)
            }
            Completion::Identity => self.identify(now),
            // The last byte is the low half of the peak level, and the lead-in is silent.
            Completion::LeadIn(entry) => Response::new(Interrupt::Complete, [&entry[..], &[0]].concat()),
            Completion::NotInLeadIn { last } => {
                match self.disc.clone().filter(|_| last) {
                    Some(disc) => self.seek(&*disc, disc.toc().first().start, Goal::Play, now),
                    None if last => {}
                    None => self.completion = again(Completion::NotInLeadIn { last: true }),
                }
                self.failure(Failure::SeekFailed, now)
            }
            Completion::NoSuchSession { last } => {
                self.latched_status |= stat::SEEK_ERROR;
                let response = Response::new(Interrupt::Error, [self.status(now), Failure::BadCommand as u8]);
                if last {
                    self.mechanism.stop(now);
                } else {
                    self.completion = again(Completion::NoSuchSession { last: true });
                }
                response
            }
        };
        self.held_result = Some(response);
    }

    fn identify(&self, now: Cycles) -> Response {
        let status = self.status(now);
        let refusal =
            |flags| Response::new(Interrupt::Error, [status | stat::ID_ERROR, flags, 0, 0, 0, 0, 0, 0]);
        match &self.disc {
            None => refusal(identity::MISSING),
            Some(_) if !self.has_data_disc() => refusal(identity::DENIED | identity::AUDIO),
            Some(disc) => Response::new(
                Interrupt::Complete,
                [[status, 0, disc.toc().disc_type(), 0], self.licence()].concat(),
            ),
        }
    }

    /// The string in the lead-in of a disc for this console.
    pub(super) fn licence(&self) -> [u8; 4] {
        match self.region {
            Region::Ntsc => *b"SCEA",
            Region::Pal => *b"SCEE",
        }
    }
}
