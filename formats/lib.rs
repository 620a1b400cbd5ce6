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
    "android-boot-v4",
    "cpio",
    "dfu-suffix",
    "dfuse",
    "esp32-app",
    "esp32-image",
    "esp32-otadata",
    "esp32-partitions",
    "esp32-secure-boot",
    "fip",
    "gpt",
    "gpt-disk",
    "gpt-entry",
    "lpc-vectors",
    "matter-ota",
    "mcuboot",
    "mcuboot-signed",
    "mcuboot-slot",
    "nrf5-settings",
    "png",
    "png-chunk",
    "rp2040-boot2",
    "stm32mp1",
    "uboot-env",
    "uboot-env-be",
    "uboot-env-redundant",
    "uboot-env-redundant-be",
    "uboot-environment",
    "uf2",
    "uf2-block",
    "uf2-image",
    "uimage",
    "uimage-header",
    "uimage-multi",
    "zigbee-ota",
];
