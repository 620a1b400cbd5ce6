//! The text around a key's DER.

use base64ct::{Base64, Encoding};
use delbin_core::Code;
use pkcs8::EncryptedPrivateKeyInfoRef;
use zeroize::Zeroizing;

use crate::error::{Error, Problem};

type Secret = Zeroizing<Vec<u8>>;

const LABELS: [&str; 6] = [
    "PRIVATE KEY",
    "ENCRYPTED PRIVATE KEY",
    "EC PRIVATE KEY",
    "RSA PRIVATE KEY",
    "PUBLIC KEY",
    "RSA PUBLIC KEY",
];

pub(super) fn refuse(why: impl Into<String>) -> Error {
    Problem::new(Code::WrongKey, why).into()
}

pub(super) fn advise(why: impl Into<String>, help: impl Into<String>) -> Error {
    Problem::new(Code::WrongKey, why).help(help).into()
}

/// Decodes lines of any width.
pub(super) fn base64(text: &[u8]) -> Option<Secret> {
    // Growing would leave copies behind.
    let mut bytes = Zeroizing::new(Vec::with_capacity(text.len()));
    bytes.extend(text.iter().filter(|byte| !byte.is_ascii_whitespace()));
    let len = Base64::decode_in_place(&mut bytes).ok()?.len();
    bytes.truncate(len);
    Some(bytes)
}

fn split<'a>(text: &'a [u8], mark: &str) -> Option<(&'a [u8], &'a [u8])> {
    let at = text.windows(mark.len()).position(|window| window == mark.as_bytes())?;
    Some((&text[..at], &text[at + mark.len()..]))
}

/// The DER of a file's one key. Tools put curve parameters, certificates and comments beside it.
pub(super) fn der(file: &[u8]) -> Result<Secret, Error> {
    let damaged = || refuse("the PEM text is damaged or cut short");
    let (mut rest, mut keys, mut others) = (file, Vec::new(), Vec::new());
    while let Some((_, block)) = split(rest, "-----BEGIN ") {
        let (label, block) = split(block, "-----").ok_or_else(damaged)?;
        let (body, after) = split(block, "-----END ").ok_or_else(damaged)?;
        if LABELS.iter().any(|known| known.as_bytes() == label) {
            keys.push(body);
        } else {
            others.push(label);
        }
        rest = after;
    }
    match (&keys[..], others.last().copied()) {
        ([], None) => Ok(Zeroizing::new(file.to_vec())),
        ([], Some(b"CERTIFICATE")) => {
            Err(advise("this is a certificate, not a key", "`openssl x509 -pubkey -noout` takes its key out"))
        }
        ([], Some(b"OPENSSH PRIVATE KEY")) => Err(refuse("this key is in OpenSSH's own format, not PKCS#8")),
        ([], Some(_)) => Err(refuse("the PEM text holds no key")),
        ([body], _) if split(body, "Proc-Type:").is_some() => {
            Err(advise("the key is encrypted in OpenSSL's old way", "`openssl pkcs8 -topk8` converts it"))
        }
        ([body], _) => base64(body).ok_or_else(damaged),
        _ => Err(advise(format!("the PEM text holds {} keys", keys.len()), "put each in its own file")),
    }
}

/// Whether [`Key::parse`](super::Key::parse) needs a passphrase for this file.
pub fn is_encrypted(file: &[u8]) -> bool {
    der(file).is_ok_and(|der| EncryptedPrivateKeyInfoRef::try_from(&der[..]).is_ok())
}
