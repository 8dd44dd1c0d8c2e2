//! Captures of the DTL-H2700's Performance Analyzer (psx-spx, "PSX Dev-Board Protocol").
//!
//! A capture is a [`Frame`] of signal levels for each CPU clock, kept in a [`Pad`] file. The views
//! ([`ram`], [`sub`], [`vram`], [`gpu`] and [`waves`]) read bus cycles from the levels. Their times are
//! indices of frames.
//!
//! ```
//! use psxkit_trace::pa::{Field, Frame, Pad, RamKind, ram};
//!
//! let read = Frame::IDLE.with(Field::STROBE, 1).with(Field::RAM_SELECT, 1).with(Field::ADDRESS, 0x1_0000);
//! let file = Pad::new(&[Frame::IDLE, read, read.with(Field::BOUNDARY, 3)]).to_bytes();
//!
//! let access = ram::spans(Pad::parse(&file)?.frames).next().unwrap();
//! assert_eq!((access.start, access.cycles, access.kind, access.address), (1, 2, RamKind::Read, 0x1_0000));
//! # Ok::<(), psxkit_trace::pa::Error>(())
//! ```

mod bus;
pub mod export;
mod frame;
pub mod gpu;
mod pad;
pub mod ram;
pub mod sub;
mod summary;
pub mod vram;
pub mod waves;

pub use bus::{Kind, Span, Total, Totals};
pub use frame::{Field, Frame};
pub use gpu::{GpuKind, GpuPacket};
pub use pad::{Error, Header, MAX_FILE_SIZE, Pad, Version};
pub use ram::RamKind;
pub use sub::SubKind;
pub use summary::Summary;
pub use vram::VramKind;
pub use waves::SignalSummary;

pub use crate::CLOCK;

/// The frames that the analyzer's memory holds.
pub const CAPACITY: usize = 4 << 20;
