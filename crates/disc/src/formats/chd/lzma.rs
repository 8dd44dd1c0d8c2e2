//! Raw LZMA without an end mark, through liblzma. Its safe bindings have neither that form nor a way to
//! keep a coder's memory from one small block to the next.

#![allow(unsafe_code, reason = "calls into liblzma")]

use liblzma_sys as sys;

/// `LZMA_FILTER_LZMA1EXT`. With its flags left at zero, it writes no end mark.
const WITHOUT_END_MARK: u64 = 0x4000_0000_0000_0002;
const SMALLEST_DICTIONARY: usize = 4096;

/// Invariant: the stream is zeroed, or liblzma has set it up.
pub struct Coder(Box<sys::lzma_stream>);

impl Default for Coder {
    fn default() -> Self {
        // SAFETY: liblzma defines a new stream as all zeros.
        Self(Box::new(unsafe { std::mem::zeroed() }))
    }
}

impl Drop for Coder {
    fn drop(&mut self) {
        // SAFETY: by the invariant.
        unsafe { sys::lzma_end(&raw mut *self.0) }
    }
}

type Start = unsafe extern "C" fn(*mut sys::lzma_stream, *const sys::lzma_filter) -> sys::lzma_ret;

impl Coder {
    /// `None` if the result would be longer than `bytes`.
    pub fn pack(&mut self, bytes: &[u8]) -> Option<Vec<u8>> {
        let mut options = options(bytes.len());
        (options.mode, options.mf) = (sys::LZMA_MODE_NORMAL, sys::LZMA_MF_BT4);
        // A longer search gains under 1% on programs.
        (options.nice_len, options.depth) = (32, 16);
        let mut packed = vec![0; bytes.len()];
        let (status, length) = self.run(sys::lzma_raw_encoder, WITHOUT_END_MARK, options, bytes, &mut packed);
        packed.truncate(length);
        (status == sys::LZMA_STREAM_END).then_some(packed)
    }

    /// Stops when `block` is full. What follows in the stream does not count.
    pub fn unpack(&mut self, packed: &[u8], block: &mut [u8]) -> Option<()> {
        let (_, length) =
            self.run(sys::lzma_raw_decoder, sys::LZMA_FILTER_LZMA1, options(block.len()), packed, block);
        (length == block.len()).then_some(())
    }

    fn run(
        &mut self,
        start: Start,
        id: u64,
        mut options: sys::lzma_options_lzma,
        input: &[u8],
        output: &mut [u8],
    ) -> (sys::lzma_ret, usize) {
        let filters = [
            sys::lzma_filter { id, options: (&raw mut options).cast() },
            sys::lzma_filter { id: sys::LZMA_VLI_UNKNOWN, options: std::ptr::null_mut() },
        ];
        let stream = &mut *self.0;
        // SAFETY: by the invariant; the list of filters has its end mark, and its options outlive the call.
        let status = unsafe { start(stream, filters.as_ptr()) };
        if status != sys::LZMA_OK {
            return (status, 0);
        }
        (stream.next_in, stream.avail_in) = (input.as_ptr(), input.len());
        (stream.next_out, stream.avail_out) = (output.as_mut_ptr(), output.len());
        // SAFETY: the stream is set up, and its pointers and lengths are those of live slices.
        let status = unsafe { sys::lzma_code(stream, sys::LZMA_FINISH) };
        (status, output.len() - stream.avail_out)
    }
}

fn options(block_size: usize) -> sys::lzma_options_lzma {
    // SAFETY: the fields are numbers and pointers that may be null.
    let mut options: sys::lzma_options_lzma = unsafe { std::mem::zeroed() };
    options.dict_size = block_size.max(SMALLEST_DICTIONARY) as u32;
    // The format fixes these.
    (options.lc, options.lp, options.pb) = (3, 0, 2);
    options
}
