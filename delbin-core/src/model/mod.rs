//! One struct with everything nested in it spelled out: what `check` makes, and `lower` turns into steps.
//!
//! It is two trees. The *shape* is what reading finds: [`Node`]s, each with its [`Rules`]. An [`Init`] says how
//! a node is built, and may hang *items* from an array: elements that building writes, and that reading takes for
//! instances of the array's repeated element.

mod elements;
mod init;
mod inputs;
mod placed;
mod query;
mod reads;
mod rules;
mod term;

use std::collections::HashMap;

pub(crate) use init::*;
pub(crate) use inputs::*;
pub(crate) use reads::*;
pub(crate) use rules::*;
pub(crate) use term::*;

pub(crate) use crate::ids::{ChecksumId, Id};
use crate::layout::{
    FieldId, Int, List, ListId, Scalar, Section, SectionId, Table, TypeId, Variable, VariableId, VariableType,
};
use crate::source::Span;

pub(crate) const ROOT: Id = Id::FIRST;

/// Who runs the programs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Target {
    /// Generated code: a method always has the inputs that it takes, and reading cannot warn.
    #[default]
    Rust,
    /// The same for a derive, which also encodes.
    Derive,
    /// The interpreter, which learns at run time what its caller gave.
    Interpreter,
}

#[derive(Default)]
pub(crate) struct Model {
    pub target: Target,
    /// In declared order, each before its members and items.
    pub nodes: Table<Id, Node>,
    pub rules: Table<Id, Rules>,
    pub inits: Table<Id, Init>,
    pub checksums: Table<ChecksumId, Checksum>,
    pub variables: Table<VariableId, Variable>,
    pub sections: Table<SectionId, Section>,
    /// The lists that it uses.
    pub lists: HashMap<ListId, List>,
    /// The fields whose whole initializer is the variable.
    pub holders: Table<VariableId, Vec<Id>>,
    /// The fields whose whole initializer is the section's size.
    pub size_fields: Table<SectionId, Vec<Id>>,
    /// The fields that hold all of the section.
    pub placements: Table<SectionId, Vec<Id>>,
    /// The fields that hold a slice of it.
    pub slices: Table<SectionId, Vec<Id>>,
    /// Where no field holds it whole: the slices that make up all of it, in order, if some do.
    pub tiles: Table<SectionId, Vec<Id>>,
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
    Parameter(VariableType),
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
