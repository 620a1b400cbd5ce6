//! Programs: all that a back end needs to know. Generated code is these steps in Rust; the interpreter runs them.
//!
//! Expressions are pure and total, and whatever reads, writes or fails is a step. A program first checks that
//! what it touches is in bounds, so outside them a back end need only stay safe.

mod fold;
mod methods;
pub(crate) mod narrow;
mod needs;
#[cfg(feature = "debug")]
mod print;
pub(crate) mod simplify;
pub(crate) mod undo;
#[cfg(feature = "debug")]
mod validate;

use std::sync::Arc;
use std::thread::LocalKey;

pub use fold::*;
pub use methods::*;
pub use needs::*;

use crate::diagnostic::Code;
pub use crate::ids::LocalId;
use crate::layout::{
    Algorithm, Constants, FieldId, KeyForm, Leaf, MAX_INPUT, Range, SectionId, Tree, VariableId,
};

/// An expression in a step.
pub type Expr = Tree<Operand>;

/// Steps, and the value that they give.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// What to do, in order.
    pub steps: Vec<Step>,
    /// Evaluated after the steps.
    pub result: Option<Expr>,
    /// What it takes from outside.
    pub needs: Needs,
}

/// An action, and the field that its errors name.
#[derive(Clone, Debug)]
pub struct Step {
    /// The field concerned.
    pub field: FieldId,
    /// What to do.
    pub action: Action,
}

/// Something that a program keeps, from the step that defines it to the end of that step's block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Local {
    /// Its number.
    pub id: LocalId,
    /// The field that it is named after.
    pub field: FieldId,
    /// The rest of its name, such as `start`.
    pub role: &'static str,
    /// What it holds.
    pub holds: Holds,
}

/// The type of a [`Local`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holds {
    /// A number.
    Number(Range),
    /// A checksum being computed.
    Running(Algorithm),
    /// That many bytes: a finished hash, a signature or a public key.
    Hash(u64),
    /// Up to that many bytes, as they were before a write.
    Saved(u64),
    /// An error that waits for its turn, or none.
    Error,
}

/// What a step does. One that defines a local which is defined already changes it.
#[derive(Clone, Debug)]
pub enum Action {
    /// Defines a local. One that is no number starts blank.
    Let(Local, Expr),
    /// Changes a number.
    Set(Local, Expr),
    /// Defines a local as the stored number.
    Read(Local, Origin, Slot),
    /// Defines a local as what looking through some data finds.
    Scan(Local, Scan),
    /// Stores the low bits of the value: in the slot, or in that many of its bits from that one up.
    Write(Slot, Option<(u32, u32)>, Expr),
    /// Writes a byte into each of the struct's own bytes in the slice.
    Fill(Slice, Expr),
    /// Copies bytes, never the struct's own, to an offset.
    Copy(Expr, Slice),
    /// Starts a checksum. The condition says whether a sum's units are big-endian.
    Open(Local, Expr),
    /// Feeds the same bytes, read once, to several checksums. Only the struct's own bytes have masks.
    Feed(Vec<Local>, Slice, Vec<Mask>),
    /// Ends a checksum, and defines its result.
    Close(Local, Local),
    /// Defines a local as a public key, and then zeros.
    PublicKey(Local, VariableId, KeyForm),
    /// Defines a local as a signature as it is stored, and then zeros. It is all zeros if the signer fails.
    Sign(Local, Box<Signing>),
    /// Makes the output that is being built end there, up to the end of the block.
    Shrink(Expr),
    /// From storage: defines a local as these bytes, and then zeros. Those that a patch holds come from that.
    /// The last patch may be the [`Origin::Chunk`] of a whole [`Action::Next`], which then stays as it is.
    Fetch(Local, Slice, Vec<Patch>),
    /// From storage: makes [`Origin::Chunk`] some of the first of these bytes; with the flag, all that fit.
    Next(Slice, Vec<Patch>, bool),
    /// After a failed [`Action::Try`]: keeps its error, unless the local has one.
    Catch(Local),
    /// Fails with the local's error, if it has one.
    Raise(Local),
    /// Makes a check.
    Check(Box<Check>),
    /// Runs the steps if the condition is not zero.
    If(Expr, Vec<Step>),
    /// Repeats the steps until [`Action::BreakUnless`]. The local is the index for the `[]` in paths.
    Loop(Local, Vec<Step>),
    /// Leaves the innermost loop if the condition is zero.
    BreakUnless(Expr),
    /// Runs the first steps, and if they fail the second. With the flag, it then fails as they did.
    Try(Vec<Step>, Vec<Step>, bool),
    /// Keeps some of the struct's own bytes in a local.
    Save(Local, Slice),
    /// Puts them back.
    Restore(Local),
    /// Runs one of [`Methods::shared`].
    Call(usize),
    /// Shows the step's field. It is present, and comes after its parent.
    Visit(Box<Visit>),
}

/// A question about data of any length. Its answer is of no use if the data is out of bounds.
#[derive(Clone, Debug)]
pub enum Scan {
    /// Whether two slices are equal.
    Same(Slice, Slice),
    /// Whether each byte of the slice is that value.
    Filled(Slice, Expr),
    /// The number of UTF-16 units in a variable or a member that is text.
    Utf16Len(Origin),
    /// One of those units, or 0 past their end.
    Utf16Unit(Origin, Expr),
    /// One of the numbers in an array's argument, counted through all its dimensions.
    Element(FieldId, Expr),
    /// A member that is a number, in the range of its Rust type.
    Member(Member),
    /// From storage: whether the caller's provider computes that algorithm at all.
    Offers(Algorithm),
    /// From storage: whether it computes only one checksum at a time.
    IsSingle,
    /// Whether the slice holds that signature, and then only zeros.
    Verifies(Box<Signing>, Slice),
}

/// Bytes of storage that have been fetched already, so that they are never read twice.
#[derive(Clone, Debug)]
pub struct Patch {
    /// Where they are in storage.
    pub start: Expr,
    /// The bytes.
    pub bytes: Slice,
}

/// What is signed, and how the signature is stored.
#[derive(Clone, Debug)]
pub struct Signing {
    /// The key.
    pub key: VariableId,
    /// The parts of the message.
    pub message: Vec<Slice>,
    /// Whether ECDSA is in DER.
    pub is_der: bool,
    /// The size of the groups in which it is turned around.
    pub reversed: u64,
}

/// A member of one item of a list. Past the list's end it is zero or empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    /// The list.
    pub list: VariableId,
    /// The item's number.
    pub item: Expr,
    /// The member's number.
    pub index: usize,
}

/// A condition, and what to do if it is false.
#[derive(Clone, Debug)]
pub struct Check {
    /// Not zero if all is well.
    pub holds: Expr,
    /// The error, or for [`Effect::Warn`] the warning.
    pub code: Code,
    /// What is wrong if it fails, to follow the field's path and a colon.
    pub why: Arc<str>,
    /// What follows from failing.
    pub effect: Effect,
    /// What was compared.
    pub evidence: Evidence,
    /// The field's offset in the input, when reading.
    pub offset: Option<Expr>,
}

/// What follows from a failed check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// An error in a place, after which no step may run.
    Stop,
    /// An expression has no value, so no step may run.
    Fault,
    /// An error in a value. Later steps are still safe, so an inspection may go on.
    Invalid,
    /// An error, or in a lossy build this warning.
    Cut(Code),
    /// A warning.
    Warn,
}

/// The numbers that go with an error. Of two, the expected one is first.
#[derive(Clone, Debug)]
pub enum Evidence {
    /// There are none.
    None,
    /// The value that is refused.
    Found(Expr),
    /// The same for a variable, which the error names in place of a field.
    Variable(VariableId, Expr),
    /// Counts or sizes, best shown in decimal.
    Sizes(Expr, Expr),
    /// Values, best shown in hexadecimal.
    Values(Expr, Expr),
    /// Bytes.
    Bytes(Slice, Slice),
    /// Fields that follow each other, with their sizes, and the bytes left for them. The error is about the first
    /// that does not fit.
    Run(Vec<(FieldId, u64)>, Expr),
}

/// What a field holds, and where.
#[derive(Clone, Debug)]
pub enum Visit {
    /// A struct, a `match`, or an array that is not bytes, at that offset. Members follow, then [`Visit::End`].
    Begin(Expr),
    /// The members are over, and took that many bytes.
    End(Expr),
    /// A scalar's slot and value. The members of `bits` follow it, with no [`Visit::End`].
    Scalar(Slot, Expr),
    /// An array of `u8` without its terminator, and what follows shorter content in it.
    Bytes(Slice, u8),
    /// A `let`, and its value if it has one.
    Let(Option<Expr>),
}

/// Where an integer is stored, and how.
#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    /// Its first byte.
    pub start: Expr,
    /// Its bytes, 1 to 16.
    pub width: Expr,
    /// Not zero if it is big-endian.
    pub big: Expr,
    /// Whether it is two's complement.
    pub signed: bool,
}

/// Some bytes.
#[derive(Clone, Debug, PartialEq)]
pub struct Slice {
    /// Whose they are.
    pub origin: Origin,
    /// The first.
    pub start: Expr,
    /// How many.
    pub len: Expr,
}

impl Slice {
    pub(crate) fn own(start: &Expr, len: &Expr) -> Self {
        Self { origin: Origin::Own, start: start.clone(), len: len.clone() }
    }

    pub(crate) fn whole(origin: Origin) -> Self {
        let len = match &origin {
            Origin::Constant(bytes) => Expr::int(bytes.len()),
            _ => Expr::leaf(Operand::Len(origin.clone())),
        };
        Self { origin, start: Expr::int(0), len }
    }

    pub(crate) fn first(&self, len: &Expr) -> Self {
        Self { len: len.clone(), ..self.clone() }
    }

    pub(crate) fn after(&self, skipped: &Expr) -> Self {
        Self { origin: self.origin.clone(), start: self.start.plus(skipped), len: self.len.minus(skipped) }
    }
}

/// Where bytes come from.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// The input being read, or the output being built.
    Own,
    /// A section.
    Section(SectionId),
    /// A variable of text or bytes; for its length, also a list.
    Variable(VariableId),
    /// A member of text or bytes.
    Member(Box<Member>),
    /// The new value of a field; or for the type itself, a piece of a section.
    Argument(FieldId),
    /// What [`Action::Next`] has given. Its offsets are those in storage, where it starts at this local.
    Chunk(Box<Local>),
    /// A constant.
    Constant(Arc<[u8]>),
    /// A finished hash.
    Hash(Box<Local>),
}

/// Bytes that a checksum reads as something else: byte `i` as `byte & keep[i] | put[i]`, where both
/// lists go on with zeros.
#[derive(Clone, Debug, PartialEq)]
pub struct Mask {
    /// The first byte, in the input.
    pub start: Expr,
    /// How many.
    pub len: Expr,
    /// The bits that stay.
    pub keep: Vec<u8>,
    /// The bits that are set.
    pub put: Vec<u8>,
}

/// What an expression reads.
#[derive(Clone, Debug, PartialEq)]
pub enum Operand {
    /// A local number.
    Local(Local),
    /// A scalar variable, and the range of its Rust type.
    Variable(VariableId, Range),
    /// The scheme of a key, as a `u8`.
    Scheme(VariableId),
    /// The new value of a field that is a number, and the range of its Rust type.
    Argument(FieldId, Range),
    /// The number of bytes in an origin, or of numbers in an argument; at most [`MAX_INPUT`].
    Len(Origin),
    /// For the interpreter: whether the caller gave this section or variable.
    Given(Origin),
}

impl Local {
    /// The values of a number.
    pub fn range(self) -> Range {
        let Holds::Number(range) = self.holds else { unreachable!("only a number has a range") };
        range
    }

    pub(crate) fn value(self) -> Expr {
        Expr::leaf(Operand::Local(self))
    }
}

impl Leaf for Operand {
    fn range(&self) -> Range {
        match self {
            Operand::Local(local) => local.range(),
            Operand::Variable(_, range) | Operand::Argument(_, range) => *range,
            Operand::Len(_) => Range::up_to(MAX_INPUT),
            Operand::Given(_) => Range::BOOL,
            Operand::Scheme(_) => Range::of_bits(8, false),
        }
    }

    fn constants() -> &'static LocalKey<Constants<Self>> {
        thread_local!(static CONSTANTS: Constants<Operand> = Constants::default());
        &CONSTANTS
    }
}
