//! A flash chip, a digest unit and a signature unit. Their drivers are empty, but the optimizer cannot know that.

use delbin::keys::{Scheme, Verify};
use delbin::storage::{Digest, Digests};
use embedded_storage::nor_flash::{ErrorType, NorFlashErrorKind, ReadNorFlash};

core::arch::global_asm!(
    ".section .text.drivers",
    ".irp name, flash_read, digest_start, digest_update, digest_finish, key_read, key_verify",
    ".global \\name",
    ".thumb_func",
    "\\name:",
    ".endr",
    "bx lr",
);

unsafe extern "C" {
    safe fn flash_read(offset: u32, to: *mut u8, len: usize) -> bool;
    safe fn digest_start(is_hash: bool) -> bool;
    safe fn digest_update(from: *const u8, len: usize) -> bool;
    safe fn digest_finish(to: *mut u8) -> bool;
    safe fn key_read(to: *mut u8);
    safe fn key_verify(parts: *const (), count: usize, signature: *const u8) -> bool;
}

/// Where an image may lie.
pub const SLOT: core::ops::Range<u32> = 0x1_0000..0x9_0000;

pub struct Chip<const READ_SIZE: usize>;

impl<const READ_SIZE: usize> ErrorType for Chip<READ_SIZE> {
    type Error = NorFlashErrorKind;
}

impl<const READ_SIZE: usize> ReadNorFlash for Chip<READ_SIZE> {
    const READ_SIZE: usize = READ_SIZE;

    fn capacity(&self) -> usize {
        1 << 20
    }

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        if flash_read(offset, bytes.as_mut_ptr(), bytes.len()) {
            Ok(())
        } else {
            Err(NorFlashErrorKind::Other)
        }
    }
}

/// Computes CRC-32 and SHA-256. As in a build of MCUboot, there is no other hash.
pub struct DigestUnit;

impl Digests for DigestUnit {
    type Error = ();
    const REPLACES: &'static [Digest] = &[Digest::CRC32, Digest::Sha256];
    const ABSENT: &'static [Digest] = &[Digest::Sha384, Digest::Sha512];

    fn start(&mut self, digest: Digest) -> Result<(), ()> {
        digest_start(matches!(digest, Digest::Sha256)).then_some(()).ok_or(())
    }

    fn update(&mut self, bytes: &[u8]) -> Result<(), ()> {
        digest_update(bytes.as_ptr(), bytes.len()).then_some(()).ok_or(())
    }

    fn finish(&mut self, result: &mut [u8]) -> Result<(), ()> {
        digest_finish(result.as_mut_ptr()).then_some(()).ok_or(())
    }
}

pub struct Ed25519Key;

impl Verify for Ed25519Key {
    fn scheme(&self) -> Scheme {
        Scheme::Ed25519
    }

    fn public_key(&self, raw: &mut [u8]) {
        key_read(raw.as_mut_ptr());
    }

    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool {
        key_verify(message.as_ptr().cast(), message.len(), signature.as_ptr())
    }
}
