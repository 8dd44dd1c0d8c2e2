//! The 16 bytes that the analyzer stores on each clock (psx-spx, "PA Capture Frame Format").

mod cast;

/// The levels of 128 lines during one CPU clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Frame(pub [u8; Frame::SIZE]);

/// One line of a frame, or a group of them. Values are levels as captured: nothing is inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its name in exported files.
    pub name: &'static str,
    word: usize,
    shift: u32,
    mask: u32,
}

macro_rules! fields {
    ($($(#[$doc:meta])* $name:ident: byte $byte:literal, bit $bit:literal, mask $mask:literal;)*) => {
        impl Field {
            $($(#[$doc])* pub const $name: Field =
                Field { name: stringify!($name), word: $byte / 4, shift: $byte % 4 * 8 + $bit, mask: $mask };)*

            /// Every documented field, in the order of the frame.
            pub const ALL: &[Field] = &[$(Field::$name),*];
        }
    };
}

fields! {
    /// The multiplexed row and column lines, scrambled in an unknown way. Bit 12 is not one of them.
    SDRAM_ADDRESS: byte 0, bit 0, mask 0x6FFF;
    /// A transaction is on the main bus.
    STROBE: byte 1, bit 4, mask 1;
    /// The sub bus reads (1) or writes (0).
    SUB_READ: byte 1, bit 7, mask 1;
    /// A device on the sub bus is selected.
    SUB_SELECT: byte 2, bit 0, mask 1;
    /// The serial port's receive line; active low.
    RXD1: byte 2, bit 1, mask 1;
    /// The serial port's DSR; active low.
    DSR1: byte 2, bit 2, mask 1;
    /// VRAM's port 0 is accessed.
    VRAM_STROBE_0: byte 2, bit 3, mask 1;
    /// VRAM's port 1 is accessed.
    VRAM_STROBE_1: byte 2, bit 4, mask 1;
    /// Toggles while the VRAM bus is active.
    VRAM_CLOCK_A: byte 2, bit 6, mask 1;
    /// Toggles while the VRAM bus is active.
    VRAM_CLOCK_B: byte 2, bit 7, mask 1;
    /// Main RAM's chip select.
    RAM_SELECT: byte 3, bit 0, mask 1;
    /// 3 at the end of a bus cycle.
    BOUNDARY: byte 3, bit 1, mask 3;
    /// nMWEN: low for each byte lane of main RAM that is written.
    WRITE_ENABLES: byte 3, bit 3, mask 0xF;
    /// A flag of the sub bus, of unknown meaning.
    SUB_CONTROL: byte 4, bit 0, mask 1;
    /// The parallel port is selected.
    PIO_SELECT: byte 4, bit 2, mask 1;
    /// The vertical blank.
    VBLNK: byte 4, bit 4, mask 1;
    /// The low 24 bits of the address.
    ADDRESS: byte 4, bit 5, mask 0xFF_FFFF;
    /// The SPU is selected.
    SPU_SELECT: byte 7, bit 5, mask 1;
    /// "GPU / DMA bus arbitration": the transaction is the GPU's.
    GPU_BUS: byte 7, bit 6, mask 1;
    /// The light gun's interrupt; active low.
    GUNINT: byte 8, bit 1, mask 1;
    /// A flag of the parallel port, of unknown meaning.
    PIO_FLAG: byte 8, bit 2, mask 1;
    /// The CD controller is selected.
    CD_SELECT: byte 8, bit 6, mask 1;
    /// The column at VRAM's port 0: half the pixel's X.
    VRAM_X_0: byte 9, bit 0, mask 0x1FF;
    /// The column at port 1. The document also lists its top two bits as unused.
    VRAM_X_1: byte 10, bit 1, mask 0x1FF;
    /// A VRAM transfer is under way.
    VRAM_ACTIVE_A: byte 11, bit 2, mask 1;
    /// A VRAM transfer is under way.
    VRAM_ACTIVE_B: byte 11, bit 3, mask 1;
    /// VRAM's vertical sync.
    VRAM_SYNC: byte 11, bit 4, mask 1;
    /// VRAM's direction. That 1 is a read, as on the sub bus, is a guess.
    VRAM_READ: byte 11, bit 6, mask 1;
    /// The serial port's CTS; active low.
    CTS1: byte 11, bit 7, mask 1;
    /// The GPU's data bus.
    GPU_DATA: byte 12, bit 0, mask 0xFFFF_FFFF;
}

impl Field {
    /// The lines of the waveform view.
    pub const SIGNALS: [Field; 5] = [Field::VBLNK, Field::GUNINT, Field::RXD1, Field::DSR1, Field::CTS1];

    /// The bits of its largest value.
    pub const fn width(self) -> u32 {
        u32::BITS - self.mask.leading_zeros()
    }
}

impl Frame {
    /// Bytes in a frame.
    pub const SIZE: usize = 16;

    /// No bus is active, and every active-low line is high.
    pub const IDLE: Frame = Frame([0; Frame::SIZE])
        .with(Field::WRITE_ENABLES, 0xF)
        .with(Field::GUNINT, 1)
        .with(Field::RXD1, 1)
        .with(Field::DSR1, 1)
        .with(Field::CTS1, 1);

    #[inline(always)]
    pub(super) const fn word(&self, index: usize) -> u32 {
        u32::from_le_bytes(self.0.as_chunks().0[index])
    }

    #[inline(always)]
    pub(super) fn from_words(words: [u32; 4]) -> Frame {
        let mut frame = Frame([0; Frame::SIZE]);
        frame.0.as_chunks_mut().0.copy_from_slice(&words.map(u32::to_le_bytes));
        frame
    }

    /// The value of a field.
    #[inline(always)]
    pub const fn get(&self, field: Field) -> u32 {
        self.word(field.word) >> field.shift & field.mask
    }

    /// Whether a line is high.
    #[inline(always)]
    pub const fn is(&self, field: Field) -> bool {
        self.get(field) != 0
    }

    /// Changes a field. Bits of `value` that it lacks are dropped.
    #[inline(always)]
    pub const fn set(&mut self, field: Field, value: u32) {
        let others = self.word(field.word) & !(field.mask << field.shift);
        self.0.as_chunks_mut().0[field.word] = (others | (value & field.mask) << field.shift).to_le_bytes();
    }

    /// The same frame with a field changed.
    #[inline(always)]
    #[must_use]
    pub const fn with(mut self, field: Field, value: u32) -> Frame {
        self.set(field, value);
        self
    }

    /// Whether this is the last frame of a bus cycle.
    #[inline(always)]
    pub const fn ends_cycle(&self) -> bool {
        self.get(Field::BOUNDARY) == 3
    }

    /// A bit for each byte lane of main RAM that is written.
    #[inline(always)]
    pub const fn lanes_written(&self) -> u32 {
        self.get(Field::WRITE_ENABLES) ^ 0xF
    }
}
