//! What a node's type and attributes say of reading it, with names resolved.

use std::sync::Arc;

use super::Term;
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
    /// For a branch or an arm.
    pub condition: Option<Term>,

    /// For a `let` that uses `@find`: whether it is there.
    pub found: Option<Term>,
    pub placeholder: Option<Literal>,
    pub requirements: Vec<Requirement>,
    /// `None` for a node that is no field.
    pub kind: Option<Kind>,
    /// The type of a `let`.
    pub result: Option<Scalar>,
    /// The values of a closed enum.
    pub allowed: Option<Arc<[Range]>>,

    pub overlay: bool,
    /// Whether it takes all the room that it is given.
    pub greedy: bool,
}

impl Rules {
    /// Whether the data decides its presence or its byte order.
    pub fn chooses(&self) -> bool {
        self.condition.is_some() || self.big.is_some() || self.own_big.is_some()
    }
}

pub(crate) enum Terminator {
    /// The value of an element.
    Value(Term),
    Bytes(Arc<[u8]>),
}

pub(crate) struct Requirement {
    pub holds: Term,
    /// Whether it is written as comparisons, whose sides then mean something to its reader.
    pub compares: bool,
    /// Whether it is a `@warn`.
    pub warns: bool,
    pub why: Arc<str>,
    pub span: Span,
}
