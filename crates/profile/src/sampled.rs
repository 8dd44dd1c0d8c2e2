//! A profile from samples of the PC, which is all that a real console gives.

use std::collections::{BTreeMap, HashMap};

use psxkit_mips::encode::jr;
use psxkit_mips::reg::RA;
use psxkit_program::Symbols;
use psxkit_program::address::{in_kernel, in_ram};
use psxkit_target::{Memory, Samples};
use psxkit_trace::profile::{Cause, Function, Profile, Split, Stack};

use crate::code::{function_in, line_in, name_by_address};
use crate::summary;

/// Code is read in blocks of this many bytes, and no more than so many: each is a trip over the link.
const BLOCK: u32 = 1024;
const MOST_BLOCKS: usize = 64;
/// How many instructions back the start of a function without a symbol is looked for.
const LONGEST_FUNCTION: u32 = 1024;
const MOST_TICKS: usize = 1 << 17;

/// `memory` shows where functions without a symbol begin.
pub fn from_samples(samples: &Samples, symbols: &Symbols, memory: &mut dyn Memory) -> Profile {
    let (pcs, period) = (&samples.pcs, u64::from(samples.period));
    let mut counts = BTreeMap::<u32, u64>::new();
    pcs.iter().for_each(|&pc| *counts.entry(pc).or_default() += 1);
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));

    let mut profile = Profile { samples: Some(pcs.len() as u64), ..Profile::default() };
    let mut code = Blocks { memory, known: HashMap::new() };
    let (mut by_entry, mut by_pc) = (HashMap::new(), HashMap::new());
    for (pc, count) in counts {
        let function = function_in(symbols, pc).unwrap_or_else(|| match in_kernel(pc) {
            true => Function { name: "(kernel)".into(), is_kernel: true, ..Function::default() },
            false => {
                let address = code.function_start(pc);
                Function { name: name_by_address(address), address, ..Function::default() }
            }
        });
        let index = *by_entry.entry(function.address).or_insert_with(|| {
            profile.stacks.push(Stack { function: profile.functions.len(), ..Stack::default() });
            profile.functions.push(function);
            profile.functions.len() - 1
        });
        let mut own = Split::default();
        own[Cause::Execute] = count * period;
        profile.stacks[index].own += own;
        profile.lines.push(line_in(symbols, pc, index, own));
        by_pc.insert(pc, index);
    }
    let stride = pcs.len().div_ceil(MOST_TICKS).max(1);
    profile.ticks = pcs.iter().step_by(stride).map(|pc| (by_pc[pc], Cause::Execute)).collect();
    profile.tick_cycles = period * stride as u64;
    let notes = [
        pcs.is_empty().then_some("There are no samples: the program was too short, or kept interrupts off."),
        samples.is_cut_short.then_some("The program took timer 0 for itself, so the samples end there."),
    ];
    profile.notes = notes.into_iter().flatten().map(String::from).collect();
    summary::complete(profile)
}

struct Blocks<'a> {
    memory: &'a mut dyn Memory,
    known: HashMap<u32, Option<Vec<u8>>>,
}

impl Blocks<'_> {
    fn word(&mut self, address: u32) -> Option<u32> {
        let start = address & !(BLOCK - 1);
        if !self.known.contains_key(&start) && self.known.len() < MOST_BLOCKS && in_ram(start, BLOCK.into()) {
            let mut bytes = vec![0; BLOCK as usize];
            self.known.insert(start, self.memory.read(start, &mut bytes).ok().map(|()| bytes));
        }
        let bytes = self.known.get(&start)?.as_ref()?;
        bytes[(address - start) as usize..].first_chunk().copied().map(u32::from_le_bytes)
    }

    /// After the last `jr ra` and its delay slot; or else the start of the block.
    fn function_start(&mut self, pc: u32) -> u32 {
        let starts = (0..LONGEST_FUNCTION).map(|back| (pc & !3).wrapping_sub(4 * back));
        let mut ends = starts.map_while(|start| Some((start, self.word(start.wrapping_sub(8))?)));
        ends.find(|&(_, word)| word == jr(RA)).map_or(pc & !(BLOCK - 1), |(start, _)| start)
    }
}
