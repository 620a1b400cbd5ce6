//! The names of all that is generated, in Rust and in C. Released spellings never change.

pub mod c;
pub mod case;
mod form;
mod inner;
mod members;
mod remote;
mod rust;
mod scope;

pub use form::{Form, is_filled};
pub use inner::{Inner, Lack};
pub use members::{Choice, Getter, Setter};
pub use remote::RemoteApi;
pub use rust::*;
pub use scope::Unique;
