//! The text of the ready-made layouts.
//!
//! Internal to Delbin: reach them as `builtin:NAME` or `delbin!(builtin = "NAME")`.
#![no_std]

macro_rules! formats {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!($name, ".delbin")))),*] };
}

/// Each layout's name and text, sorted by name.
#[doc(hidden)]
pub const ALL: &[(&str, &str)] = formats!["uimage-header"];
