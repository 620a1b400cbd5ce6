//! The fields of a type.

use super::{Binary, Coding, EnumId, FieldId, Item, Leaf, Literal, Range, Tree, TypeId, Unary};

/// A field, a member of one, an array's element, a `match` arm or a `let`.
#[derive(Clone, Debug)]
pub struct Field {
    /// Its name; empty for an element or an arm.
    pub item: Item,
    /// The way to it from the type, such as `entries[0].len`. `[]` stands for the index of an element
    /// that no list names. The type's own path is its name.
    pub path: String,
    /// What holds it; `None` for the type itself.
    pub parent: Option<FieldId>,
    /// For a field with members: free if one of them is, else computed if one is, else fixed.
    pub kind: Kind,
    /// What it is made of.
    pub shape: Shape,
    /// Its type as written.
    pub type_text: String,
    /// Its initializer as written.
    pub initializer: Option<String>,
    /// The value of a fixed scalar, or of a fixed byte array of constant, modest length.
    pub constant: Option<Literal>,
    /// Its constant offset in its parent. A member of `bits` has 0, and an element that no list names has none.
    pub offset: Option<u64>,
    /// The constant number of bytes that it takes when present, `@size` included.
    pub size: Option<u64>,
    /// For a scalar, the constant bytes of the integer that holds it.
    pub width: Option<u64>,
    /// Whether it is big-endian; `None` if the data decides.
    pub big: Option<bool>,
    /// Whether it is there; `None` if the data decides.
    pub present: Option<bool>,
    /// Whether it is a second view of other fields' bytes.
    pub overlay: bool,
    /// Whether it stands for all the elements of a `for`. It is then an array inside their array.
    pub is_run: bool,
    /// Each piece of data that its checksums cover, such as `image` or `@self[..crc] (0x0..0x3C)`.
    pub covers: Vec<String>,
}

/// How a field gets its value, and so how reading treats it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Ignored on reading.
    Padding,
    /// A constant that must match.
    Fixed,
    /// Recomputed, and must match.
    Computed,
    /// Any value.
    Free,
}

/// What a field is made of.
#[derive(Clone, Debug)]
pub enum Shape {
    /// A number.
    Scalar {
        /// Its type.
        scalar: Scalar,
        /// For a member of `bits`, its lowest bit in the outermost integer.
        shift: Option<u32>,
        /// For `bits`, its members.
        members: Vec<FieldId>,
    },
    /// A struct.
    Struct {
        /// The type that reads it by itself; `None` for the type's own first field.
        of: Option<TypeId>,
        /// Its fields and `let` values.
        members: Vec<FieldId>,
    },
    /// An array, or `cstr`.
    Array {
        /// The elements that a list names.
        listed: Vec<FieldId>,
        /// Stands for each element after those.
        element: FieldId,
        /// Its constant number of elements.
        count: Option<u64>,
        /// What its bytes are, if its elements are plain `u8`.
        bytes: Option<Bytes>,
    },
    /// One of several types.
    Match {
        /// The arms; one is present.
        arms: Vec<FieldId>,
    },
    /// A value that takes no bytes.
    Let(Scalar),
}

/// What an array of `u8` is known to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bytes {
    /// It is a `cstr`.
    CStr,
    /// Text from `@bytes`, filled up with the field's fill.
    Text,
    /// A placed section, filled up with the field's fill.
    Placed,
    /// It has no initializer, and may be text.
    Unknown,
    /// Anything else.
    Binary,
}

/// The type of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scalar {
    /// What its bits mean.
    pub meaning: Meaning,
    /// Its width as it is stored, so 8 for each ASCII digit; 64 for `uint(n)` and `int(n)`.
    pub bits: u32,
    /// Whether it is two's complement.
    pub signed: bool,
}

/// What a scalar's bits mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// An integer.
    Integer,
    /// 0 or 1.
    Bool,
    /// IEEE 754. Expressions carry its bits.
    Float,
    /// An integer whose bits are not its value. Expressions carry the value.
    Coded(Coding),
    /// A value of an enum.
    Enum(EnumId),
    /// Members. The type is that of the `bits` item.
    Bits(TypeId),
}

impl Scalar {
    /// `u8`.
    pub const BYTE: Scalar = Scalar::integer(8, false);
    /// `bool`.
    pub const BOOL: Scalar = Scalar { meaning: Meaning::Bool, bits: 8, signed: false };

    /// `uN` or `iN`.
    pub const fn integer(bits: u32, signed: bool) -> Self {
        Self { meaning: Meaning::Integer, bits, signed }
    }

    pub(crate) fn float(bits: u32) -> Self {
        Self { meaning: Meaning::Float, bits, signed: false }
    }

    pub(crate) fn coded(coding: Coding) -> Self {
        Self { meaning: Meaning::Coded(coding), bits: coding.bits(), signed: false }
    }

    /// Its coding, if a value can be stored in several ways.
    pub(crate) fn loose_coding(self) -> Option<Coding> {
        if let Meaning::Coded(coding) = self.meaning { coding.order().map(|_| coding) } else { None }
    }

    /// The bits of its largest value, which a coding may take more to store.
    pub(crate) fn value_bits(self) -> u32 {
        if let Meaning::Coded(_) = self.meaning { self.range().bits() } else { self.bits }
    }

    /// Whether a checksum that is too large keeps its low bits in it. Otherwise that is an error.
    pub(crate) fn cuts_checksums(self) -> bool {
        match self.meaning {
            Meaning::Coded(coding) => matches!(coding, Coding::Digits(8 | 16, _)),
            meaning => meaning != Meaning::Bool,
        }
    }

    /// The narrowest type of Rust's that holds it.
    pub fn widened(self) -> Self {
        let bits = self.loose_coding().map_or(self.bits, |_| self.range().bits()).next_power_of_two().max(8);
        match self.meaning {
            Meaning::Coded(_) => Scalar::integer(bits, false),
            _ => Scalar { bits, ..self },
        }
    }

    /// A value as it holds it.
    pub(crate) fn cut<L: Leaf>(self, value: &Tree<L>) -> Tree<L> {
        match self.meaning {
            Meaning::Coded(_) if !value.range().within(self.range()) => {
                value.cut(64, false).binary(Binary::Rem, &Tree::int(self.range().high).plus(&Tree::int(1)))
            }
            Meaning::Coded(_) | Meaning::Bool => value.clone(),
            _ => value.cut(self.bits, self.signed),
        }
    }

    /// The bits that stand for a value.
    pub(crate) fn encode<L: Leaf>(self, value: &Tree<L>) -> Tree<L> {
        if let Meaning::Coded(coding) = self.meaning {
            value.unary(Unary::Encode(coding))
        } else {
            value.clone()
        }
    }

    /// The value that bits stand for.
    pub(crate) fn decode<L: Leaf>(self, stored: &Tree<L>) -> Tree<L> {
        match self.meaning {
            Meaning::Coded(coding) => stored.unary(Unary::Decode(coding)),
            Meaning::Bool if !stored.range().within(Range::BOOL) => stored.is_not_zero(),
            _ => stored.clone(),
        }
    }

    /// The values that it holds.
    pub fn range(self) -> Range {
        match self.meaning {
            Meaning::Bool => Range::BOOL,
            Meaning::Coded(coding) => coding.range(self.bits),

            _ => Range::of_bits(self.bits, self.signed),
        }
    }
}
