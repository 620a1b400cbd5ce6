//! Cases in the same form for what only generated code has: its integer types, getters and setters.

mod case;

include!(concat!(env!("OUT_DIR"), "/cases.rs"));
