//! A table of command handlers for each level of vector instructions, and the choice among them.

#![allow(unsafe_code, reason = "calls functions that need instructions which not every host has")]

use std::fmt;

use fearless_simd::Level;

use super::Gte;
use super::command::{Handlers, SCALAR, slot};

/// Makes a module whose `HANDLERS` are those of [`SCALAR`], but for the commands with vector code.
///
/// The rest gain nothing from vectors, or are settings of `sf` and `lm` that no SDK's macros give.
/// The features are those that the token stands for.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! level {
    ($module:ident, $token:ident, $features:literal) => {
        level! { $module, $token, $features,
            // Opcode => command, and each (sf, lm).
            0x01 => rtps() (true, false);
            0x10 => dpcs() (true, false) (true, true);
            0x11 => intpl() (true, false) (true, true);
            0x12 => mvmva(command) (true, false) (true, true) (false, false) (false, true);
            0x13 => ncds() (true, true);
            0x14 => cdp() (true, true);
            0x16 => ncdt() (true, true);
            0x1B => nccs() (true, true);
            0x1C => cc() (true, true);
            0x1E => ncs() (true, true);
            0x20 => nct() (true, true);
            0x29 => dcpl() (true, false) (true, true);
            0x2A => dpct() (true, false);
            0x30 => rtpt() (true, false);
            0x3D => gpf() (true, false) (false, false);
            0x3E => gpl() (true, false) (false, false);
            0x3F => ncct() (true, true);
        }
    };
    ($module:ident, $token:ident, $features:literal,
     $($opcode:literal => $method:ident($($word:ident)?) $(($sf:literal, $lm:literal))+;)*) => {
        mod $module {
            use crate::gte::command::{self, Handlers, slot_of};
            use crate::gte::{Gte, vector::Lanes};

            pub static HANDLERS: Handlers = {
                let mut table = command::SCALAR;
                $($(table[slot_of($opcode, $sf, $lm)] = $method::<$sf, $lm>;)+)*
                table
            };

            $(
                #[target_feature(enable = $features)]
                extern "C" fn $method<const SF: bool, const LM: bool>(gte: &mut Gte, word: u32) {
                    $(let $word = word;)?
                    let simd = fearless_simd::$token::assume_supported();
                    if Lanes::<_, SF, LM>::new(simd, gte).$method($($word)?).is_none() {
                        std::hint::cold_path();
                        command::$method::<SF, LM>(gte, word);
                    }
                }
            )*
        }
    };
}

#[cfg(target_arch = "x86_64")]
level!(sse2, Sse2, "fxsr,sse,sse2");
#[cfg(target_arch = "x86_64")]
level!(sse4, Sse4_2, "fxsr,sse4.2,cmpxchg16b,popcnt");
#[cfg(target_arch = "x86_64")]
level!(avx2, Avx2, "avx2,bmi1,bmi2,cmpxchg16b,f16c,fma,fxsr,lzcnt,movbe,popcnt,xsave");
#[cfg(target_arch = "x86_64")]
level!(
    avx512,
    Avx512,
    "adx,aes,avx512bitalg,avx512bw,avx512cd,avx512dq,avx512f,avx512ifma,avx512vbmi,avx512vbmi2,avx512vl,\
     avx512vnni,avx512vpopcntdq,bmi1,bmi2,cmpxchg16b,fma,fxsr,gfni,lzcnt,movbe,pclmulqdq,popcnt,rdrand,\
     rdseed,sha,vaes,vpclmulqdq,xsave,xsavec,xsaveopt,xsaves"
);
#[cfg(target_arch = "aarch64")]
level!(neon, Neon, "neon");

/// The code that runs commands. The default is the quickest that the host has.
#[derive(Clone, Copy)]
pub struct Backend {
    /// The host has the instructions that these need.
    handlers: &'static Handlers,
    name: &'static str,
}

impl Backend {
    /// The reference, which uses no vector code.
    pub const SCALAR: Self = Self { handlers: &SCALAR, name: "scalar" };

    #[cfg(all(target_arch = "x86_64", unix))]
    pub(super) const HANDLERS_OFFSET: usize = std::mem::offset_of!(Self, handlers);

    /// Every backend that the host can run, from the quickest to [`Self::SCALAR`].
    pub fn available() -> impl Iterator<Item = Self> {
        let _level = Level::new();
        [
            #[cfg(target_arch = "x86_64")]
            _level.as_avx512().map(|_| Self { handlers: &avx512::HANDLERS, name: "AVX-512" }),
            #[cfg(target_arch = "x86_64")]
            _level.as_avx2().map(|_| Self { handlers: &avx2::HANDLERS, name: "AVX2" }),
            #[cfg(target_arch = "x86_64")]
            _level.as_sse4_2().map(|_| Self { handlers: &sse4::HANDLERS, name: "SSE4.2" }),
            #[cfg(target_arch = "x86_64")]
            _level.as_sse2().map(|_| Self { handlers: &sse2::HANDLERS, name: "SSE2" }),
            #[cfg(target_arch = "aarch64")]
            _level.as_neon().map(|_| Self { handlers: &neon::HANDLERS, name: "NEON" }),
            Some(Self::SCALAR),
        ]
        .into_iter()
        .flatten()
    }

    /// The instructions that it uses, as their makers write them.
    pub fn name(self) -> &'static str {
        self.name
    }

    #[inline]
    pub(super) fn run(self, gte: &mut Gte, command: u32) {
        // SAFETY: `available` makes a backend only from the token that proves the host's support.
        unsafe { self.handlers[slot(command)](gte, command) }
    }
}

impl Default for Backend {
    fn default() -> Self {
        Self::available().next().unwrap_or(Self::SCALAR)
    }
}

impl fmt::Debug for Backend {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name)
    }
}
