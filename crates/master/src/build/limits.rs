//! What would keep a console from using a new disc.

use psxkit_disc::Disc;
use psxkit_disc::address::SECTORS_PER_SECOND;
use psxkit_disc::boot::Boot;
use psxkit_disc::iso9660::Volume;

use crate::verify::kernel;

const LONGEST_BLANK_MINUTES: i32 = 80;

pub fn warnings(disc: &dyn Disc) -> Vec<String> {
    let mut warnings = Vec::from_iter(Boot::find(disc).err().map(|cause| cause.to_string()));
    if let Ok(volume) = Volume::open(disc) {
        warnings.extend(kernel::limits(&volume, &volume.tree()));
    }
    if disc.toc().lead_out() > LONGEST_BLANK_MINUTES * 60 * SECTORS_PER_SECOND {
        warnings.push(format!(
            "the disc lasts over {LONGEST_BLANK_MINUTES} minutes, more than a usual CD-R holds"
        ));
    }
    warnings
}
