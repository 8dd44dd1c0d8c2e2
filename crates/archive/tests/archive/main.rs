//! The decoders against encoders that are written from psx-spx, and against other programs.

mod compressors;
mod layouts;
mod scanning;

/// A seeded source of bytes.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    fn bytes(&mut self, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.below(256) as u8).collect()
    }

    /// Noise, runs, and repeats from near and far.
    fn packable(&mut self, size: usize) -> Vec<u8> {
        let mut data = self.bytes(5);
        while data.len() < size {
            let longest = [4, 12, 90][self.below(3)];
            let count = 1 + self.below(longest);
            match self.below(6) {
                0 => data.extend(self.bytes(count)),
                1 => data.extend(vec![self.below(256) as u8; count]),
                kind => {
                    let distance = 1 + self.below(data.len().min(1 << (3 * kind)));
                    (0..count).for_each(|_| data.push(data[data.len() - distance]));
                }
            }
        }
        data.truncate(size);
        data
    }
}

fn le(value: usize, width: usize) -> Vec<u8> {
    value.to_le_bytes()[..width].to_vec()
}

fn be(value: usize, width: usize) -> Vec<u8> {
    le(value, width).into_iter().rev().collect()
}

fn zlib(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, data).unwrap();
    encoder.finish().unwrap()
}
