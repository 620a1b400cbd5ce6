//! The command, run as a user runs it.

mod addresses;
mod arguments;
mod c_export;
mod conformance;
mod elf;
mod extract;
mod holes;
mod inspect;
mod laws;
mod lists;
#[cfg(unix)]
mod manual;
mod outputs;
mod overwrite;
mod ready_made;
mod ready_made_lists;
mod real_tools;
mod records;
mod seal;
mod support;
mod variables;
mod warnings;
