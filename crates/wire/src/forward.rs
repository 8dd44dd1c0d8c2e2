//! A box or a borrow of a wire is a wire.

use std::fmt::Arguments;
use std::time::Duration;

use crate::{Bus, Result, Serial, Step, Wire};

macro_rules! forward {
    ($role:ident: $(fn $method:ident($($name:ident: $kind:ty),*) -> $result:ty;)*) => {
        impl<T: $role + ?Sized> $role for Box<T> {
            $(fn $method(&mut self, $($name: $kind),*) -> $result { (**self).$method($($name),*) })*
        }

        impl<T: $role + ?Sized> $role for &mut T {
            $(fn $method(&mut self, $($name: $kind),*) -> $result { (**self).$method($($name),*) })*
        }
    };
}

forward! { Wire:
    fn now() -> Duration;
    fn is_real_time() -> bool;
    fn pause(duration: Duration) -> Result<()>;
    fn flush() -> Result<()>;
    fn close() -> Result<()>;
    fn remark(text: Arguments) -> ();
}

forward! { Bus:
    fn read8(offset: u8) -> Result<u8>;
    fn read16(offset: u8) -> Result<u16>;
    fn write8(offset: u8, value: u8) -> Result<()>;
    fn write16(offset: u8, value: u16) -> Result<()>;
    fn poll(offset: u8, mask: u8, want: u8) -> Result<u8>;
    fn batch(steps: &[Step]) -> Result<Option<Vec<u8>>>;
    fn read_words(offset: u8, words: &mut [u16]) -> Result<()>;
    fn write_words(offset: u8, words: &[u16]) -> Result<()>;
}

forward! { Serial:
    fn write(bytes: &[u8]) -> Result<()>;
    fn read(bytes: &mut [u8], timeout: Duration) -> Result<usize>;
    fn set_baud(baud: u32) -> Result<()>;
    fn set_lines(dtr: bool, rts: bool) -> Result<()>;
}

/// Implements [`Wire`] for a wrapper by passing everything on to its field `wire`.
macro_rules! wire_by_field {
    ($wrapper:ident) => {
        impl<W: $crate::Wire> $crate::Wire for $wrapper<W> {
            fn now(&mut self) -> std::time::Duration {
                self.wire.now()
            }

            fn is_real_time(&mut self) -> bool {
                self.wire.is_real_time()
            }

            fn pause(&mut self, duration: std::time::Duration) -> $crate::Result<()> {
                self.wire.pause(duration)
            }

            fn flush(&mut self) -> $crate::Result<()> {
                self.wire.flush()
            }

            fn close(&mut self) -> $crate::Result<()> {
                self.wire.close()
            }

            fn remark(&mut self, text: std::fmt::Arguments) {
                self.wire.remark(text);
            }
        }
    };
}

pub(crate) use wire_by_field;
