//! Public keys as an image stores them.

use delbin_int::KeyForm;

use super::{Scheme, Verify, put};

/// What follows the modulus in DER: the exponent 65,537.
const EXPONENT: &[u8] = b"\x02\x03\x01\x00\x01";

/// What comes before the raw key in a SubjectPublicKeyInfo, by RFC 8410, 5480 and 3279.
#[inline(always)]
const fn spki_head(scheme: Scheme) -> &'static [u8] {
    match scheme {
        Scheme::Ed25519 => b"\x30\x2A\x30\x05\x06\x03\x2B\x65\x70\x03\x21\0",
        Scheme::P256 => {
            b"\x30\x59\x30\x13\x06\x07\x2A\x86\x48\xCE\x3D\x02\x01\x06\x08\x2A\x86\x48\xCE\x3D\x03\x01\x07\x03\x42\0\x04"
        }
        Scheme::P384 => {
            b"\x30\x76\x30\x10\x06\x07\x2A\x86\x48\xCE\x3D\x02\x01\x06\x05\x2B\x81\x04\0\x22\x03\x62\0\x04"
        }
        Scheme::K256 => {
            b"\x30\x56\x30\x10\x06\x07\x2A\x86\x48\xCE\x3D\x02\x01\x06\x05\x2B\x81\x04\0\x0A\x03\x42\0\x04"
        }
        Scheme::Rsa2048 => {
            b"\x30\x82\x01\x22\x30\x0D\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x01\x01\x05\0\x03\x82\x01\x0F\0\
              \x30\x82\x01\x0A\x02\x82\x01\x01\0"
        }
        Scheme::Rsa3072 => {
            b"\x30\x82\x01\xA2\x30\x0D\x06\x09\x2A\x86\x48\x86\xF7\x0D\x01\x01\x01\x05\0\x03\x82\x01\x8F\0\
              \x30\x82\x01\x8A\x02\x82\x01\x81\0"
        }
        _ => b"",
    }
}

/// Writes the key in that form over zeros, unless there are too few.
#[inline(always)]
pub fn public_key(key: &(impl Verify + ?Sized), form: KeyForm, out: &mut [u8]) {
    write(key, form, out);
}

#[inline(always)]
fn write(key: &(impl Verify + ?Sized), form: KeyForm, out: &mut [u8]) -> Option<()> {
    let scheme = key.scheme();
    let is_rsa = matches!(scheme, Scheme::Rsa2048 | Scheme::Rsa3072);
    let head = match form {
        KeyForm::Raw | KeyForm::Esp32 => &[],
        // An RSA key's SPKI ends with its PKCS#1 form.
        KeyForm::Pkcs1 if is_rsa => spki_head(scheme).get(24..)?,
        KeyForm::Pkcs1 | KeyForm::Spki => spki_head(scheme),
    };
    let (before, rest) = out.get_mut(..scheme.key_len(form))?.split_at_mut_checked(head.len())?;
    let (raw, after) = rest.split_at_mut_checked(scheme.public_key_len())?;
    put(before, head);
    key.public_key(raw);
    match form {
        KeyForm::Esp32 if is_rsa => {
            raw.reverse();
            montgomery(raw.as_chunks().0, after.as_chunks_mut().0)?;
        }
        KeyForm::Esp32 if scheme.is_ecdsa() => {
            let (x, y) = raw.split_at_mut_checked(raw.len() / 2)?;
            x.reverse();
            y.reverse();
        }
        KeyForm::Pkcs1 | KeyForm::Spki if is_rsa => put(after, EXPONENT),
        _ => {}
    }
    Some(())
}

/// 32 bits of a little-endian number.
type Word = [u8; 4];

/// Writes the exponent, R^2 mod N and -1/N mod 2^32 over zeros. R is the power of two just above N.
fn montgomery(modulus: &[Word], out: &mut [Word]) -> Option<()> {
    let [exponent, square @ .., inverse] = out else { return None };
    *exponent = 65_537_u32.to_le_bytes();

    // The top bit of N is set, so R mod N is R - N. Doubling it once for each bit multiplies it by R.
    subtract(square, modulus);
    for _ in 0..modulus.len().wrapping_mul(32) {
        let mut carry = 0;
        for word in &mut *square {
            let value = u32::from_le_bytes(*word);
            (*word, carry) = ((value << 1 | carry).to_le_bytes(), value >> 31);
        }
        let value = |word: &Word| u32::from_le_bytes(*word);
        if carry == 1 || square.iter().rev().map(value).ge(modulus.iter().rev().map(value)) {
            subtract(square, modulus);
        }
    }

    // An odd number is its own inverse to 3 bits, and each of Newton's steps doubles that.
    let low = u32::from_le_bytes(*modulus.first()?);
    let step = |guess: u32, _| guess.wrapping_mul(2_u32.wrapping_sub(low.wrapping_mul(guess)));
    *inverse = (0..4).fold(low, step).wrapping_neg().to_le_bytes();
    Some(())
}

/// Modulo R.
fn subtract(from: &mut [Word], number: &[Word]) {
    let mut borrow = false;
    for (word, other) in from.iter_mut().zip(number) {
        let (value, first) = u32::from_le_bytes(*word).overflowing_sub(u32::from_le_bytes(*other));
        let (value, second) = value.overflowing_sub(u32::from(borrow));
        (*word, borrow) = (value.to_le_bytes(), first | second);
    }
}
