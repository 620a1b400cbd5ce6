//! Results on standard output.

mod columns;
pub mod json;
mod json_writer;
mod keys;
pub mod layout;
pub mod table;
mod value;
