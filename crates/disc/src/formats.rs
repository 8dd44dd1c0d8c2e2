//! A module for each kind of image. CUE sheets have their own, in [`crate::cue`].

pub mod bare;
pub mod ccd;
pub mod cdi;
pub mod cdz;
pub mod chd;
pub mod ecm;
pub mod mds;
pub mod nrg;
pub mod pbp;

fn later_sessions() -> String {
    "the disc has several sessions; only the first is read".into()
}
