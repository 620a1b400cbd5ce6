//! `mcuboot-signed` through flash that fails, or answers differently each time.

use std::fmt::Debug;

use delbin::storage::{Digest, Digests, Error, Source};

use self::generated::*;
use crate::ed25519;

mod generated {
    delbin::delbin!(builtin = "mcuboot-signed");

    // Records that are signed themselves: in few bytes, and in as many as the buffer holds.
    delbin::delbin! {
        key release: ed25519;
        struct Pair { size: u8; name: [u8; size]; value: u8; }
        struct Short {
            size:      u8 = @sizeof(@self.pairs);
            pairs:     [Pair; ..] @size(size) = pairs;
            signature: [u8; 64] = @sign(release, @self[..signature]);
            let level = @find(pairs, it.name == "level").value;
        }
        struct Long {
            size:      u16 = @sizeof(@self.pairs);
            pairs:     [Pair; ..] @size(size) = pairs;
            signature: [u8; 64] = @sign(release, @self[..signature]);
            let level = @find(pairs, @sum(u8, it.name) == 536).value;
        }
    }
}

mod each {
    // Records that each have their own signature, checksum or requirement.
    delbin::delbin! {
        key release: ed25519;
        struct Signed { size: u8; name: [u8; size]; value: u8; signature: [u8; 64] = @sign(release, @sha256(@self[..signature])); }
        struct Signeds {
            records: [Signed; 2] = [{ size: 1, name: @bytes("a"), value: v } for v in 7..9];
            let level = @find(records, it.name == "a").value;
        }
        struct Summed { size: u8; name: [u8; size]; value: u8; sum: u8 = @sum(u8, @self[..sum]); }
        struct Summeds { records: [Summed; 2]; let level = @find(records, it.name == "a").value; }
        struct Named { name: cstr @size(4); value: u8; sum: u8 = @sum(u8, @self[..sum]); }
        struct Nameds { records: [Named; 2]; let level = @find(records, it.name == "a").value; }
        struct Limited(most: u8) { size: u8; name: [u8; size]; value: u8; @require(value <= most); }
        struct Limiteds { records: [Limited(most); 2]; most: u8; let level = @find(records, it.name == "a").value; }
    }
}

mod apart {
    // Values that a checksum or a requirement reads at another time than the getter.
    delbin::delbin! {
        struct Pair { size: u8; name: [u8; size]; value: u8; }
        struct Noted { size: u8; name: [u8; size]; note: cstr; value: u8; }
        struct Two { kind: u8; value: u8; }
        struct Small { kind: u8; value: u8; @require(value < 9); }

        struct ByName { all: [Pair; 2]; sum: u8 = @sum(u8, @self[..sum]); let v = @find(all, it.name == "a").value; }
        struct BeforeText { all: [Noted; 1]; sum: u8 = @sum(u8, @self[..sum]); let v = @find(all, it.name == "a").value; }
        struct BySum { all: [Pair; 2]; sum: u8 = @sum(u8, @self[..sum]); let v = @find(all, @sum(u8, it.name) == 97).value; }
        struct Until { a: [u8; ..] @until(it < 0x80); b: [u8; 3 - @sizeof(@self.a)]; sum: u8 = @sum(u8, @self[..sum]); }
        struct Indexed { n: u8; all: [Small; n]; let v = all[n - 1].value; }
        struct All { n: u8; all: [u8; n]; @require(@all(all, it < 9)); let v = all[1]; }
        struct Late { n: u8; all: [Two; n]; most: u8; @require(@all(all, it.value < most)); let v = @find(all, it.kind == 1).value; }
        struct Second { n: u8; all: [u8; n]; sum: u8 = @sum(u8, @self[..sum]); let v = @crc32(@self.all); }
        struct Viewed {
            n: u8; all: [u8; n]; sum: u8 = @sum(u8, @self[..sum]);
            view: [Two; ..] @at(1) @size(n) @overlay;
            let v = @find(view, it.kind == 1).value;
        }

        struct Wide { len: u32; data: [u8; len]; sum: u8 = @sum(u8, @self.data); }
        struct Wides { size: u8; all: [Wide; ..] @size(size); again: u8 @at(0) @overlay; }
    }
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
    let env =
        McubootSignedEnv { security_counter: 7, pure, ..McubootSignedEnv::with_defaults(HEADER as u16, 1) };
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

/// Flips `bit` of the byte at `place` in the readings that `lies` has a one for, the first in its lowest bit.
fn flip(place: usize, bit: u8, mut lies: u64) -> impl FnMut(usize, &mut [u8]) -> Result<(), usize> {
    move |at, bytes| {
        if let Some(byte) = place.checked_sub(at).and_then(|it| bytes.get_mut(it)) {
            (*byte, lies) = (if lies & 1 == 1 { *byte ^ bit } else { *byte }, lies >> 1);
        }
        Ok(())
    }
}

/// Changes the byte at `place` in its first so many readings.
fn lie(place: usize, lies: usize) -> impl FnMut(usize, &mut [u8]) -> Result<(), usize> {
    flip(place, 0x10, (1 << lies) - 1)
}

fn only_signed_values_pass(image: &[u8]) {
    let honest = verify(image, |_, _| Ok(())).unwrap();
    assert_eq!(honest.security_counter(), Some(7));
    for (place, count) in readings(image).into_iter().enumerate().take(HEADER + PROGRAM.len() + 12) {
        for passed in (1..=count).filter_map(|lies| verify(image, lie(place, lies)).ok()) {
            assert_eq!(format!("{passed:?}"), format!("{honest:?}"), "byte {place}");
        }
    }
}

#[test]
fn values_are_those_that_were_signed() {
    only_signed_values_pass(&build(false));
}

/// Whatever the records outside the signature say from one walk to the next.
#[test]
fn a_changed_program_never_passes() {
    let mut image = build(false);
    image[HEADER] ^= 1;
    for (place, bit) in (HEADER + PROGRAM.len() + 12..image.len()).flat_map(|it| [(it, 0x10), (it, 0x20)]) {
        for lies in 0..8 {
            assert!(verify(&image, flip(place, bit, lies)).is_err(), "byte {place}, {lies:b}");
        }
    }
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

#[test]
fn values_of_records_that_are_signed_with_no_hash_are_those_that_were_signed() {
    let (release, pairs) = (&ed25519(1), b"\x01a\x01\x05level\x07\x05other\x09");
    let short = Short::build(&ShortEnv {}, &ShortSections { pairs }, &ShortKeys { release }).unwrap();
    let long = Long::build(&LongEnv {}, &LongSections { pairs }, &LongKeys { release }).unwrap();
    for place in 0..pairs.len() + 2 {
        for lies in 0..5 {
            let buffer = &mut [0; 32];
            let levels = [
                Short::verify_from(&mut Flash(&short, lie(place, lies)), buffer, &ShortKeys { release })
                    .map(|it| it.level()),
                Long::verify_from(&mut Flash(&long, lie(place, lies)), buffer, &LongKeys { release })
                    .map(|it| it.level()),
            ];
            assert!(
                levels.iter().all(|it| *it == Ok(Some(7)) || lies > 0 && it.is_err()),
                "{place}: {levels:?}"
            );
        }
    }
}

/// Declares SHA-512 absent, and leaves the rest to the software.
struct NoSha512;

impl Digests for NoSha512 {
    type Error = ();
    const REPLACES: &'static [Digest] = &[];
    const ABSENT: &'static [Digest] = &[Digest::Sha512];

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

#[test]
fn a_signature_of_long_data_itself_needs_sha512() {
    let release = &ed25519(1);
    let long =
        Long::build(&LongEnv {}, &LongSections { pairs: b"\x01a\x01" }, &LongKeys { release }).unwrap();
    let refusal = Long::verify_from_with(&mut &long[..], &mut [0; 32], &mut NoSha512, &LongKeys { release });
    assert!(matches!(refusal, Err(Error::Invalid(error)) if error.code() == "E04003"));

    let (image, keys) = (build(false), &McubootSignedKeys { release });
    McubootSigned::verify_from_with(&mut &image[..], &mut [0; 32], &mut NoSha512, keys).unwrap();
}

#[test]
fn values_of_records_that_check_themselves_are_those_that_were_checked() {
    use each::*;
    let keys = &SignedsKeys { release: &ed25519(1) };
    let signed = Signeds::build(&SignedsEnv {}, &SignedsSections {}, keys).unwrap();
    let (summed, limited) = ([1, b'a', 7, 105, 0, 8, 8], [1, b'a', 7, 0, 8, 9]);
    for lies in 0..4 {
        let buffer = &mut [0; 32];
        let levels = [
            Signeds::verify_from(&mut Flash(&signed, lie(2, lies)), buffer, keys).map(|it| it.level()),
            Summeds::verify_from(&mut Flash(&summed, lie(2, lies)), buffer).map(|it| it.level()),
            Limiteds::verify_from(&mut Flash(&limited, lie(2, lies)), buffer).map(|it| it.level()),
        ];
        assert!(levels.iter().all(|it| *it == Ok(Some(7)) || lies > 0 && it.is_err()), "{lies}: {levels:?}");
    }
}

#[test]
fn a_name_in_a_record_is_as_long_as_its_checksum_saw_it() {
    let image = [b'a', 0x10, 0, 0, 23, 136, b'a', 0, 0, 0, 7, 104];
    for lies in 0..1 << 6 {
        let end_early = flip(1, image[1], lies);
        let level =
            each::Nameds::verify_from(&mut Flash(&image, end_early), &mut [0; 32]).map(|it| it.level());
        assert!(level == Ok(Some(7)) || lies > 0 && level.is_err(), "{lies:b}: {level:?}");
    }
}

/// Whichever readings of one byte differ, what passes is what steady flash gives for one of the two images.
#[track_caller]
fn is_of_one_image<T: Debug>(image: &[u8], verify: impl Fn(&mut Changing) -> Result<T, Error<usize>>) {
    let outcome = |place: usize, bit: u8, lies: u64| {
        verify(&mut Flash(image, Box::new(flip(place, bit, lies)))).ok().map(|it| format!("{it:?}"))
    };
    for (place, bit) in (0..image.len()).flat_map(|it| [(it, 1), (it, 0x10), (it, 0x80)]) {
        let steady = [Some(outcome(place, bit, 0).unwrap()), outcome(place, bit, u64::MAX), None];
        for lies in 1..1 << 5 {
            let found = outcome(place, bit, lies);
            assert!(steady.contains(&found), "byte {place}, {lies:b}: {found:?}");
        }
    }
}

type Changing<'a> = Flash<'a, Box<dyn FnMut(usize, &mut [u8]) -> Result<(), usize>>>;

#[test]
fn a_checksum_is_fed_the_bytes_that_a_walk_compared() {
    use apart::*;
    let image = [1, b'a', 7, 1, b'`', 8, 210];
    assert_eq!(ByName::verify_from(&mut &image[..], &mut [0; 8]).unwrap().v(), Some(7));
    is_of_one_image(&image, |it| ByName::verify_from(it, &mut [0; 8]));
    is_of_one_image(&[0x81, 1, 2, 0x84], |it| Until::verify_from(it, &mut [0; 8]));
}

#[test]
fn no_getter_gives_what_was_read_apart_from_its_checks() {
    use apart::*;
    is_of_one_image(&[1, b'a', 5, 0, 7, 110], |it| BeforeText::verify_from(it, &mut [0; 8]));
    is_of_one_image(&[1, b'a', 7, 1, b'`', 8, 210], |it| BySum::verify_from(it, &mut [0; 8]));
    is_of_one_image(&[2, 1, 7, 0, 8], |it| Indexed::verify_from(it, &mut [0; 8]));
    is_of_one_image(&[2, 1, 7], |it| All::verify_from(it, &mut [0; 8]));
    is_of_one_image(&[2, 1, 7, 0, 8, 9], |it| Late::verify_from(it, &mut [0; 8]));
    is_of_one_image(&[2, 1, 7, 10], |it| Second::verify_from(it, &mut [0; 8]));
    is_of_one_image(&[4, 1, 7, 0, 8, 20], |it| Viewed::verify_from(it, &mut [0; 8]));
}

#[test]
fn a_record_that_grows_to_4_gib_after_the_first_walk_ends_the_second() {
    let mut readings = 0;
    let grow = |at, bytes: &mut [u8]| {
        readings += usize::from(at == 1);
        if at == 1 && readings > 1 {
            bytes[..4].copy_from_slice(&(u32::MAX - 4).to_le_bytes());
        }
        if readings < 100 { Ok(()) } else { Err(readings) }
    };
    let outcome = apart::Wides::verify_from(&mut Flash(&[5, 0, 0, 0, 0, 0], grow), &mut [0; 8]);
    assert!(matches!(outcome, Err(Error::Invalid(_))), "{outcome:?}");
}

mod placed {
    delbin::delbin! {
        struct Pair { size: u8; name: [u8; size]; value: u8; }
        struct Two { kind: u8; value: u8; }
        struct Branch { rs: [Pair; 2]; if rs[1].value == 2 { user: u8; } else { root: u8; } sum: u8 = @sum(u8, @self[..sum]); }
        struct Length { rs: [Pair; 2]; a: [u8; rs[1].value]; b: [u8; 3 - @sizeof(@self.a)]; sum: u8 = @sum(u8, @self[..sum]); }
        struct Chain {
            n:   u8;
            rs:  [Two; n];
            a:   [u8; @find(rs, it.kind == @find(rs, it.kind == 1).value).value];
            b:   [u8; 3 - @sizeof(@self.a)];
            sum: u8 = @sum(u8, @self[..sum]);
        }
    }
}

#[test]
fn places_that_a_record_decides_are_those_that_were_checked() {
    use placed::*;
    is_of_one_image(&[1, 97, 7, 1, 96, 2, 0, 204], |it| Branch::verify_from(it, &mut [0; 8]));
    is_of_one_image(&[1, 97, 7, 1, 96, 2, 0, 0, 0, 204], |it| Length::verify_from(it, &mut [0; 8]));
    is_of_one_image(&[2, 1, 0, 0, 2, 0, 0, 0, 5], |it| Chain::verify_from(it, &mut [0; 8]));
}
