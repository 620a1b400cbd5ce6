//! `Int` against Rust's own integers, and at the ends of its range.
use delbin_int::Int;

#[test]
fn agrees_with_i128() {
    let samples = [0, 1, -1, 2, -2, 7, -7, 63, 64, 255, i64::MAX as i128, i64::MIN as i128];
    for (a, b) in samples.iter().flat_map(|a| samples.iter().map(move |b| (*a, *b))) {
        let (x, y) = (Int::signed(a), Int::signed(b));
        assert_eq!(x.checked_add(y), Some(Int::signed(a + b)));
        assert_eq!(x.checked_sub(y), Some(Int::signed(a - b)));
        assert_eq!(x.checked_mul(y), Some(Int::signed(a * b)));
        assert_eq!(x.checked_div(y), a.checked_div(b).map(Int::signed));
        assert_eq!(x.checked_rem(y), a.checked_rem(b).map(Int::signed));
        assert_eq!((x.and(y), x.or(y), x.xor(y)), ((a & b).into(), (a | b).into(), (a ^ b).into()));
        assert_eq!((x.below(y), x.cmp(&y)), (a < b, a.cmp(&b)));
        if b > 0 {
            assert_eq!(x.checked_align_up(y), Some(Int::signed(a + (-a).rem_euclid(b))));
        }
    }
}

#[test]
fn stops_at_128_bits() {
    assert_eq!(Int::MAX.checked_add(Int::ONE), None);
    assert_eq!(Int::MIN.checked_sub(Int::ONE), None);
    assert_eq!(Int::MAX.checked_shl(Int::ONE), None);
    assert_eq!(Int::MAX.xor(Int::signed(-1)), Int::MIN);
    assert_eq!(Int::MIN.checked_add(Int::MAX), Some(Int::signed(-1)));
}

#[test]
fn bcd_digits_are_the_decimal_digits() {
    for raw in 0..=0xFFFFu32 {
        let decimal = format!("{raw:x}").parse::<u32>().ok();
        assert_eq!(Int::from(raw).is_bcd(), decimal.is_some());
        if let Some(decimal) = decimal {
            assert_eq!(Int::from(raw).decode_bcd(), decimal.into());
            assert_eq!(Int::from(decimal).to_bcd(), raw.into());
        }
    }
}
