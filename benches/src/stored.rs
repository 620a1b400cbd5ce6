//! `verify_from` with a buffer of 256 bytes, beside loops that read the same source.

use std::hint::black_box;

use crc32fast::Hasher;
use delbin::storage::Source;
use sha2::{Digest, Sha256};

use crate::payload;
use crate::race::Race;

delbin::delbin!(file = "peers/stored.delbin");

const MAGIC: u32 = 0x4D52_4946;
type Buffer = [u8; 256];

/// Memory behind a driver's call.
struct Memory<'a> {
    bytes: &'a [u8],
    given: usize,
}

impl Source for Memory<'_> {
    type Error = ();

    fn size(&self) -> u32 {
        self.bytes.len() as u32
    }

    #[inline(never)]
    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), ()> {
        bytes.copy_from_slice(self.bytes.get(offset as usize..offset as usize + bytes.len()).ok_or(())?);
        self.given += bytes.len();
        Ok(())
    }
}

fn words<const N: usize>(source: &mut Memory, at: u32) -> Option<[[u8; 4]; N]> {
    let mut words = [[0; 4]; N];
    source.read(at, words.as_flattened_mut()).ok().map(|()| words)
}

/// Gives the offset after the bytes.
fn feed(
    source: &mut Memory,
    buffer: &mut Buffer,
    mut at: u32,
    len: u32,
    mut to: impl FnMut(&[u8]),
) -> Option<u32> {
    let end = at.checked_add(len)?;
    while at < end {
        let chunk = &mut buffer[..(end - at).min(256) as usize];
        source.read(at, chunk).ok()?;
        to(chunk);
        at += chunk.len() as u32;
    }
    Some(end)
}

fn plain(source: &mut Memory, buffer: &mut Buffer) -> Option<()> {
    let (header, mut crc) = (words::<3>(source, 0)?, Hasher::new());
    let [MAGIC, _, size] = header.map(u32::from_le_bytes) else { return None };
    crc.update(header.as_flattened());
    let end = feed(source, buffer, 12, size, |chunk| crc.update(chunk))?;
    (words(source, end)? == [crc.finalize().to_le_bytes()]).then_some(())
}

fn hashed(source: &mut Memory, buffer: &mut Buffer) -> Option<()> {
    let (header, mut hash) = (words::<12>(source, 0)?, Sha256::new());
    let [MAGIC, _, size, .., crc] = header.map(u32::from_le_bytes) else { return None };
    (crc == crc32fast::hash(header[..11].as_flattened())).then_some(())?;
    feed(source, buffer, 48, size, |chunk| hash.update(chunk))?;
    (hash.finalize()[..] == *header[3..11].as_flattened()).then_some(())
}

fn tagged(source: &mut Memory, buffer: &mut Buffer) -> Option<()> {
    let (header, mut crc) = (words::<2>(source, 0)?, Hasher::new());
    let [MAGIC, size] = header.map(u32::from_le_bytes) else { return None };
    crc.update(header.as_flattened());
    let (mut at, end) = (8, size.checked_add(8)?);
    while at < end {
        let [head @ [a, b, low, high]] = words(source, at)?;
        ([a, b] != [0, 0]).then_some(())?;
        crc.update(&head);
        at = feed(source, buffer, at + 4, u16::from_le_bytes([low, high]).into(), |chunk| crc.update(chunk))?;
    }
    (at == end && words(source, end)? == [crc.finalize().to_le_bytes()]).then_some(())
}

type Check = fn(&mut Memory, &mut Buffer) -> Option<()>;

fn race(title: &str, image: &[u8], by_hand: Check, ours: Check) {
    let mut damaged = image.to_vec();
    damaged[image.len() - 5] ^= 1;
    let [_, given] = [by_hand, ours].map(|check| {
        assert!(check(&mut Memory { bytes: &damaged, given: 0 }, &mut [0; 256]).is_none());
        let mut source = Memory { bytes: image, given: 0 };
        check(&mut source, &mut [0; 256]).expect("the image is good");
        source.given
    });
    let timed =
        |check: Check| move || check(&mut Memory { bytes: black_box(image), given: 0 }, &mut [0; 256]);
    Race::default()
        .with("by hand", timed(by_hand))
        .with("Delbin", timed(ours))
        .report(&format!("{title}: Delbin reads {given} bytes of {}", image.len()), Some(image.len()));
}

pub fn run() {
    for len in [4 << 10, 1 << 20] {
        let image = &payload(len)[..];
        let built = Plain::build(&PlainEnv { version: 7 }, &PlainSections { image }).unwrap();
        race("A CRC-32 at the end", &built, plain, |source, buffer| {
            Plain::verify_from(source, buffer).ok().map(drop)
        });
        let built = Hashed::build(&HashedEnv { version: 7 }, &HashedSections { image }).unwrap();
        race("A SHA-256 in the header", &built, hashed, |source, buffer| {
            Hashed::verify_from(source, buffer).ok().map(drop)
        });
    }
    for len in [32_u16, 4096] {
        let records = &[&[1, 0], &len.to_le_bytes(), &payload(len.into())[..]].concat().repeat(256);
        let built = Tagged::build(&TaggedEnv {}, &TaggedSections { records }).unwrap();
        race(&format!("A CRC-32 over 256 records of {len} bytes"), &built, tagged, |source, buffer| {
            Tagged::verify_from(source, buffer).ok().map(drop)
        });
    }
}
