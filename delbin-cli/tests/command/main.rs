//! The command, run as a user runs it.

mod addresses;
mod arguments;
mod c_export;
mod conformance;
mod elf;
mod extract;
mod holes;
mod inspect;
mod keys;
mod laws;
mod lists;
#[cfg(unix)]
mod manual;
mod messages;
mod outputs;
mod overwrite;
mod padding;
mod ready_made;
mod ready_made_lists;
mod real_tools;
mod records;
mod rust_files;
mod seal;
#[cfg(unix)]
mod signatures;
#[cfg(unix)]
mod signing_tools;
mod support;
mod variables;
mod warnings;
