//! Expressions over a model's fields, which mean the same in building and in reading.

use std::sync::Arc;
use std::thread::LocalKey;

use super::{ChecksumId, Id};
use crate::layout::{
    Algorithm, Constants, Fault, Int, KeyForm, Leaf, MAX_INPUT, Range, SectionId, Tree, VariableId,
};
use crate::source::Span;

pub(crate) type Term = Tree<Atom>;

/// A number that each node has. Unless it says otherwise, it assumes that the node's parent is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quantity {
    /// Whether it is there.
    Here,
    /// Whether it and all that holds it are there.
    Present,
    /// For a branch or an arm: whether none before it was taken. For an element: whether none ended the array.
    Undecided,
    /// Where the sibling before it ends, in its parent.
    Cursor,
    /// Its first byte in its parent.
    Offset,
    /// Its first byte in the input.
    Start,
    /// Its `@size` as a field, and as a struct.
    Declared,
    OwnSize,
    /// The bytes of its value.
    Size,
    /// The bytes that it takes: `Declared` or else `Size`, and 0 if it is not there.
    Room,
    /// For a struct: where its furthest member ends.
    Extent,
    /// The bytes that it may take.
    Available,
    /// For an array: its elements, those asked for by its type, and the bytes before any terminator.
    Count,
    Length,
    Body,
    /// For an array: the size of each element. It is of use only as a constant.
    Stride,
    /// For an element: its index.
    Index,
    /// For a listed element or a run: how many elements building takes from it.
    Elements,
    /// For a round of a run: the elements of the rounds before it; and for any element, its number in its array.
    Before,
    Position,
    /// For an array: what that search of it has counted, and the value that it has picked.
    Matches(u32),
    Picked(u32),
    /// Whether its `@endian` as a field, and as a struct, is `big`.
    Big,
    OwnBig,
    /// Checks, whose value is 0: its `Declared`, its `OwnSize` and its `Size` lie inside the input.
    Bounded,
    Enclosed,
    Fits,
    /// For the first of the fields that are fetched from storage together: the number of their block.
    Kept,
    /// For a scalar being built: what is stored.
    Planned,
    /// For a scalar being read: the same.
    Stored,
}

impl Quantity {
    /// What a local that holds it is called, after its field.
    pub fn role(self) -> &'static str {
        use Quantity::*;
        match self {
            Here | Present => "is_there",
            Undecided => "is_open",
            Cursor | Offset => "offset",
            Start => "start",
            Declared | OwnSize | Size | Room | Extent | Stride => "size",
            Available | Bounded | Enclosed | Fits => "room",
            Count | Length | Elements | Before | Matches(_) => "count",
            Body => "len",
            Index | Position | Kept => "index",
            Big | OwnBig => "is_big",
            Planned | Stored | Picked(_) => "value",
        }
    }
    pub fn of(self, id: Id) -> Term {
        Term::leaf(Atom::Of(self, id))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Atom {
    Of(Quantity, Id),
    /// A scalar field.
    Value(Id, Range),
    /// A scalar inside arrays, with each array's repeated element and the index to give it, outermost first.
    Item(Id, Range, Arc<[(Id, Term)]>),
    /// The sum of a quantity over each instance of these nodes.
    Total(Quantity, Arc<[Id]>),
    /// The bytes left in a node's parent from the node's `Cursor` or `Offset`; or its `Available`.
    Remaining(Quantity, Id),
    Variable(VariableId, Range),
    /// The length of a variable that is text, bytes or a list, or of a member of a list's item.
    Len(Data),
    Member(Member, Range),
    /// The elements that a search has counted, or for a first one whether there is one.
    Matches(Arc<Search>),
    /// The value of the element that it has found.
    Picked(Arc<Search>),
    /// The items of a list that meet a condition: the number of that search, the list's length, and the condition.
    Tally(u32, Arc<[Term; 2]>),
    /// The number of the item that this search of a list is testing.
    Tested(u32),
    /// Whether the variable has a value.
    Given(VariableId),
    /// Whether existing bytes are being changed.
    Sealing,
    /// Whether bytes are being made from inputs.
    Building,
    Utf16Len(Data),
    Utf16Unit(Data, Term),
    /// The length of a key's signature in DER, and the longest that it can be.
    DerLen(VariableId, Term),
    SectionLen(SectionId),
    /// A checksum that is a number.
    Checksum(ChecksumId, Range),
    /// Whether two pieces are equal.
    Same(Arc<[Piece; 2]>),
    /// It has no value.
    Fail(Fault),
    /// Stands for a mistake that has been reported.
    Unknown,
}

impl Leaf for Atom {
    fn range(&self) -> Range {
        use Quantity::*;
        match self {
            Atom::Value(_, range)
            | Atom::Item(_, range, _)
            | Atom::Variable(_, range)
            | Atom::Member(_, range)
            | Atom::Checksum(_, range) => *range,
            Atom::Picked(search) => search.range(),
            Atom::Of(Here | Present | Big | OwnBig, _)
            | Atom::Same(_)
            | Atom::Given(_)
            | Atom::Sealing
            | Atom::Building => Range::BOOL,
            Atom::Remaining(..) | Atom::Unknown => Range::of_bits(64, true),
            Atom::Fail(_) => Range::up_to(0),
            Atom::Utf16Unit(..) => Range::of_bits(16, false),
            _ => Range::up_to(MAX_INPUT),
        }
    }

    fn failing(fault: Fault) -> Option<Self> {
        Some(Atom::Fail(fault))
    }

    fn fault(&self) -> Option<Fault> {
        if let Atom::Fail(fault) = self { Some(*fault) } else { None }
    }

    fn constants() -> &'static LocalKey<Constants<Self>> {
        thread_local!(static CONSTANTS: Constants<Atom> = Constants::default());
        &CONSTANTS
    }

    fn children(&self) -> Vec<&Term> {
        match self {
            Atom::Item(_, _, indices) => indices.iter().map(|(_, index)| index).collect(),
            Atom::Utf16Unit(data, index) => data.term().into_iter().chain([index]).collect(),
            Atom::Len(data) | Atom::Utf16Len(data) => Vec::from_iter(data.term()),
            Atom::Member(member, _) => vec![&member.item],
            Atom::DerLen(_, longest) => vec![longest],
            Atom::Matches(search) | Atom::Picked(search) => {
                let index = if let Goal::At(index) = &search.goal { Some(index) } else { None };
                search.cases.iter().flat_map(|case| [&case.holds, &case.value]).chain(index).collect()
            }
            Atom::Tally(_, terms) => terms.iter().collect(),
            Atom::Same(pieces) => pieces.iter().flat_map(|piece| [&piece.start, &piece.len]).collect(),
            _ => Vec::new(),
        }
    }
}

impl Atom {
    /// The variable or the list that it takes.
    pub fn variable(&self) -> Option<VariableId> {
        match self {
            Atom::Variable(id, _) | Atom::Member(Member { list: id, .. }, _) => Some(*id),
            Atom::Len(data) | Atom::Utf16Len(data) | Atom::Utf16Unit(data, _) => data.variable(),
            _ => None,
        }
    }
}

/// A member of one item of a list.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Member {
    pub list: VariableId,
    pub item: Term,
    pub index: usize,
}

/// A walk over the elements of an array.
#[derive(Debug, PartialEq)]
pub(crate) struct Search {
    /// Tells it from the model's other searches.
    pub number: u32,
    pub array: Id,
    pub goal: Goal,
    /// One for each node that stands for elements.
    pub cases: Vec<Case>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Goal {
    Count,
    First,
    At(Term),
}

#[derive(Debug, PartialEq)]
pub(crate) struct Case {
    pub element: Id,
    pub holds: Term,
    pub value: Term,
}

impl Search {
    pub fn range(&self) -> Range {
        self.cases.iter().map(|case| case.value.range()).reduce(Range::hull).unwrap_or(Range::BOOL)
    }
}

/// Some bytes of `data`. `len` fails if they are not all inside it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Piece {
    pub data: Data,
    pub start: Term,
    pub len: Term,
    /// The bounds of a slice, where written.
    pub bounds: Option<Box<[Option<Bound>; 2]>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bound {
    pub offset: Term,
    /// If it is a field's edge: the first node after that edge.
    pub node: Option<Id>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Data {
    Constant(Arc<[u8]>),
    /// Integers of that many bytes, in the byte order of that node.
    Units(Arc<[Int]>, usize, Id),
    Variable(VariableId),
    Section(SectionId),
    Node(Id),
    Digest(ChecksumId),
    Member(Member),
    PublicKey(VariableId, KeyForm),
    /// That byte, as often as is asked for. Only a checksum takes it.
    Filler(u8),
}

impl Data {
    pub fn variable(&self) -> Option<VariableId> {
        match self {
            Data::Variable(id) | Data::Member(Member { list: id, .. }) | Data::PublicKey(id, _) => Some(*id),
            _ => None,
        }
    }

    pub fn node(&self) -> Option<Id> {
        if let Data::Node(id) = self { Some(*id) } else { None }
    }

    pub fn section(&self) -> Option<SectionId> {
        if let Data::Section(id) = self { Some(*id) } else { None }
    }

    fn term(&self) -> Option<&Term> {
        self.member().map(|member| &member.item)
    }

    pub fn member(&self) -> Option<&Member> {
        if let Data::Member(member) = self { Some(member) } else { None }
    }
}

impl Piece {
    pub fn whole(data: Data, len: Term) -> Self {
        Self { data, start: Term::int(0), len, bounds: None }
    }

    /// All of a variable or a member.
    pub fn given(data: Data) -> Self {
        Self::whole(data.clone(), Term::leaf(Atom::Len(data)))
    }

    /// A part that is known to lie inside it.
    pub fn part(&self, start: &Term, len: Term) -> Self {
        let start = self.start.plus(start);
        let bounds = [start.clone(), start.plus(&len)].map(|offset| Some(Bound { offset, node: None }));
        Self { data: self.data.clone(), start, len, bounds: Some(Box::new(bounds)) }
    }

    /// An array's bytes without its terminator.
    pub fn elements(array: Id) -> Self {
        Self::whole(
            Data::Node(array),
            Quantity::Present.of(array).select(&Quantity::Body.of(array), &Term::int(0)),
        )
    }

    pub fn constant(bytes: impl Into<Arc<[u8]>>) -> Self {
        let bytes: Arc<[u8]> = bytes.into();
        Self::whole(Data::Constant(bytes.clone()), Term::int(bytes.len()))
    }

    pub fn bytes(&self) -> Option<&[u8]> {
        let Data::Constant(bytes) = &self.data else { return None };
        bytes.get(self.start.constant()?.low() as usize..)?.get(..self.len.constant()?.low() as usize)
    }

    /// The section, if it is all of one.
    pub fn whole_section(&self) -> Option<SectionId> {
        self.data.section().filter(|_| self.bounds.is_none())
    }
}

/// Some of the data of a checksum.
pub(crate) struct Argument {
    /// How it is written.
    pub text: String,
    /// Several for a path through an array.
    pub pieces: Vec<Piece>,
    /// The size of the groups in which it is turned around.
    pub reversed: Option<u64>,
}

pub(crate) struct Checksum {
    pub algorithm: Algorithm,
    pub arguments: Vec<Argument>,
    pub big: Term,
    /// Whether the expression around it needs it.
    pub when: Term,
    pub span: Span,
}

impl Checksum {
    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.arguments.iter().flat_map(|argument| &argument.pieces)
    }

    /// Whether the other is the same function of the same bytes.
    pub fn is_like(&self, other: &Self) -> bool {
        let alike = |(a, b): (&Argument, &Argument)| a.pieces == b.pieces && a.reversed == b.reversed;
        (self.algorithm, &self.big, self.arguments.len())
            == (other.algorithm, &other.big, other.arguments.len())
            && self.arguments.iter().zip(&other.arguments).all(alike)
    }

    /// Whether it is over whole sections alone, and so the same wherever it is used.
    pub fn is_shared(&self) -> bool {
        self.when.is(1)
            && self.algorithm != Algorithm::Signature
            && self.arguments.iter().all(|it| it.reversed.is_none())
            && self.big.constant().is_some()
            && self.pieces().all(|piece| piece.whole_section().is_some())
    }
}
