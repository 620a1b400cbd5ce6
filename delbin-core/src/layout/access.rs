//! How generated getters, setters and verifiers reach a type's fields.

use std::collections::BTreeMap;

use super::{Algorithm, DigestId, Expr, FieldId, Int, Program, Register, SectionId, Step, VariableId};

/// The getters and setters of a type.
#[derive(Debug, Default)]
pub struct Accessors {
    /// Finds the fields of bytes that have been checked, and gives the size. The registers of its
    /// outermost block, and its inputs, are what the expressions below read.
    pub locate: Program,
    /// The variables, all scalars, that `locate`, the places and the `lets` read.
    pub variables: Vec<VariableId>,
    /// The sections whose sizes `locate` and the places read.
    pub sections: Vec<SectionId>,
    /// The places of the type's members, of their arms and elements, and of all that has a setter.
    pub places: BTreeMap<FieldId, Place>,
    /// The value of each of the type's `let` members, after `locate`. `check` makes sure that one
    /// which needs no section has a value.
    pub lets: BTreeMap<FieldId, Program>,
    /// The setters.
    pub setters: Vec<Setter>,
    /// Programs that recompute and check what a setter's write has touched.
    pub refreshes: Vec<Program>,
    /// How an owned type verifies sections that arrive in pieces, if it can.
    pub stream: Option<Stream>,
}

/// Where a field is.
#[derive(Debug)]
pub struct Place {
    /// Not zero if it is there.
    pub present: Expr,
    /// Its first byte.
    pub start: Expr,
    /// A scalar's bytes, an array's without its terminator, or all that a struct may read.
    pub len: Expr,
    /// Not zero if it is big-endian.
    pub big: Expr,
    /// For a struct that is not owned, its own [`Accessors::variables`], then the sizes of its sections.
    pub arguments: Vec<Expr>,
    /// For an array, its elements.
    pub elements: Option<Elements>,
}

/// How to step through an array.
#[derive(Debug)]
pub struct Elements {
    /// How many there are.
    pub count: Expr,
    /// The end of the room that they may read.
    pub limit: Expr,
    /// Whether all have one size.
    pub uniform: bool,
    /// The inputs of `step`: the element's first byte, its index, and the limit.
    pub inputs: [Register; 3],
    /// Finds one element, so that its [`Place`] can be evaluated, and gives its size.
    pub step: Program,
}

/// A way to change a field.
#[derive(Debug)]
pub struct Setter {
    /// The field or `let` that it is named after.
    pub name: FieldId,
    /// The field that it writes.
    pub target: FieldId,
    /// For a `let`: the target is `scale * value + bias`, where `scale` is 1 or -1.
    pub transform: Option<(i8, Int)>,
    /// For bytes that may be shorter than the field, what goes after them.
    pub fill: u8,
    /// For a placed section, the field that holds its size.
    pub size_field: Option<FieldId>,
    /// The index in [`Accessors::refreshes`] to run after the write, if anything depends on it.
    pub refresh: Option<usize>,
}

/// [`super::Programs::check_sections`], split around the arrival of the sections.
#[derive(Debug)]
pub struct Stream {
    /// For each section whose size a field holds: that field, and its value.
    pub sizes: Vec<(SectionId, FieldId, Expr)>,
    /// The checksums that cover sections.
    pub digests: Vec<StreamDigest>,
    /// The checks. They close the digests, and read only the sizes of sections.
    pub finish: Program,
}

/// A checksum over sections that arrive in pieces.
#[derive(Debug)]
pub struct StreamDigest {
    /// What [`Stream::finish`] calls it.
    pub id: DigestId,
    /// The field that holds it.
    pub field: FieldId,
    /// How it is computed.
    pub algorithm: Algorithm,
    /// Whether a sum's units are big-endian.
    pub big: bool,
    /// What it covers, in order.
    pub parts: Vec<StreamPart>,
}

/// A part of what a streamed checksum covers. Its expressions read no register from outside.
#[derive(Debug)]
pub enum StreamPart {
    /// Steps that feed it bytes which are at hand.
    Known(Vec<Step>),
    /// A section's bytes from one offset to another, or to its end.
    Section(SectionId, Expr, Option<Expr>),
}
