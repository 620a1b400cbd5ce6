//! Pairs of functions that must have the same instructions.
#![no_std]
#![no_main]

delbin::delbin! {
    bits Mode: u8 { on: bool; level: u3; }
    struct Plain { mode: Mode; little: u32; big: u32 @endian(big); short: i16; }
}

type Bytes = [u8; Plain::SIZE];

macro_rules! pairs {
    ($($name:literal: $(($($argument:ident: $type:ty),*))? $(-> $result:ty)?, $generated:expr, $by_hand:expr;)*) => {
        #[unsafe(no_mangle)]
        fn _start() {$({
            #[unsafe(export_name = concat!("generated_", $name))]
            fn generated(plain: &mut Plain $($(, $argument: $type)*)?) $(-> $result)? {
                $generated(plain $($(, $argument)*)?)
            }

            #[unsafe(export_name = concat!("by_hand_", $name))]
            fn by_hand(bytes: &mut Bytes $($(, $argument: $type)*)?) $(-> $result)? {
                $by_hand(bytes $($(, $argument)*)?)
            }

            core::hint::black_box((generated as *const (), by_hand as *const ()));
        })*}
    };
}

use probes as _;

pairs! {
    "get_little": -> u32, Plain::little, |b: &Bytes| u32::from_le_bytes([b[1], b[2], b[3], b[4]]);
    "get_big": -> u32, Plain::big, |b: &Bytes| u32::from_be_bytes([b[5], b[6], b[7], b[8]]);
    "get_signed": -> i16, Plain::short, |b: &Bytes| i16::from_le_bytes([b[9], b[10]]);
    "get_bits": -> u8, |plain: &Plain| plain.mode().level(), |b: &Bytes| (b[0] >> 1) & 7;
    "set_little": (value: u32), |plain: &mut Plain, value| plain.set_little(value).unwrap(),
        |b: &mut Bytes, value: u32| b[1..5].copy_from_slice(&value.to_le_bytes());
    "set_big": (value: u32), |plain: &mut Plain, value| plain.set_big(value).unwrap(),
        |b: &mut Bytes, value: u32| b[5..9].copy_from_slice(&value.to_be_bytes());
    "set_bit": (value: bool), |plain: &mut Plain, value| plain.set_mode_on(value).unwrap(),
        |b: &mut Bytes, value: bool| b[0] = b[0] & !1 | u8::from(value);
}
