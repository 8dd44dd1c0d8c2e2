//! The choice of engine, vector instructions and threads for the virtual console.

use std::env;

use psxkit_console::cpu::Engine;
use psxkit_console::gpu::{Instructions, Threading};
use psxkit_lab::Tuning;

use crate::{Cpu, Error, Result};

/// The name of the vectors that every host of this kind has.
const BASELINE: &str = if cfg!(target_arch = "aarch64") { "neon" } else { "sse2" };

/// Reads `PSXKIT_SIMD` and `PSXKIT_THREADS`.
pub(crate) fn choose(cpu: Option<Cpu>) -> Result<Tuning> {
    let levels = Instructions::available().map(|level| match level {
        Instructions::Scalar => ("scalar", level),
        Instructions::Baseline => (BASELINE, level),
        Instructions::Avx2 => ("avx2", level),
        Instructions::Avx512 => ("avx512", level),
    });
    Ok(Tuning {
        engine: engine(cpu)?,
        instructions: variable("PSXKIT_SIMD", &levels.collect::<Vec<_>>())?,
        threading: variable("PSXKIT_THREADS", &[("1", Threading::Off), ("2", Threading::Always)])?,
    })
}

fn engine(cpu: Option<Cpu>) -> Result<Engine> {
    match cpu {
        None => Ok(Engine::default()),
        Some(Cpu::Reference) => Ok(Engine::Reference),
        Some(Cpu::Interpreter) => Ok(Engine::Interpreter),
        Some(Cpu::Recompiler) if Engine::CAN_RECOMPILE => Ok(Engine::Recompiler),
        Some(Cpu::Recompiler) => Err(Error::new(
            "there is no recompiler for this host; give --cpu interpreter, or leave --cpu out",
        )),
    }
}

/// The choice that an environment variable names. Unset, empty and `auto` give the default.
fn variable<T: Copy + Default>(name: &str, choices: &[(&str, T)]) -> Result<T> {
    let value = env::var_os(name).unwrap_or_default().to_string_lossy().trim().to_ascii_lowercase();
    if value.is_empty() || value == "auto" {
        return Ok(T::default());
    }
    choices.iter().find(|(word, _)| *word == value).map(|&(_, choice)| choice).ok_or_else(|| {
        let words: Vec<&str> = choices.iter().map(|&(word, _)| word).collect();
        Error::new(format!("{name} is {value:?}; on this host it can be {} or auto", words.join(", ")))
    })
}
