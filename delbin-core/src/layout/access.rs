//! How generated getters, setters and verifiers reach a type's fields.

use std::collections::BTreeMap;

use super::{Expr, FieldId, Program, Register, SectionId, Step, VariableId};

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
    /// The places of the type's members, and of their arms and elements.
    pub places: BTreeMap<FieldId, Place>,
    /// The value of each of the type's `let` members, after `locate`. `check` makes sure that one
    /// which needs no section has a value.
    pub lets: BTreeMap<FieldId, Program>,
    /// The setters.
    pub setters: Vec<Setter>,
    /// What setters share.
    pub refreshes: Vec<Refresh>,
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
    /// For a scalar, the number that it holds.
    pub value: Option<Expr>,
    /// For bytes, what follows shorter content; 0 if reading cannot know.
    pub fill: Expr,
    /// For bytes that hold a section and then fill, how many are the section.
    pub section_len: Option<Expr>,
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

/// A way to change a field. Its steps may read the registers of [`Accessors::locate`].
#[derive(Debug)]
pub struct Setter {
    /// The field or `let` that it is named after, and takes an argument for.
    pub name: FieldId,
    /// The field that it writes.
    pub target: FieldId,
    /// The inputs that say which element of each array around the field is meant, outermost first.
    pub indices: Vec<Register>,
    /// Refuses the argument, or else writes it.
    pub write: Vec<Step>,
    /// The start and length of all that `write` changes.
    pub written: Vec<(Expr, Expr)>,
    /// An index into [`Accessors::refreshes`], if anything depends on the field.
    pub refresh: Option<usize>,
    /// After refreshing or sealing: refuses an argument that has been overwritten.
    pub confirm: Vec<Step>,
}

/// What goes around a setter's write.
#[derive(Debug)]
pub struct Refresh {
    /// Checks all that `after` would mend, unless [`super::Programs::check`] of a view does.
    pub before: Program,
    /// Recomputes and checks what the write has touched.
    pub after: Program,
}

/// [`super::Programs::check_sections`], split around the arrival of the sections.
#[derive(Debug)]
pub struct Stream {
    /// Gives the registers and checksums that last until `finish`. It never fails.
    pub start: Vec<Step>,
    /// For each section: steps that take a piece and never fail, then checks of what has arrived.
    pub updates: BTreeMap<SectionId, [Vec<Step>; 2]>,
    /// The checks. They read no section.
    pub finish: Vec<Step>,
}
