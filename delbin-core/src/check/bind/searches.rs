//! Elements that are found by a condition or by their number.

use std::sync::Arc;

use super::paths::Path;
use super::{Builder, Sort, Value};
use crate::check::names::ItemKey;
use crate::diagnostic::{Checked, Reported};
use crate::model::{Atom, Case, Data, Goal, Id, Piece, Quantity, Search, Term};
use crate::syntax::{Attribute, Expr, ExprKind};

/// Binds something about one node.
type About<'f, B> = &'f mut dyn FnMut(&mut B, Id) -> Checked<Term>;

/// The `@find` that a path starts with.
fn find_call(expr: &Expr) -> Option<&Attribute> {
    match &expr.kind {
        ExprKind::Member(outer, _) | ExprKind::Index(outer, _) => find_call(outer),
        _ => expr.call_of("find"),
    }
}

impl<'a> Builder<'_, 'a> {
    pub(super) fn starts_with_find(&self, expr: &'a Expr) -> bool {
        find_call(expr).is_some() && self.context.found.is_none()
    }

    fn search(&mut self, array: Id, goal: Goal, cases: Vec<Case>) -> Arc<Search> {
        self.search_count += 1;
        self.context.uses.computed = true;
        Arc::new(Search { number: self.search_count, array, goal, cases })
    }

    /// The array of a call, and for each of its elements the condition and what `value` gives.
    fn cases(&mut self, call: &'a Attribute, value: About<Self>) -> Checked<(Id, Vec<Case>)> {
        self.check_call(call)?;
        let array = self.single(&call.arguments[0])?;
        if self.model.ending(array).is_none() {
            let message = format!("`@{}` takes an array field", call.name.text);
            refuse!(self, TypeMismatch, call.arguments[0].span, message);
        }
        let (outer, found) = (self.context.scope.it, self.context.found.take());
        let finds = self.context.finds.len();
        let tested = self.context.tested.take();
        self.context.searched.push(array);
        let cases = self.model.elements(array).into_iter().map(|element| {
            self.context.scope.it = Some(element);
            let holds = self.condition(&call.arguments[1]);
            self.context.scope.it = outer;
            Ok(Case { element, holds: holds?, value: value(self, element)? })
        });
        let cases = cases.collect::<Checked<_>>();
        self.context.searched.pop();
        self.context.finds.truncate(finds);
        (self.context.found, self.context.tested) = (found, tested);
        Ok((array, cases?))
    }

    /// `@any`, `@all`, or `@count` with a condition.
    pub(super) fn count_where(&mut self, call: &'a Attribute) -> Checked<Value> {
        let name = &*call.name.text;
        let counted = |holds: &Term| if name == "all" { holds.not() } else { holds.clone() };
        let matches = Term::leaf(match self.list_at(&call.arguments[0], self.context.scope) {
            Some(list) => self.tally(call, list, counted)?,
            None => {
                let (array, mut cases) = self.cases(call, &mut |_, _| Ok(Term::int(0)))?;
                cases.iter_mut().for_each(|case| case.holds = counted(&case.holds));
                Atom::Matches(self.search(array, Goal::Count, cases))
            }
        });
        Ok(match name {
            "count" => Value::Number(matches, Sort::Integer),
            "any" => Value::Number(matches.is_not_zero(), Sort::Bool),
            _ => Value::Number(matches.not(), Sort::Bool),
        })
    }

    /// The same for the items of a list.
    fn tally(
        &mut self,
        call: &'a Attribute,
        list: ItemKey,
        counted: impl Fn(&Term) -> Term,
    ) -> Checked<Atom> {
        let len = self.count_rounds(&call.arguments[0]).ok_or(Reported)??;
        self.search_count += 1;
        let (number, checksums) = (self.search_count, self.model.checksums.len());
        let outer = self.context.tested.replace((list, number));
        let holds = self.condition(&call.arguments[1]);
        self.context.tested = outer;
        // A checksum is computed once, and not for each item.
        if self.model.checksums.len() > checksums {
            refuse!(self, InvalidArgument, call.span, "a condition on a list's items cannot hold a checksum");
        }
        Ok(Atom::Tally(number, Arc::new([len, counted(&holds?)])))
    }

    /// Binds something about the one field that a path leads to, whichever element holds that.
    pub(super) fn about(&mut self, expr: &'a Expr, bind: About<Self>) -> Checked<Term> {
        if let Some(call) = find_call(expr).filter(|_| self.context.found.is_none()) {
            let (array, cases) = self.cases(call, &mut |builder, element| {
                builder.context.found = Some(element);
                let value = builder.about(expr, bind);
                builder.context.found = None;
                value
            })?;
            let search = self.search(array, Goal::First, cases);
            if self.context.reached.is(1) {
                self.context.finds.push(Term::leaf(Atom::Matches(search.clone())).is_not_zero());
            }
            return Ok(Term::leaf(Atom::Picked(search)));
        }
        let (id, repeated, index) = match self.path(expr)? {
            Path { nodes, through_array: false, indices } => match &indices[..] {
                [] => return bind(self, nodes[0]),
                [(repeated, index)] => (nodes[0], *repeated, index.clone()),
                _ => {
                    refuse!(self, InvalidArgument, expr.span, "only a stored number can have several indices")
                }
            },
            _ => {
                refuse!(self, InvalidArgument, expr.span, "expected one field, not the elements of an array")
            }
        };
        let counterparts = self.model.counterparts(id, repeated);
        if let Some(own) = self.own_element(self.model.parent(repeated), &index) {
            // Ahead of its element, a `for` knows only where that would start.
            return match counterparts.iter().find(|(element, _)| *element == own) {
                Some((_, id)) => bind(self, *id),
                None if id == repeated => bind(self, own),
                None => refuse!(
                    self,
                    Cycle,
                    expr.span,
                    "this decides whether the element is there, so cannot use it"
                ),
            };
        }
        let case = |(element, id)| Ok(Case { element, holds: Term::int(1), value: bind(self, id)? });
        let cases = counterparts.into_iter().map(case).collect::<Checked<_>>()?;
        Ok(Term::leaf(Atom::Picked(self.search(self.model.parent(repeated), Goal::At(index), cases))))
    }

    /// The element being bound, if it is the one of that array and number.
    pub(super) fn own_element(&self, array: Id, index: &Term) -> Option<Id> {
        let is_own = |id: &Id| self.model.is_element(*id) && self.model.array_of(*id) == array;
        self.model.ancestry(self.context.node?).find(is_own).filter(|own| self.position(*own) == *index)
    }

    /// An element's number in its array.
    pub(super) fn position(&self, element: Id) -> Term {
        match self.model.named(self.model.parent(element)).binary_search(&element) {
            Ok(index) => Term::int(index),
            Err(_) if self.model.in_run(element) => Quantity::Position.of(element),
            Err(_) => Quantity::Index.of(element),
        }
    }

    /// The bytes of a field in an element that is found by a search, as a part of its array.
    pub(super) fn element_data(&mut self, expr: &'a Expr, len: fn(Id) -> Term) -> Checked<Piece> {
        let (mut array, owner) = (None, self.context.scope.owner);
        let start = self.about(expr, &mut |builder, id| {
            let model = &builder.model;
            if !model.is_stored(id) || model.container(id) != id {
                refuse!(builder, InvalidArgument, expr.span, "this has no bytes of its own");
            }
            array = model
                .ancestry(id)
                .take_while(|it| Some(*it) != owner)
                .filter(|it| model.ending(*it).is_some())
                .last();
            Ok(model.offset_in(id, array))
        })?;
        let len = self.about(expr, &mut |_, id| Ok(len(id)))?;
        Ok(Piece::whole(Data::Node(array.ok_or(Reported)?), Term::int(0)).part(&start, len))
    }
}
