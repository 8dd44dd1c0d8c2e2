//! The path table, which lists every directory with its parent.

use std::collections::HashSet;

use psxkit_disc::Lba;

/// A directory in the path table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub name: Vec<u8>,
    pub lba: Lba,
    /// Its place in the table, from 0.
    pub parent: usize,
}

/// A little-endian path table, as far as it makes sense.
pub fn parse(mut bytes: &[u8]) -> Vec<Step> {
    let mut steps = Vec::new();
    while let &[length @ 1..=u8::MAX, _, a, b, c, d, e, f, ref rest @ ..] = bytes
        && let Some(name) = rest.get(..length.into())
        && let Some(parent) = usize::from(u16::from_le_bytes([e, f])).checked_sub(1)
        && parent < steps.len().max(1)
    {
        steps.push(Step { name: name.into(), lba: Lba::from_le_bytes([a, b, c, d]), parent });
        bytes = rest.get(name.len().next_multiple_of(2)..).unwrap_or_default();
    }
    steps
}

/// Level by level, with each parent's number. New directories go in among the old by name.
pub fn ordered<'a>(steps: &'a [Step], removed: &HashSet<Lba>) -> Vec<(&'a Step, u16)> {
    let mut children = vec![Vec::<usize>::new(); steps.len()];
    for (index, step) in steps.iter().enumerate().skip(1).filter(|(_, step)| !removed.contains(&step.lba)) {
        let list = &mut children[step.parent];
        let before = list.iter().rposition(|&other| step.lba >= 0 || steps[other].name <= step.name);
        list.insert(before.map_or(0, |place| place + 1), index);
    }
    let (mut order, mut done) = (vec![(0, 1)], 0);
    while let Some(&(index, _)) = order.get(done) {
        done += 1;
        order.extend(children[index].iter().map(|&child| (child, done as u16)));
    }
    order.into_iter().map(|(index, parent)| (&steps[index], parent)).collect()
}
