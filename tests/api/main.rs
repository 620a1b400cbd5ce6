//! The generated API, used as a user would.

mod constant_size;
mod constructor;
mod derive;
mod inner_setters;
mod invocation;
mod laws;
mod lists;
mod module;
mod names;
mod order;
mod owned_views;
mod shown;
mod uimage;
mod variable_size;
mod verifier;

/// CRC-32/ISO-HDLC, not from Delbin.
fn crc32(bytes: &[u8]) -> u32 {
    crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(bytes)
}

/// The code and the field of the error.
fn fault<T: std::fmt::Debug>(result: Result<T, delbin::Error>) -> (&'static str, &'static str) {
    let error = result.unwrap_err();
    (error.code(), error.field())
}
