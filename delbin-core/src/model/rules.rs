//! What a node's type, attributes and initializer say, with names resolved.

use std::sync::Arc;

use super::{Piece, Term};
use crate::layout::{Kind, Literal, Range, Scalar};
use crate::source::Span;

#[derive(Default)]
pub(crate) struct Rules {
    pub at: Option<Term>,
    pub align: Option<Term>,
    pub size: Option<Term>,
    pub big: Option<Term>,
    /// The attributes of its struct.
    pub own_size: Option<Term>,
    pub own_align: Option<Term>,
    pub own_big: Option<Term>,
    /// An array's length, or the bytes of `uint(n)`.
    pub length: Option<Term>,
    pub terminator: Option<Terminator>,
    /// For an element: whether it is the last.
    pub until: Option<Term>,
    /// For a branch, an arm, or an optional element.
    pub condition: Option<Term>,
    /// The fill of gaps, of its struct's gaps, and of what its initializer leaves; `None` is 0.
    pub gap: Option<Term>,
    pub own_gap: Option<Term>,
    pub rest: Option<Term>,
    /// The value of a scalar, a `let` or a parameter.
    pub value: Option<Term>,
    pub content: Content,
    /// What its initializer uses, and where it is.
    pub uses: Uses,
    pub initializer: Option<Span>,
    /// Conditions under which its initializer shifts too far.
    pub shifts: Vec<Term>,
    /// What must hold for no bit of a number that is packed beside a checksum to be lost.
    pub packed: Vec<Term>,
    /// Whether a literal of an outer struct gives its value; for an arm, one that it does not take.
    pub from_literal: bool,
    pub placeholder: Option<Literal>,
    pub requirements: Vec<Requirement>,
    /// `None` for a node that is no field.
    pub kind: Option<Kind>,
    /// The type of a `let`.
    pub result: Option<Scalar>,
    /// The values of a closed enum.
    pub allowed: Option<Arc<[Range]>>,
    /// Whether its initializer is a `@default`.
    pub default: bool,
    /// In a build-only element: the array's repeated element has the same initializer.
    pub has_twin: bool,
    pub overlay: bool,
    /// Whether it takes all the room that it is given.
    pub greedy: bool,
    /// For an arm: its `match` has an initializer that it cannot take.
    pub unsuited: bool,
}

/// What an expression uses, which decides its field's kind and how its value is cut.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Uses {
    pub variable: bool,
    /// A size, a checksum or a field.
    pub computed: bool,
    pub checksum: bool,
    pub complement: bool,
}

impl Uses {
    pub fn add(&mut self, other: Uses) {
        self.variable |= other.variable;
        self.computed |= other.computed;
        self.checksum |= other.checksum;
        self.complement |= other.complement;
    }
}

/// What an array is given.
#[derive(Clone, Default)]
pub(crate) enum Content {
    /// The listed elements, if any.
    #[default]
    Listed,
    /// The repeated element's own value: that many times, or throughout.
    Repeated(Option<Term>),
    Bytes(Piece, Flavour),
    /// The 16 bytes of a number, with its first three groups little-endian if the flag is set.
    Uuid(Term, bool),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Flavour {
    Text,
    Binary,
    /// Constant elements; an array of variable length may hold more.
    List,
    /// The array must have just this length.
    Exact,
    Placed,
}

pub(crate) enum Terminator {
    /// The value of an element.
    Value(Term),
    Bytes(Arc<[u8]>),
}

pub(crate) struct Requirement {
    pub holds: Term,
    /// Whether it is a `@warn`.
    pub warns: bool,
    pub why: Arc<str>,
    pub span: Span,
}
