//! Every conformance case, through the macro.

mod case;

delbin_suites::cases!("../data/conformance");
