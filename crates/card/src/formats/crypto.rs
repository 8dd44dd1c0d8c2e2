//! The signature of VMP and PSV files, and the cipher of MCX files. The keys are the same on every console.

use std::ops::Range;

use aes::Aes128;
use aes::cipher::{
    BlockCipherDecrypt, BlockCipherEncrypt, BlockModeDecrypt, BlockModeEncrypt, KeyInit, KeyIvInit,
};
use hmac::{Hmac, Mac};
use sha1::Sha1;
use sha2::{Digest, Sha256};

use super::Signature;

const SIGNING_KEY: [u8; 16] = 0xAB5A_BC9F_C1F4_9DE6_A051_DBAE_FA51_8859_u128.to_be_bytes();
const SIGNING_IV: [u8; 16] = 0xB30F_FEED_B7DC_5EB7_133D_A60D_1B6B_2CDC_u128.to_be_bytes();
const MCX_KEY: [u8; 16] = 0x81D9_CCE9_71A9_499B_04AD_DC48_307F_0792_u128.to_be_bytes();
const MCX_IV: [u8; 16] = 0x13C2_E769_4BEC_696D_52CF_0009_2AC1_F272_u128.to_be_bytes();

/// Bytes in a salt, and in the signature that follows it.
const FIELD: usize = 20;
const AES_BLOCK: usize = 16;
/// Bytes in the SHA-256 that ends an MCX file.
pub const MCX_HASH: usize = 32;

fn signature_field(salt: usize) -> Range<usize> {
    salt + FIELD..salt + 2 * FIELD
}

/// Fills in the signature of a file whose salt is at `salt`: an HMAC-SHA1 with a key made from the salt.
pub fn sign(file: &mut [u8], salt: usize) {
    file[signature_field(salt)].fill(0);
    let (start, rest) = file[salt..][..FIELD].split_at(AES_BLOCK);
    let cipher = Aes128::new(&SIGNING_KEY.into());
    let mut decrypted = aes::Block::default();
    decrypted.copy_from_slice(start);
    let mut encrypted = decrypted;
    cipher.decrypt_block(&mut decrypted);
    cipher.encrypt_block(&mut encrypted);

    let mut key = hmac::digest::Key::<Hmac<Sha1>>::default();
    let pairs = decrypted.iter().zip(&SIGNING_IV).chain(encrypted.iter().zip(rest));
    key.iter_mut().zip(pairs).for_each(|(byte, (a, b))| *byte = a ^ b);
    let signature = Hmac::<Sha1>::new(&key).chain_update(&*file).finalize().into_bytes();
    file[signature_field(salt)].copy_from_slice(&signature);
}

/// Whether a file is as [`sign`] would leave it.
pub fn verify(file: &[u8], salt: usize) -> Signature {
    let mut signed = file.to_vec();
    sign(&mut signed, salt);
    match &file[signature_field(salt)] {
        _ if signed == file => Signature::Valid,
        field if field == [0; FIELD] => Signature::Absent,
        _ => Signature::Invalid,
    }
}

/// Appends the hash, and encrypts it all.
pub fn seal_mcx(file: &mut Vec<u8>) {
    file.extend(Sha256::digest(&*file));
    let mut cipher = cbc::Encryptor::<Aes128>::new(&MCX_KEY.into(), &MCX_IV.into());
    cipher.encrypt_blocks(aes::Block::slice_as_chunks_mut(file).0);
}

/// Undoes [`seal_mcx`].
pub fn open_mcx(file: &[u8]) -> (Vec<u8>, Signature) {
    let mut plain = file.to_vec();
    let mut cipher = cbc::Decryptor::<Aes128>::new(&MCX_KEY.into(), &MCX_IV.into());
    cipher.decrypt_blocks(aes::Block::slice_as_chunks_mut(&mut plain).0);
    let hash = plain.split_off(plain.len().saturating_sub(MCX_HASH));
    let signature = if Sha256::digest(&plain)[..] == hash { Signature::Valid } else { Signature::Invalid };
    (plain, signature)
}
