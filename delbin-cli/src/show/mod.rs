//! Results on standard output.

mod columns;
pub mod formats;
mod inputs;
pub mod json;
mod json_writer;
mod keys;
pub mod layout;
pub mod table;
mod value;

/// An item's doc comment, with that between its lines.
fn docs(item: &delbin_core::layout::Item, between: &str) -> String {
    item.docs.iter().map(|line| line.trim()).collect::<Vec<_>>().join(between)
}
