//! `#[derive(PartialOrd, Ord)]` in a layout.

use std::cmp::Ordering;

#[test]
fn versions_compare_by_field() {
    delbin::delbin! { #[derive(PartialOrd, Ord)] struct Version { major: u16; minor: u8; } }
    assert!(Version::from_bytes([0, 1, 0]) > Version::from_bytes([9, 0, 9]));
    assert!(Version::from_bytes([9, 0, 1]) < Version::from_bytes([9, 0, 2]));
}

#[test]
fn the_order_is_that_of_a_tuple_of_the_values() {
    delbin::delbin! {
        #[derive(PartialOrd, Ord)]
        enum Kind: i8 { Low = -1, High = 1 }
        bits Flags: u8 { first: u1; second: i2; }
        struct Pair { a: i8; _: u8; }
        /// Docs on either side.
        #[derive(Debug, PartialOrd, Ord)]
        /// Of the attribute.
        struct All { kind: Kind; flags: Flags; pairs: [Pair; 1]; words: [u16; 1]; }
    }
    let bytes = (0..1 << 6).map(|n: u8| {
        let pick = |bit: u8, a, b| if n >> bit & 1 == 0 { a } else { b };
        [pick(0, 1, 0xFF), pick(1, 1, 4), pick(2, 3, 0x80), pick(3, 0, 1), pick(4, 0, 9), pick(5, 0, 1)]
    });
    let key = |it: [u8; 6]| {
        (it[0] as i8, it[1] & 1, (it[1] << 5) as i8 >> 6, it[2] as i8, u16::from_le_bytes([it[4], it[5]]), it)
    };
    for (a, b) in bytes.clone().flat_map(|a| bytes.clone().map(move |b| (a, b))) {
        assert_eq!(All::from_bytes(a).cmp(&All::from_bytes(b)), key(a).cmp(&key(b)), "{a:?} {b:?}");
    }
    assert!(Kind::Low < Kind::High);
}

#[test]
fn views_compare_too() {
    delbin::delbin! {
        #[derive(PartialOrd, Ord)]
        struct Name {
            _len: u8;
            words: [u16; _len];
            flag: u8;
            if flag > 0 { gain: f32; }
            rest: match flag { 0 => i8, _ => [u8; 1] };
        }
    }
    let order = |a: &[u8], b: &[u8]| Name::parse(a).unwrap().cmp(&Name::parse(b).unwrap());
    assert_eq!(order(&[1, 0, 1, 0, 0], &[2, 9, 0, 9, 9, 0, 0]), Ordering::Greater);
    assert_eq!(order(&[0, 0, 0xFF], &[0, 0, 1]), Ordering::Less);
    assert_eq!(order(&[0, 1, 0, 0, 0x80, 0xBF, 0], &[0, 1, 0, 0, 0x80, 0x3F, 0]), Ordering::Less);
    assert_eq!(order(&[0, 0, 1], &[0, 0, 1, 7]), Ordering::Equal);
}
