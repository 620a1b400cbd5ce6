//! Drives the code that `delbin!` generates for any layout through one interface.
//!
//! The macros of `delbin-suites` call [`module`]. The crate that uses them depends on `delbin`
//! and on this crate, and finds an [`Adapter`] named `ADAPTER` in the module.

mod stored;
mod value;
mod values;
mod writer;

use std::collections::BTreeMap;

pub use delbin_core::layout::{Int, Literal};
pub use stored::{Medium, Stored, Verified, stored};
pub use value::Value;
pub use writer::{compile, derived_module, module};

/// What generated code does with the main struct of one layout.
pub struct Adapter {
    /// The layout.
    pub source: &'static str,
    /// `build`, or with the flag its lossy form.
    pub build: fn(&Inputs, bool) -> Outcome<Built>,
    /// `unsealed`, for a struct of constant size.
    pub unsealed: Option<Builder>,
    /// `parse`, then every getter. A member whose getter lacks an input or fails is left out.
    pub read: Reader,
    /// The same after `parse_unverified`, or for a struct of constant size after `from_bytes`.
    pub read_unverified: Reader,
    /// `parse`, then `verify`.
    pub verify: fn(&[u8], &Inputs) -> Outcome<()>,
    /// `parse`, then `verifier()`, fed each section in turn in pieces of that size.
    pub verify_in_pieces: Option<PieceVerifier>,
    /// The same verifier, given only an empty piece of each section.
    pub start_in_pieces: Option<PieceStarter>,
    /// For the derive: decodes the bytes with no check, then calls `encode`.
    pub encode: Option<Encoder>,
    /// Recomputes the computed fields in place.
    pub seal: fn(&mut [u8], &Inputs) -> Outcome<()>,
    /// Each setter, by the path of its field.
    pub setters: &'static [(&'static str, Setter)],
}

/// See [`Adapter::unsealed`].
pub type Builder = fn(&Inputs) -> Outcome<Vec<u8>>;
/// See [`Adapter::read`].
pub type Reader = fn(&[u8], &Inputs) -> Outcome<Value>;
/// See [`Adapter::verify_in_pieces`].
pub type PieceVerifier = fn(&[u8], &Inputs, usize) -> Outcome<()>;
/// See [`Adapter::start_in_pieces`]. It gives the outcome of each call.
pub type PieceStarter = fn(&[u8], &Inputs) -> Outcome<Vec<Outcome<()>>>;
/// See [`Adapter::encode`].
pub type Encoder = fn(&[u8], &Inputs) -> Outcome<Vec<u8>>;
/// Takes [`Value::Int`] for any scalar (a float's bits), [`Value::Bytes`] for bytes and for a struct, and
/// [`Value::List`] for other arrays.
pub type Setter = fn(&mut [u8], &Value, &Inputs) -> Outcome<()>;

/// What a call gives.
pub type Outcome<T> = Result<T, Failure>;

/// Why a call failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// Generated code returned this error.
    #[allow(missing_docs)]
    Error { code: &'static str, field: &'static str, offset: Option<usize>, message: String },
    /// Rust would not compile the call: an input is missing, or outside its Rust type.
    Untyped,
}

/// What building gives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Built {
    /// The bytes.
    pub bytes: Vec<u8>,
    /// The code and the field of each warning of a lossy build.
    pub warnings: Vec<(&'static str, &'static str)>,
}

/// Variables, sections and lists, by their names in the layout.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    /// A `bool` is 0 or 1, and a float is its bits.
    pub variables: BTreeMap<String, Literal>,
    /// One that a call does not read may be left out.
    pub sections: BTreeMap<String, Vec<u8>>,
    /// The members of an item are its variables and sections.
    pub lists: BTreeMap<String, Vec<Inputs>>,
}
