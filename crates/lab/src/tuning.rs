//! How the host does the console's work.

use psxkit_console::Console;
use psxkit_console::cpu::Engine;
use psxkit_console::gpu::{Drawing, Instructions, Threading};
use psxkit_console::gte;

/// Choices that change the speed and no result. A snapshot holds none of them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// How MIPS code runs.
    pub engine: Engine,
    /// The vector instructions of the GTE and the rasteriser. The SPU follows only the choice of none.
    pub instructions: Instructions,
    /// Whether drawing has a thread of its own.
    pub threading: Threading,
}

impl Tuning {
    /// Makes these choices for a console.
    pub fn apply(self, console: &mut Console) {
        let Self { engine, instructions, threading } = self;
        console.set_engine(engine);
        console.cpu.gte.set_backend(gte_backend(instructions));
        console.bus.gpu.set_drawing(Drawing { instructions, threading });
        console.bus.spu.set_vectorized(instructions != Instructions::Scalar);
    }
}

fn gte_backend(instructions: Instructions) -> gte::Backend {
    let names: &[&str] = match instructions {
        Instructions::Scalar => return gte::Backend::SCALAR,
        Instructions::Baseline => &["SSE2", "NEON"],
        Instructions::Avx2 => &["AVX2"],
        Instructions::Avx512 => &["AVX-512"],
    };
    gte::Backend::available().find(|backend| names.contains(&backend.name())).unwrap_or_default()
}
