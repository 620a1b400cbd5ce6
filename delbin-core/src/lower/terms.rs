//! Terms to expressions, and to the steps that read and check what those need.

use super::context::{Cx, Source, int};
use super::emitter::{Flow, Stop};
use super::{
    cycles, digests, inputs, loops, placed, places, planning, scalars, searches, signatures, storage,
};
use crate::diagnostic::Code;
use crate::layout::{Binary, Fault, MAX_INPUT, Op, Range};
use crate::model::Quantity::{self, *};
use crate::model::{Atom, Data, Id, Piece, Term, User, encode_units};
use crate::program::{Action, Expr, Operand, Origin, Scan, Slice};

const ABSENT: Fault = Fault { code: Code::InvalidValue, why: "it uses a field that is absent" };
const LENGTHS: Range = Range::up_to(MAX_INPUT);

impl Cx<'_> {
    /// A term's value. It reads and fails only where its user is there.
    pub fn eval(self, term: &Term, user: User) -> Flow<Expr> {
        self.if_present(user.id, || self.eval_anyway(term, user))
    }

    pub fn eval_or(self, term: Option<&Term>, user: User, otherwise: u8) -> Flow<Expr> {
        term.map_or(Ok(int(otherwise)), |term| self.eval(term, user))
    }

    pub fn eval_anyway(self, term: &Term, user: User) -> Flow<Expr> {
        let (height, weight) = term.extent();
        self.spend(user.id, weight as usize)?;
        self.deeper(user.id, height as usize, || lower(&self, term, user))
    }

    /// An operation, after the checks that it has a result.
    pub fn apply(self, id: Id, op: Binary, a: &Expr, b: &Expr) -> Flow<Expr> {
        if let Some((refused, fault)) = op.refuses() {
            let is_allowed =
                if refused.low == refused.high { b.is_not_zero() } else { int(refused.high).below(b) };
            self.fail_unless(id, is_allowed, fault)?;
        }
        if a.fits(op, b).is(1) {
            return Ok(a.binary(op, b));
        }
        let (a, b) = (self.bind(id, "left", a.clone())?, self.bind(id, "right", b.clone())?);
        self.fail_unless(id, a.fits(op, &b), Fault::OVERFLOW).map(|()| a.binary(op, &b))
    }

    pub fn require_present(self, id: Id, user: User) -> Flow {
        if self.model.implies(user.id, id) {
            return Ok(());
        }
        let present = self.get(Present, id)?;
        if self.out.assumes(&present) { Ok(()) } else { self.fail_unless(user.id, present, ABSENT) }
    }

    /// Where the bytes of a node are while they are read.
    pub fn origin(self, id: Id) -> Origin {
        let section =
            self.model.ancestry(id).skip(1).filter_map(|outer| self.model.placed_section(outer)).last();
        section.filter(|_| self.source == Source::Initializers).map_or(Origin::Own, Origin::Section)
    }

    /// The bytes of a piece where its user is there.
    pub fn slice(self, piece: &Piece, user: User) -> Flow<Slice> {
        self.if_present(user.id, || self.slice_anyway(piece, user))
    }

    pub fn slice_anyway(self, piece: &Piece, user: User) -> Flow<Slice> {
        let (origin, base) = data(self, &piece.data, user)?;
        let len = self.eval_anyway(&piece.len, user)?;
        self.bind_slice(
            user.id,
            Slice { origin, start: base.plus(&self.eval_anyway(&piece.start, user)?), len },
        )
    }

    /// A slice whose bounds have been checked.
    pub fn bind_slice(self, id: Id, Slice { origin, start, len }: Slice) -> Flow<Slice> {
        let bind = |role, value: Expr| match value.range().within(LENGTHS) && value.extent().1 <= 3 {
            true => Ok(value),
            false => self.define(id, role, value.range().clamp_to(LENGTHS), value).map(|local| local.value()),
        };
        Ok(Slice { origin, start: bind("data_start", start)?, len: bind("data_len", len)? })
    }
}

fn lower(cx: &Cx, term: &Term, user: User) -> Flow<Expr> {
    match term.op() {
        Op::Const(value) => Ok(int(*value)),
        Op::Leaf(leaf) => atom(*cx, leaf, user),
        Op::Unary(op, a) => Ok(lower(cx, a, user)?.unary(*op)),
        Op::Binary(op, a, b) => cx.apply(user.id, *op, &lower(cx, a, user)?, &lower(cx, b, user)?),
        Op::Select(condition, yes, no) => choose(cx, lower(cx, condition, user)?, [yes, no], user),
        Op::Fits(..) => unreachable!("a term fails by itself"),
    }
}

fn choose(cx: &Cx, condition: Expr, [yes, no]: [&Term; 2], user: User) -> Flow<Expr> {
    // `!@given(..) || ..` guards a variable too, and `Needs` looks for the plain form.
    if let Op::Binary(Binary::Eq, given, zero) = condition.op()
        && matches!(given.op(), Op::Leaf(Operand::Given(_)))
        && zero.is(0)
    {
        return choose(cx, given.clone(), [no, yes], user);
    }
    match (condition.constant(), yes.fault(), no.fault()) {
        (Some(value), ..) => lower(cx, if value.is_zero() { no } else { yes }, user),
        (_, _, Some(fault)) => cx.fail_unless(user.id, condition, fault).and_then(|()| lower(cx, yes, user)),
        (_, Some(fault), _) => {
            cx.fail_unless(user.id, condition.not(), fault).and_then(|()| lower(cx, no, user))
        }
        _ => {
            let (yes, fetched) = cx.when_apart(user.id, &condition, || lower(cx, yes, user))?;
            let no = cx.when(user.id, &condition.not(), || lower(cx, no, user))?;
            cx.out.add_fetched(fetched);
            Ok(condition.select(&yes, &no))
        }
    }
}

fn atom(cx: Cx, atom: &Atom, user: User) -> Flow<Expr> {
    match atom {
        Atom::Of(quantity, id) => cx.get(*quantity, *id),
        Atom::Value(id, _) => {
            scalars::value(cx, *id).and_then(|value| cx.require_present(*id, user).map(|()| value))
        }
        Atom::Item(id, _, indices) => scalars::indexed(cx, *id, indices, user),
        Atom::Total(quantity, nodes) => total(cx, *quantity, nodes, user),
        Atom::Remaining(from, id) => remaining(cx, *from, *id),
        Atom::Given(_) | Atom::Sealing | Atom::Building if cx.source == Source::Anything => {
            Ok(cx.opaque(user.id, Range::BOOL))
        }
        Atom::Given(variable) => Ok(inputs::has_value(cx, *variable, user)),
        Atom::Sealing => Ok(int(cx.changing)),
        Atom::Building => Ok(int(cx.inputs.are_built())),
        Atom::Variable(key, _) if cx.model.variables[*key].is_key() => Ok(signatures::scheme(*key)),
        Atom::DerLen(key, longest) => {
            let elastic = cx.out.elastic.borrow().get(key).copied();
            elastic.map_or_else(|| lower(&cx, longest, user), |it| Ok(it.len.value()))
        }
        Atom::Variable(variable, _) => inputs::variable(cx, *variable, user),
        Atom::Len(given) => Ok(Slice::whole(data(cx, given, user)?.0).len),
        Atom::Member(member, _) => inputs::member(cx, member, user),
        Atom::Matches(search) => searches::results(cx, search, user).map(|[count, _]| count),
        Atom::Picked(search) => searches::picked(cx, search, user),
        Atom::Tally(number, terms) => searches::tally(cx, *number, terms, user),
        Atom::Tested(number) => searches::tested(cx, *number, user),
        Atom::Utf16Len(text) => cx.scan(user.id, "units", LENGTHS, Scan::Utf16Len(data(cx, text, user)?.0)),
        Atom::Utf16Unit(text, index) => {
            let unit = Scan::Utf16Unit(data(cx, text, user)?.0, lower(&cx, index, user)?);
            cx.scan(user.id, "unit", Range::of_bits(16, false), unit)
        }
        Atom::SectionLen(section) => inputs::section_len(cx, *section, user),
        Atom::Checksum(checksum, _) => Ok(digests::result(cx, *checksum, user)?.value()),
        Atom::Same(pieces) => same(cx, pieces, user),
        Atom::Fail(fault) => cx.fail_unless(user.id, int(0), *fault).map(|()| int(0)),
        Atom::Unknown => Ok(cx.opaque(user.id, Range::of_bits(64, true))),
    }
}

fn remaining(cx: Cx, from: Quantity, id: Id) -> Flow<Expr> {
    let is_own = from == Available || cx.model.is_element(id);
    if !cx.reads_bytes(id) && !(if is_own { cx.model.has_limit(id) } else { cx.model.has_outer_limit(id) }) {
        // What is being built ends where its content does.
        let defined = cx.out.stack.borrow().last().copied();
        return defined
            .filter(|key| cycles::is_breakable(cx, *key))
            .map_or(Ok(int(0)), |key| Err(Stop::Break(key)));
    }
    if is_own { cx.get(Available, id) } else { Ok(places::inside(cx, id)?.minus(&cx.get(from, id)?)) }
}

fn total(cx: Cx, quantity: Quantity, nodes: &[Id], user: User) -> Flow<Expr> {
    let around = cx.model.ancestry(user.id).find(|outer| cx.model.subtree(*outer).contains(&nodes[0]));
    let around = around.expect("the struct holds both");
    cx.in_scope_of(around, || {
        let total = cx.define(around, "total", LENGTHS, int(0))?;
        loops::each(cx, nodes, &|id| {
            let part = cx.get(Present, id)?.select(&cx.get(quantity, id)?, &int(0));
            cx.emit(id, Action::Set(total, total.value().plus(&part).least(&int(MAX_INPUT))))
        })?;
        Ok(total.value())
    })
}

/// Where a piece's data begins.
fn data(cx: Cx, data: &Data, user: User) -> Flow<(Origin, Expr)> {
    Ok(match data {
        Data::Constant(bytes) => (Origin::Constant(bytes.clone()), int(0)),
        Data::Units(units, width, element) => {
            let big = scalars::element_order(cx, cx.model.parent(*element))?;
            let orders = big.constant().map_or(vec![false, true], |big| vec![!big.is_zero()]);
            let bytes = orders.iter().flat_map(|big| encode_units(units, *width, *big)).collect();
            (Origin::Constant(bytes), big.times(&int((orders.len() - 1) * units.len() * width)))
        }
        Data::Variable(variable) => (inputs::variable_bytes(cx, *variable), int(0)),
        Data::Member(member) => (Origin::Member(inputs::select(cx, member, user)?.into()), int(0)),
        Data::PublicKey(key, form) => (signatures::public_key(cx, user.id, *key, *form)?, int(0)),
        Data::Filler(_) => unreachable!("a checksum takes it in pieces"),
        Data::Section(section) => {
            inputs::section_bytes(cx, *section, user).map(|it| (it.origin, it.start))?
        }
        Data::Node(id) => cx.get(Fits, *id).and_then(|_| Ok((cx.origin(*id), cx.get(Start, *id)?)))?,
        Data::Digest(checksum) => (Origin::Hash(Box::new(digests::result(cx, *checksum, user)?)), int(0)),
    })
}

fn same(cx: Cx, [a, b]: &[Piece; 2], user: User) -> Flow<Expr> {
    let unwritten = |piece: &Piece| {
        if let Data::Node(id) = piece.data { Some(id).filter(|id| !cx.reads_bytes(*id)) } else { None }
    };
    match (unwritten(a), unwritten(b)) {
        (None, None) => {
            let spans = |piece: &Piece| match piece.data {
                Data::Node(id) => Ok(vec![(int(0), storage::near(cx, id, cx.slice_anyway(piece, user)?)?)]),
                _ => placed::spans(cx, piece, user),
            };
            let (a, b) = (spans(a)?, spans(b)?);
            let [first, second] =
                [&a, &b].map(|spans| spans.iter().fold(int(0), |len, (_, slice)| len.plus(&slice.len)));
            Ok(first.equals(&second).and(&placed::same(cx, user.id, &a, &b)?))
        }
        (Some(id), None) => planning::same(cx, id, a, b, user),
        (None, Some(id)) => planning::same(cx, id, b, a, user),
        // A guess; reading back refuses a wrong one.
        _ => Ok(int(0)),
    }
}
