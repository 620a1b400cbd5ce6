//! The stored forms of signatures and the choice among keys, with a key that needs no cryptography.

use delbin::__private::{KeyForm, NONE, Site, any_key, public_key, sign, verifies};
use delbin::ErrorKind::{self, NoSignature, TooShort, WrongKey, WrongSignature};
use delbin::keys::{Scheme, Sign, SignError, Verify};

/// Its signature is the message.
struct Echo(Scheme);

impl Verify for Echo {
    fn scheme(&self) -> Scheme {
        self.0
    }

    fn public_key(&self, raw: &mut [u8]) {
        raw.iter_mut().zip(1_usize..).for_each(|(byte, count)| *byte = count as u8);
    }

    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool {
        assert_eq!(signature.len(), self.0.signature_len());
        message.concat() == signature
    }
}

impl Sign for Echo {
    fn sign(&self, message: &[&[u8]], signature: &mut [u8]) -> Result<(), SignError> {
        signature.fill(0xEE);
        let message = Some(message.concat()).filter(|it| it.len() == signature.len()).ok_or(SignError)?;
        signature.copy_from_slice(&message);
        Ok(())
    }
}

const P256: Echo = Echo(Scheme::P256);

/// R is 1 and S is 0x80.
const SMALL: &[&[u8]] = &[&[0; 31], &[1], &[0; 31], &[0x80]];

#[test]
fn der_has_the_fewest_digits_and_a_sign() {
    assert_eq!(sign::<12>(&P256, SMALL, true, 0), [0x30, 7, 2, 1, 1, 2, 2, 0, 0x80, 0, 0, 0]);
    let longest = [&[0x30, 70, 2, 33, 0][..], &[0xFF; 32], &[2, 33, 0], &[0xFF; 32]].concat();
    assert_eq!(sign::<72>(&P256, &[&[0xFF; 64]], true, 0), *longest);
    assert!(verifies(&P256, &[&[0xFF; 64]], &longest, true, 0));
}

#[test]
fn der_is_strict_but_for_zeros_after_it() {
    let good = [0x30, 7, 2, 1, 1, 2, 2, 0, 0x80, 0, 0];
    for len in 0..=good.len() {
        assert_eq!(verifies(&P256, SMALL, &good[..len], true, 0), len >= 9);
    }
    let too_wide = [&[0x30, 39, 2, 33, 1][..], &[0; 31], &[1, 2, 2, 0, 0x80]].concat();
    let bad: [&[u8]; 9] = [
        &[0x30, 7, 2, 1, 1, 2, 2, 0, 0x80, 0, 1],
        &[0x30, 8, 2, 1, 1, 2, 2, 0, 0x80, 0],
        &[0x30, 0x81, 7, 2, 1, 1, 2, 2, 0, 0x80],
        &[0x30, 8, 2, 2, 0, 1, 2, 2, 0, 0x80],
        &[0x30, 8, 2, 1, 1, 2, 3, 0, 0, 0x80],
        &[0x30, 6, 2, 1, 1, 2, 1, 0x80],
        &[0x31, 7, 2, 1, 1, 2, 2, 0, 0x80],
        &[0x30, 7, 3, 1, 1, 2, 2, 0, 0x80],
        &too_wide,
    ];
    for stored in bad {
        assert!(!verifies(&P256, SMALL, stored, true, 0), "{stored:02X?}");
    }
}

#[test]
fn a_raw_signature_is_reversed_in_groups_and_only_zeros_follow() {
    for scheme in Scheme::ALL {
        let (key, len) = (Echo(scheme), scheme.signature_len());
        let raw = Vec::from_iter((0..len).map(|at| (at % 251 + 1) as u8));
        let halves = Vec::from_iter(raw.chunks(len / 2).flat_map(|half| half.iter().rev().copied()));
        for (reversed, wanted) in [(0, &raw), (1, &raw), (len / 2, &halves)] {
            let is_der = !scheme.is_ecdsa();
            let mut stored = sign::<400>(&key, &[&raw], is_der, reversed);
            assert_eq!(stored, *[wanted, &[0; 400][len..]].concat());
            assert!(verifies(&key, &[&raw], &stored, is_der, reversed));
            assert!(!verifies(&key, &[&raw], &stored[..len - 1], is_der, reversed));
            stored[399] = 1;
            assert!(!verifies(&key, &[&raw], &stored, is_der, reversed));
        }
    }
}

#[test]
fn a_failure_or_too_little_room_gives_zeros() {
    for is_der in [false, true] {
        assert_eq!(sign::<72>(&P256, &[b"refused"], is_der, 0), [0; 72]);
        assert_eq!(sign::<63>(&P256, &[&[1; 64]], is_der, 0), [0; 63]);
    }
    let mut short = [0; 90];
    public_key(&P256, KeyForm::Spki, &mut short);
    assert_eq!(short, [0; 90]);
}

#[test]
fn the_first_success_or_the_most_telling_error_wins() {
    static SITES: [Site; 4] = [site(WrongKey), site(NoSignature), site(TooShort), site(WrongSignature)];
    const fn site(kind: ErrorKind) -> Site {
        Site(kind, "s", "", false)
    }
    let keys = [Echo(Scheme::P256), Echo(Scheme::P384)];
    for (first, second) in (0..16).map(|it| (it / 4, it % 4)) {
        let attempt = |key: &Echo| SITES[if key.0 == Scheme::P256 { first } else { second }].at::<()>(NONE);
        assert_eq!(any_key(&keys, &SITES[0], attempt).unwrap_err().kind(), SITES[first.max(second)].0);
    }
    let second = |key: &Echo| if key.0 == Scheme::P384 { Ok(key.0) } else { SITES[3].at(NONE) };
    assert_eq!(any_key(&keys[..], &SITES[0], second), Ok(Scheme::P384));
    assert_eq!(any_key(&keys[..0], &SITES[1], second).unwrap_err().kind(), NoSignature);
    let mixed: [&dyn Verify; 2] = [&keys[1], &P256];
    assert_eq!(any_key(&mixed, &SITES[0], |key| Ok(key.scheme())), Ok(Scheme::P384));
    assert_eq!(any_key(&P256, &SITES[0], |key| Ok(key.0)), Ok(Scheme::P256));
}
