//! Names: fields and the ways into them, `let`, constants, enum values and variables.

use super::{Binding, Builder, Context, Sort, Stage, Value};
use crate::diagnostic::{Checked, Code, Diagnostic, Reported};
use crate::layout::{Fault, Range, VariableType};
use crate::model::{Atom, Data, Form, Id, Piece, Quantity, Term};
use crate::source::Span;
use crate::syntax::{Expr, ExprKind, ItemKind, Name};

/// The nodes that a path leads to.
pub(super) struct Path {
    /// One, unless the path goes through an array.
    pub nodes: Vec<Id>,
    pub through_array: bool,
    /// The repeated elements on the way, each with its index.
    pub indices: Vec<(Id, Term)>,
}

impl<'a> Builder<'_, 'a> {
    /// The member of the struct in scope, or `it`, that an expression names.
    pub(super) fn local(&self, expr: &'a Expr) -> Option<Id> {
        let (name, scope) = (expr.bare_name().filter(|_| !self.is_alias(expr))?, self.context.scope);
        scope.it.filter(|_| name == "it").or_else(|| *self.members.get(&(scope.owner?, name))?)
    }

    pub(super) fn path(&mut self, expr: &'a Expr) -> Checked<Path> {
        let one = |id| Path { nodes: vec![id], through_array: false, indices: Vec::new() };
        let Some(owner) = self.context.scope.owner else {
            refuse!(self, TypeMismatch, expr.span, "this must be a constant");
        };
        let path = match &expr.kind {
            ExprKind::Own => one(owner),
            _ if self.is_alias(expr) => refuse!(
                self,
                TypeMismatch,
                expr.span,
                "expected a field",
                "other data can be sliced: `[0..1]`"
            ),
            _ if expr.call_of("find").is_some() => match self.context.found {
                Some(element) => one(element),
                None => refuse!(self, InvalidArgument, expr.span, "`@find` cannot stand here"),
            },
            ExprKind::Member(outer, name) => {
                let outer = self.path(outer)?;
                self.member_of(outer, name)?
            }
            ExprKind::Index(array, index) => {
                let (path, found) = (self.path(array), self.context.found.take());
                let index = self.integer(index);
                self.context.found = found;
                self.element_of(path?, index?, array.span)?
            }
            ExprKind::Path(names) => match self.local(expr) {
                Some(id) => one(id),
                None if self.list_at(expr, self.context.scope).is_some() => {
                    return Err(self.misused_list(expr.span, "a list is no field"));
                }
                None => return Err(self.no_member(owner, &names[0])),
            },
            ExprKind::Broken => return Err(Reported),
            _ => {
                let help = "other data can be sliced: `[0..1]`";
                refuse!(self, TypeMismatch, expr.span, "expected a field", help);
            }
        };
        let inside = |id: &Id| {
            self.model.nodes[*id].repeated.is_some_and(|it| {
                it > owner && self.context.node.is_some_and(|node| self.model.subtree(it).contains(&node))
            })
        };
        if path.through_array && path.nodes.iter().any(inside) {
            let message = "a repeated element cannot use all the elements of its own array";
            refuse!(self, Cycle, expr.span, message);
        }
        if path.nodes.iter().any(|id| matches!(self.model.nodes[*id].form, Form::Broken)) {
            Err(Reported)
        } else {
            Ok(path)
        }
    }

    /// A path that leads to one field, with no index that the data decides.
    pub(super) fn single(&mut self, expr: &'a Expr) -> Checked<Id> {
        match self.path(expr)? {
            Path { nodes, through_array: false, indices } if indices.is_empty() => Ok(nodes[0]),
            _ => {
                refuse!(self, InvalidArgument, expr.span, "expected one field, not the elements of an array")
            }
        }
    }

    fn member_names(&self, owner: Option<Id>) -> Vec<&'a str> {
        let members = owner.map_or(&[][..], |owner| self.model.children(owner));
        members.iter().filter_map(|member| self.name_of(*member)).collect()
    }

    fn no_member(&mut self, owner: Id, name: &Name) -> Reported {
        if self.written[owner].incomplete || matches!(self.model.nodes[owner].form, Form::Broken) {
            return Reported;
        }
        let message = format!("`{}` has no field `{}`", self.model.nodes[owner].path, name.text);
        if self.checker.find_item(self.context.scope.file, &name.text).is_some()
            && Some(owner) == self.context.scope.owner
        {
            let help = format!("what is inside an item is `{}::Name`", name.text);
            return report!(self, UnknownName, name.span, message, help);
        }
        let unknown = Diagnostic::new(Code::UnknownName, name.span, message);
        self.report(unknown.suggest(&name.text, self.member_names(Some(owner))))
    }

    fn misused_list(&mut self, span: Span, message: &str) -> Reported {
        let name = self.checker.text(span);
        let help = format!("a list is used through `[.. for x in {name}]`, `@count`, `@any` or `@all`");
        report!(self, TypeMismatch, span, message, help)
    }

    fn member_of(&mut self, mut path: Path, name: &'a Name) -> Checked<Path> {
        let mut pending = std::mem::take(&mut path.nodes);
        pending.reverse();
        while let Some(id) = pending.pop() {
            if self.model.ending(id).is_some() {
                path.through_array = true;
                pending.extend(self.model.parts(id).into_iter().rev());
            } else {
                let of = |id: &Id| self.members.get(&(*id, &*name.text)).copied().flatten();
                // A `match` has the members that only one of its arms has.
                let arms =
                    if let Form::Match { arms } = &self.model.nodes[id].form { &arms[..] } else { &[] };
                let member = of(&id).or(if let [only] = Vec::from_iter(arms.iter().filter_map(of))[..] {
                    Some(only)
                } else {
                    None
                });
                path.nodes.push(member.ok_or_else(|| self.no_member(id, name))?);
            }
        }
        Ok(path)
    }

    fn element_of(&mut self, mut path: Path, index: Term, span: Span) -> Checked<Path> {
        let array = path.nodes[0];
        if path.through_array || self.model.ending(array).is_none() {
            refuse!(self, TypeMismatch, span, "only an array has elements");
        }
        let listed = index
            .constant()
            .and_then(|index| self.model.named(array).get(usize::try_from(index.to_u64()?).ok()?));
        path.nodes[0] = match listed.filter(|_| path.indices.is_empty()) {
            Some(listed) => *listed,
            None => {
                path.indices.push((self.model.element(array), index));
                self.model.element(array)
            }
        };
        Ok(path)
    }

    pub(super) fn named_value(&mut self, expr: &'a Expr) -> Checked<Value> {
        if let (ExprKind::Path(names), None) = (&expr.kind, self.local(expr)) {
            return self.item_value(names, expr.span);
        }
        if !self.starts_with_find(expr) {
            let Path { nodes, through_array, indices } = self.path(expr)?;
            let is_own = |(element, index): &(Id, Term)| {
                self.own_element(self.model.parent(*element), index).is_some()
            };
            match self.model.scalar(nodes[0]) {
                _ if through_array => {
                    refuse!(self, TypeMismatch, expr.span, "choose an element, as in `items[0].name`")
                }
                _ if indices.is_empty() => return self.field_value(nodes[0], expr.span),
                Some(scalar) if !indices.iter().any(is_own) => {
                    self.context.uses.computed = true;
                    return Ok(Value::Number(
                        Term::leaf(Atom::Item(nodes[0], scalar.range(), indices.into())),
                        scalar.into(),
                    ));
                }
                _ => {}
            }
        }
        let (finds, mut sort) = (self.context.finds.len(), None);
        let number = self.about(expr, &mut |builder, id| match builder.field_value(id, expr.span)? {
            Value::Number(term, its) => {
                sort = Some(its);
                Ok(term)
            }
            _ => Ok(Term::int(0)),
        })?;
        if let Some(sort) = sort {
            return Ok(Value::Number(number, sort));
        }
        self.context.finds.truncate(finds);
        self.element_data(expr, |id| Piece::elements(id).len).map(Value::Bytes)
    }

    fn field_value(&mut self, id: Id, span: Span) -> Checked<Value> {
        self.context.uses.computed |= !matches!(self.model.nodes[id].form, Form::Let);
        let value = |id: &Id| {
            self.model.scalar(*id).map(|it| (*id, Term::leaf(Atom::Value(*id, it.range())), Sort::from(it)))
        };
        let arms = match &self.model.nodes[id].form {
            Form::Let | Form::Parameter(_) => {
                return self.let_value(id, span).map(|binding| self.use_binding(binding));
            }
            Form::Match { arms } => Vec::from_iter(arms.iter().filter_map(value)),
            _ if self.model.is_bytes(id) => return Ok(Value::Bytes(Piece::elements(id))),
            _ => Vec::from_iter(value(&id)),
        };
        // A `match` is the number in its arm. In another arm, the last of these is absent.
        let value = arms.into_iter().rev().map(|(arm, term, sort)| (Quantity::Here.of(arm), term, sort));
        let chosen = value.reduce(|(_, other, was), (here, term, sort)| {
            (here.clone(), here.select(&term, &other), if was == sort { sort } else { Sort::Integer })
        });
        let Some((_, term, sort)) = chosen else {
            let message = format!("`{}` is not a number or bytes", self.model.nodes[id].path);
            refuse!(self, TypeMismatch, span, message, "use a member, an element, or `@sizeof`")
        };
        Ok(Value::Number(term, sort))
    }

    /// The value of a `let` or a parameter.
    pub(super) fn let_value(&mut self, id: Id, used_at: Span) -> Checked<Binding> {
        if let Some(known) = self.lets.get(&id) {
            return known.clone();
        }
        if !self.lets_in_progress.insert(id) {
            refuse!(self, Cycle, used_at, format!("`{}` depends on itself", self.model.nodes[id].path));
        }
        let given = self.written[id].given;
        let (scope, node) = match (given, &self.model.nodes[id].form) {
            (Some(given), Form::Parameter(_)) => (given.scope, self.model.parent(id)),
            _ => (self.written[id].scope, id),
        };
        let binding = self.binding_in(Context::new(scope, Some(node), Stage::Filling), |builder| {
            let Form::Parameter(ty) = builder.model.nodes[id].form else {
                return builder.value(given.ok_or(Reported)?.expr);
            };
            builder.context.uses.computed = true;
            let variable = builder.parameter_ids.get(&id).copied().ok_or(Reported);
            Ok(match (ty, given) {
                (VariableType::Scalar(scalar), Some(given)) => {
                    Value::Number(builder.argument(given.expr, scalar)?, scalar.into())
                }
                (VariableType::Scalar(scalar), None) => {
                    Value::Number(Term::leaf(Atom::Variable(variable?, scalar.range())), scalar.into())
                }
                (_, Some(given)) => Value::Bytes(builder.one_piece(given.expr)?),
                (_, None) => Value::Bytes(Piece::given(Data::Variable(variable?))),
            })
        });
        self.lets_in_progress.remove(&id);
        self.lets.insert(id, binding.clone());
        binding
    }

    fn argument(&mut self, expr: &'a Expr, scalar: crate::layout::Scalar) -> Checked<Term> {
        let term = self.scalar_value(expr, scalar)?;
        self.fitted(&term, scalar.range(), "an argument does not fit its parameter", expr.span)
    }

    /// The term where it is in range, and otherwise a failure.
    pub(super) fn fitted(
        &mut self,
        term: &Term,
        range: Range,
        why: &'static str,
        span: Span,
    ) -> Checked<Term> {
        match term.constant() {
            Some(value) if !range.contains(value) => {
                refuse!(self, Overflow, span, format!("{value} is outside {} to {}", range.low, range.high))
            }
            _ => {
                let clamped = term.greatest(&Term::int(range.low)).least(&Term::int(range.high));
                Ok(term.within(range).select(&clamped, &Term::fail(Fault { code: Code::Overflow, why })))
            }
        }
    }

    fn item_value(&mut self, path: &'a [Name], span: Span) -> Checked<Value> {
        let scope = self.context.scope;
        if let (Some(open), [outer @ .., name]) = (self.checker.chain.last().copied(), path)
            && outer.iter().all(|outer| outer.text == self.checker.item(open).head.name.text)
            && let Some(value) = self.checker.earlier_values.get(&(open, &*name.text))
        {
            return Ok(Value::Number(Term::int(*value), Sort::Integer));
        }
        if let [name] = path
            && self.checker.find_item(scope.file, &name.text).is_none()
        {
            match &*name.text {
                "true" | "false" => return Ok(Value::Number(Term::int(&*name.text == "true"), Sort::Bool)),
                _ if scope.owner.is_some_and(|owner| self.written[owner].incomplete) => return Err(Reported),
                _ => {}
            }
            let enums = self.checker.enum_values.keys().filter(|(_, value)| **value == *name.text);
            if let Some((id, value)) = enums.min() {
                let help = format!("write `{}::{value}`", self.checker.enums[*id].item.name);
                refuse!(self, UnknownName, span, "unknown name `{value}`", help);
            }
        }
        let known = self.checker.find_item(scope.file, &path[0].text).is_some();
        if let Some(scheme) = super::signatures::scheme_named(path).filter(|_| !known) {
            return Ok(scheme);
        }
        let others = self.member_names(scope.owner.filter(|_| !known));
        let (key, rest) = self.checker.resolve(scope.file, path, "name", &others)?;
        match (&self.checker.item(key).kind, rest) {
            (ItemKind::List(..), []) => Err(self.misused_list(span, "a list is no value")),
            (ItemKind::Const(_), []) => {
                let binding = self.checker.constant(key, span)?;
                Ok(self.use_binding(binding))
            }
            (ItemKind::Enum(_), [name]) => {
                let id = self.checker.enum_id(key, span)?;
                if let Some(value) = self.checker.enum_values.get(&(id, &*name.text)) {
                    return Ok(Value::Number(Term::int(*value), Sort::Enum(id)));
                }
                let known = &self.checker.enums[id];
                let unknown = Diagnostic::new(
                    Code::UnknownName,
                    name.span,
                    format!("`{}` has no value `{}`", known.item.name, name.text),
                );
                Err(self
                    .report(unknown.suggest(&name.text, known.values.iter().map(|(item, _)| &*item.name))))
            }
            _ => refuse!(self, TypeMismatch, span, format!("`{}` is not a value", self.checker.text(span))),
        }
    }

    pub(super) fn variable(&mut self, name: &'a str, span: Span) -> Checked<Value> {
        self.context.uses.variable = true;
        if let Some(value) = self.checker.fixed_value(name) {
            return self.fixed_variable(name, value);
        }
        let Some(id) = self.variable_ids.get(name).copied() else {
            refuse!(self, TypeMismatch, span, "this must be a constant, so it cannot use a variable");
        };
        Ok(match self.model.variables[id?].ty {
            VariableType::Scalar(scalar) => {
                Value::Number(Term::leaf(Atom::Variable(id?, scalar.range())), scalar.into())
            }
            _ => Value::Bytes(Piece::given(Data::Variable(id?))),
        })
    }

    fn fixed_variable(&mut self, name: &'a str, value: &'a Expr) -> Checked<Value> {
        self.checker.fixed_used.insert(name);
        let binding = self.checker.outside(0, |builder| builder.binding(value))?;
        let declaration = self.checker.variable_declaration(self.context.scope.file, name);
        let Some(key) = declaration.filter(|_| self.context.node.is_some()) else { return Ok(binding.value) };
        let ty = self.checker.declared_variable(key)?.ty;
        Ok(match (self.checker.literal(0, value, ty)?, ty) {
            (crate::layout::Literal::Int(value), VariableType::Scalar(scalar)) => {
                Value::Number(Term::int(value), scalar.into())
            }
            _ => binding.value,
        })
    }
}
