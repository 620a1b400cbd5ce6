//! The runtime that generated code and the interpreter call, against the standard library and the `crc` crate.

use delbin::__private::*;

fn noise(len: usize) -> Vec<u8> {
    (0..len as u32).map(|index| (index.wrapping_mul(2_654_435_761) >> 13) as u8).collect()
}

/// Keeps what it is fed.
#[derive(Default)]
struct Tape(Vec<u8>);

impl Checksum for Tape {
    fn update(&mut self, bytes: &[u8]) {
        self.0.extend(bytes);
    }
}

#[test]
fn integers_of_each_width_and_order() {
    let bytes = noise(20);
    for (width, big) in (1..=16).flat_map(|width| [(width, false), (width, true)]) {
        let mut digits = bytes[3..3 + width].to_vec();
        if !big {
            digits.reverse();
        }
        let value = digits.iter().fold(0, |value, byte| value << 8 | u128::from(*byte));
        assert_eq!(load_u128(&bytes, 3, width, big), value);
        let unused = 128 - 8 * width;
        assert_eq!(load(&bytes, 3, width, big, true), Int::signed((value << unused) as i128 >> unused));

        let mut written = bytes.clone();
        written[3..3 + width].fill(0);
        store_u128(&mut written, 3, width, big, value);
        assert_eq!(written, bytes);
    }
}

#[test]
fn bits_keep_their_neighbours() {
    let mut bytes = [0xFF; 3];
    merge_u32(&mut bytes, 0, 3, true, (6, 0xF), 0xF2);
    assert_eq!(bytes, [0xFF, 0xFC, 0xBF]);
}

#[test]
fn outside_the_bytes_nothing_happens() {
    let mut bytes = [1, 2, 3];
    for start in [2, 3, 4, usize::MAX] {
        assert_eq!(load_u16(&bytes, start, 2, true), 0);
        store_u16(&mut bytes, start, 2, true, 9);
        fill(&mut bytes, start, usize::MAX, 9);
        copy(&mut bytes, start, &[9, 9]);
    }
    assert_eq!(bytes, [1, 2, 3]);
    assert!(view::<[u8; 4]>(&bytes).is_none() && view_mut::<[u8; 4]>(&mut bytes).is_none());
}

/// Compares one algorithm at lengths on both sides of each switch between back ends, whole and in pieces.
macro_rules! same_as_the_crc_crate {
    ($table:ident, $state:ident, $int:ty: $($algorithm:expr),*) => {$({
        const ALGORITHM: Algorithm<$int> = $algorithm;
        let (table, reference) = ($table::new(&ALGORITHM), crc::Crc::<$int>::new(&ALGORITHM));
        for len in [0, 1, 15, 16, 31, 32, 2047, 2048, 5000] {
            let data = noise(len);
            for piece in [7, 200, 5000] {
                let mut state = $state::new(&table);
                data.chunks(piece).for_each(|piece| state.update(piece));
                assert_eq!(state.finish(), u64::from(reference.checksum(&data)), "{} {len}", stringify!($algorithm));
            }
        }
    })*};
}

#[test]
fn crcs_on_every_back_end() {
    use crc::*;
    same_as_the_crc_crate!(Table8, State8, u8: CRC_3_GSM, CRC_5_USB, CRC_7_ROHC, CRC_8_SMBUS, CRC_8_MAXIM_DOW);
    same_as_the_crc_crate!(Table16, State16, u16:
        CRC_12_UMTS, CRC_15_CAN, CRC_16_ARC, CRC_16_MODBUS, CRC_16_CDMA2000, CRC_16_DECT_R, CRC_16_DNP,
        CRC_16_EN_13757, CRC_16_RIELLO, CRC_16_LJ1200, CRC_16_M17, CRC_16_NRSC_5, CRC_16_OPENSAFETY_A,
        CRC_16_OPENSAFETY_B, CRC_16_PROFIBUS, CRC_16_T10_DIF, CRC_16_TELEDISK, CRC_16_DDS_110, CRC_16_SPI_FUJITSU,
        Algorithm { poly: 0x2F15, init: 0x1234, ..CRC_16_XMODEM }, Algorithm { refout: false, ..CRC_16_RIELLO });
    same_as_the_crc_crate!(Table32, State32, u32:
        CRC_17_CAN_FD, CRC_24_BLE, CRC_31_PHILIPS, CRC_32_AIXM, CRC_32_AUTOSAR, CRC_32_BASE91_D, CRC_32_BZIP2,
        CRC_32_CD_ROM_EDC, CRC_32_CKSUM, CRC_32_ISCSI, CRC_32_ISO_HDLC, CRC_32_JAMCRC, CRC_32_MEF, CRC_32_XFER,
        Algorithm { init: 0x1234_5678, ..CRC_32_ISO_HDLC }, Algorithm { poly: 0x3258_3499, init: 5, ..CRC_32_ISCSI },
        Algorithm { poly: 0x3258_3499, ..CRC_32_BZIP2 }, Algorithm { poly: 0x3258_3498, ..CRC_32_BZIP2 });
    same_as_the_crc_crate!(Table64, State64, u64:
        CRC_40_GSM, CRC_64_ECMA_182, CRC_64_GO_ISO, CRC_64_MS, CRC_64_NVME, CRC_64_REDIS, CRC_64_WE, CRC_64_XZ,
        Algorithm { poly: 0x1235, init: 7, ..CRC_64_XZ }, Algorithm { poly: 0x1235, ..CRC_64_WE });
}

#[test]
fn units_span_pieces() {
    let data = noise(100_003);
    let mut padded = data.clone();
    padded.resize(100_008, 0);
    let sum: u128 = padded.as_chunks().0.iter().map(|unit| u128::from(u64::from_be_bytes(*unit))).sum();
    let xor = padded.as_chunks().0.iter().fold(0, |all, unit| all ^ u16::from_le_bytes(*unit));
    for piece in [1, 3, 4099, data.len()] {
        let mut both = Both(Fold::<8, false>::new(true), Fold::<2, true>::new(false));
        let (mut whole, mut partial) =
            (Words::<_, 4>::new(Tape::default()), Words::<_, 4>::new(Tape::default()));
        data.chunks(piece).for_each(|piece| Both(&mut both, &mut partial).update(piece));
        padded.chunks(piece).for_each(|piece| whole.update(piece));
        assert_eq!((both.0.finish(), both.1.finish()), (sum, xor.into()));
        assert_eq!(partial.into_inner().0.len(), 100_000);
        assert!(whole.into_inner().0.iter().eq(padded.chunks(4).flat_map(|word| word.iter().rev())));
    }
}

#[test]
fn masks_anywhere() {
    for (len, start) in [10, 64, 65, 300].into_iter().flat_map(|len| (0..len + 20).map(move |at| (len, at))) {
        let masks = [
            Mask { start, len: 4, keep: &[0x0F], put: &[0x50, 0xAA] },
            Mask { start: 100, len: 70, keep: &[], put: &[] },
        ];
        let mut whole = noise(500);
        let mut tape = Tape::default();
        feed_masked(&mut tape, &whole[10..10 + len], 10, &masks);
        let first = whole[start] & 0x0F | 0x50;
        whole[start..start + 4].copy_from_slice(&[first, 0xAA, 0, 0]);
        whole[100..170].fill(0);
        assert_eq!(tape.0, whole[10..10 + len], "{len} bytes, masked at {start}");
    }
}

/// Without `simd`, one short mask takes a path of its own.
#[test]
fn one_mask_in_a_crc() {
    let reference = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    for (start, put) in (0..90).flat_map(|start| [(start, [0; 4].as_slice()), (start, b"abcd")]) {
        let mut whole = noise(100);
        let mut state = State32::new(Fixed32::<32, 0x04C1_1DB7, 0xFFFF_FFFF, true, true, 0xFFFF_FFFF>);
        let mask = Mask { start, len: 4, keep: &[], put: if put[0] == 0 { &[] } else { put } };
        feed_masked(&mut state, &whole[10..80], 10, &[mask]);
        whole[start..start + 4].copy_from_slice(put);
        assert_eq!(state.finish(), u64::from(reference.checksum(&whole[10..80])), "masked at {start}");
    }
}

#[test]
fn text_ends_at_a_zero_or_its_fill() {
    assert_eq!(text(b"ab\0c", 0), Some("ab"));
    assert_eq!(text(b"a b  ", b' '), Some("a b"));
    assert_eq!(text(b"ab\xFF\xFF", 0xFF), Some("ab"));
    assert_eq!(text(b"ab\xFF", 0), None);
}

#[test]
fn utf16_is_that_of_the_standard_library() {
    let text = "a\u{7F}\u{80}é\u{7FF}\u{800}€\u{FFFF}\u{10000}😀\u{10FFFF}z";
    let units: Vec<_> =
        (0..=utf16_len(text.as_bytes())).map(|index| utf16_unit(text.as_bytes(), index)).collect();
    assert_eq!(units, text.encode_utf16().chain([0]).collect::<Vec<_>>());
}

#[test]
fn narrow_alignment_is_exact_alignment() {
    for (value, step) in (-9..9).flat_map(|value| (1..6).map(move |step| (value, step))) {
        assert_eq!(Some(align_up(value, step).into()), Int::from(value).checked_align_up(step.into()));
    }
}

#[test]
fn errors_show_the_values_that_fit() {
    const SITE: &Site = &Site(ErrorKind::ComputedMismatch, "crc", "it differs", true);
    let shown =
        |offset, expected, found| SITE.differs::<()>(offset, expected, found).unwrap_err().to_string();
    assert_eq!(shown(16, NONE, NONE), "E06003: `crc` at 0x10: it differs");
    assert_eq!(shown(NONE, 31, 42), "E06003: `crc`: it differs (expected 0x1F, found 0x2A)");
    assert_eq!(shown(NONE, 31, -1), "E06003: `crc`: it differs (expected 31, found -1)");
    assert_eq!(shown(1 << 32, 1, 1 << 64), "E06003: `crc`: it differs");
}

#[test]
fn warnings_keep_sixteen_and_count_the_rest() {
    let mut warnings = Warnings::default();
    for field in "a a b c d e f g h i j k l m n o p q r".split(' ') {
        assert!(cut(&mut Some(&mut warnings), WarningKind::ValueCut, field));
    }
    assert_eq!((warnings.len(), warnings.iter().count()), (18, 16));
    assert!(!cut(&mut None, WarningKind::ValueCut, "a"));
}
