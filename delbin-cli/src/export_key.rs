//! `export key`: a public key for a boot loader.

use std::path::Path;

use delbin_core::Code;
use delbin_interpreter::__private::Problem;
use delbin_interpreter::keys::Verify;

use crate::arguments::Format;
use crate::encode::Encoder;
use crate::key_flags::{ExportFlags, KeyFormat};
use crate::keys::{Passphrase, load};
use crate::output::Output;
use crate::overwrite::keep;
use crate::report::{Failure, Reporter};

pub fn run(file: &Path, flags: &ExportFlags, to: Option<&Path>, reporter: &Reporter) -> Result<(), Failure> {
    let (output, passphrase) = (Output::new(to)?, flags.passphrase_file.as_deref());
    keep(&output, passphrase.into_iter().chain([file]), "a key or its passphrase")?;
    let mut passphrase = Passphrase::new(passphrase);
    let key = load(file, &mut passphrase)?;
    passphrase.warn_if_unused(reporter);
    let mut raw = vec![0; key.scheme().public_key_len()];
    key.public_key(&mut raw);
    let format = match flags.format {
        Some(KeyFormat::C) => Format::C,
        Some(KeyFormat::Rust) => Format::Rust,
        _ if output.is_terminal() => Format::Hex,
        _ => Format::Bin,
    };
    let name = format!("{}_public_key", key.scheme().name());
    output
        .finish(reporter, |out| Encoder { format, name: &name, size: raw.len() as u64 }.write(&raw[..], out))
}

/// Refuses the flags of `export key` elsewhere.
pub fn refuse(flags: &ExportFlags) -> Result<(), Failure> {
    match flags.format {
        Some(_) => Err(Problem::new(Code::InvalidArgument, "--format is for `export key`").into()),
        None => Ok(()),
    }
}
