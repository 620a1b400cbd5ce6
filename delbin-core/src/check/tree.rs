//! Spells out a field's type as nodes, and hands each node its part of the initializer.

use super::Builder;
use super::attributes::{Attributes, ON_FIELD};
use super::builder::{Given, Scope, Written};
use super::scalar::Named;
use super::variables::Feeds;
use crate::diagnostic::{Checked, Code};
use crate::layout::{Coding, FieldId, Key, Kind, MAX_SIZE, Meaning, Range, Scalar, VariableType};
use crate::model::{Ending, Form, Id, Init, Node, Order, Quantity, ROOT, Rules};
use crate::source::Span;
use crate::syntax::{Arm, Expr, ExprKind, Head, MAX_NESTING, Type, TypeKind, Typed};

/// How a node stands in its parent.
#[derive(Clone, Copy)]
pub(super) enum Role<'a> {
    Field(&'a Head),
    Parameter(&'a Head),
    Branch,
    Requirement,
    Arm,
    Named(usize),
    Item(usize),
    Repeated,
}

impl<'a> Builder<'_, 'a> {
    /// Adds a node that is [`Form::Broken`] until it is given a form.
    pub fn add(
        &mut self,
        parent: Option<Id>,
        role: Role<'a>,
        span: Span,
        scope: Scope,
        guard: Option<Id>,
    ) -> Checked<Id> {
        let head = if let Role::Field(head) | Role::Parameter(head) = role { Some(head) } else { None };
        let docs: usize = head.iter().flat_map(|head| &head.docs).map(|line| line.len() + 24).sum();
        let outer_path = parent.map_or(0, |parent| self.model.nodes[parent].path.len());
        self.checker.budget.spend_nodes(
            1,
            docs + outer_path + span.range().len().min(256),
            span,
            self.checker.sink,
        )?;
        if parent.is_some_and(|parent| self.model.ancestry(parent).count() > MAX_NESTING) {
            refuse!(self, Limit, span, "types nest more than 64 deep");
        }
        let id = self.model.nodes.end();
        let end = Id::at(id.index() + 1);
        let outer = parent.map(|parent| &self.model.nodes[parent]);
        let base = outer.map_or("", |outer| &outer.path);
        let path = match role {
            Role::Field(head) | Role::Parameter(head) if parent.unwrap_or(ROOT) == ROOT => {
                head.name.text.to_string()
            }
            Role::Field(head) | Role::Parameter(head) => format!("{base}.{}", head.name.text),
            Role::Named(index) | Role::Item(index) => format!("{base}[{index}]"),
            Role::Repeated => format!("{base}[]"),
            _ => base.to_owned(),
        };
        let is_field = !matches!(role, Role::Parameter(_) | Role::Branch | Role::Requirement);
        let decides =
            matches!(role, Role::Branch | Role::Arm | Role::Named(_) | Role::Item(_) | Role::Repeated);
        let node = Node {
            path,
            span,
            field: outer.filter(|_| !is_field).map_or(FieldId::at(self.field_count), |outer| outer.field),
            parent,
            previous: parent.and_then(|parent| {
                self.model.inits[parent].items.last().or(self.model.children(parent).last()).copied()
            }),
            end,
            repeated: if matches!(role, Role::Repeated) {
                Some(id)
            } else {
                outer.and_then(|outer| outer.repeated)
            },
            guard,
            condition: if decides { Some(id) } else { guard.or(outer.and_then(|outer| outer.condition)) },

            precedes_size: false,
            order: outer.map_or(Order::Known(false), |outer| outer.order),
            form: Form::Broken,
        };
        self.field_count += usize::from(is_field);
        self.model.nodes.push(node);
        self.model.rules.push(Rules::default());
        self.model.inits.push(Init::default());
        self.written.push(Written { head, scope, ..Written::default() });
        if let (Role::Item(_), Some(array)) = (role, parent) {
            self.model.inits[array].items.push(id);
        } else if let Some(
            Form::Scalar { members, .. }
            | Form::Struct { members, .. }
            | Form::Array { elements: members, .. }
            | Form::Match { arms: members },
        ) = parent.map(|parent| &mut self.model.nodes[parent].form)
        {
            members.push(id);
        }
        let mut outer = parent;
        while let Some(ancestor) = outer {
            self.model.nodes[ancestor].end = end;
            outer = self.model.nodes[ancestor].parent;
        }
        Ok(id)
    }

    /// Takes a node's attributes, and chooses among its initializer, its default and `literal`.
    pub fn adopt(
        &mut self,
        id: Id,
        typed: &'a Typed,
        attributes: Attributes<'a>,
        literal: Option<Given<'a>>,
    ) {
        let scope = self.written[id].scope;
        let default = attributes.argument("default");
        if let (Some(default), Some(_)) = (default, &typed.initializer) {
            let message = "a field with an initializer has no use for a default";
            report!(self, InvalidArgument, default.span, message);
        }
        let own = typed.initializer.as_ref().map(|expr| Given { expr, scope, default: false });
        let mut given = literal.or(own).or(default.map(|expr| Given { expr, scope, default: true }));
        self.model.rules[id].overlay = attributes.get("overlay").is_some();
        if let Some(given) = given.take_if(|_| self.model.rules[id].overlay) {
            let message = "an overlay only views bytes, and takes no value";
            report!(self, InvalidArgument, given.expr.span, message);
        }
        self.note_attribute_uses(&attributes, scope.file);
        (self.written[id].attributes, self.written[id].given) = (attributes, given);
    }

    pub fn grow_field(&mut self, id: Id, typed: &'a Typed, literal: Option<Given<'a>>) -> Checked<()> {
        // Each use of a type goes through its text again.
        let texts =
            [typed.ty.span].into_iter().chain(typed.attributes.iter().map(|attribute| attribute.span));
        let text: usize =
            texts.chain(typed.initializer.iter().map(|expr| expr.span)).map(|span| span.range().len()).sum();
        self.checker.budget.spend_bytes(8 * text, typed.ty.span, self.checker.sink)?;
        let attributes = Attributes::check(&typed.attributes, ON_FIELD, "a field", self.checker.sink);
        if let Some(expr) = attributes.argument("endian") {
            self.model.nodes[id].order = self.order_from(expr, self.written[id].scope, Quantity::Big, id);
        }
        self.adopt(id, typed, attributes, literal);
        self.grow_type(id, &typed.ty)
    }

    pub fn order_from(&mut self, expr: &'a Expr, scope: Scope, quantity: Quantity, id: Id) -> Order {
        if matches!(expr.bare_name(), Some("big" | "little")) || self.is_constant(expr, scope, true) {
            return Order::Known(self.checker.constant_order(scope.file, expr).unwrap_or(false));
        }
        Order::Dynamic(quantity, id)
    }

    /// Whether an expression is constant on its face, with fixed variables or without.
    pub fn is_constant(&self, expr: &'a Expr, scope: Scope, with_fixed: bool) -> bool {
        let mut constant = true;
        expr.walk(&mut |part| {
            constant &= match &part.kind {
                ExprKind::Variable(name) => with_fixed && self.checker.fixed_value(name).is_some(),
                ExprKind::Path(_) => part.bare_name().is_none_or(|name| !self.has_member(scope, name)),
                ExprKind::Call(call) => matches!(&*call.name.text, "min" | "max" | "align_up"),
                ExprKind::Own | ExprKind::List(_) | ExprKind::Optional(_) => false,
                ExprKind::Repeat(..) | ExprKind::Members(_) | ExprKind::For(..) => false,
                _ => true,
            };
            constant
        });
        constant
    }

    /// Fails only when a limit is passed; a mistake leaves the node broken.
    fn grow_type(&mut self, id: Id, ty: &'a Type) -> Checked<()> {
        self.written[id].ty = Some(ty);
        let (scope, attributes) = (self.written[id].scope, self.written[id].attributes.clone());
        let finds_end = ["until", "terminator"].map(|name| attributes.get(name));
        let open = matches!(ty.kind, TypeKind::Array(_, None));
        if let Some(extra) = finds_end.iter().flatten().nth(usize::from(open)) {
            let message = "one of `@until` and `@terminator` may stand on an array of length `..`";
            report!(self, InvalidArgument, extra.span, message);
            return Ok(());
        }
        let (path, arguments) = match &ty.kind {
            TypeKind::Named(path, arguments) => (path, arguments),
            TypeKind::Match(subject, arms) => return self.grow_match(id, subject, arms),
            TypeKind::Array(element, length) => {
                let ending = match (length, finds_end) {
                    (Some(_), _) => Ending::Counted,
                    (_, [Some(_), _]) => Ending::Until,
                    (_, [_, Some(_)]) => Ending::Terminated,
                    _ => Ending::Open,
                };
                self.written[id].length = length.as_ref();
                return self.grow_array(id, Some(element), ending);
            }
        };
        match self.checker.named_type(scope.file, path, arguments, ty) {
            Ok(Named::CStr) => return self.grow_array(id, None, Ending::Terminated),
            Ok(Named::Varint) => self.set_scalar(id, Scalar::coded(Coding::Varint), None),
            Ok(Named::Struct(key, arguments)) => return self.grow_nested(id, key, arguments),
            Ok(Named::Scalar(scalar)) if self.checker.whole_bytes(scalar, ty).is_ok() => {
                self.set_scalar(id, scalar, None)
            }
            Ok(Named::Bits(scalar, key)) if self.checker.whole_bytes(scalar, ty).is_ok() => {
                return self.grow_bits(id, key, scalar, None);
            }
            Ok(Named::Sized(width, signed)) if self.is_constant(width, scope, true) => {
                let range = Range { low: 1.into(), high: 8.into() };
                if let Ok(bytes) =
                    self.checker.integer_in(scope.file, width, range, Code::InvalidSize, "the width")
                {
                    self.set_scalar(id, Scalar::integer(8 * bytes.low() as u32, signed), None);
                }
            }
            Ok(Named::Sized(width, signed)) => {
                self.written[id].length = Some(width);
                self.note_use(width, scope.file, Feeds::Unsigned);
                self.set_scalar(id, Scalar::integer(64, signed), None);
            }
            _ => {}
        }
        Ok(())
    }

    pub fn set_scalar(&mut self, id: Id, scalar: Scalar, shift: Option<u32>) {
        self.model.nodes[id].form = Form::Scalar { scalar, shift, members: Vec::new() };
        if let Some(big) = scalar.loose_coding().and_then(Coding::order) {
            self.model.nodes[id].order = Order::Known(big);
        }
        if let Some(given) =
            self.written[id].given.filter(|given| !matches!(given.expr.kind, ExprKind::Members(_)))
        {
            self.note_use(given.expr, given.scope.file, Feeds::Field(VariableType::Scalar(scalar)));
        }
    }

    /// `element` is `None` for a `cstr`.
    fn grow_array(&mut self, id: Id, element: Option<&'a Type>, ending: Ending) -> Checked<()> {
        self.model.nodes[id].form = Form::Array { elements: Vec::new(), ending, cstr: element.is_none() };
        let Written { scope, given, length, .. } = self.written[id];
        length.inspect(|length| self.note_use(length, scope.file, Feeds::Unsigned));
        let (listed, repeated) = match given {
            Some(given) => self.split_initializer(given, element, scope)?,
            None => (Vec::new(), None),
        };
        let span = self.model.nodes[id].span;
        let named = listed
            .iter()
            .take_while(|expr| !matches!(expr.kind, ExprKind::Optional(_) | ExprKind::For(..)))
            .count();
        let role = |index| if index < named { Role::Named(index) } else { Role::Item(index) };
        let listed = listed.into_iter().enumerate().map(|(index, expr)| (role(index), Some(expr)));
        for (role, mut expr) in listed.chain([(Role::Repeated, repeated)]) {
            let mut child = self.add(Some(id), role, expr.map_or(span, |expr| expr.span), scope, None)?;
            let mut given = given;
            if let (Some(ExprKind::For(element, clauses)), Some(given)) =
                (expr.map(|expr| &expr.kind), &mut given)
            {
                (child, given.scope) = self.grow_runs(child, clauses, given.scope)?;
                expr = Some(element);
            }
            if let (Some(ExprKind::Optional(pair)), Some(given)) = (expr.map(|expr| &expr.kind), given) {
                expr = Some(&pair[0]);
                self.written[child].condition = Some(Given { expr: &pair[1], ..given });
                self.note_use(&pair[1], given.scope.file, Feeds::Unsigned);
            }

            self.written[child].given = given.zip(expr).map(|(given, expr)| Given { expr, ..given });
            match element {
                Some(ty) => self.grow_type(child, ty)?,
                None => self.set_scalar(child, Scalar::BYTE, None),
            }
        }
        match given.map(|given| (&given.expr.kind, given)) {
            Some((ExprKind::Repeat(_, Some(count)), given)) => {
                self.note_use(count, given.scope.file, Feeds::Unsigned)
            }
            Some((ExprKind::List(_) | ExprKind::Repeat(..), _)) | None => {}
            Some((_, given)) => {
                let length = length.filter(|length| self.is_constant(length, scope, true));
                let length =
                    length.and_then(|length| self.checker.outside(scope.file, |it| it.integer(length)).ok());
                let length = length.and_then(|length| length.constant()?.to_u64());
                self.note_use(given.expr, given.scope.file, Feeds::Field(VariableType::Bytes(length)));
            }
        }
        Ok(())
    }

    /// The elements that need nodes of their own, and the value of all the others.
    fn split_initializer(
        &mut self,
        given: Given<'a>,
        element: Option<&'a Type>,
        scope: Scope,
    ) -> Checked<(Vec<&'a Expr>, Option<&'a Expr>)> {
        let plain = element.is_none_or(|ty| match &ty.kind {
            TypeKind::Named(path, arguments) => {
                matches!(self.checker.named_type(scope.file, path, arguments, ty), Ok(Named::Scalar(_)))
            }
            _ => false,
        });
        Ok(match &given.expr.kind {
            ExprKind::List(all)
                if plain && all.iter().all(|expr| self.is_constant(expr, given.scope, false)) =>
            {
                (Vec::new(), None)
            }
            ExprKind::List(all) => (all.iter().collect(), None),
            ExprKind::Repeat(value, Some(count)) if !plain && self.is_constant(count, given.scope, true) => {
                let range = Range::up_to(MAX_SIZE);
                let count =
                    self.checker.integer_in(given.scope.file, count, range, Code::InvalidSize, "a count");
                let count =
                    count.map_or(0, |count| count.low() as usize).min(crate::budget::Budget::NODES + 1);
                (vec![&**value; count], None)
            }
            ExprKind::Repeat(value, _) => (Vec::new(), Some(value)),
            _ => (Vec::new(), None),
        })
    }

    fn grow_match(&mut self, id: Id, subject: &'a Expr, arms: &'a [Arm]) -> Checked<()> {
        let Written { scope, given, .. } = self.written[id];
        if arms.is_empty() {
            report!(self, Syntax, subject.span, "a `match` needs an arm");
            return Ok(());
        }
        self.model.nodes[id].form = Form::Match { arms: Vec::new() };
        self.note_use(subject, scope.file, Feeds::Unsigned);
        let mut taken = false;
        for (index, arm) in arms.iter().enumerate() {
            let child = self.add(Some(id), Role::Arm, arm.typed.ty.span, scope, None)?;
            if index > 0 && arms[index - 1].patterns.is_empty() {
                report!(self, Duplicate, arm.typed.ty.span, "no value reaches an arm after `_`");
            }
            self.written[child].patterns = Some((subject, &arm.patterns));
            for pattern in &arm.patterns {
                let values = [&pattern.value].into_iter().chain(pattern.end.as_ref().map(|(end, _)| end));
                values.for_each(|value| self.note_use(value, scope.file, Feeds::Unsigned));
            }
            let offered = given.filter(|_| arm.typed.initializer.is_none());
            let suited = offered.filter(|given| self.suits(*given, &arm.typed.ty, id));
            self.model.inits[child].unsuited =
                offered.is_some_and(|given| !given.default) && suited.is_none();
            taken |= suited.is_some();
            self.model.inits[child].from_literal = offered.is_none()
                && given.is_some_and(|given| !given.default && given.scope.owner != scope.owner);
            self.grow_field(child, &arm.typed, suited)?;
        }
        if let Some(given) = given.filter(|_| !taken) {
            report!(self, TypeMismatch, given.expr.span, "no arm can take this value");
        }
        Ok(())
    }

    /// Whether an initializer of the `match` field has the shape of an arm's type.
    fn suits(&mut self, given: Given<'a>, ty: &'a Type, field: Id) -> bool {
        let named = match &ty.kind {
            TypeKind::Match(..) => return true,
            TypeKind::Array(..) => Ok(Named::CStr),
            TypeKind::Named(path, arguments) => {
                self.checker.named_type(self.written[field].scope.file, path, arguments, ty)
            }
        };
        let is_round = self.round_is_bytes(given.expr, given.scope);
        let is_array = match &given.expr.kind {
            ExprKind::Members(wanted) => {
                let (Ok(Named::Struct(key, _)) | Ok(Named::Bits(_, key))) = named else { return false };
                let Ok(of) = self.checker.type_id(key, None, ty.span) else { return true };
                let is_free = |name: &str| {
                    self.checker.types[of].fields.iter().any(|it| {
                        it.parent == Some(FieldId::FIRST) && it.item.name == name && it.kind == Kind::Free
                    })
                };
                return wanted.iter().all(|(name, _)| is_free(&name.text));
            }
            ExprKind::List(_) | ExprKind::Repeat(..) | ExprKind::Slice(_) | ExprKind::Text(_) => true,
            ExprKind::Call(call) => super::bind::GIVES_BYTES.contains(&&*call.name.text),
            _ if is_round.is_some() => is_round == Some(true),
            _ => given.expr.bare_name().is_some_and(|name| {
                let other_member = self.has_member(given.scope, name) && self.name_of(field) != Some(name);
                !other_member
                    && !matches!(name, "true" | "false")
                    && self.checker.find_item(given.scope.file, name).is_none()
            }),
        };
        match named {
            Ok(Named::CStr) => is_array,
            Ok(Named::Struct(..)) => false,
            Ok(Named::Scalar(Scalar { meaning: Meaning::Float, .. })) => !is_array,
            _ => !is_array && !matches!(given.expr.kind, ExprKind::Float(_)),
        }
    }
}
