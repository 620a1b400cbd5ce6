//! Cases in the same form for what only generated code has: its integer types, getters and setters.

mod case;

delbin_suites::cases!("cases");
