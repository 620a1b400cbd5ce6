//! The steps that build and check a type. Generated code is these steps in Rust; the interpreter runs them.
//!
//! A program first checks that what it touches is in bounds, so a back end need only stay safe, not be
//! right, outside them. An expression that fails ends the program with an error at the step's field.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::thread::LocalKey;

use super::{Algorithm, Constants, Expr, FieldId, Leaf, Op, Place, Range, SectionId, VariableId};
use crate::diagnostic::Code;

/// The programs of a type.
#[derive(Debug, Default)]
pub struct Programs {
    /// Gives the size that `build` needs. Touches no bytes.
    pub measure: Program,
    /// Writes every byte of an output that has the measured size, and checks that it reads back.
    pub build: Program,
    /// For an owned type: `build` without what depends on a section or a checksum.
    pub unsealed: Program,
    /// Checks places, fixed fields, and the requirements that look only backward. Gives the size.
    pub structure: Program,
    /// Makes every check that the bytes alone allow. Gives the size.
    pub check: Program,
    /// After `check`, makes the checks that need sections from outside. Gives the size.
    pub check_sections: Program,
    /// Recomputes computed fields in place, and makes the other checks. Gives the size.
    pub seal: Program,
    /// Runs [`Action::Visit`] on each field in order, until a place is invalid. Gives the size.
    pub visit: Program,
    /// For the interpreter: warns of what is doubtful in bytes that have been checked.
    pub advise: Program,
    /// The same for bytes that sealing has changed, if that differs.
    pub advise_sealed: Option<Program>,
    /// For the interpreter: warns of fields that the given variables and sections would not build.
    pub compare: Program,
    /// For a derive: builds from an argument for each free member, and the inputs of `seal`.
    pub encode: Program,
}

/// Steps, and the value that they give.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// What to do, in order.
    pub steps: Vec<Step>,
    /// Evaluated after the steps.
    pub result: Option<Expr>,
}

/// An action, and the field that its errors name.
#[derive(Clone, Debug)]
pub struct Step {
    /// The field concerned.
    pub field: FieldId,
    /// What to do.
    pub action: Action,
}

/// A local integer. Its number is unique in its program, and counts up from 0 with those of digests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Register {
    /// Its number.
    pub id: usize,
    /// The values that it can hold.
    pub range: Range,
}

/// A checksum being computed, numbered like a register.
pub type DigestId = usize;

/// What a step does.
#[derive(Clone, Debug)]
pub enum Action {
    /// Gives a register its first value, for the rest of the enclosing block.
    Let(Register, Expr),
    /// Changes a register.
    Set(Register, Expr),
    /// Runs the steps if the condition is not zero.
    If(Expr, Vec<Step>),
    /// Repeats the steps until [`Action::BreakUnless`]. The step's field is an array's element, and the
    /// register holds its index, which stands for the `[]` in paths.
    Loop(Register, Vec<Step>),
    /// Leaves the innermost loop if the condition is zero.
    BreakUnless(Expr),
    /// Makes a check.
    Check(Box<Check>),
    /// Writes the low bits of the value.
    Store(Slot, Expr),
    /// Writes `byte` into `len` bytes from `start`.
    #[allow(missing_docs)]
    Fill { start: Expr, len: Expr, byte: Expr },
    /// Copies bytes, never the struct's own, to `start`.
    #[allow(missing_docs)]
    Copy { start: Expr, from: Slice },
    /// Starts a checksum. The condition says whether a sum's units are big-endian.
    Open(DigestId, Algorithm, Expr),
    /// Feeds the same bytes, read once, to several checksums. Only the struct's own bytes have masks.
    Feed(Vec<DigestId>, Slice, Vec<Mask>),
    /// Ends a checksum. A hash becomes [`Origin::Digest`]; anything else is put in the register, as by
    /// `Let`. A CRC that was not fed whole words fails with [`Code::InvalidRange`] and [`PARTIAL_WORD`].
    Close(DigestId, Option<Register>),
    /// Shows the step's field. It is present, and comes after its parent.
    Visit(Box<Visit>),
}

/// Why closing a CRC fails.
pub const PARTIAL_WORD: &str = "the CRC's data is not a whole number of words";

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
    /// What was compared; evaluated only to report.
    pub evidence: Evidence,
    /// The field's offset in the input, when reading; evaluated only to report.
    pub offset: Option<Expr>,
}

/// What follows from a failed check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// An error after which no step may run.
    Stop,
    /// An error in a value. Later steps are still safe, so an inspection may go on.
    Invalid,
    /// An error, or in a lossy build this warning.
    Cut(Code),
    /// A warning.
    Warn,
}

/// The two sides of a check.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Evidence {
    None,
    /// The value that is refused.
    Found(Expr),
    /// Counts or sizes, best shown in decimal.
    Sizes {
        expected: Expr,
        found: Expr,
    },
    /// Values, best shown in hexadecimal.
    Values {
        expected: Expr,
        found: Expr,
    },
    Bytes {
        expected: Slice,
        found: Slice,
    },
}

/// What a field holds, and where.
#[derive(Clone, Debug)]
pub enum Visit {
    /// A struct, a `match`, or an array that is not bytes: members follow, then [`Visit::End`]. The
    /// expression is its offset in the input.
    Begin(Expr),
    /// The members are over. The expression is the number of bytes taken.
    End(Expr),
    /// A scalar. The members of `bits` follow it, with no [`Visit::End`].
    #[allow(missing_docs)]
    Scalar { slot: Slot, value: Expr },
    /// An array of `u8`, without its terminator; and for [`Action::Fill`] after a shorter value, the byte.
    #[allow(missing_docs)]
    Bytes { slice: Slice, fill: u8 },
    /// A `let`. Its value may fail or need a missing input, which does not end the visit.
    Let(Expr),
}

/// Where an integer is stored.
#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    /// Its first byte.
    pub start: Expr,
    /// Its bytes, 1 to 16.
    pub width: Expr,
    /// Not zero if it is big-endian.
    pub big: Expr,
    /// The lowest bit and the number of bits, if it is only a part of those bytes.
    pub bits: Option<(u32, u32)>,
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

/// Where bytes come from.
#[derive(Clone, Debug, PartialEq)]
pub enum Origin {
    /// The input being read, or the output being built.
    Own,
    /// A section.
    Section(SectionId),
    /// A variable of text or bytes.
    Variable(VariableId),
    /// The new value of a field; or with the field 0, a piece of a section.
    Argument(FieldId),
    /// A constant.
    Constant(Arc<[u8]>),
    /// A finished hash.
    Digest(DigestId),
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
    /// A register.
    Register(Register),
    /// A scalar variable, and its range.
    Variable(VariableId, Range),
    /// The new value of a field that is a number. With an index, one of its numbers, counted through all
    /// its dimensions.
    Argument(FieldId, Option<Expr>, Range),
    /// The number of bytes in an origin, or of numbers in an argument; at most [`super::MAX_INPUT`].
    Len(Origin),
    /// For the interpreter: 1 if the caller gave this section or variable, else 0.
    Given(Origin),
    /// The integer in a slot that has no `bits`, sign-extended if the flag is set.
    Load(Origin, Slot, bool),
    /// 1 if two slices are equal, else 0.
    Same(Slice, Slice),
    /// 1 if each byte of the slice is that value, else 0.
    Filled(Slice, Expr),
    /// The number of UTF-16 units in a text variable.
    Utf16Len(VariableId),
    /// One UTF-16 unit of a text variable, or 0 past its end.
    Utf16Unit(VariableId, Expr),
}

impl Leaf for Operand {
    fn range(&self) -> Range {
        match self {
            Operand::Register(Register { range, .. })
            | Operand::Variable(_, range)
            | Operand::Argument(.., range) => *range,
            Operand::Len(_) | Operand::Utf16Len(_) => Range::up_to(super::MAX_INPUT),
            Operand::Load(_, slot, signed) => {
                Range::of_bits(8 * slot.width.range().high.low().clamp(1, 16) as u32, *signed)
            }
            Operand::Same(..) | Operand::Filled(..) | Operand::Given(_) => Range::BOOL,
            Operand::Utf16Unit(..) => Range::of_bits(16, false),
        }
    }

    fn constants() -> &'static LocalKey<Constants<Self>> {
        thread_local!(static CONSTANTS: Constants<Operand> = Constants::default());
        &CONSTANTS
    }

    fn children(&self) -> Vec<&Expr> {
        match self {
            Operand::Load(_, slot, _) => vec![&slot.start, &slot.width, &slot.big],
            Operand::Same(a, b) => vec![&a.start, &a.len, &b.start, &b.len],
            Operand::Filled(slice, byte) => vec![&slice.start, &slice.len, byte],
            Operand::Utf16Unit(_, index) | Operand::Argument(_, Some(index), _) => vec![index],
            _ => Vec::new(),
        }
    }
}

/// What steps and expressions take from outside.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    /// Variables.
    pub variables: BTreeSet<VariableId>,
    /// Sections, whether for their bytes or only their size.
    pub sections: BTreeSet<SectionId>,
    /// The variables and sections that are used if they are given.
    pub optional: Vec<Origin>,
    /// Registers that are read.
    pub registers: BTreeSet<Register>,
    /// Whether a checksum is computed.
    pub checksums: bool,
}

impl Program {
    /// What running it takes.
    pub fn needs(&self) -> Needs {
        let mut needs = Needs::default();
        needs.program(self);
        needs
    }
}

impl Needs {
    /// Adds what a program needs.
    pub fn program(&mut self, program: &Program) {
        self.steps(&program.steps);
        self.exprs(&program.result);
    }

    /// Adds what it takes to find a field, and to step through its elements.
    pub fn place(&mut self, place: &Place) {
        self.exprs([&place.present, &place.start, &place.len, &place.big]);
        self.exprs(place.arguments.iter().chain(&place.value).chain(&place.section_len).chain([&place.fill]));
        if let Some(elements) = &place.elements {
            self.exprs([&elements.count, &elements.limit]);
            self.program(&elements.step);
        }
    }

    /// Adds what an expression needs.
    pub fn expr(&mut self, expr: &Expr) {
        let Op::Select(condition, yes, no) = expr.op() else {
            expr.operands().into_iter().for_each(|operand| self.expr(operand));
            return if let Op::Leaf(leaf) = expr.op() {
                self.leaf(leaf)
            };
        };
        self.under(condition, |needs| needs.expr(yes));
        self.expr(no);
    }

    /// Adds what `add` needs, except for an input that the condition makes sure of.
    fn under(&mut self, condition: &Expr, add: impl FnOnce(&mut Self)) {
        let was_needed = match condition.op() {
            Op::Leaf(Operand::Given(Origin::Variable(id))) => self.variables.contains(id),
            Op::Leaf(Operand::Given(Origin::Section(id))) => self.sections.contains(id),
            _ => true,
        };
        self.expr(condition);
        add(self);
        match (condition.op(), was_needed) {
            (Op::Leaf(Operand::Given(Origin::Variable(id))), false) => _ = self.variables.remove(id),
            (Op::Leaf(Operand::Given(Origin::Section(id))), false) => _ = self.sections.remove(id),
            _ => {}
        }
    }

    fn leaf(&mut self, leaf: &Operand) {
        match leaf {
            Operand::Argument(..) => {}
            Operand::Given(origin) => self.optional.push(origin.clone()),
            Operand::Register(register) => _ = self.registers.insert(*register),
            Operand::Variable(id, _) | Operand::Utf16Len(id) | Operand::Utf16Unit(id, _) => {
                self.variables.insert(*id);
            }
            Operand::Len(origin) | Operand::Load(origin, ..) | Operand::Filled(Slice { origin, .. }, _) => {
                self.origin(origin);
            }
            Operand::Same(a, b) => [a, b].into_iter().for_each(|slice| self.origin(&slice.origin)),
        }
    }

    fn origin(&mut self, origin: &Origin) {
        match origin {
            Origin::Section(id) => _ = self.sections.insert(*id),
            Origin::Variable(id) => _ = self.variables.insert(*id),
            _ => {}
        }
    }

    fn exprs<'a>(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn slice(&mut self, slice: &Slice) {
        self.origin(&slice.origin);
        self.exprs([&slice.start, &slice.len]);
    }

    /// Adds what steps need.
    pub fn steps(&mut self, steps: &[Step]) {
        for step in steps {
            match &step.action {
                Action::Let(_, value) | Action::Set(_, value) | Action::BreakUnless(value) => {
                    self.expr(value)
                }
                Action::If(condition, body) => self.under(condition, |needs| needs.steps(body)),
                Action::Loop(_, body) => self.steps(body),
                Action::Check(check) => {
                    self.exprs(check.offset.iter().chain([&check.holds]));
                    match &check.evidence {
                        Evidence::None => {}
                        Evidence::Found(found) => self.expr(found),
                        Evidence::Sizes { expected, found } | Evidence::Values { expected, found } => {
                            self.exprs([expected, found]);
                        }
                        Evidence::Bytes { expected, found } => {
                            self.slice(expected);
                            self.slice(found);
                        }
                    }
                }
                Action::Store(slot, value) => self.exprs([&slot.start, &slot.width, &slot.big, value]),
                Action::Fill { start, len, byte } => self.exprs([start, len, byte]),
                Action::Copy { start, from } => {
                    self.expr(start);
                    self.slice(from);
                }
                Action::Open(_, _, big) => {
                    self.checksums = true;
                    self.expr(big);
                }
                Action::Feed(_, slice, masks) => {
                    self.slice(slice);
                    self.exprs(masks.iter().flat_map(|mask| [&mask.start, &mask.len]));
                }
                Action::Close(..) => {}
                Action::Visit(visit) => match &**visit {
                    Visit::Begin(value) | Visit::End(value) | Visit::Let(value) => self.expr(value),
                    Visit::Scalar { slot, value } => self.exprs([&slot.start, &slot.width, &slot.big, value]),
                    Visit::Bytes { slice, .. } => self.slice(slice),
                },
            }
        }
    }
}
