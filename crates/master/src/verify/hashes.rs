//! The sums by which catalogues know a track.

use std::fmt;

use md5::Md5;
use serde::Serialize;
use sha1::{Digest, Sha1};
use sha2::Sha256;

#[derive(Clone, Default)]
pub struct Hasher {
    size: u64,
    crc32: crc32fast::Hasher,
    md5: Md5,
    sha1: Sha1,
    sha256: Sha256,
}

/// In lower-case hex.
#[derive(Debug, Serialize)]
pub struct Hashes {
    size: u64,
    crc32: String,
    md5: String,
    sha1: String,
    sha256: String,
}

impl Hasher {
    pub fn update(&mut self, bytes: &[u8]) {
        let Self { size, crc32, md5, sha1, sha256 } = self;
        *size += bytes.len() as u64;
        // MD5 has no instructions of its own, and takes as long as the rest together.
        let rest = || {
            crc32.update(bytes);
            rayon::join(|| sha1.update(bytes), || sha256.update(bytes));
        };
        rayon::join(|| md5.update(bytes), rest);
    }

    pub fn finish(self) -> Hashes {
        let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        Hashes {
            size: self.size,
            crc32: hex(&self.crc32.finalize().to_be_bytes()),
            md5: hex(&self.md5.finalize()),
            sha1: hex(&self.sha1.finalize()),
            sha256: hex(&self.sha256.finalize()),
        }
    }
}

impl fmt::Display for Hashes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { size, crc32, md5, sha1, sha256 } = self;
        let rows = [
            ("Size", &size.to_string()),
            ("CRC-32", crc32),
            ("MD5", md5),
            ("SHA-1", sha1),
            ("SHA-256", sha256),
        ];
        rows.iter().try_for_each(|(label, value)| writeln!(f, "  {label:8}{value}"))
    }
}
