//! Every conformance case, through the macro.

mod case;

include!(concat!(env!("OUT_DIR"), "/conformance.rs"));
