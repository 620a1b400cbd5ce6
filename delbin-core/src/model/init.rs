//! How a node is built.

use super::{Id, Piece, Term};
use crate::layout::{Int, Meaning, Range, Scalar, VariableId};
use crate::source::Span;

#[derive(Default)]
pub(crate) struct Init {
    /// Where the initializer is, and the struct in which it is written.
    pub span: Option<Span>,
    pub owner: Option<Id>,
    /// The value of a scalar, a `let` or a parameter.
    pub value: Option<Term>,
    pub content: Content,
    /// For an array: the listed elements from the first optional one on.
    ///
    /// ```text
    /// tags: [u8; ..] = [1, 2 if ${X}, 3];    // 1 is named; 2 and 3 are items
    /// ```
    pub items: Vec<Id>,
    /// Whether it is a *run*: an item that is an array of the rounds of a `for`, or of the one or none of its `if`.
    ///
    /// ```text
    /// xs: [u8; ..] = [i for i in 0..4 if i != 2];    // a run of four runs, each of one byte or none
    /// ```
    pub is_run: bool,
    /// The length that `@pad` gives its bytes.
    pub padded: Option<Term>,
    /// The size of the groups in which `@reverse` turns its bytes around.
    pub reversed: Option<u64>,
    pub signature: Option<Box<Signature>>,
    /// For an item: whether it is written.
    pub condition: Option<Term>,
    /// The fill of gaps, of its struct's gaps, and of what its initializer leaves; `None` is 0.
    pub gap: Option<Term>,
    pub own_gap: Option<Term>,
    pub rest: Option<Term>,
    pub uses: Uses,
    /// Conditions under which it shifts too far.
    pub shifts: Vec<Term>,
    /// What must hold for no bit of a number that is packed beside a checksum to be lost.
    pub packed: Vec<Term>,
    /// Whether it is a `@default`.
    pub default: bool,
    /// Whether a literal of an outer struct gives the value; for an arm, one that it does not take.
    pub from_literal: bool,
    /// For an arm: its `match` has an initializer that it cannot take.
    pub unsuited: bool,
}

impl Init {
    /// The byte that fills what its initializer leaves, if that is constant.
    pub fn constant_rest(&self) -> Option<u8> {
        self.rest.as_ref().map_or(Some(0), |fill| Some(fill.constant()?.low() as u8))
    }
}

/// A `@sign`. The field's content is a digest over all that it may sign, so that planning sees what it covers.
pub(crate) struct Signature {
    pub key: VariableId,
    /// Its `@when`.
    pub applies: Term,
    /// The conditions that choose what is signed, each with the parts of that.
    pub messages: Vec<(Term, Vec<Piece>)>,
    pub is_der: bool,
    /// The size of the groups in which it is turned around.
    pub reversed: u64,
}

impl Signature {
    pub fn conditions(&self) -> impl Iterator<Item = &Term> {
        self.messages.iter().map(|(condition, _)| condition).chain([&self.applies])
    }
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

    /// The values that may be cut to a scalar without a word.
    pub fn accepted(self, scalar: Scalar, is_constant: bool) -> Range {
        if self.checksum && scalar.cuts_checksums() {
            return Range::ANY;
        }
        let (mut range, all_set) = (scalar.range(), Int::mask(scalar.bits));
        if matches!(scalar.meaning, Meaning::Coded(_) | Meaning::Bool) {
            return range;
        }
        if self.complement {
            range.low = all_set.xor((-1).into());
        }
        if is_constant && !self.variable {
            range.high = all_set;
        }
        range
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
    /// It may be shorter than the array, and is never cut.
    Whole,
    Placed,
}

pub(crate) fn encode_units(units: &[Int], width: usize, big: bool) -> impl Iterator<Item = u8> {
    let byte =
        move |unit: &Int, index: usize| unit.low().to_le_bytes()[if big { width - 1 - index } else { index }];
    units.iter().flat_map(move |unit| (0..width).map(move |index| byte(unit, index)))
}
