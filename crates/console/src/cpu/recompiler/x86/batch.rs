//! The layout of a batch: its blocks in a row, the jumps between them, and all that is rare behind them.

use dynasmrt::{DynasmApi, SimpleAssembler};

use super::super::super::icache::{LINE_WORDS, LINES, TAG_ADDRESS, TAG_VALID};
use super::super::ir::{Block, End, Exit, Miss, Place, Reason, Step};
use super::super::state::{Cached, Role, State};
use super::layout::{Operand, RAX, TAGS};
use super::routines::Routines;
use super::{Code, Port};

/// Loops start at a multiple of this, so that they span few of the host's fetch windows.
const LOOP_ALIGNMENT: usize = 32;

/// A condition code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct When(u8);

impl When {
    pub const OVERFLOW: Self = Self(0x0);
    pub const BELOW: Self = Self(0x2);
    pub const EQUAL: Self = Self(0x4);
    pub const NOT_EQUAL: Self = Self(0x5);
    pub const ABOVE: Self = Self(0x7);
    pub const NOT_NEGATIVE: Self = Self(0x9);
    pub const LESS: Self = Self(0xC);
    pub const GREATER: Self = Self(0xF);

    pub fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Where a jump leads, until all addresses are known.
#[derive(Clone, Copy)]
enum Label {
    Block(State),
    Exit {
        exit: Exit,
        refund: i32,
    },
    /// Code that serves a cache miss, and comes back behind the jump.
    Fill {
        address: u32,
        exit: Exit,
        refund: i32,
    },
}

/// The operand of a jump or call whose displacement lies at `site`.
pub fn displacement(site: usize, target: usize) -> [u8; 4] {
    (target.wrapping_sub(site + 4) as i32).to_le_bytes()
}

pub struct Emitter<'a> {
    pub a: SimpleAssembler,
    origin: usize,
    pub routines: &'a Routines,
    ports: &'a mut Vec<Port>,
    /// The address of each displacement that is still open.
    jumps: Vec<(usize, Label)>,
    /// What the current block has paid ahead.
    cycles: i32,
    /// The last step has set this place to 1 or 0, and the flags still tell which.
    pub flags: Option<(Place, When)>,
}

impl<'a> Emitter<'a> {
    pub fn new(Code(origin): Code, routines: &'a Routines, ports: &'a mut Vec<Port>) -> Self {
        Self { a: SimpleAssembler::new(), origin, routines, ports, jumps: Vec::new(), cycles: 0, flags: None }
    }

    pub fn batch(
        mut self,
        blocks: &[Block],
        existing: Option<impl Fn(&State) -> Option<Code>>,
    ) -> (Vec<u8>, Vec<Code>) {
        let follower = |index: usize| blocks.get(index + 1).map(|block| block.entry);
        let codes: Vec<_> =
            blocks.iter().enumerate().map(|(index, block)| self.block(block, follower(index))).collect();
        for (site, label) in std::mem::take(&mut self.jumps) {
            let target = match label {
                Label::Block(state) => {
                    match (blocks.iter().position(|block| block.entry == state), &existing) {
                        (Some(index), _) => codes[index],
                        (None, None) => self.search_stub(state),
                        (None, Some(existing)) => {
                            let stub = self.port(state, Reason::Link, 0, Some(site));
                            existing(&state).unwrap_or(stub)
                        }
                    }
                }
                Label::Exit { exit, refund } => self.exit_stub(exit, refund),
                Label::Fill { address, exit, refund } => {
                    self.fill_stub(address, Code(site + 4), exit, refund)
                }
            };
            self.aim(site, target);
        }
        (self.a.finalize(), codes)
    }

    /// `follower` is the state of the block that is placed next.
    fn block(&mut self, block: &Block, follower: Option<State>) -> Code {
        if block.entry.cached == Cached::Block && block.entry.role != Role::Check {
            self.pad_to(LOOP_ALIGNMENT);
        }
        let start = self.here();
        (self.cycles, self.flags) = (block.cycles, None);
        if block.entry.role != Role::Check {
            match i8::try_from(block.cycles) {
                Ok(cycles) => x64!(self.a; add r15, BYTE cycles),
                Err(_) => x64!(self.a; add r15, block.cycles),
            }
            self.leave_if(When::NOT_NEGATIVE, Exit { state: block.entry, reason: Reason::Pause, moment: 0 });
        }
        block.steps.iter().for_each(|&step| self.step(step));
        let falls_into = |state| follower == Some(state);
        match block.end {
            End::Jump(state) if falls_into(state) => {}
            End::Jump(state) => self.jump(None, Label::Block(state)),
            End::Branch { condition, left, right, taken, not_taken } => {
                let when = self.test(condition, left, right);
                let (when, far, near) =
                    if falls_into(taken) { (when.not(), not_taken, taken) } else { (when, taken, not_taken) };
                self.jump(Some(when), Label::Block(far));
                if !falls_into(near) {
                    self.jump(None, Label::Block(near));
                }
            }
            End::Indirect(state) => self.look_up(state),
            End::Select { index, ref states } => {
                let near = states.iter().position(|&state| falls_into(state));
                self.copy(Operand::Host(RAX), index.into());
                for (number, &state) in
                    states.iter().enumerate().rev().filter(|&(number, _)| Some(number) != near)
                {
                    x64!(self.a; cmp al, number as i8);
                    self.jump(Some(When::EQUAL), Label::Block(state));
                }
            }
            End::Leave(exit) => self.leave(exit),
        }
        start
    }

    fn step(&mut self, step: Step) {
        self.flags = None;
        match step {
            Step::Fetch { address, miss, exit } => self.fetch(address, miss, exit),
            Step::Expect { address, otherwise } => {
                self.compare_tag(address);
                self.jump(Some(When::NOT_EQUAL), Label::Block(otherwise));
            }
            Step::Device { stores, size, exit } => self.access_device(stores, size, exit),
            Step::Move { to, from } => self.copy(to.into(), from.into()),
            Step::Compute { operation, to, left, right } => {
                self.compute(operation, to, left.into(), right.into())
            }
            Step::CheckOverflow { subtracts, left, right, exit } => {
                self.check_overflow(subtracts, left.into(), right.into(), exit);
            }
            Step::Guard { base, span, area, exit } => self.guard(base.into(), span, area, exit),
            Step::Load { to, address, size, signed } => self.load(to.into(), address, size, signed),
            Step::Store { from, address, size } => self.store(from.into(), address, size),
            Step::Multiply { signed, left, right, moment } => {
                self.multiply(signed, left.into(), right.into(), moment)
            }
            Step::Divide { signed, left, right, exit } => {
                self.divide(signed, left.into(), right.into(), exit)
            }
            Step::Wait { unit, moment, exit } => self.wait(unit, moment, exit),
            Step::Occupy { unit, moment } => self.occupy(unit, moment),
            Step::QueueWrite { moment } => self.queue_write(moment),
            Step::ReadGte { to, register } => self.read_gte(to.into(), register),
            Step::WriteGte { register, from } => self.write_gte(register, from.into()),
            Step::RunGte { command } => self.run_gte(command),
        }
    }

    /// Sets the zero flag if the cache has `address` and the rest of its line.
    fn compare_tag(&mut self, address: u32) {
        let (line, first) = (address as usize / 16 % LINES, address as usize / 4 % LINE_WORDS);
        let (tag, wanted) = (TAGS + 4 * line as i32, (address & TAG_ADDRESS | TAG_VALID) as i32);
        if first == 0 {
            x64!(self.a; cmp DWORD [rbp + tag], wanted);
        } else {
            x64!(self.a; mov eax, [rbp + tag]; or eax, BYTE (1 << first) - 1; cmp eax, wanted);
        }
    }

    fn fetch(&mut self, address: u32, miss: Miss, exit: Exit) {
        let refund = self.ahead_of(exit.moment);
        // A detour to the rare code costs the host two more jumps, and a miss in its own cache.
        if miss == Miss::Likely {
            self.call_fill(address);
        } else {
            self.compare_tag(address);
        }
        let label = if miss == Miss::Rare {
            Label::Fill { address, exit, refund }
        } else {
            Label::Exit { exit, refund }
        };
        self.jump(Some(When::NOT_EQUAL), label);
    }

    fn call_fill(&mut self, address: u32) {
        const CALL: u8 = 0xE8;
        x64!(self.a; mov eax, (address & !0xF) as i32);
        self.a.push(CALL);
        self.refer_to(self.routines.fill[address as usize / 4 % LINE_WORDS]);
    }

    /// Makes the jump whose displacement is at `site` lead here.
    pub fn land(&mut self, site: usize) {
        self.aim(site, self.here());
    }

    fn aim(&mut self, site: usize, Code(target): Code) {
        self.a.ops[site - self.origin..][..4].copy_from_slice(&displacement(site, target));
    }

    /// The cycles by which `r15` is ahead at a moment of the current block.
    pub fn ahead_of(&self, moment: i32) -> i32 {
        self.cycles - moment
    }

    pub fn leave(&mut self, exit: Exit) {
        self.jump(None, self.exit_label(exit));
    }

    pub fn leave_if(&mut self, when: When, exit: Exit) {
        self.jump(Some(when), self.exit_label(exit));
    }

    fn exit_label(&self, exit: Exit) -> Label {
        Label::Exit { exit, refund: self.ahead_of(exit.moment) }
    }

    fn exit_stub(&mut self, Exit { state, reason, .. }: Exit, refund: i32) -> Code {
        let start = self.here();
        if reason == Reason::Access {
            // It may come to lead to another block, so the cycles are put right here.
            x64!(self.a; sub r15, refund);
            let jump = self.jump_to(None, None);
            self.port(state, reason, 0, Some(jump));
        } else {
            self.port(state, reason, refund, None);
        }
        start
    }

    fn fill_stub(&mut self, address: u32, back: Code, exit: Exit, refund: i32) -> Code {
        let start = self.here();
        self.call_fill(address);
        self.jump_to(Some(When::EQUAL), Some(back));
        self.exit_stub(exit, refund);
        start
    }

    pub fn port(&mut self, state: State, reason: Reason, refund: i32, jump: Option<usize>) -> Code {
        let stub = self.here();
        x64!(self.a; mov eax, self.ports.len() as i32);
        self.jump_to(None, Some(self.routines.leave));
        self.ports.push(Port { state, reason, refund, jump, stub });
        stub
    }

    fn jump(&mut self, when: Option<When>, label: Label) {
        let site = self.jump_to(when, None);
        self.jumps.push((site, label));
    }

    /// A jump with a full displacement, whose address is returned. With no target it leads to what follows.
    pub fn jump_to(&mut self, when: Option<When>, target: Option<Code>) -> usize {
        match when {
            Some(When(code)) => self.a.extend([0x0F, 0x80 | code]),
            None => self.a.push(0xE9),
        }
        let Code(site) = self.here();
        self.refer_to(target.unwrap_or(Code(site + 4)));
        site
    }

    /// The 32-bit displacement to `target` that ends an instruction.
    pub fn refer_to(&mut self, Code(target): Code) {
        self.a.extend(displacement(self.here().0, target));
    }

    fn pad_to(&mut self, alignment: usize) {
        /// `nop` with up to this many operand-size prefixes is quick everywhere.
        const LONGEST: usize = 4;
        let mut room = self.here().0.next_multiple_of(alignment) - self.here().0;
        while room != 0 {
            let length = room.min(LONGEST);
            self.a.extend(std::iter::repeat_n(0x66, length - 1).chain([0x90]));
            room -= length;
        }
    }

    pub fn here(&self) -> Code {
        Code(self.origin + self.a.offset().0)
    }
}
