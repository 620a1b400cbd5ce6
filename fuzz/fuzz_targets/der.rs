//! Reads any bytes as an ECDSA signature in DER, and compares with the `der` crate's reading.
#![no_main]

use delbin::__private::read_der;
use der::Decode;
use der::asn1::UintRef;

/// R and S at full width, if the bytes are strict DER and then zeros.
fn theirs(data: &[u8], width: usize) -> Option<Vec<u8>> {
    let (numbers, after) = Vec::<UintRef<'_>>::from_der_partial(data).ok()?;
    let numbers: [_; 2] = numbers.try_into().ok()?;
    let mut raw = Vec::new();
    for digits in numbers.map(|number| number.as_bytes()) {
        raw.extend(vec![0; width.checked_sub(digits.len())?].iter().chain(digits));
    }
    after.iter().all(|byte| *byte == 0).then_some(raw)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for width in [32, 48] {
        let mut raw = vec![0; 2 * width];
        assert_eq!(read_der(data, &mut raw).map(|()| raw), theirs(data, width));
    }
});
