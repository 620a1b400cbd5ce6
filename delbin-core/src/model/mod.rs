//! One struct with everything nested in it spelled out: what `check` makes, and `lower` turns into steps.

mod inputs;
mod query;
mod reads;
mod rules;
mod term;

use std::collections::HashMap;

pub(crate) use inputs::*;
pub(crate) use reads::*;
pub(crate) use rules::*;
pub(crate) use term::*;

use crate::layout::{FieldId, Int, Scalar, Section, SectionId, TypeId, Variable, VariableId};
use crate::source::Span;

/// An index into [`Model::nodes`].
pub(crate) type Id = usize;
pub(crate) const ROOT: Id = 0;

#[derive(Default)]
pub(crate) struct Model {
    /// In declared order, each before its members.
    pub nodes: Vec<Node>,
    /// What is said of each node.
    pub rules: Vec<Rules>,
    pub checksums: Vec<Checksum>,
    pub variables: Vec<Variable>,
    pub sections: Vec<Section>,
    /// The variables and sections that callers do not give, sorted. Only records from a section use them.
    pub unasked_variables: Vec<VariableId>,
    pub unasked_sections: Vec<SectionId>,
    /// For each variable, the fields whose whole initializer it is.
    pub holders: Vec<Vec<Id>>,
    /// For each section, the fields whose whole initializer is its size.
    pub size_fields: Vec<Vec<Id>>,
    /// For each section, the fields that hold all of it.
    pub placements: Vec<Vec<Id>>,
    /// For each section, the fields that hold a slice of it.
    pub slices: Vec<Vec<Id>>,
    /// For each section that no field holds whole: the slices that make up all of it, in order, if some do.
    pub tiles: Vec<Vec<Id>>,
    /// The quantities that are the same in every value.
    pub facts: HashMap<(Quantity, Id), Int>,
}

pub(crate) struct Node {
    pub path: String,
    pub span: Span,
    /// What the layout calls it. A node that is no field there has its parent's.
    pub field: FieldId,
    pub parent: Option<Id>,
    /// The sibling before it.
    pub previous: Option<Id>,
    /// The first node that is not inside it.
    pub end: Id,
    /// The innermost element that stands for many and holds it, or is it.
    pub repeated: Option<Id>,
    /// The branch of its own struct that it stands in.
    pub guard: Option<Id>,
    /// The innermost branch, arm or element that decides whether it is there; it may be one itself.
    pub condition: Option<Id>,
    /// Whether it is part of a list element that reading cannot tell from the others.
    pub build_only: bool,
    /// Whether its struct's `@size` is computed from it, and so cannot limit it.
    pub precedes_size: bool,
    pub order: Order,
    pub form: Form,
}

pub(crate) enum Form {
    Scalar {
        scalar: Scalar,
        shift: Option<u32>,
        members: Vec<Id>,
    },
    Struct {
        of: Option<TypeId>,
        members: Vec<Id>,
        /// The order that its own `@endian` gives.
        order: Order,
    },
    /// The last of the elements stands for all that no list names.
    Array {
        elements: Vec<Id>,
        ending: Ending,
        cstr: bool,
    },
    Match {
        arms: Vec<Id>,
    },
    Let,
    Parameter(Scalar),
    Require,
    /// One branch of an `if`, with the first branch and the one before it.
    Branch {
        first: Id,
        before: Option<Id>,
    },
    /// Already reported; its size is unknown.
    Broken,
}

/// How an array's length is found.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    Counted,
    Open,
    Until,
    Terminated,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    /// Big-endian if set.
    Known(bool),
    /// That quantity says.
    Dynamic(Quantity, Id),
}

impl Order {
    pub fn big(self) -> Term {
        match self {
            Order::Known(big) => Term::int(big),
            Order::Dynamic(quantity, id) => quantity.of(id),
        }
    }
}
