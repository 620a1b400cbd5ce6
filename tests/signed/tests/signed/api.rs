//! The methods that take keys.

use std::cell::Cell;

use delbin::keys::{Scheme, Sign, SignError, Verify};
use ed25519_dalek::Signer;
use p256::ecdsa::signature::Verifier;
use sha2::{Digest, Sha256};

use crate::{code, ed25519, p256, p384};

delbin::delbin! {
    key release: ed25519 | p256;
    key vendor: p256;

    struct Plain {
        version: u8;
        size: u32 = @sizeof(image);
        code: [u8; size] = image;
        signature: [u8; 64] = @sign(release, @sha256(@self[..signature]));
        note: u8;
    }

    struct Header {
        version: u8 = ${VERSION};
        key_id: [u8; 4] = @sha256(@public_key(release, spki))[..4];
        signature: [u8; 64] = @sign(release, @sha256(@self[..signature]));
        note: u8;
    }

    struct Detached {
        size: u32 = @sizeof(image);
        signature: [u8; 64] = @sign(release, @sha256(@self[..signature], image));
    }

    struct Twice {
        version: u8;
        first: [u8; 64] = @sign(release, @sha256(@self[..first]));
        second: [u8; 64] = @reverse(32, @sign(vendor, @sha256(@self[..second])));
    }

    struct Der {
        version: u8 = ${VERSION};
        len: u8 = @sizeof(@self.signature);
        signature: [u8; len] = @der(@sign(vendor, @sha256(@self[..len])));
        sum: u8 = @sum(u8, @self[..sum]);
    }

    struct Optional {
        signed: bool = ${SIGNED};
        if signed { signature: [u8; 64] = @sign(release, @sha256(@self[..signature])); }
    }

    struct Hashed {
        version: u8 = ${VERSION};
        digest: [u8; 32] = @sha256(@self[..digest]);
        signature: [u8; 64] = @sign(release, version > 9 ? @self[..digest] : @sha256(@self[..digest]));
    }

    struct DetachedView {
        len: u8 = 1;
        size: u8 = @sizeof(@self.signature);
        signature: [u8; size] = @der(@sign(vendor, @sha256(@self.len, image)));
    }

    struct Outer { tag: u8; header: Header; }
}

/// Counts its calls, and gives `gives` for a signature, if that is there.
struct Unit {
    key: p256::ecdsa::SigningKey,
    calls: Cell<u32>,
    gives: Option<Result<u8, SignError>>,
}

fn unit(gives: Option<Result<u8, SignError>>) -> Unit {
    Unit { key: p256(1), calls: Cell::new(0), gives }
}

impl Verify for Unit {
    fn scheme(&self) -> Scheme {
        Scheme::P256
    }

    fn public_key(&self, raw: &mut [u8]) {
        self.key.public_key(raw);
    }

    fn verify(&self, message: &[&[u8]], signature: &[u8]) -> bool {
        Verify::verify(&self.key, message, signature)
    }
}

impl Sign for Unit {
    fn sign(&self, message: &[&[u8]], signature: &mut [u8]) -> Result<(), SignError> {
        self.calls.set(self.calls.get() + 1);
        match self.gives {
            Some(byte) => byte.map(|byte| signature.fill(byte)),
            None => Sign::sign(&self.key, message, signature),
        }
    }
}

fn plain(release: &impl Sign) -> Result<Vec<u8>, delbin::Error> {
    Plain::build(&PlainEnv {}, &PlainSections { image: b"abc" }, &PlainKeys { release })
}

fn header(version: u8, release: &impl Sign) -> Header {
    Header::build(&HeaderEnv { version }, &HeaderSections {}, &HeaderKeys { release }).unwrap()
}

fn der(version: u8, vendor: &impl Sign) -> Vec<u8> {
    Der::build(&DerEnv { version }, &DerSections {}, &DerKeys { vendor }).unwrap()
}

#[test]
fn a_view_has_the_signature_of_the_library() {
    let (key, signed) = (ed25519(1), b"\0\x03\0\0\0abc");
    let mut image = plain(&key).unwrap();
    assert_eq!(image, [&signed[..], &Signer::sign(&key, &Sha256::digest(signed)).to_bytes(), &[0]].concat());
    let keys = PlainKeys { release: &key.verifying_key() };
    assert_eq!(Plain::parse(&image, &keys).unwrap().code(), b"abc");
    image[6] ^= 1;
    assert_eq!(code(Plain::parse(&image, &keys)), "E07001");
    assert_eq!(code(Plain::parse_unverified(&image).unwrap().verify(&keys)), "E07001");
}

#[test]
fn any_key_of_a_slice_will_do() {
    let image = plain(&ed25519(2)).unwrap();
    let all = [1, 2, 3].map(|seed| ed25519(seed).verifying_key());
    assert_eq!(code(Plain::parse(&image, &PlainKeys { release: &all })), "ok");
    assert_eq!(code(Plain::parse(&image, &PlainKeys { release: &all[2..] })), "E07001");
    assert_eq!(code(Plain::parse(&image, &PlainKeys { release: &all[..0] })), "E07003");
    let mixed: [&dyn Verify; 3] = [&p384(1), &p256(1), &all[1]];
    assert_eq!(code(Plain::parse(&image, &PlainKeys { release: &mixed })), "ok");
    assert_eq!(code(Plain::parse(&image, &PlainKeys { release: &mixed[..2] })), "E07001");
    assert_eq!(code(Plain::parse(&image, &PlainKeys { release: &mixed[..1] })), "E07003");
}

#[test]
fn a_wrong_kind_of_key_and_a_bad_signer_are_refused() {
    assert_eq!(code(plain(&p384(1))), "E07003");
    for gives in [Err(SignError), Ok(0), Ok(7)] {
        assert_eq!(code(plain(&unit(Some(gives)))), "E07004");
    }
}

#[test]
fn a_type_of_constant_size_takes_keys() {
    let (key, other) = (ed25519(1), ed25519(2));
    let (keys, built) = (HeaderKeys { release: &key }, header(1, &key));
    assert_eq!(code(Header::view(built.as_bytes(), &keys)), "ok");
    assert_eq!(code(Header::parse(built.as_bytes(), &HeaderKeys { release: &other })), "E06003");
    assert_eq!(code(Header::parse(built.as_bytes(), &HeaderKeys { release: &[other, key.clone()] })), "ok");

    let unsealed = Header::unsealed_unverified(&HeaderEnv { version: 1 }).unwrap();
    assert_ne!(code(unsealed.verify(&HeaderSections {}, &keys)), "ok");
    assert_eq!((unsealed.version(), unsealed.signature()), (1, &[0; 64]));

    let mut bytes = *built.as_bytes();
    bytes[0] = 2;
    assert_eq!(code(Header::from_bytes_unverified(bytes).verify(&HeaderSections {}, &keys)), "E07001");
}

#[test]
fn a_setter_signs_again_or_changes_nothing() {
    let key = unit(None);
    let mut image = header(1, &key);
    image.set_version(2, &HeaderKeys { release: &key }).unwrap();
    assert_eq!(image, header(2, &key));
    assert_eq!(code(image.set_version(3, &HeaderKeys { release: &unit(Some(Ok(7))) })), "E07004");
    assert_ne!(code(image.set_version(3, &HeaderKeys { release: &p256(2) })), "ok");
    assert_eq!(image, header(2, &key));
    // No signature covers it, so it takes no key.
    image.set_note(9).unwrap();
    assert_eq!(code(image.verify(&HeaderSections {}, &HeaderKeys { release: &key })), "ok");
}

#[test]
fn a_setter_does_not_sign_what_was_forged() {
    let key = ed25519(1);
    let mut image = plain(&key).unwrap();
    image[6] ^= 1;
    let before = image.clone();
    assert_eq!(code(Plain::set_version(&mut image, 2, &PlainKeys { release: &key })), "E07001");
    assert_eq!(image, before);
}

#[test]
fn seal_asks_the_signer_only_after_a_change() {
    let (mut image, key) = (plain(&p256(1)).unwrap(), unit(None));
    let keys = PlainKeys { release: &key };
    Plain::seal(&mut image, &keys).unwrap();
    assert_eq!(key.calls.get(), 0);
    image[0] = 5;
    Plain::seal(&mut image, &keys).unwrap();
    assert_eq!((key.calls.get(), Plain::parse(&image, &keys).unwrap().version()), (1, 5));
}

#[test]
fn a_signature_over_a_section_waits_for_it() {
    let (key, sections) = (p256(1), DetachedSections { image: b"firmware" });
    let keys = DetachedKeys { release: &key };
    let built = Detached::build(&DetachedEnv {}, &sections, &keys).unwrap();
    for (image, verdict) in [(b"firmware", "ok"), (b"firmwarE", "E07001")] {
        assert_eq!(code(built.verify(&DetachedSections { image }, &keys)), verdict);
        let mut verifier = Detached::parse(built.as_bytes(), &keys).unwrap().verifier();
        image.chunks(3).for_each(|piece| verifier.update_image(piece).unwrap());
        assert_eq!(code(verifier.finish(&keys)), verdict);
    }
    assert_eq!(code(built.verify(&sections, &DetachedKeys { release: &p256(2) })), "E07001");
}

#[test]
fn a_view_waits_for_its_section_too() {
    let (sections, keys) =
        (DetachedViewSections { image: b"firmware" }, DetachedViewKeys { vendor: &p256(1) });
    let built = DetachedView::build(&DetachedViewEnv {}, &sections, &keys).unwrap();
    let view = DetachedView::parse(&built, &keys).unwrap();
    assert_eq!(code(view.verify(&sections, &keys)), "ok");
    assert_eq!(code(view.verify(&DetachedViewSections { image: b"" }, &keys)), "E07001");
}

#[test]
fn a_setter_renews_a_digest_that_a_field_and_a_signature_share() {
    let keys = HashedKeys { release: &ed25519(1) };
    let build = |version| Hashed::build(&HashedEnv { version }, &HashedSections {}, &keys).unwrap();
    let mut image = build(1);
    for version in [2, 20, 3] {
        image.set_version(version, &keys).unwrap();
        assert_eq!((image, &image.digest()[..]), (build(version), &Sha256::digest([version])[..]));
    }
    assert_eq!(
        code(Hashed::build(
            &HashedEnv { version: 20 },
            &HashedSections {},
            &HashedKeys { release: &p256(1) }
        )),
        "E07003"
    );
}

#[test]
fn two_keys_must_both_have_signed() {
    let (release, vendor) = (&ed25519(1), &p256(1));
    let built = Twice::build(&TwiceEnv {}, &TwiceSections {}, &TwiceKeys { release, vendor }).unwrap();
    let bytes = built.as_bytes();
    let mut second = *built.second();
    second.chunks_mut(32).for_each(<[u8]>::reverse);
    let second = p256::ecdsa::Signature::from_slice(&second).unwrap();
    Verifier::verify(vendor.verifying_key(), &bytes[..65], &second).unwrap();
    assert_eq!(code(Twice::parse(bytes, &TwiceKeys { release, vendor: &[p256(2), p256(1)] })), "ok");
    assert_eq!(code(Twice::parse(bytes, &TwiceKeys { release, vendor: &p256(2) })), "E07001");
    assert_eq!(code(Twice::parse(bytes, &TwiceKeys { release: &ed25519(2), vendor })), "E07001");
}

#[test]
fn der_is_signed_once_and_takes_only_its_own_length() {
    let (key, mut lengths) = (unit(None), Vec::new());
    let keys = DerKeys { vendor: &key };
    for version in 0..12 {
        let (env, mut room) = (DerEnv { version }, [0xA5; 80]);
        assert_eq!(Der::built_len(&env, &DerSections {}, &keys).unwrap(), 75);
        let len = Der::build_into(&env, &DerSections {}, &keys, &mut room).unwrap();
        assert_eq!(key.calls.take(), 1);
        let wanted: p256::ecdsa::Signature = Signer::sign(&key.key, &[version]);
        let wanted = wanted.to_der();
        assert_eq!(Der::parse(&room[..len], &keys).unwrap().signature(), wanted.as_bytes());
        assert_eq!(room[..len], der(version, &key.key));
        lengths.push((wanted.len(), version));
    }
    let ((short, shortest), (long, longest)) =
        (*lengths.iter().min().unwrap(), *lengths.iter().max().unwrap());
    assert!(short < long);

    let mut image = der(longest, &key);
    image[0] = shortest;
    Der::seal(&mut image, &keys).unwrap();
    assert_eq!(code(Der::parse(&image, &keys)), "ok");
    let mut image = der(shortest, &key);
    assert_eq!(code(Der::set_version(&mut image, longest, &keys)), "E03005");
    assert_eq!(image, der(shortest, &key));
    image[0] = longest;
    assert_eq!(code(Der::seal(&mut image, &keys)), "E03005");
}

#[test]
fn the_image_cannot_switch_the_check_off() {
    let keys = OptionalKeys { release: &ed25519(1) };
    let build = |signed| Optional::build(&OptionalEnv { signed }, &OptionalSections {}, &keys);
    assert_eq!(code(Optional::parse(&build(true).unwrap(), &keys)), "ok");
    assert_eq!(code(build(false)), "E07002");
    assert_eq!(code(Optional::parse(&[0], &keys)), "E07002");
    assert_eq!(code(Optional::parse_unverified(&[0]).unwrap().verify(&keys)), "E07002");
    assert_eq!(code(Optional::seal(&mut [0], &keys)), "E07002");
}

#[test]
fn a_nested_struct_brings_its_key() {
    let release = &ed25519(1);
    let built = Outer::build(&OuterEnv { version: 4 }, &OuterSections {}, &OuterKeys { release }).unwrap();
    assert_eq!(built.header(), header(4, release));
    let mut bytes = *built.as_bytes();
    bytes[1] ^= 1;
    assert_eq!(code(Outer::parse(&bytes, &OuterKeys { release })), "E07001");
}

#[test]
fn a_setter_does_not_sign_what_was_unsigned() {
    delbin::delbin! {
        key release: ed25519;
        struct Switched { on: u8; signature: [u8; 64] @when(on == 1) = @sign(release, @sha256(@self[..signature])); }
    }
    let mut unsigned = Switched::from_bytes_unverified([0; 65]);
    assert_eq!(code(unsigned.set_on(1, &SwitchedKeys { release: &ed25519(1) })), "E07002");
}
