//! Names that stand for something else: that of a `for`, and a parameter that is data.

use super::{Builder, Context, Sort, Stage, Value, unknown};
use crate::diagnostic::{Checked, Code, Diagnostic, Reported};
use crate::layout::{Binary, Fault, ListId, VariableId, VariableType};
use crate::model::{Atom, Data, Form, Id, Member, Piece, Quantity, Term};
use crate::syntax::{Attribute, Clause, Expr, ExprKind, Name};

const EMPTY_CHUNK: Fault = Fault { code: Code::InvalidArgument, why: "a chunk's size must be 1 or more" };

/// What a run goes through.
#[derive(Clone)]
pub(in crate::check) struct Rounds {
    count: Term,
    source: Source,
}

#[derive(Clone)]
enum Source {
    List(VariableId, ListId),
    /// From that number on.
    Range(Term),
    Chunks(Piece, Term),
}

impl<'a> Builder<'_, 'a> {
    /// How many rounds a run has.
    pub(super) fn round_count(&mut self, run: Id) -> Term {
        self.rounds(run).map_or_else(|_| unknown(), |rounds| rounds.count)
    }

    fn rounds(&mut self, run: Id) -> Checked<Rounds> {
        if let Some(known) = self.rounds.get(&run) {
            return known.clone();
        }
        let (clause, scope) = self.written[run].clause.ok_or(Reported)?;
        let (rounds, _) = self.within(Context::new(scope, Some(run), Stage::Filling), |builder| {
            let rounds = builder.clause(clause)?;
            builder
                .check_ahead(&rounds.count, builder.model.array_of(run), clause.source.span)
                .map(|()| rounds)
        });
        self.rounds.entry(run).or_insert(rounds).clone()
    }

    fn clause(&mut self, Clause { name, source, end }: &'a Clause) -> Checked<Rounds> {
        if name.is_none() {
            return Ok(Rounds { count: self.condition(source)?, source: Source::Range(Term::int(0)) });
        }
        if let Some((end, inclusive)) = end {
            let (from, to) = (self.integer(source), self.integer(end));
            let count = to?.plus(&Term::int(*inclusive)).minus(from.as_ref().map_err(|it| *it)?);
            return Ok(Rounds { count: count.greatest(&Term::int(0)), source: Source::Range(from?) });
        }
        self.list_or_chunks(source).unwrap_or_else(|| {
            let help = "write `list NAME { .. }` and its name, a range `a..b`, or `@chunks(data, n)`";
            refuse!(self, TypeMismatch, source.span, "a `for` cannot go through this", help)
        })
    }

    fn list_or_chunks(&mut self, expr: &'a Expr) -> Option<Checked<Rounds>> {
        if let Some(call) = expr.call_of("chunks") {
            return Some(self.chunks(call));
        }
        let key = self.list_at(expr, self.context.scope)?;
        self.context.uses.variable = true;
        Some(self.list_variable(key).map(|(id, list)| Rounds {
            count: Term::leaf(Atom::Len(Data::Variable(id))),
            source: Source::List(id, list),
        }))
    }

    /// `@count` of a list or of chunks; `None` for anything else.
    pub(super) fn count_rounds(&mut self, expr: &'a Expr) -> Option<Checked<Term>> {
        self.list_or_chunks(expr).map(|rounds| Ok(rounds?.count))
    }

    fn chunks(&mut self, call: &'a Attribute) -> Checked<Rounds> {
        self.check_call(call)?;
        let (whole, size) = (self.bytes_or_section(&call.arguments[0])?, self.integer(&call.arguments[1])?);
        let rounded = self.rounded_up(&whole.len, &size, EMPTY_CHUNK, call.span)?;
        let count = rounded.binary(Binary::Div, &size.greatest(&Term::int(1)));
        Ok(Rounds { count, source: Source::Chunks(whole, size) })
    }

    fn data_parameter(&self, name: &'a str) -> Option<Id> {
        let id = (*self.members.get(&(self.context.scope.owner?, name))?)?;
        matches!(self.model.nodes[id].form, Form::Parameter(VariableType::Bytes(_))).then_some(id)
    }

    pub(super) fn is_alias(&self, expr: &'a Expr) -> bool {
        let is_tested = |name| name == "it" && self.context.tested.is_some();
        let is_round = |it: &'a Expr| {
            it.bare_name().is_some_and(|it| is_tested(it) || self.run_of(self.context.scope, it).is_some())
        };
        match &expr.kind {
            ExprKind::Member(item, _) => is_round(item),
            _ => is_round(expr) || expr.bare_name().is_some_and(|name| self.data_parameter(name).is_some()),
        }
    }

    pub(super) fn alias(&mut self, expr: &'a Expr) -> Checked<Value> {
        let (named, member) = if let ExprKind::Member(item, member) = &expr.kind {
            (&**item, Some(&**member))
        } else {
            (expr, None)
        };
        let name = named.bare_name().ok_or(Reported)?;
        if let Some((key, number)) = self.context.tested.filter(|_| name == "it") {
            let member = member.ok_or_else(|| self.item_is_no_value(name, expr))?;
            let (id, list) = self.list_variable(key)?;
            return self.item_member(id, list, Term::leaf(Atom::Tested(number)), member);
        }
        let Some(run) = self.run_of(self.context.scope, name) else {
            let binding = self.let_value(self.data_parameter(name).ok_or(Reported)?, expr.span)?;
            return Ok(self.use_binding(binding));
        };
        let round = Quantity::Index.of(self.model.element(run));
        self.context.uses.variable = true;
        match (self.rounds(run)?.source, member) {
            (Source::List(id, list), Some(member)) => self.item_member(id, list, round, member),
            (Source::List(..), None) => Err(self.item_is_no_value(name, expr)),
            (_, Some(member)) => refuse!(self, TypeMismatch, member.span, "`{name}` has no members"),
            (Source::Range(from), None) => Ok(Value::Number(from.plus(&round), Sort::Integer)),
            (Source::Chunks(whole, size), None) => {
                let start = round.times(&size);
                Ok(Value::Bytes(whole.part(&start, whole.len.minus(&start).up_to(&size))))
            }
        }
    }

    fn item_is_no_value(&mut self, name: &str, expr: &Expr) -> Reported {
        report!(self, TypeMismatch, expr.span, "an item is no value", "take a member, as in `{name}.data`")
    }

    fn item_member(&mut self, id: VariableId, list: ListId, item: Term, name: &Name) -> Checked<Value> {
        let list = &self.checker.lists[list];
        let Some(index) = list.members.iter().position(|member| member.item.name == *name.text) else {
            let message = format!("an item of `{}` has no `{}`", list.item.name, name.text);
            let names = list.members.iter().map(|member| &*member.item.name);
            return Err(self
                .report(Diagnostic::new(Code::UnknownName, name.span, message).suggest(&name.text, names)));
        };
        let member = Member { list: id, item, index };
        Ok(match list.members[index].ty {
            VariableType::Scalar(scalar) => {
                Value::Number(Term::leaf(Atom::Member(member, scalar.range())), scalar.into())
            }
            _ => Value::Bytes(Piece::given(Data::Member(member))),
        })
    }

    /// `@offsetof` of a chunk: where it begins in the data that it is cut from.
    pub(super) fn chunk_offset(&mut self, expr: &'a Expr) -> Checked<Term> {
        let run = expr.bare_name().and_then(|name| self.run_of(self.context.scope, name));
        let Some((run, Source::Chunks(_, size))) =
            run.zip(run.map(|run| self.rounds(run)).transpose()?.map(|it| it.source))
        else {
            refuse!(self, TypeMismatch, expr.span, "`@offsetof` takes a field or a chunk");
        };
        self.context.uses.variable = true;
        Ok(Quantity::Index.of(self.model.element(run)).times(&size))
    }
}
