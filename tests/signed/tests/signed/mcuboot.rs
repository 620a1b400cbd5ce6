//! `mcuboot-signed` against a model of the rules in the boot loader's `image_validate.c`.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use delbin::keys::Sign;
use delbin_interpreter::Layout;
use fastrand::Rng;
use p256::ecdsa::signature::hazmat::PrehashVerifier;
use sha2::{Digest, Sha256, Sha384, Sha512};

use self::generated::*;
use crate::{agreed, code, ed25519, p256, p384, with_key};

mod generated {
    delbin::delbin!(builtin = "mcuboot-signed");
}

type Record = (u16, Vec<u8>);
type Check = Box<dyn Fn(&[u8], &[u8]) -> bool>;

/// What a boot loader is built with.
struct Loader {
    hash_kind: u16,
    key: Record,
    signature_kind: u16,
    is_pure: bool,
    verifies: Check,
}

fn hash(kind: u16, bytes: &[u8]) -> Vec<u8> {
    match kind {
        0x10 => Sha256::digest(bytes).to_vec(),
        0x11 => Sha384::digest(bytes).to_vec(),
        _ => Sha512::digest(bytes).to_vec(),
    }
}

fn number(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?).into())
}

/// The records of the area that starts the bytes.
fn area(bytes: &[u8], magic: usize) -> Option<Vec<Record>> {
    let mut rest = bytes.get(4..number(bytes, 2)?).filter(|_| number(bytes, 0) == Some(magic))?;
    let mut records = Vec::new();
    while !rest.is_empty() {
        let end = 4 + number(rest, 2)?;
        records.push((number(rest, 0)? as u16, rest.get(4..end)?.to_vec()));
        rest = &rest[end..];
    }
    Some(records)
}

/// The signed bytes, the protected records, and the others.
fn split(image: &[u8]) -> Option<(&[u8], Vec<Record>, Vec<Record>)> {
    let start = number(image, 8)? + number(image, 12)? + (number(image, 14)? << 16);
    let (signed, rest) = image.split_at_checked(start + number(image, 10)?)?;
    let protected = match signed.len() - start {
        0 => Vec::new(),
        size => area(&signed[start..], 0x6908).filter(|_| number(signed, start + 2) == Some(size))?,
    };
    Some((signed, protected, area(rest, 0x6907)?)).filter(|_| image.starts_with(b"\x3D\xB8\xF3\x96"))
}

fn join(signed: &[u8], records: &[Record]) -> Vec<u8> {
    let encode = |kind: u16, size: usize, value: &[u8]| {
        [&kind.to_le_bytes()[..], &(size as u16).to_le_bytes(), value].concat()
    };
    let all = Vec::from_iter(records.iter().flat_map(|(kind, value)| encode(*kind, value.len(), value)));
    [signed, &encode(0x6907, 4 + all.len(), &all)].concat()
}

impl Loader {
    fn new(hash_kind: u16, spki: &[u8], is_full: bool, signature_kind: u16, verifies: Check) -> Self {
        let key = if is_full { (2, spki.to_vec()) } else { (1, hash(hash_kind, spki)) };
        Self { hash_kind, key, signature_kind, is_pure: false, verifies }
    }

    fn ed25519(hash_kind: u16, is_full: bool) -> Self {
        let key = ed25519(1).verifying_key();
        let spki = [&b"\x30\x2A\x30\x05\x06\x03\x2B\x65\x70\x03\x21\0"[..], key.as_bytes()].concat();
        let verifies = move |message: &[u8], signature: &[u8]| {
            signature.try_into().is_ok_and(|it| key.verify_strict(message, &it).is_ok())
        };
        Self::new(hash_kind, &spki, is_full, 0x24, Box::new(verifies))
    }

    fn p256() -> Self {
        let key = *p256(1).verifying_key();
        let head = b"\x30\x59\x30\x13\x06\x07\x2A\x86\x48\xCE\x3D\x02\x01\x06\x08\x2A\x86\x48\xCE\x3D\x03\x01\x07\x03\x42\0";
        let spki = [&head[..], key.to_sec1_point(false).as_bytes()].concat();
        let verifies = move |digest: &[u8], padded: &[u8]| {
            let der = padded.get(1).and_then(|len| padded.get(..2 + usize::from(*len))).unwrap_or_default();
            p256::ecdsa::Signature::from_der(der).is_ok_and(|it| key.verify_prehash(digest, &it).is_ok())
        };
        Self::new(0x10, &spki, false, 0x22, Box::new(verifies))
    }

    fn boots(&self, image: &[u8]) -> bool {
        let Some((signed, protected, others)) = split(image) else { return false };
        let is_allowed = |kind| matches!(kind, 1 | 2 | 0x10..=0x12 | 0x20..=0x25 | 0x30..=0x34);
        let (all, digest) = ([&protected[..], &others].concat(), hash(self.hash_kind, signed));
        let (mut has_hash, mut is_ours, mut is_signed) = (false, false, false);
        for (kind, value) in &all {
            if *kind == self.hash_kind && !self.is_pure {
                if *value != digest {
                    return false;
                }
                has_hash = true;
            } else if *kind == self.key.0 {
                if *kind == 1 && value.len() > digest.len() {
                    return false;
                }
                // It compares as many bytes of a hash as the record has.
                is_ours = if *kind == 1 { self.key.1.starts_with(value) } else { self.key.1 == *value };
            } else if *kind == self.signature_kind && std::mem::take(&mut is_ours) {
                if value.len() > 128 || *kind == 0x24 && value.len() != 64 {
                    return false;
                }
                is_signed = (self.verifies)(if self.is_pure { signed } else { &digest }, value);
            }
        }
        let says_pure = all.iter().find(|it| it.0 == 0x25).is_some_and(|it| it.1 == [1]);
        others.iter().all(|it| is_allowed(it.0))
            && is_signed
            && if self.is_pure { says_pure } else { has_hash }
    }
}

fn env() -> McubootSignedEnv<'static> {
    McubootSignedEnv { security_counter: 7, ..McubootSignedEnv::with_defaults(36, 1) }
}

fn build(env: &McubootSignedEnv<'_>, release: &impl Sign) -> Result<Vec<u8>, delbin::Error> {
    McubootSigned::build(env, &McubootSignedSections { image: b"program" }, &McubootSignedKeys { release })
}

/// Tries changed images. None may pass that the boot loader refuses, and those that it has reason to get must pass.
fn hold_against<K: Sign + Clone + 'static>(loader: &Loader, env: &McubootSignedEnv<'_>, key: fn(u8) -> K) {
    let (layout, release) = (Layout::builtin("mcuboot-signed").unwrap(), &key(1));
    let (image, inputs) = (build(env, release).unwrap(), with_key(release));
    let passes = |image: &[u8]| {
        let ours = McubootSigned::parse(image, &McubootSignedKeys { release });
        // In pure mode the buffer holds all that is signed.
        let buffer = &mut vec![0; if loader.is_pure { 256 } else { 5 }];
        let stored = McubootSigned::verify_from(&mut &*image, buffer, &McubootSignedKeys { release });
        assert_eq!(
            stored.map(|it| it.security_counter()).ok(),
            ours.as_ref().map(McubootSigned::security_counter).ok()
        );
        let passes = agreed(ours, layout.verify(Cursor::new(image), &inputs)) == "ok";
        assert!(!passes || loader.boots(image), "{:02X?}", split(image));
        passes
    };
    assert!(passes(&image));
    for at in 0..image.len() {
        let mut changed = image.clone();
        changed[at] ^= 1 << (at % 8);
        assert!(!passes(&image[..at]));
        assert!(!passes(&changed), "byte {at}");
    }

    // Each order of our records, with or without another key's signature ahead or behind.
    let (signed, _, ours) = split(&image).unwrap();
    let (_, _, theirs) = split(&build(env, &key(2)).unwrap()).map(|(_, a, b)| ((), a, b)).unwrap();
    let (theirs, count) = (&theirs[theirs.len() - 2..], ours.len());
    for number in 0..count.pow(count as u32) {
        let records =
            Vec::from_iter((0..count as u32).map(|it| ours[number / count.pow(it) % count].clone()));
        if ours.iter().all(|it| records.contains(it)) {
            let image = join(signed, &records);
            assert_eq!(passes(&image), loader.boots(&image), "{records:02X?}");
        }
    }
    assert!(passes(&join(signed, &[theirs, &ours, &[(0x30, vec![1; 9])]].concat())));
    assert!(passes(&join(signed, &[&ours, theirs].concat())));
    assert_eq!(passes(&join(signed, &ours[1..])), loader.is_pure, "without the hash");
    assert!(!passes(&join(signed, &[&ours[..], &ours[..1]].concat())), "with two hashes");

    // Records removed, repeated, moved and added.
    let (name, signature) = (&ours[count - 2], &ours[count - 1]);
    let longer = |(kind, value): &Record| (*kind, [value, &[0][..]].concat());
    let mut pool = [&ours, theirs].concat();
    pool.extend(ours.iter().map(longer));
    pool.extend([(name.0, name.1[..4].to_vec()), (name.0, Vec::new()), (0x20, signature.1.clone())]);
    pool.extend([(0x50, vec![9; 4]), (0xA0, vec![1]), (0x25, vec![0]), (0x25, vec![1]), (0x31, vec![2; 24])]);
    let (mut rng, mut passed) = (Rng::with_seed(1), 0);
    for _ in 0..400 {
        let mut records = ours.clone();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..records.len());
            match rng.u8(..5) {
                0 if records.len() > 1 => _ = records.remove(at),
                1 => records.swap(0, at),
                2 => records[at] = pool[rng.usize(..pool.len())].clone(),
                _ => records.insert(at + rng.usize(..2), pool[rng.usize(..pool.len())].clone()),
            }
        }
        passed += usize::from(passes(&join(signed, &records)));
    }
    assert!((20..200).contains(&passed), "{passed}");
    for first in &pool {
        // The boot loader goes by the last signature that follows a name of its key.
        passes(&join(signed, &[&ours[..], &[first.clone(), theirs[1].clone()]].concat()));
    }
}

#[test]
fn ed25519_passes_only_what_boots() {
    hold_against(&Loader::ed25519(0x10, false), &env(), ed25519);
}

#[test]
fn sha512_with_the_full_key_passes_only_what_boots() {
    let env = McubootSignedEnv { hash: HashChoice::Sha512, full_key: true, ..env() };
    hold_against(&Loader::ed25519(0x12, true), &env, ed25519);
}

#[test]
fn pure_mode_passes_only_what_boots() {
    let loader = Loader { is_pure: true, ..Loader::ed25519(0x12, false) };
    hold_against(&loader, &McubootSignedEnv { pure: true, ..env() }, ed25519);
}

#[test]
fn p256_passes_only_what_boots() {
    hold_against(&Loader::p256(), &env(), p256);
}

/// Flash that holds the second image for the reads whose bit is set in `lies`.
struct Changing<'a> {
    images: [&'a [u8]; 2],
    lies: u128,
}

impl delbin::storage::Source for Changing<'_> {
    type Error = ();

    fn size(&self) -> u32 {
        self.images[0].len() as u32
    }

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), ()> {
        bytes.copy_from_slice(&self.images[(self.lies & 1) as usize][offset as usize..][..bytes.len()]);
        self.lies = self.lies.rotate_right(1);
        Ok(())
    }
}

#[test]
fn flash_that_changes_cannot_raise_the_counter_or_the_version() {
    let (keys, mut rng, mut passed) = (&McubootSignedKeys { release: &ed25519(1) }, Rng::with_seed(1), 0);
    let image = build(&env(), keys.release).unwrap();
    let counter = split(&image).unwrap().0.len() - 4;
    for at in [20, counter, counter - 4] {
        let mut forged = image.clone();
        forged[at] += 1;
        let runs = (0..40).flat_map(|bit| [1 << bit, !(1 << bit), !0 << bit, !(!0 << bit)]);
        for lies in runs.chain(std::iter::repeat_with(|| rng.u128(..)).take(100)) {
            let flash = &mut Changing { images: [&image, &forged], lies };
            if let Ok(it) = McubootSigned::verify_from(flash, &mut [0; 64], keys) {
                assert_eq!((it.security_counter(), it.version().major()), (Some(7), 1), "{at}: {lies:b}");
                passed += 1;
            }
        }
    }
    assert!(passed > 0);
}

#[test]
fn a_key_that_is_named_in_both_forms_is_refused() {
    let release = &ed25519(1);
    let images =
        [false, true].map(|full_key| build(&McubootSignedEnv { full_key, ..env() }, release).unwrap());
    let [(signed, _, hashed), (_, _, full)] = images.each_ref().map(|it| split(it).unwrap());
    let both = join(signed, &[&hashed[..], &full[1..]].concat());
    assert_eq!(code(McubootSigned::parse(&both, &McubootSignedKeys { release })), "E06004");
}

#[test]
fn lists_become_protected_records() {
    let dependencies =
        &[DependenciesItem { image: 1, major: 2, minor: 3, revision: 0x104, build: 0x0102_0305 }];
    let records = &[RecordsItem { kind: 0xA0, value: b"xyz" }];
    let release = &p384(1);
    let image = build(&McubootSignedEnv { dependencies, records, ..env() }, release).unwrap();
    let wanted =
        [(0x50, vec![7, 0, 0, 0]), (0x40, vec![1, 0, 0, 0, 2, 3, 4, 1, 5, 3, 2, 1]), (0xA0, b"xyz".to_vec())];
    assert_eq!(split(&image).unwrap().1, wanted);
    let counter =
        |image| McubootSigned::parse(image, &McubootSignedKeys { release }).unwrap().security_counter();
    assert_eq!(counter(&image), Some(7));
    let bare = build(&McubootSignedEnv::with_defaults(32, 1), release).unwrap();
    assert_eq!((counter(&bare), number(&bare, 10)), (None, Some(0)));
}

#[test]
fn inputs_that_cannot_boot_are_refused() {
    let with_hash = |hash| McubootSignedEnv { hash, ..env() };
    assert_eq!(code(build(&with_hash(HashChoice::Sha384), &ed25519(1))), "E06004");
    assert_eq!(code(build(&with_hash(HashChoice::Sha512), &p256(1))), "E06004");
    assert_eq!(code(build(&with_hash(HashChoice::Sha256), &p384(1))), "E06004");
    let pure = |hash| McubootSignedEnv { pure: true, ..with_hash(hash) };
    assert_eq!(code(build(&pure(HashChoice::Sha256), &ed25519(1))), "E06004");
    assert_ne!(code(build(&pure(HashChoice::Auto), &p256(1))), "ok");
    for kind in [0x01, 0x10, 0x24, 0x50] {
        let records = &[RecordsItem { kind, value: b"x" }];
        assert_eq!(code(build(&McubootSignedEnv { records, ..env() }, &ed25519(1))), "E06004");
    }
}

/// Counts the bytes that are read.
struct Counted<'a>(Cursor<&'a [u8]>, &'a mut usize);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|len| *self.1 += len)
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn verifying_reads_the_program_once() {
    let (release, program, mut read) = (&p256(1), vec![7; 8 << 20], 0);
    let image = McubootSigned::build(
        &env(),
        &McubootSignedSections { image: &program },
        &McubootSignedKeys { release },
    );
    let (layout, image) = (Layout::builtin("mcuboot-signed").unwrap(), image.unwrap());
    layout.verify(Counted(Cursor::new(&image), &mut read), &with_key(release)).unwrap();
    assert!((8 << 20..10 << 20).contains(&read), "{read}");
}

#[test]
fn building_reads_the_program_once_whatever_the_length_of_the_signature() {
    let (layout, release) = (Layout::builtin("mcuboot-signed").unwrap(), &p256(1));
    let mut lengths = std::collections::BTreeSet::new();
    for byte in 1..6 {
        let (program, mut read) = (vec![byte; 1 << 19], 0);
        let inputs = with_key(release).variable("HEADER_SIZE", 32).variable("MAJOR", 1);
        let image =
            layout.build(&inputs.section_reader("image", Counted(Cursor::new(&program), &mut read))).unwrap();
        assert!(Loader::p256().boots(&image) && image[32..][..1 << 19] == program);
        assert!(read < 3 << 18, "{read}");
        lengths.insert(image.len());
    }
    assert!(lengths.len() > 1);
}

#[test]
fn a_setter_gives_the_bytes_of_a_build() {
    let release = &ed25519(1);
    let mut image = build(&env(), release).unwrap();
    McubootSigned::set_version_minor(&mut image, 9, &McubootSignedKeys { release }).unwrap();
    assert_eq!(image, build(&McubootSignedEnv { minor: 9, ..env() }, release).unwrap());
}
