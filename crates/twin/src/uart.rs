//! The receiver at either end of a serial cable.

/// What a UART at one rate makes of a byte sent at another: it looks at the middle of each of its own bits.
pub(crate) fn resample(byte: u8, sender: Option<u32>, receiver: Option<u32>) -> u8 {
    let (Some(sender), Some(receiver)) = (sender, receiver) else { return byte };
    // The start bit, the data from the lowest bit up, and then the idle line.
    let levels = !0 << 9 | u64::from(byte) << 1;
    (0..8).fold(0, |heard, bit| {
        let position = (2 * bit + 3) * u64::from(sender) / (2 * u64::from(receiver));
        heard | ((levels >> position.min(63) & 1) as u8) << bit
    })
}
