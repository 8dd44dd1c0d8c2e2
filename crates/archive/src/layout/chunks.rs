//! Archives with no table: each member follows a header that has its size.

use super::{Archive, Chunks, Layout, Listing, MOST_MEMBERS, Member, past_the_end, unfit};
use crate::Result;

/// A read from the file costs about as much as this many entries in memory.
const WORK_OF_A_READ: u64 = 32;

/// Without a count, the chunks end with the file or at a header that has neither size nor name.
pub fn list(layout: &Layout, archive: &Archive, count: Option<usize>, work: &mut u64) -> Result<Listing> {
    let (mut members, mut position) = (Vec::new(), layout.table as u64);
    let (total, header_size) = (archive.body.size(), layout.entry as u64);
    while count != Some(members.len()) && position + header_size <= total {
        let (index, read) = (members.len(), position as usize);
        if index == MOST_MEMBERS {
            return Err(unfit(format_args!("it has more than the {MOST_MEMBERS} chunks that psxkit takes")));
        }
        *work += 1;
        let header = match archive.head.get(read..read + layout.entry).filter(|_| !archive.is_apart) {
            Some(header) => header,
            None => {
                *work += WORK_OF_A_READ;
                &archive.body.bytes(position, header_size)?
            }
        };
        let size = layout.size.and_then(|field| Some(field.raw(header, layout.big_endian)? * field.unit));
        let (size, name) = (size.unwrap_or(0), layout.fixed_name(header));
        if size == 0 && name.is_none() && count.is_none() {
            break;
        }
        let size = size.checked_sub(if layout.chunks == Some(Chunks::Whole) { header_size } else { 0 });
        let size = size.ok_or_else(|| unfit(format_args!("chunk {index} is smaller than its header")))?;
        let member = Member { index, name, offset: position + header_size, size };
        if member.offset + size > total {
            return Err(past_the_end(&member, total));
        }
        position = (member.offset + size).next_multiple_of(layout.align);
        members.push(member);
    }
    if count.is_some_and(|count| members.len() < count) {
        return Err(unfit(format_args!("the file ends after {} chunks", members.len())));
    }
    Ok(Listing { members, end: layout.table as u64 })
}
