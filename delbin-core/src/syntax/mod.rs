//! Text to a syntax tree. What cannot be parsed is reported, and becomes a `Broken` node.

mod cursor;
mod expression;
mod item;
mod lexer;
mod literal;
mod member;

use crate::diagnostic::Sink;
use crate::layout::Binary;
use crate::source::{Source, Span};

/// How deep brackets, types and imports may nest.
pub(crate) const MAX_NESTING: usize = 64;

pub(crate) fn parse_file(source: &Source, file: u32, sink: &mut Sink) -> File {
    cursor::Parser::new(source, file, sink).file()
}

pub(crate) fn parse_expression(source: &Source, file: u32, sink: &mut Sink) -> Expr {
    let mut parser = cursor::Parser::new(source, file, sink);
    let start = parser.span();
    let parsed = parser.expression().and_then(|expr| parser.expect_end().map(|()| expr));
    parsed.unwrap_or(Expr { kind: ExprKind::Broken, span: start })
}

#[derive(Debug, Default)]
pub(crate) struct File {
    /// `@endian = ..;` and `@fill = ..;`.
    pub directives: Vec<Attribute>,
    pub items: Vec<Item>,
    /// Whether text was skipped, so that a missing name may have been declared in it.
    pub incomplete: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Name {
    pub text: Box<str>,
    pub span: Span,
}

/// A name that is being declared, with what stands before it.
#[derive(Debug, Default)]
pub(crate) struct Head {
    pub name: Name,
    pub docs: Vec<String>,
    pub visibility: Option<String>,
    pub is_ordered: bool,
}

#[derive(Debug)]
pub(crate) struct Item {
    pub head: Head,
    pub kind: ItemKind,
}

#[derive(Debug)]
pub(crate) enum ItemKind {
    Import(String, Span),
    Const(Expr),
    Env(Box<Type>, Option<Expr>),
    Section(Option<Expr>),
    Crc(Vec<(Name, Expr)>),
    /// The flag says that it may be left out.
    List(Vec<ListMember>, bool),
    Key(Vec<Name>),
    Enum(Box<Enum>),
    Record(Box<Record>),
    Broken,
}

#[derive(Debug)]
pub(crate) struct ListMember {
    pub head: Head,
    pub ty: Type,
    pub default: Option<Expr>,
}

#[derive(Debug)]
pub(crate) struct Enum {
    pub base: Type,
    pub attributes: Vec<Attribute>,
    pub values: Vec<(Head, Option<Expr>)>,
}

/// A struct, or with a `base` a `bits`.
#[derive(Debug)]
pub(crate) struct Record {
    pub base: Option<Type>,
    pub parameters: Vec<(Head, Type)>,
    pub attributes: Vec<Attribute>,
    pub members: Vec<Member>,
}

#[derive(Debug)]
pub(crate) struct Attribute {
    pub name: Name,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Member {
    Field(Box<Field>),
    Let(Head, Expr),
    Require(Attribute),
    If(Vec<Branch>),
    Broken(Head),
}

#[derive(Debug)]
pub(crate) struct Branch {
    /// `None` for `else`.
    pub condition: Option<Expr>,
    pub members: Vec<Member>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Field {
    pub head: Head,
    pub typed: Typed,
}

/// What follows a field's colon, or an arm's arrow.
#[derive(Debug)]
pub(crate) struct Typed {
    pub ty: Type,
    pub attributes: Vec<Attribute>,
    pub initializer: Option<Expr>,
}

#[derive(Debug)]
pub(crate) struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum TypeKind {
    Named(Vec<Name>, Vec<Expr>),
    /// The length is `None` for `..`.
    Array(Box<Type>, Option<Expr>),
    Match(Expr, Vec<Arm>),
}

#[derive(Debug)]
pub(crate) struct Arm {
    /// Empty for `_`.
    pub patterns: Vec<Pattern>,
    pub typed: Typed,
}

/// A value, or a range with its end and whether that is included.
#[derive(Debug)]
pub(crate) struct Pattern {
    pub value: Expr,
    pub end: Option<(Expr, bool)>,
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Integer(u128),
    Float(Box<str>),
    Text(Box<[u8]>),
    Variable(Box<str>),
    Path(Box<[Name]>),
    /// `@self`.
    Own,
    Member(Box<Expr>, Box<Name>),
    Index(Box<Expr>, Box<Expr>),
    Slice(Box<Slice>),
    Call(Box<Attribute>),
    Paren(Box<Expr>),
    Prefix(Prefix, Box<Expr>),
    Infix(Infix, Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    List(Box<[Expr]>),
    /// In a list: `element if condition`.
    Optional(Box<[Expr; 2]>),
    /// In a list: `element for x in ..`.
    For(Box<Expr>, Box<[Clause]>),
    /// The count is `None` for `_`.
    Repeat(Box<Expr>, Option<Box<Expr>>),
    Members(Box<[(Name, Expr)]>),
    Broken,
}

/// `for name in source`, or without a name `if source`.
#[derive(Debug)]
pub(crate) struct Clause {
    pub name: Option<Name>,
    pub source: Expr,
    /// The end of a range, and whether it is included.
    pub end: Option<(Expr, bool)>,
}

impl Clause {
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        [&self.source].into_iter().chain(self.end.iter().map(|(end, _)| end))
    }
}

#[derive(Debug)]
pub(crate) struct Slice {
    pub of: Expr,
    pub from: Option<Expr>,
    pub to: Option<Expr>,
    pub inclusive: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Prefix {
    Negate,
    Complement,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Infix {
    Arithmetic(Binary),
    /// With the operands swapped if the flag is set, so that `>` is `<`.
    Compare(Binary, bool),
    And,
    Or,
}

impl Type {
    /// Its text, if it is one name.
    pub fn bare_name(&self) -> Option<&str> {
        match &self.kind {
            TypeKind::Named(path, arguments) if path.len() == 1 && arguments.is_empty() => {
                Some(&path[0].text)
            }
            _ => None,
        }
    }
}

impl Attribute {
    pub fn is_requirement(&self) -> bool {
        matches!(&*self.name.text, "require" | "warn")
    }
}

impl Expr {
    /// Its text, if it is one name.
    pub fn bare_name(&self) -> Option<&str> {
        match &self.kind {
            ExprKind::Path(path) if path.len() == 1 => Some(&path[0].text),
            _ => None,
        }
    }

    /// The call, if it is one of that function.
    pub fn call_of(&self, name: &str) -> Option<&Attribute> {
        match &self.unparenthesized().kind {
            ExprKind::Call(call) if &*call.name.text == name => Some(call),
            _ => None,
        }
    }

    pub fn unparenthesized(&self) -> &Expr {
        match &self.kind {
            ExprKind::Paren(inner) => inner.unparenthesized(),
            _ => self,
        }
    }

    /// Visits it and all inside it, except inside an expression for which `visit` says `false`.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr) -> bool) {
        use ExprKind::*;
        if !visit(self) {
            return;
        }
        let inside: Vec<&Expr> = match &self.kind {
            Integer(_) | Float(_) | Text(_) | Variable(_) | Path(_) | Own | Broken => return,
            Member(inner, _) | Paren(inner) | Prefix(_, inner) | Repeat(inner, None) => vec![inner],
            Index(a, b) | Repeat(a, Some(b)) => vec![a, b],
            Slice(slice) => [&slice.of].into_iter().chain(&slice.from).chain(&slice.to).collect(),
            Call(call) => call.arguments.iter().collect(),
            Infix(_, pair) | Optional(pair) => pair.iter().collect(),
            Conditional(parts) => parts.iter().collect(),
            List(elements) => elements.iter().collect(),
            For(element, clauses) => clauses.iter().flat_map(Clause::parts).chain([&**element]).collect(),
            Members(members) => members.iter().map(|(_, value)| value).collect(),
        };
        inside.into_iter().for_each(|expr| expr.walk(visit));
    }
}

impl Member {
    /// Adds the names that members declare, those in branches too.
    pub fn names<'a>(members: &'a [Member], names: &mut Vec<&'a Name>) {
        for member in members {
            match member {
                Member::Field(field) => names.push(&field.head.name),
                Member::Let(head, _) | Member::Broken(head) => names.push(&head.name),
                Member::If(branches) => {
                    branches.iter().for_each(|branch| Self::names(&branch.members, names))
                }
                Member::Require(_) => {}
            }
        }
    }
}
