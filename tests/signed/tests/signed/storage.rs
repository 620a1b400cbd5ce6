//! `mcuboot-signed` through flash that fails, or answers differently each time.

use delbin::storage::{Error, Source};

use self::generated::*;
use crate::ed25519;

mod generated {
    delbin::delbin!(builtin = "mcuboot-signed");
}

const HEADER: usize = 40;
const PROGRAM: [u8; 100] = [0x5A; 100];

/// The function gets each read's offset and bytes, and may change them or fail.
struct Flash<'a, F>(&'a [u8], F);

impl<F: FnMut(usize, &mut [u8]) -> Result<(), usize>> Source for Flash<'_, F> {
    type Error = usize;

    fn size(&self) -> u32 {
        self.0.len() as u32
    }

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), usize> {
        bytes.copy_from_slice(&self.0[offset as usize..][..bytes.len()]);
        self.1(offset as usize, bytes)
    }
}

fn build(pure: bool) -> Vec<u8> {
    let env = McubootSignedEnv { security_counter: 7, pure, ..McubootSignedEnv::with_defaults(HEADER as u16, 1) };
    let keys = McubootSignedKeys { release: &ed25519(1) };
    McubootSigned::build(&env, &McubootSignedSections { image: &PROGRAM }, &keys).unwrap()
}

fn verify(
    image: &[u8],
    read: impl FnMut(usize, &mut [u8]) -> Result<(), usize>,
) -> Result<McubootSignedVerified, Error<usize>> {
    let keys = McubootSignedKeys { release: &ed25519(1).verifying_key() };
    McubootSigned::verify_from(&mut Flash(image, read), &mut [0; 256], &keys)
}

/// How often each byte is read.
fn readings(image: &[u8]) -> Vec<usize> {
    let mut counts = vec![0; image.len()];
    let count = |at, bytes: &mut [u8]| {
        counts[at..][..bytes.len()].iter_mut().for_each(|it| *it += 1);
        Ok(())
    };
    verify(image, count).unwrap();
    counts
}

#[test]
fn the_header_and_the_program_are_read_once() {
    assert_eq!(readings(&build(false))[..HEADER + PROGRAM.len()], [1; HEADER + PROGRAM.len()]);
}

#[test]
fn a_failed_read_is_the_last_and_gives_its_error() {
    let image = build(false);
    for failing in 1.. {
        let mut number = 0;
        let outcome = verify(&image, |_, _| {
            number += 1;
            if number == failing { Err(number) } else { Ok(()) }
        });
        if number < failing {
            return assert!(outcome.is_ok());
        }
        assert_eq!((outcome.err(), number), (Some(Error::Source(failing)), failing));
    }
}

/// Changes one signed byte in its first so many readings.
fn only_signed_values_pass(image: &[u8]) {
    let honest = verify(image, |_, _| Ok(())).unwrap();
    assert_eq!(honest.security_counter(), Some(7));
    for (place, count) in readings(image).into_iter().enumerate().take(HEADER + PROGRAM.len() + 12) {
        for lies in 1..=count {
            let mut seen = 0;
            let outcome = verify(image, |at, bytes| {
                if let Some(byte) = place.checked_sub(at).and_then(|it| bytes.get_mut(it)) {
                    seen += 1;
                    *byte ^= if seen <= lies { 0x10 } else { 0 };
                }
                Ok(())
            });
            if let Ok(passed) = outcome {
                assert_eq!(format!("{passed:?}"), format!("{honest:?}"), "byte {place}, {lies} times");
            }
        }
    }
}

#[test]
fn values_are_those_that_were_signed() {
    only_signed_values_pass(&build(false));
}

#[test]
fn values_are_those_that_were_signed_in_pure_mode() {
    let mut image = build(true);
    only_signed_values_pass(&image);

    // Anyone can take the hash record away, since it is not signed.
    let info = HEADER + PROGRAM.len() + 12;
    assert_eq!(image[info + 4..][..4], [0x12, 0, 64, 0]);
    image.drain(info + 4..info + 72);
    let size = (image.len() - info) as u16;
    image[info + 2..][..2].copy_from_slice(&size.to_le_bytes());
    only_signed_values_pass(&image);
}
