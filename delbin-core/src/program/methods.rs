//! The programs behind the methods of a generated type.

use std::collections::{BTreeMap, BTreeSet};

use super::{Expr, Local, Needs, Program, Slice};
use crate::layout::{FieldId, SectionId, TypeId};

/// The programs of a type. Those that give a value give its size.
///
/// A view keeps a *frame* beside its bytes: what `structure` has found, for the programs that run after it.
#[derive(Debug, Default)]
pub struct Methods {
    /// The locals, scalar variables and sizes of sections that a view keeps.
    pub frame: Needs,
    /// For a view: refuses a variable of the frame that is outside its type.
    pub accept: Program,
    /// For a view: checks places, fixed fields, and the requirements that look only backward.
    pub structure: Program,
    /// For a view inside another type: finds the frame of bytes that have been checked.
    pub locate: Program,
    /// After `structure`, makes every other check that the bytes alone allow.
    pub check: Program,
    /// After `check`, makes the checks that need sections from outside.
    pub check_sections: Program,
    /// For a view: gives the size that `build` needs.
    pub measure: Program,
    /// After `measure`, writes every byte of an output of that size, and checks that it reads back.
    pub build: Program,
    /// For an owned type: `build` without what depends on a section or a checksum.
    pub unsealed: Program,
    /// For a derive: builds from an argument for each free member, and the inputs of `seal`.
    pub encode: Program,
    /// For a derive: writes an argument for each member. It never fails.
    pub pack: Program,
    /// For an owned type: builds from an argument for each of these members, as their setters take them.
    pub new: Option<(Program, Vec<FieldId>)>,
    /// Recomputes computed fields in place, and makes the other checks. It runs after `structure` if the flag is set.
    pub seal: (Program, bool),
    /// The getters of the type's members.
    pub getters: BTreeMap<FieldId, Getter>,
    /// Those of the text in bytes, and of the section in bytes that hold fill too.
    pub texts: BTreeMap<FieldId, Getter>,
    /// See `texts`.
    pub sections: BTreeMap<FieldId, Getter>,
    /// Each takes an argument for its field. A view's run after `check`.
    pub setters: BTreeMap<FieldId, Program>,
    /// The same for what lies in an array or a `match`.
    pub inner: Vec<InnerSetter>,
    /// The fields on which, or on a part of which, a place depends.
    pub placing: BTreeSet<FieldId>,
    /// What setters call.
    pub shared: Vec<Program>,
    /// How an owned type verifies sections that arrive in pieces, if it can.
    pub stream: Option<Stream>,
}

/// Sets the one of some fields that the indices and the data choose.
#[derive(Debug)]
pub struct InnerSetter {
    /// They have one type, and one argument serves for all.
    pub fields: Vec<FieldId>,
    /// The inputs that say which element of each array is meant, outermost first.
    pub indices: Vec<Local>,
    /// It runs where a setter would.
    pub program: Program,
}

/// Verifying through a source.
#[derive(Debug)]
pub struct Remote {
    /// For storage that can be read anywhere.
    pub anywhere: Pass,
    /// Whether the other is quicker for that too, where digests may overlap: it spares a walk, and hashes no more.
    pub prefers_forward: bool,
    /// For storage that only goes forward; or the field that is in the way of that.
    pub forward: Result<Pass, FieldId>,
}

/// A program that makes every check and gives the size, and what it has found then.
#[derive(Debug)]
pub struct Pass {
    /// The checks.
    pub program: Program,
    /// The fields in order, each with whether it is there.
    pub found: Vec<(FieldId, Expr, Found)>,
}

/// What verifying keeps of a field.
#[derive(Debug)]
pub enum Found {
    /// A scalar or a `let`.
    Number(Expr),
    /// A short array of bytes, or a struct of that owned type.
    Bytes(Slice, Option<TypeId>),
    /// Where any other array starts, and its bytes.
    Range(Expr, Expr),
}

/// Finds a field's value. It can fail only if it takes sections.
#[derive(Debug)]
pub struct Getter {
    /// Its result says whether the field is there.
    pub program: Program,
    /// What it gives then.
    pub value: Value,
}

/// What a getter gives.
#[derive(Debug)]
pub enum Value {
    /// A scalar.
    Number(Expr),
    /// That many bytes from that offset: of an array, or of a type that is owned.
    Bytes(Expr, Expr),
    /// The text in such bytes, before any of that fill.
    Text(Expr, Expr, Expr),
    /// A view of such bytes, with the variables and then the sizes of sections that its frame has.
    View(TypeId, Expr, Expr, Vec<Expr>),
    /// An array.
    Elements(Box<Elements>),
    /// The first of these arms whose condition holds.
    Choice(Vec<(FieldId, Expr, Value)>),
}

/// How to step through an array.
#[derive(Debug)]
pub struct Elements {
    /// Its first byte, the end of the room that its elements may read, and their number.
    pub bounds: [Expr; 3],
    /// Its bytes, if all elements have one size.
    pub len: Option<Expr>,
    /// The inputs of `element`: its first byte, its index, and the end of the room.
    pub inputs: [Local; 3],
    /// The locals of the array's getter that `element` changes, for the next element to go on from.
    pub memos: BTreeSet<Local>,
    /// Finds one element. Its result is the element's size. It may need locals of the array's getter.
    pub element: Getter,
}

/// `check_sections`, split around the arrival of the sections.
#[derive(Debug)]
pub struct Stream {
    /// The locals that last until `finish`.
    pub state: Vec<Local>,
    /// Defines them. It never fails.
    pub start: Program,
    /// For each section: a program that takes a piece and never fails.
    pub updates: BTreeMap<SectionId, Program>,
    /// For each section whose size a field holds: gives how many bytes are still to come. It never fails.
    pub remaining: BTreeMap<SectionId, Program>,
    /// Checks what has arrived so far.
    pub judge: Program,
    /// The checks. They read no section.
    pub finish: Program,
}
