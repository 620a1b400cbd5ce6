//! The manual's Rust examples, as doctests. `tests/pages` runs its layouts.
#![cfg(doctest)]

#[doc = include_str!("../../../docs/api.md")]
mod api {}

#[doc = include_str!("../../../docs/errors.md")]
mod errors {}

#[doc = include_str!("../../../docs/from-0.1.md")]
mod from_0_1 {}

#[doc = include_str!("../../../docs/guide.md")]
#[allow(rustdoc::invalid_codeblock_attributes, reason = "the command's tests save the blocks with `file=`")]
mod guide {}

#[doc = include_str!("../../../docs/signatures.md")]
mod signatures {}

#[doc = include_str!("../../../README.md")]
mod readme {}

#[doc = include_str!("../../../docs/storage.md")]
mod storage {}
