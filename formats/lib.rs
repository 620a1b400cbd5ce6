//! The text of the ready-made layouts.
//!
//! Internal to Delbin: reach them as `builtin:NAME` or `delbin!(builtin = "NAME")`.
#![no_std]

macro_rules! formats {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!($name, ".delbin")))),*] };
}

/// Each layout's name and text, sorted by name.
#[doc(hidden)]
pub const ALL: &[(&str, &str)] = formats![
    "android-boot",
    "dfu-suffix",
    "esp32-image",
    "esp32-secure-boot",
    "gpt",
    "gpt-entry",
    "lpc-vectors",
    "mcuboot",
    "mcuboot-signed",
    "mcuboot-slot",
    "png",
    "png-chunk",
    "rp2040-boot2",
    "stm32mp1",
    "uboot-env",
    "uboot-env-be",
    "uboot-env-redundant",
    "uboot-env-redundant-be",
    "uf2",
    "uf2-block",
    "uimage",
    "uimage-header",
    "uimage-multi",
    "zigbee-ota",
];
