//! Law 6 for `verify_from`.

use std::collections::BTreeMap;

use delbin::storage::{Digest, Digests, NorFlash, Source};
use delbin_adapter::{Failure, Inputs, Medium, Outcome, Stored, Value, Verified};
use delbin_laws::{Case, Trial};
use embedded_storage::nor_flash::{ErrorType, NorFlashErrorKind, ReadNorFlash, check_read};

use crate::way::{Rust, flatten};

const TRIAL: Trial<Rust> = Trial { samples: 3, ..crate::TRIAL };

pub struct Anywhere<'a>(pub Medium<'a>);
pub struct Forward<'a>(pub Medium<'a>);

macro_rules! source {
    ($source:path, for $ty:ident, $is_forward:literal $(, $async:ident)?) => {
        impl $source for $ty<'_> {
            type Error = ();
            const IS_FORWARD: bool = $is_forward;

            fn size(&self) -> u32 {
                self.0.size
            }

            $($async)? fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), ()> {
                (self.0.read)(offset, bytes).then_some(()).ok_or(())
            }
        }
    };
}

source!(Source, for Anywhere, false);
#[cfg(feature = "async")]
source!(delbin::storage::AsyncSource, for Anywhere, false, async);
source!(Source, for Forward, true);

#[cfg(feature = "async")]
pub fn wait<T>(future: impl Future<Output = T>) -> T {
    use std::task::{Context, Poll, Waker};
    let Poll::Ready(result) = std::pin::pin!(future).poll(&mut Context::from_waker(Waker::noop())) else {
        panic!("no read waits")
    };
    result
}

/// Replaces a CRC that no layout has.
pub struct Idle;

impl Digests for Idle {
    type Error = ();
    const REPLACES: &'static [Digest] = &[Digest::crc(13, 1, 2, false, false, 3)];

    fn start(&mut self, _: Digest) -> Result<(), ()> {
        Err(())
    }

    fn update(&mut self, _: &[u8]) -> Result<(), ()> {
        Err(())
    }

    fn finish(&mut self, _: &mut [u8]) -> Result<(), ()> {
        Err(())
    }
}

/// Flash that reads only whole words.
struct Chip<const WORD: usize>(Vec<u8>);

impl<const WORD: usize> ErrorType for Chip<WORD> {
    type Error = NorFlashErrorKind;
}

impl<const WORD: usize> ReadNorFlash for Chip<WORD> {
    const READ_SIZE: usize = WORD;

    fn capacity(&self) -> usize {
        self.0.len()
    }

    fn read(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        check_read(self, at, bytes.len())?;
        assert!(at as usize >= WORD && at as usize + bytes.len() <= self.0.len() - WORD, "it left the range");
        bytes.copy_from_slice(&self.0[at as usize..][..bytes.len()]);
        Ok(())
    }
}

/// The image lies between two words that must not be read.
fn in_flash<const WORD: usize>(
    stored: &Stored,
    image: &[u8],
    buffer: usize,
    inputs: &Inputs,
) -> Option<Outcome<Verified>> {
    let room = image.len().next_multiple_of(WORD);
    let mut chip = Chip::<WORD>(vec![0xFF; room + 2 * WORD]);
    chip.0[WORD..][..image.len()].copy_from_slice(image);
    let mut flash = NorFlash::new(&mut chip, WORD as u32..(WORD + room) as u32);
    let read = &mut |at, bytes: &mut [u8]| flash.read(at, bytes).is_ok();
    (stored.anywhere)(Medium { size: image.len() as u32, read }, &mut vec![0; buffer], inputs)
}

/// Each way of verifying. `answer` gives the image for the read with that number, or fails it.
fn each_way<'a>(
    stored: &Stored,
    size: usize,
    buffer: usize,
    inputs: &Inputs,
    answer: impl Fn(usize) -> Option<&'a [u8]>,
) -> Vec<(Option<Outcome<Verified>>, usize)> {
    let ways = [(Some(stored.anywhere), false), (stored.waiting, false), (stored.forward, true)];
    let ways = ways.into_iter().filter_map(|(verify, is_forward)| Some((verify?, is_forward)));
    Vec::from_iter(ways.map(|(verify, is_forward)| {
        let (mut reads, mut end) = (0, 0);
        let read = &mut |at: u32, bytes: &mut [u8]| {
            assert!(!is_forward || at >= end, "it went back from {end} to {at}");
            (reads, end) = (reads + 1, at + bytes.len() as u32);
            answer(reads - 1).map(|image| bytes.copy_from_slice(&image[at as usize..end as usize])).is_some()
        };
        (verify(Medium { size: size as u32, read }, &mut vec![0; buffer], inputs), reads)
    }))
}

fn plainly(stored: &Stored, image: &[u8], inputs: &Inputs) -> Outcome<Verified> {
    each_way(stored, image.len(), 64, inputs, |_| Some(image)).swap_remove(0).0.expect("no read fails")
}

#[test]
fn what_is_verified_has_the_values_that_were_built() {
    TRIAL.check(|Case { way, expected, outside, .. }| {
        let inputs = &way.given(outside);
        let verified = plainly(way.stored, &expected.bytes, inputs).unwrap();
        assert_eq!(verified.len as usize, expected.bytes.len());
        let (mut found, mut read) = (BTreeMap::new(), BTreeMap::new());
        flatten(String::new(), Value::Object(verified.values), &mut found);
        flatten(String::new(), (way.adapter.read)(&expected.bytes, inputs).unwrap(), &mut read);
        found.retain(|path, _| read.contains_key(path));
        found.iter().for_each(|(path, value)| assert_eq!(value, &read[path], "{path}"));
        for (path, range) in verified.ranges.into_iter().filter(|(path, _)| read.contains_key(*path)) {
            let bytes = &expected.bytes[range.start as usize..range.end as usize];
            let hex = String::from_iter(bytes.iter().map(|byte| format!("{byte:02x}")));
            // The range of a section leaves out the fill after it.
            assert!(read[path].starts_with(&hex) || read[path].as_bytes() == bytes, "{path} is at {range:?}");
        }
        found.len()
    });
}

#[test]
fn every_source_and_buffer_gives_the_verdict_of_verify() {
    let forward = TRIAL.check(|case @ Case { way, expected, outside, .. }| {
        for (image, inputs) in case.damaged(12).into_iter().chain([(expected.bytes.clone(), outside.clone())])
        {
            let (stored, image, inputs) = (way.stored, &image, &way.given(&inputs));
            let wanted = plainly(stored, image, inputs);
            assert_eq!(
                wanted.as_ref().err(),
                (way.adapter.verify)(image, inputs).err().as_ref(),
                "{image:?}"
            );
            let place = |it: Outcome<Verified>| {
                it.map_err(|it| match it {
                    Failure::Error { code, field, .. } => (code, field),
                    Failure::Untyped => ("", ""),
                })
            };
            for buffer in [1, 2, 3, 7, 16, 256] {
                let flashes = [
                    in_flash::<1>,
                    in_flash::<2>,
                    in_flash::<4>,
                    in_flash::<8>,
                    in_flash::<32>,
                    in_flash::<512>,
                ];
                let others = each_way(stored, image.len(), buffer, inputs, |_| Some(image));
                for outcome in others
                    .into_iter()
                    .map(|it| it.0)
                    .chain(flashes.map(|it| it(stored, image, buffer, inputs)))
                {
                    assert_eq!(
                        outcome.map(place),
                        Some(place(wanted.clone())),
                        "a buffer of {buffer}: {image:?}"
                    );
                }
            }
        }
        way.stored.forward.iter().count()
    });
    assert!(forward >= 9, "too few layouts go forward");
}

#[test]
fn a_failed_read_is_the_error() {
    TRIAL.check(|Case { way, expected, outside, .. }| {
        let (image, inputs) = (&expected.bytes[..], &way.given(outside));
        let ways = |failing| {
            each_way(way.stored, image.len(), 16, inputs, |number| (number != failing).then_some(image))
        };
        let most = ways(usize::MAX).iter().map(|(_, reads)| *reads).max().unwrap();
        for failing in 0..most {
            for (outcome, reads) in ways(failing) {
                assert_eq!(outcome.is_none(), reads > failing, "read {failing} fails");
                assert!(reads <= failing + 1, "it read on after a failure");
            }
        }
        most
    });
}

#[test]
fn flash_that_changes_gives_only_values_that_were_checked() {
    TRIAL.check(|case @ Case { way, expected, outside, .. }| {
        let (good, inputs, mut passed) = (&expected.bytes[..], &way.given(outside), 0);
        let most = each_way(way.stored, good.len(), 32, inputs, |_| Some(good))[0].1;
        for at in case.some(16, 0..good.len()) {
            let other = &case.flipped(at)[..];
            let allowed = [good, other].map(|image| plainly(way.stored, image, inputs));
            // It differs at one read, or from that read on; and the same with the images swapped.
            for (odd, form) in
                case.some(24, 0..most).into_iter().flat_map(|odd| (0..4).map(move |form| (odd, form)))
            {
                let is_other = |number| (number == odd || form & 1 == 1 && number > odd) == (form < 2);
                let answer = |number| Some(if is_other(number) { other } else { good });
                for (outcome, _) in each_way(way.stored, good.len(), 32, inputs, answer) {
                    let outcome = outcome.expect("no read fails");
                    assert!(
                        outcome.is_err() || allowed.contains(&outcome),
                        "byte {at}, read {odd}: {outcome:?}"
                    );
                    passed += usize::from(outcome.is_ok());
                }
            }
        }
        passed
    });
}
