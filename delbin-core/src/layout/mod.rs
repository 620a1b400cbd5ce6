//! What a checked layout declares, and the expressions that describe it.

mod checksum;
mod coding;
mod expr;
mod field;
mod range;

pub use checksum::*;
pub use coding::*;
pub use delbin_int::{Int, KeyForm, Scheme};
pub use expr::*;
pub use field::*;
pub use range::*;

pub use crate::ids::{EnumId, FieldId, Key, ListId, SectionId, Table, TypeId, VariableId};
use crate::source::Span;

/// The largest size of a struct.
pub const MAX_SIZE: u64 = u32::MAX as u64;
/// The largest size of a section, and of any input.
pub const MAX_INPUT: u64 = 1 << 56;
/// The largest struct that is [`Type::owned`].
pub const MAX_OWNED: u64 = 1 << 20;

/// What all named items have.
#[derive(Clone, Debug, Default)]
pub struct Item {
    /// The name as written.
    pub name: String,
    /// The name that its file was first imported as; `None` in the first file.
    pub module: Option<String>,
    /// Its `///` lines.
    pub docs: Vec<String>,
    /// A Rust visibility, such as `pub(crate)`, if one is written.
    pub visibility: Option<String>,
    /// Whether it has `#[derive(PartialOrd, Ord)]`.
    pub is_ordered: bool,
    /// Where the name is.
    pub span: Span,
}

/// A `const` item.
#[derive(Clone, Debug)]
pub struct Constant {
    /// Its name.
    pub item: Item,
    /// Its value.
    pub value: Literal,
    /// Its type, if it is a `bool` or a float.
    pub scalar: Option<Scalar>,
}

/// A value known when compiling.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    /// A scalar. A `bool` is 0 or 1, and a float is its bits.
    Int(Int),
    /// Text or bytes.
    Bytes(Vec<u8>),
}

/// An `enum` item.
#[derive(Clone, Debug)]
pub struct Enum {
    /// Its name.
    pub item: Item,
    /// The integer that it is stored as.
    pub base: Scalar,
    /// Whether a value without a name is invalid.
    pub closed: bool,
    /// The names, in order. Where values repeat, the first name is the one shown.
    pub values: Vec<(Item, Int)>,
}

/// The byte order that a struct which sets none gets from a field that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Inherited {
    /// Little-endian.
    Little,
    /// Big-endian.
    Big,
    /// Decided by the data, and passed as a parameter.
    Dynamic,
}

/// A struct or `bits`, with everything nested in it spelled out.
#[derive(Debug)]
pub struct Type {
    /// Its name.
    pub item: Item,
    /// Set on a second copy of a struct, made for fields whose byte order is not the struct's default.
    pub inherited: Option<Inherited>,
    /// The tree of fields in declared order, each before its members. The first is the type itself: a
    /// [`Shape::Struct`], or for `bits` a little-endian [`Shape::Scalar`].
    pub fields: Table<FieldId, Field>,
    /// The variables that it uses, and its parameters.
    pub variables: Table<VariableId, Variable>,
    /// The sections that it uses.
    pub sections: Table<SectionId, Section>,
    /// Whether each field has a constant place and byte order, and the size is at most [`MAX_OWNED`].
    pub owned: bool,
    /// No valid value is smaller.
    pub min_size: u64,
    /// No valid value is larger; `None` if only [`MAX_SIZE`] bounds it.
    pub max_size: Option<u64>,
}

impl Type {
    /// The field that is the type itself.
    pub fn root(&self) -> &Field {
        &self.fields[FieldId::FIRST]
    }

    /// Its own fields and `let` values.
    pub fn members(&self) -> &[FieldId] {
        let (Shape::Struct { members, .. } | Shape::Scalar { members, .. }) = &self.root().shape else {
            unreachable!("a type is a struct or `bits`")
        };
        members
    }

    /// Whether it holds a signature.
    pub fn is_signed(&self) -> bool {
        self.variables.iter().any(|variable| variable.signs)
    }

    /// Whether it is `bits`, and not a struct.
    pub fn is_bits(&self) -> bool {
        matches!(self.root().shape, Shape::Scalar { .. })
    }
}

/// A value that the caller gives.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name, and where it is declared or first used.
    pub item: Item,
    /// Its type.
    pub ty: VariableType,
    /// Its value when none is given.
    pub default: Option<Literal>,
    /// Whether its type comes from its uses. A lossy build cuts a larger value to that type, with W03002.
    pub inferred: bool,
    /// Whether comparing holds all that it builds against the bytes.
    pub compared: bool,
    /// Whether callers give it. They do not if only records from a section use it.
    pub asked: bool,
    /// For a key, which is a variable whose value is its scheme: the schemes that it may have.
    pub schemes: Vec<Scheme>,
    /// Whether the type holds a signature of that key.
    pub signs: bool,
}

impl Variable {
    pub(crate) fn new(item: Item, ty: VariableType) -> Self {
        Self {
            item,
            ty,
            default: None,
            inferred: false,
            compared: false,
            asked: true,
            schemes: Vec::new(),
            signs: false,
        }
    }

    /// Whether it is a `key` item.
    pub fn is_key(&self) -> bool {
        !self.schemes.is_empty()
    }

    /// For `@address(image)`, which is a variable of that name: the section.
    pub fn address_of(&self) -> Option<&str> {
        addressed(&self.item.name)
    }
}

pub(crate) fn addressed(variable: &str) -> Option<&str> {
    variable.strip_prefix("@address(")?.strip_suffix(')')
}

/// What a variable holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum VariableType {
    /// A scalar that a caller keeps within [`Scalar::range`].
    Scalar(Scalar),
    /// Text.
    Text,
    /// Bytes: exactly that many, if a number is given.
    Bytes(Option<u64>),
    /// Items. If it has a default, that is empty.
    List(ListId),
}

/// A `list` item.
#[derive(Clone, Debug)]
pub struct List {
    /// Its name.
    pub item: Item,
    /// What each of its items has.
    pub members: Vec<Member>,
}

/// A member of a list's items.
#[derive(Clone, Debug)]
pub struct Member {
    /// Its name.
    pub item: Item,
    /// Its type; never a list.
    pub ty: VariableType,
    /// Its value when none is given.
    pub default: Option<Literal>,
    /// Whether it is a `section`: bytes that may be long, and that the command takes from a file.
    pub is_section: bool,
}

/// Bytes that the caller gives.
#[derive(Clone, Debug)]
pub struct Section {
    /// Its name, and where it is declared or first used.
    pub item: Item,
    /// Its content when none is given.
    pub default: Option<Vec<u8>>,
    /// What to add when it is missing, because a field or the struct has the same name.
    pub hint: Option<String>,
    /// As [`Variable::asked`].
    pub asked: bool,
}
