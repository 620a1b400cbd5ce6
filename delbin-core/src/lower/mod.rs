//! A model to steps.
//!
//! Each [`Quantity`] has one definition for building and reading alike. It is emitted when first needed,
//! into the block of the loop that its node belongs to. Nothing is nested under a condition: what may be
//! absent is computed all the same, with its checks and failures switched off.

mod accessors;
mod advice;
mod anchors;
mod arguments;
mod arrays;
mod bounds;
mod budget;
mod computed;
mod coverage;
mod cycles;
mod derive;
mod digests;
mod engine;
mod followers;
mod groups;
mod overlap;
mod places;
mod plan;
mod programs;
mod read;
mod readback;
mod scalars;
mod schedule;
mod sections;
mod setters;
mod stream;
mod terms;
mod visit;
mod write;

use std::collections::{BTreeSet, HashMap, HashSet};

pub(crate) use advice::compared_variables;
pub(crate) use budget::Budget;
pub(crate) use programs::{Job, survey};
pub(crate) use scalars::{accepted, cut};
pub(crate) use schedule::Schedule;

use crate::diagnostic::{Reported, Sink};
use crate::layout::{DigestId, Expr, Int, Register, Step, VariableId};
use crate::model::{ChecksumId, Id, Model, Quantity};

type Key = (Quantity, Id);
type Flow<T = ()> = Result<T, Stop>;

enum Stop {
    Reported,
    /// This quantity, which is being defined, depends on itself, and must come from the content instead.
    Break(Key),
}

impl From<Reported> for Stop {
    fn from(_: Reported) -> Self {
        Stop::Reported
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// Reading, to learn what is constant and what is wrong. The steps are thrown away.
    Survey,
    /// Values come from initializers.
    Plan,
    /// Values come from the bytes.
    Read,
}

/// The steps of the program or of one loop, and what they have computed.
#[derive(Default)]
struct Block {
    element: Option<Id>,
    steps: Vec<Step>,
    known: HashMap<Key, Expr>,
    /// In reading a build back: what the other of planning and reading has computed.
    aside: HashMap<Key, Expr>,
    /// Checksums, each with the field whose masks it was computed under.
    digests: HashMap<(ChecksumId, Option<Id>), (DigestId, Option<Register>)>,
}

/// How a program differs from plain reading.
#[derive(Clone, Copy, Default)]
struct Options {
    /// Places have been checked already.
    trusted: bool,
    /// Each field checks its own bounds, so that all before the end can be shown.
    visiting: bool,
    /// The bytes have just been built: the real variables and sections are at hand.
    built: bool,
    /// What was built is being checked with the sections that reading finds in it.
    rereading: bool,
    /// Second views of bytes are checked later, once computed fields are written.
    views_wait: bool,

    /// Fields are held against the inputs that they were built from.
    comparing: bool,
    /// There are no sections.
    unsealed: bool,
    /// The sizes of sections are about to be written.
    sealing: bool,
    /// What `@sealing()` is.
    changing: bool,
    /// The interpreter runs it.
    interpreted: bool,
}

struct Lowering<'m> {
    model: &'m Model,
    schedule: &'m Schedule,
    sink: &'m mut Sink,
    budget: &'m mut Budget,
    mode: Mode,
    options: Options,
    /// The program's block, then those of the open loops.
    blocks: Vec<Block>,
    /// For each register and digest: whether it differs between the elements of an array.
    varying: Vec<bool>,
    /// The quantities being defined, outermost first, and the same as a set.
    stack: Vec<Key>,
    pending: HashSet<Key>,
    /// How deep the definitions and terms being lowered are.
    depth: usize,
    /// In building: the quantities that the content gives.
    from_content: HashSet<Key>,
    /// In a setter: the variable that the new value stands for, and the field that takes it.
    setting: Option<(VariableId, Id)>,
    /// The only variables that the caller has, if it lacks some.
    variables: Option<BTreeSet<VariableId>>,

    /// In a survey: the constants found, and the rooms already reported as too small.
    learned: HashMap<Key, Int>,
    overfull: HashSet<Id>,
    /// The computed field whose initializer is being evaluated.
    computing: Option<Id>,
    streaming: Option<stream::Streaming>,
}
