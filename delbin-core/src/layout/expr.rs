//! Integer expressions. Making one folds its constants and works out its range.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::thread::LocalKey;

use super::{Coding, Int, Range};
use crate::diagnostic::Code;

/// What a [`Tree`] ends in.
pub trait Leaf: Clone + PartialEq + 'static {
    /// The values that it can have.
    fn range(&self) -> Range;
    /// The expressions inside it.
    fn children(&self) -> Vec<&Tree<Self>> {
        Vec::new()
    }
    /// The leaf that fails so. Without one, expressions are total: an operation that has no result gives 0.
    fn failing(_: Fault) -> Option<Self> {
        None
    }
    /// How it fails, if it always does.
    fn fault(&self) -> Option<Fault> {
        None
    }
    /// This thread's constants. They are most of all expressions, so they are shared.
    fn constants() -> &'static LocalKey<Constants<Self>>;
}

/// See [`Leaf::constants`].
pub type Constants<L> = RefCell<HashMap<Int, Tree<L>>>;

/// An expression over leaves of type `L`. Conditions are 0 or 1.
#[derive(Clone, Debug)]
pub struct Tree<L>(Arc<Inner<L>>);

#[derive(Debug)]
struct Inner<L> {
    op: Op<L>,
    range: Range,
    fallible: bool,
    height: u32,
    weight: u32,
}

impl<L: PartialEq> PartialEq for Tree<L> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.op == other.0.op
    }
}

/// The top of an expression.
#[derive(Debug, PartialEq)]
pub enum Op<L> {
    /// A number.
    Const(Int),
    /// Something read.
    Leaf(L),
    /// See [`Unary::apply`].
    Unary(Unary, Tree<L>),
    /// See [`Binary::apply`].
    Binary(Binary, Tree<L>, Tree<L>),
    /// The second if the first is not zero, else the third.
    Select(Tree<L>, Tree<L>, Tree<L>),
    /// Whether the operation has a result.
    Fits(Binary, Tree<L>, Tree<L>),
}

/// Why an expression has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The error's kind.
    pub code: Code,
    /// What is wrong.
    pub why: &'static str,
}

impl Fault {
    /// A result past 128 bits.
    pub const OVERFLOW: Fault = Fault { code: Code::Overflow, why: "a result needs more than 128 bits" };
}

/// An operation on one value. Each is a method of [`Int`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Unary {
    Bits { shift: u32, bits: u32, signed: bool },
    Encode(Coding),
    Decode(Coding),
    IsValid(Coding),
    VarintLen,
}

impl Unary {
    /// Its result.
    pub fn apply(self, value: Int) -> Int {
        match self {
            Unary::Bits { shift, bits, signed } => value.bits(shift, bits, signed),
            Unary::Encode(coding) => coding.encode(value),
            Unary::Decode(coding) => coding.decode(value),
            Unary::IsValid(coding) => coding.is_valid(value).into(),
            Unary::VarintLen => value.varint_len(),
        }
    }
}

/// An operation on two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    And,
    Or,
    Xor,
    Eq,
    Ne,
    Lt,
    Le,
    Min,
    Max,
    AlignUp,
}

impl Binary {
    /// The right operands that it refuses, and how.
    pub fn refuses(self) -> Option<(Range, Fault)> {
        match self {
            Binary::Div | Binary::Rem => {
                Some((Range::up_to(0), Fault { code: Code::DivisionByZero, why: "division by zero" }))
            }
            Binary::AlignUp => Some((
                Range { low: Int::MIN, high: Int::ZERO },
                Fault { code: Code::InvalidArgument, why: "an alignment must be 1 or more" },
            )),
            _ => None,
        }
    }

    /// Its result.
    #[inline]
    pub fn apply(self, a: Int, b: Int) -> Result<Int, Fault> {
        if let Some((_, fault)) = self.refuses().filter(|(refused, _)| refused.contains(b)) {
            return Err(fault);
        }
        match self {
            Binary::Add => a.checked_add(b),
            Binary::Sub => a.checked_sub(b),
            Binary::Mul => a.checked_mul(b),
            Binary::Div => a.checked_div(b),
            Binary::Rem => a.checked_rem(b),
            Binary::Shl => a.checked_shl(b),
            Binary::AlignUp => a.checked_align_up(b),
            Binary::Shr => Some(a.shift_right(b)),
            Binary::And => Some(a.and(b)),
            Binary::Or => Some(a.or(b)),
            Binary::Xor => Some(a.xor(b)),
            Binary::Eq => Some((a == b).into()),
            Binary::Ne => Some((a != b).into()),
            Binary::Lt => Some((a < b).into()),
            Binary::Le => Some((a <= b).into()),
            Binary::Min => Some(a.least(b)),
            Binary::Max => Some(a.greatest(b)),
        }
        .ok_or(Fault::OVERFLOW)
    }
}

impl<L: Leaf> Tree<L> {
    /// Its top.
    pub fn op(&self) -> &Op<L> {
        &self.0.op
    }

    /// The values that it can have.
    pub fn range(&self) -> Range {
        self.0.range
    }

    /// How it fails, if it always does.
    pub(crate) fn fault(&self) -> Option<Fault> {
        if let Op::Leaf(leaf) = self.op() { leaf.fault() } else { None }
    }

    /// Its value, if it is a constant.
    pub fn constant(&self) -> Option<Int> {
        if let Op::Const(value) = self.op() { Some(*value) } else { None }
    }

    /// Whether it is the constant `value`.
    pub fn is(&self, value: impl Into<Int>) -> bool {
        self.constant() == Some(value.into())
    }

    /// Calls `visit` on each leaf, those inside leaves too.
    pub fn leaves<'a>(&'a self, visit: &mut impl FnMut(&'a L)) {
        Self::walk(self.op(), &mut BTreeSet::new(), &mut |op| {
            if let Op::Leaf(leaf) = op {
                visit(leaf);
            }
        });
    }

    /// Enters what is inside a leaf only once: a search inside another stands in each of its cases.
    fn walk<'a>(op: &'a Op<L>, seen: &mut BTreeSet<*const Inner<L>>, visit: &mut impl FnMut(&'a Op<L>)) {
        visit(op);
        for child in Self::children(op) {
            if !matches!(op, Op::Leaf(_)) || child.0.height == 1 || seen.insert(Arc::as_ptr(&child.0)) {
                Self::walk(child.op(), seen, visit);
            }
        }
    }

    pub(crate) fn any(&self, mut test: impl FnMut(&L) -> bool) -> bool {
        let mut found = false;
        self.leaves(&mut |leaf| found = found || test(leaf));
        found
    }

    /// The longest way down, and the number of operations, counting shared ones each time, but inside a leaf once.
    pub(crate) fn extent(&self) -> (u32, u32) {
        (self.0.height, self.0.weight)
    }

    /// The sides of its comparison that are not constants; of several, those that all have.
    pub(crate) fn compared(&self) -> Vec<&Self> {
        let (first, second) = match self.op() {
            Op::Binary(Binary::Eq | Binary::Ne | Binary::Lt | Binary::Le, a, b) => {
                return [a, b].into_iter().filter(|side| side.constant().is_none()).collect();
            }
            Op::Select(first, second, no) if no.is(0) => (first, second),
            Op::Select(first, yes, second) if yes.is(1) => (first, second),
            _ => return Vec::new(),
        };
        let others = second.compared();
        first.compared().into_iter().filter(|side| others.contains(side)).collect()
    }

    pub(crate) fn operands(&self) -> Vec<&Self> {
        Self::children(self.op())
    }

    fn children(op: &Op<L>) -> Vec<&Self> {
        match op {
            Op::Const(_) => Vec::new(),
            Op::Leaf(leaf) => leaf.children(),
            Op::Unary(_, a) => vec![a],
            Op::Binary(_, a, b) | Op::Fits(_, a, b) => vec![a, b],
            Op::Select(a, b, c) => vec![a, b, c],
        }
    }

    fn new(op: Op<L>, range: Range, mut fallible: bool) -> Self {
        let (mut height, mut weight) = (1, 1u32);
        for child in Self::children(&op) {
            fallible |= child.0.fallible;
            height = height.max(child.0.height + 1);
            weight = weight.saturating_add(child.0.weight);
        }
        if matches!(op, Op::Leaf(_)) && height > 2 {
            weight = 0;
            Self::walk(&op, &mut BTreeSet::new(), &mut |_| weight = weight.saturating_add(1));
        }
        Self(Arc::new(Inner { op, range, fallible, height, weight }))
    }

    pub(crate) fn int(value: impl Into<Int>) -> Self {
        let value = value.into();
        let new = || Self::new(Op::Const(value), Range { low: value, high: value }, false);
        L::constants().with_borrow_mut(|known| match known.get(&value) {
            Some(shared) => shared.clone(),
            None if known.len() < 1 << 16 => known.entry(value).or_insert_with(new).clone(),
            None => new(),
        })
    }

    pub(crate) fn leaf(leaf: L) -> Self {
        let (range, fails) = (leaf.range(), leaf.fault().is_some());
        Self::new(Op::Leaf(leaf), range, fails)
    }

    pub(crate) fn fail(fault: Fault) -> Self {
        L::failing(fault).map_or_else(|| Self::int(0), Self::leaf)
    }

    pub(crate) fn unary(&self, op: Unary) -> Self {
        let range = self.range().unary(op);
        match (self.constant(), op) {
            (Some(value), _) => Self::int(op.apply(value)),
            (_, Unary::Bits { shift: 0, .. }) if self.range().within(range) => self.clone(),
            _ => Self::new(Op::Unary(op, self.clone()), range, false),
        }
    }

    pub(crate) fn binary(&self, op: Binary, other: &Self) -> Self {
        use Binary::*;
        if let (Some(a), Some(b)) = (self.constant(), other.constant()) {
            return op.apply(a, b).map_or_else(Self::fail, Self::int);
        }
        // An alignment that a `match` chooses often moves none of its arms.
        if let (AlignUp, Op::Const(_), Op::Select(condition, yes, no)) = (op, self.op(), other.op()) {
            return condition.select(&self.binary(op, yes), &self.binary(op, no));
        }
        let (a, b) = (self.range(), other.range());
        let sure = !self.0.fallible && !other.0.fallible;
        match op {
            Add | Sub | Or | Xor | Shl if other.is(0) => return self.clone(),
            Add | Or | Xor if self.is(0) => return other.clone(),
            Mul | Div | AlignUp if other.is(1) => return self.clone(),
            Mul if sure && (self.is(0) || other.is(0)) => return Self::int(0),
            Rem if sure && other.is(1) => return Self::int(0),
            Sub | Ne | Lt if sure && self == other => return Self::int(0),
            Eq | Le if sure && self == other => return Self::int(1),
            Min | Max if self == other => return self.clone(),
            Min if sure && a.high <= b.low => return self.clone(),
            Max if sure && b.high <= a.low => return self.clone(),
            Min if sure && b.high <= a.low => return other.clone(),
            Max if sure && a.high <= b.low => return other.clone(),

            Add if self.constant().is_some() => return other.binary(Add, self),
            _ => {}
        }
        if let Some(outcome) = a.decides(op, b).filter(|_| sure) {
            return Self::int(outcome);
        }
        let range = a.binary(op, b);
        // Keeps a run of fields after a variable one at `register + constant`.
        if let (Add | Sub, Op::Binary(Add, base, first), Some(second), true) =
            (op, self.op(), other.constant(), sure)
            && let Some(sum) = first.constant().and_then(|first| op.apply(first, second).ok())
            && (op == Add || !sum.is_negative())
        {
            return base.binary(Add, &Self::int(sum));
        }
        let can_fail =
            L::failing(Fault::OVERFLOW).is_some() && (range.is_none() || self.may_be_refused(op, other));
        Self::new(Op::Binary(op, self.clone(), other.clone()), range.unwrap_or(Range::ANY), can_fail)
    }

    fn may_be_refused(&self, op: Binary, other: &Self) -> bool {
        op.refuses().is_some_and(|(refused, _)| refused.decides(Binary::Eq, other.range()).is_none())
    }

    /// Whether the result of an operation has at most 128 bits.
    pub(crate) fn fits(&self, op: Binary, other: &Self) -> Self {
        match (self.constant(), other.constant()) {
            (Some(a), Some(b)) => Self::int(op.apply(a, b) != Err(Fault::OVERFLOW)),
            _ if self.range().binary(op, other.range()).is_some() => Self::int(1),
            _ => Self::new(Op::Fits(op, self.clone(), other.clone()), Range::BOOL, false),
        }
    }

    pub(crate) fn select(&self, yes: &Self, no: &Self) -> Self {
        match self.constant() {
            Some(value) => (if value.is_zero() { no } else { yes }).clone(),
            None if yes == no && !self.0.fallible => yes.clone(),
            None if yes.is(1) && no.is(0) => self.clone(),
            None => {
                let range = match (yes.fault(), no.fault()) {
                    (_, Some(_)) => yes.range(),
                    (Some(_), _) => no.range(),
                    _ => yes.range().hull(no.range()),
                };
                Self::new(Op::Select(self.clone(), yes.clone(), no.clone()), range, false)
            }
        }
    }

    /// The same expression with each outermost leaf replaced. A branch that a constant rules out is skipped.
    pub(crate) fn map<M: Leaf>(&self, replace: &mut impl FnMut(&L) -> Tree<M>) -> Tree<M> {
        match self.op() {
            Op::Const(value) => Tree::int(*value),
            Op::Fits(op, a, b) => a.map(replace).fits(*op, &b.map(replace)),
            Op::Leaf(leaf) => replace(leaf),
            Op::Unary(op, a) => a.map(replace).unary(*op),
            Op::Binary(op, a, b) => a.map(replace).binary(*op, &b.map(replace)),
            Op::Select(condition, yes, no) => {
                let condition = condition.map(replace);
                match condition.constant() {
                    Some(value) => (if value.is_zero() { no } else { yes }).map(replace),
                    None => condition.select(&yes.map(replace), &no.map(replace)),
                }
            }
        }
    }

    /// Joins `items` in a tree of logarithmic height; `empty` if there are none.
    pub(crate) fn join(items: &[Self], empty: i32, join: fn(&Self, &Self) -> Self) -> Self {
        match items {
            [] => Self::int(empty),
            [only] => only.clone(),
            _ => {
                let (left, right) = items.split_at(items.len() / 2);
                join(&Self::join(left, empty, join), &Self::join(right, empty, join))
            }
        }
    }

    pub(crate) fn and(&self, other: &Self) -> Self {
        self.select(other, &Self::int(0))
    }

    pub(crate) fn or(&self, other: &Self) -> Self {
        self.select(&Self::int(1), other)
    }

    pub(crate) fn not(&self) -> Self {
        self.equals(&Self::int(0))
    }

    pub(crate) fn is_not_zero(&self) -> Self {
        self.binary(Binary::Ne, &Self::int(0))
    }

    /// The nearest value from 0 to `most`.
    pub(crate) fn up_to(&self, most: &Self) -> Self {
        self.greatest(&Self::int(0)).least(most)
    }

    pub(crate) fn within(&self, range: Range) -> Self {
        Self::int(range.low).at_most(self).and(&self.at_most(&Self::int(range.high)))
    }

    /// Its low `bits` bits.
    pub(crate) fn cut(&self, bits: u32, signed: bool) -> Self {
        self.unary(Unary::Bits { shift: 0, bits, signed })
    }
}

macro_rules! shorthands {
    ($($name:ident = $op:ident),*) => {
        impl<L: Leaf> Tree<L> {$(
            pub(crate) fn $name(&self, other: &Self) -> Self {
                self.binary(Binary::$op, other)
            }
        )*}
    };
}
shorthands!(
    plus = Add,
    minus = Sub,
    times = Mul,
    equals = Eq,
    below = Lt,
    at_most = Le,
    least = Min,
    greatest = Max
);
