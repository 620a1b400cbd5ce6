//! Laws 1, 4, 5 and 6 on signed layouts, with seeded keys, values and damage.

use std::io::Cursor;

use delbin_interpreter::Layout;
use fastrand::Rng;

use crate::{agreed, code, ed25519, p256, p384, with_key};

/// Each layout has a struct `T` of variable size, with the variable `V` in `v`, and the section `image`.
macro_rules! laws {
    ($($name:ident, $key:ident, $text:tt;)*) => {$(
        #[test]
        fn $name() {
            mod generated {
                delbin::delbin!($text);
            }
            use generated::*;
            let layout = Layout::parse($text).unwrap();
            for seed in 0..12 {
                let mut rng = Rng::with_seed(seed);
                let key = $key(rng.u8(1..200));
                let (keys, reading) = (TKeys { release: &key }, with_key(&key));
                let image = Vec::from_iter((0..rng.usize(1..40)).map(|_| rng.u8(..)));
                let build = |v| T::build(&TEnv { v }, &TSections { image: &image }, &keys).unwrap();
                let verdict = |bytes: &[u8]| agreed(T::parse(bytes, &keys), layout.verify(Cursor::new(bytes), &reading));
                let (old, new) = (rng.u16(..), rng.u16(..));

                let built = build(old);
                assert_eq!(layout.build(&with_key(&key).variable("V", old).section("image", &image)).unwrap(), built);
                assert_eq!((verdict(&built), T::parse(&built, &keys).unwrap().v()), ("ok", old), "law 1");

                let (mut ours, mut theirs) = (built.clone(), built.clone());
                T::seal(&mut ours, &keys).unwrap();
                layout.seal(Cursor::new(&mut theirs), &reading, &[]).unwrap();
                assert!(ours == built && theirs == built, "law 4");

                let set = layout.seal(Cursor::new(&mut theirs), &reading, &[("v", &new.to_string())]);
                match (agreed(T::set_v(&mut ours, new, &keys), set), build(new)) {
                    ("ok", wanted) if wanted.len() == built.len() => assert!(ours == wanted && theirs == wanted, "law 5"),
                    // A shorter signature in DER keeps the room of the old one.
                    ("ok", wanted) => assert!(wanted.len() < built.len() && ours == theirs && verdict(&ours) == "ok"),
                    (refusal, wanted) => assert!(refusal == "E03005" && wanted.len() > built.len() && ours == built),
                }

                for _ in 0..8 {
                    let (mut damaged, at) = (built.clone(), rng.usize(..built.len()));
                    damaged[at] ^= rng.u8(1..);
                    assert_ne!(verdict(&built[..at]), "ok", "law 6");
                    assert_ne!(verdict(&damaged), "ok", "byte {at} of seed {seed}");
                    let before = damaged.clone();
                    assert!(code(T::set_v(&mut damaged, new, &keys)) != "ok" && damaged == before, "law 5");
                }
            }
        }
    )*};
}

laws! {
    signed_whole, ed25519, "key release: ed25519;
        struct T { v: u16 = ${V}; n: u8 = @sizeof(image); code: [u8; n] = image; s: [u8; 64] = @sign(release, @self[..s]); }";
    signature_first_and_under_a_checksum, p256, "key release: ed25519 | p256;
        struct T {
            crc: u32 = @crc32(@self[s..]);
            s: [u8; 64] = @reverse(32, @sign(release, @sha256(@self[v..])));
            v: u16 = ${V}; sum: u8 = @sum(u8, image); code: [u8; ..] = image;
        }";
    der_with_its_length, p256, "key release: p256 | p384;
        struct T {
            v: u16 = ${V}; n: u8 = @sizeof(image); code: [u8; n] = image;
            len: u8 = @sizeof(@self.s); s: [u8; len] = @der(@sign(release, @sha256(@self[..len])));
            crc: u32 = @crc32(@self[..crc]);
        }";
    der_in_constant_room, p384, "key release: p384;
        struct T {
            v: u16 = ${V}; key: [u8; 96] = @public_key(release, raw); n: u8 = @sizeof(image); code: [u8; n] = image;
            s: [u8; 104] = @der(@sign(release, @hash(\"sha384\", @self[..s])));
        }";
    signature_in_a_record, p256, "key release: ed25519 | p256;
        struct R(covered: data) @size(2 + len) {
            kind: u8 @require(1 <= it <= 2); len: u8 = @sizeof(@self) - 2;
            if kind == 1 { digest: [u8; 32] = @sha256(covered); }
            else { s: [u8; ..] = @der(@sign(release, @sha256(covered))); }
        }
        struct T {
            v: u16 = ${V}; n: u8 = @sizeof(image); code: [u8; n] = image;
            records: [R(@self[..records]); ..] = [{ kind: 1 } if true, { kind: 2 }];
        }";
}
