//! Signatures as an image stores them. Inlining makes the scheme and the form constants, so that firmware
//! keeps only the branch that it takes.

use super::{Keys, Scheme, Sign, Verify, der, is_zero, put};
use crate::error::{Error, ErrorKind, Site};
use crate::site::NONE;

const LONGEST: usize = Scheme::Rsa3072.signature_len();

#[inline]
fn reverse(raw: &mut [u8], group: usize) {
    if group > 1 {
        raw.chunks_mut(group).for_each(<[u8]>::reverse);
    }
}

/// The stored form, then zeros. All zeros if the signer fails, or if `N` is too small.
#[inline(always)]
pub fn sign<const N: usize>(
    key: &(impl Sign + ?Sized),
    message: &[&[u8]],
    is_der: bool,
    reversed: usize,
) -> [u8; N] {
    let (scheme, mut room, mut stored) = (key.scheme(), [0; LONGEST], [0; N]);
    let Some(raw) = room.get_mut(..scheme.signature_len()) else { return stored };
    if key.sign(message, raw).is_err() {
        return stored;
    }
    reverse(raw, reversed);
    let done = match is_der && scheme.is_ecdsa() {
        true => der::write(raw, &mut stored),
        false => stored.get_mut(..raw.len()).map(|stored| put(stored, raw)),
    };
    if done.is_some() { stored } else { [0; N] }
}

/// Whether `stored` is the key's signature of the message, with only zeros after it.
#[inline(always)]
pub fn verifies(
    key: &(impl Verify + ?Sized),
    message: &[&[u8]],
    stored: &[u8],
    is_der: bool,
    reversed: usize,
) -> bool {
    let (scheme, mut room) = (key.scheme(), [0; LONGEST]);
    let Some(raw) = room.get_mut(..scheme.signature_len()) else { return false };
    if is_der && scheme.is_ecdsa() {
        if der::read(stored, raw).is_none() {
            return false;
        }
    } else {
        match stored.split_at_checked(raw.len()).filter(|(_, after)| is_zero(after)) {
            Some((signature, _)) if reversed > 1 => put(raw, signature),
            Some((signature, _)) => return key.verify(message, signature),
            None => return false,
        }
    }
    reverse(raw, reversed);
    key.verify(message, raw)
}

/// How much an error says about an image that no key accepts. The highest says most.
#[inline]
const fn telling(kind: ErrorKind) -> u8 {
    match kind {
        ErrorKind::WrongKey => 0,
        ErrorKind::NoSignature => 1,
        ErrorKind::WrongSignature => 3,
        _ => 2,
    }
}

/// The first success, or else the first of the most telling errors. `none` is the error for no keys.
#[inline]
pub fn any_key<K: Keys + ?Sized, T>(
    keys: &K,
    none: &'static Site,
    mut attempt: impl FnMut(&K::Key) -> Result<T, Error>,
) -> Result<T, Error> {
    // With one key, a caller that drops the error links none of its texts.
    if let [only] = keys.all() {
        return attempt(only);
    }
    let mut best = None;
    keys.all().iter().any(|key| keep_best(&mut best, attempt(key)));
    best.unwrap_or(none.at(NONE))
}

/// Keeps a success, or the error that tells most. Says whether it is a success.
#[inline]
pub fn keep_best<T>(best: &mut Option<Result<T, Error>>, outcome: Result<T, Error>) -> bool {
    let passed = outcome.is_ok();
    if !matches!((&*best, &outcome), (Some(Err(old)), Err(new)) if telling(old.kind()) >= telling(new.kind()))
    {
        *best = Some(outcome);
    }
    passed
}
