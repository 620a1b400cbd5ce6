//! The flags for keys and signatures.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

#[derive(Args, Default)]
pub struct KeyFlags {
    /// Give a key in PEM or DER. To verify, repeat it: any one will do
    #[arg(long, value_name = "[NAME=]FILE", value_hint = ValueHint::FilePath)]
    pub key: Vec<String>,
    /// Read the passphrase of an encrypted key from this file's first line, instead of asking
    #[arg(long, value_name = "FILE")]
    pub passphrase_file: Option<PathBuf>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Signing with a public --key")]
pub struct SigningFlags {
    /// Run this shell command with the bytes to sign as its input; it prints the signature
    #[arg(long, value_name = "[NAME=]COMMAND")]
    pub signer: Vec<String>,
    /// Write the bytes to sign, and no image
    #[arg(long, value_name = "[NAME=]FILE", value_hint = ValueHint::FilePath)]
    pub to_sign: Option<String>,
    /// Take the signature of those bytes: raw or DER, in binary or base64
    #[arg(long, value_name = "[NAME=]FILE", value_hint = ValueHint::FilePath)]
    pub signature: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "For a key")]
pub struct ExportFlags {
    /// How to write the public key
    #[arg(long, required_if_eq("what", "key"), conflicts_with = "name")]
    pub format: Option<KeyFormat>,
    /// Read the passphrase from this file's first line, instead of asking
    #[arg(long, value_name = "FILE", requires = "format")]
    pub passphrase_file: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum KeyFormat {
    Raw,
    C,
    Rust,
}
