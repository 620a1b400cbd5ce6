//! The command, run as a user runs it.

mod arguments;
mod c_export;
mod conformance;
mod inspect;
mod laws;
#[cfg(unix)]
mod manual;
mod outputs;
mod overwrite;
mod ready_made;
mod real_tools;
mod records;
mod rust_files;
mod seal;
mod support;
mod variables;
mod warnings;
