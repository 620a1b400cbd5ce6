//! The attributes and lengths that decide where a node is.

use super::{Builder, Context, Sort, Stage, Value, unknown};
use crate::check::builder::Scope;
use crate::diagnostic::{Checked, Reported, check_all};
use crate::layout::{Binary, Range, Scalar, VariableId, VariableType};
use crate::model::{Atom, Data, Ending, Form, Goal, Id, Order, Piece, Quantity, ROOT, Term, Terminator};
use crate::source::Span;
use crate::syntax::{Expr, Pattern};

type Bind<'c, 'a> = fn(&mut Builder<'c, 'a>, &'a Expr) -> Checked<Term>;

impl<'c, 'a> Builder<'c, 'a> {
    /// Refuses what reading does not know when the nodes before `horizon` have been read.
    pub(super) fn check_placing(&mut self, term: &Term, horizon: Id, span: Span) -> Checked<()> {
        self.check_ahead(term, horizon, span)?;
        let has_section =
            |pieces: &[Piece; 2]| pieces.iter().any(|piece| matches!(piece.data, Data::Section(_)));
        let is_list = |id: VariableId| matches!(self.model.variables[id].ty, VariableType::List(_));
        if term.any(|atom| matches!(atom, Atom::Len(Data::Variable(id)) if is_list(*id))) {
            let help = "store its `@count` in an earlier field, and use that field";
            refuse!(
                self,
                TypeMismatch,
                span,
                "a place cannot depend on a list, which reading does not have",
                help
            );
        }
        if term.any(|atom| matches!(atom, Atom::Len(Data::Variable(_)))) {
            refuse!(self, TypeMismatch, span, "a place cannot depend on a variable that is text or bytes");
        }
        let has_key =
            |pieces: &[Piece; 2]| pieces.iter().any(|piece| matches!(piece.data, Data::PublicKey(..)));
        if term.any(|atom| matches!(atom, Atom::Same(pieces) if has_key(pieces))) {
            let help = "to skip the signatures of other keys, put `@when(..)` on the signature";
            refuse!(self, TypeMismatch, span, "a place cannot depend on a public key", help);
        }
        if term.any(|atom| matches!(atom, Atom::Same(pieces) if has_section(pieces))) {
            refuse!(self, TypeMismatch, span, "a place cannot depend on the bytes of a section");
        }
        Ok(())
    }

    /// The same for building, which has all inputs.
    pub(super) fn check_ahead(&mut self, term: &Term, horizon: Id, span: Span) -> Checked<()> {
        let (mut later, mut checksum) = (None, None);
        let mut reads = |id: Id| later = later.or(Some(id).filter(|id| self.model.nodes[*id].end > horizon));
        term.leaves(&mut |atom| match atom {
            Atom::Value(id, _) => reads(*id),
            Atom::Item(_, _, indices) => reads(self.model.parent(indices[0].0)),
            Atom::Matches(search) | Atom::Picked(search) if !matches!(search.goal, Goal::At(_)) => {
                reads(search.array)
            }
            Atom::Checksum(id, _) => checksum = Some(*id),
            Atom::Same(pieces) => pieces.iter().for_each(|piece| match piece.data {
                Data::Node(id) => reads(id),
                Data::Digest(id) => checksum = Some(id),
                _ => {}
            }),
            _ => {}
        });
        if let Some(id) = later {
            let path = &self.model.nodes[id].path;
            refuse!(
                self,
                Cycle,
                span,
                "`{path}` has not been read yet: a place can depend only on earlier fields"
            );
        }
        let Some(call) = checksum.map(|id| self.checker.text(self.model.checksums[id].span)) else {
            return Ok(());
        };
        let help = format!(
            "this takes `{call}`, which is known only once all places are; test it in a `@require` instead"
        );
        refuse!(self, Cycle, span, "a place cannot depend on a checksum", help)
    }

    fn placing(
        &mut self,
        context: Context,
        horizon: Id,
        expr: &'a Expr,
        bind: Bind<'c, 'a>,
    ) -> Checked<Term> {
        let term = self.within(context, |builder| bind(builder, expr)).0?;
        self.check_placing(&term, horizon, expr.span).map(|()| term)
    }

    fn alignment(&mut self, expr: &'a Expr) -> Checked<Term> {
        let term = self.integer(expr)?;
        self.apply(Binary::AlignUp, &Term::int(0), &term, expr.span).map(|_| term)
    }

    fn fill(&mut self, expr: &'a Expr) -> Checked<Term> {
        let term = self.integer(expr)?;
        self.fitted(&term, Scalar::BYTE.range(), "a fill does not fit a byte", expr.span)
    }

    pub(super) fn bind_place(&mut self, id: Id) {
        let written = self.written[id].clone();
        let context = |stage| Context::new(written.scope, Some(id), stage);
        if let (Some(variable), ROOT) = (self.parameter_ids.get(&ROOT), id) {
            self.model.rules[id].big = Some(Term::leaf(Atom::Variable(*variable, Range::BOOL)));
        }
        self.bind_fills(id);
        if self.model.shift(id).is_some() {
            return;
        }
        self.check_overlay(id);
        self.check_fill(id);
        let dynamic = self.model.nodes[id].order == Order::Dynamic(Quantity::Big, id);
        let mut bind = |expr: Option<&'a Expr>, stage, bind: Bind<'c, 'a>| {
            Some(self.placing(context(stage), id, expr?, bind).unwrap_or_else(|_| unknown()))
        };
        let at = bind(written.attributes.argument("at"), Stage::Placing, Self::integer);
        let align = bind(written.attributes.argument("align"), Stage::Placing, Self::alignment);
        let size = bind(written.attributes.argument("size"), Stage::Sizing, Self::integer);
        let big = bind(written.attributes.argument("endian").filter(|_| dynamic), Stage::Sizing, Self::order);
        let length = bind(written.length, Stage::Filling, Self::integer);
        let length = length.or_else(|| written.clause.map(|_| self.round_count(id)));
        let condition =
            self.bind_condition(id).map(|condition| condition.unwrap_or_else(|_| unknown().not()));
        let model = &mut self.model;
        *if model.is_item(id) { &mut model.inits[id].condition } else { &mut model.rules[id].condition } =
            condition;
        let rules = &mut model.rules[id];
        rules.at = at.or(written.attributes.incomplete.then(unknown));
        (rules.align, rules.size, rules.length) = (align, size, length);
        rules.big = big.or(rules.big.take());
        if self.model.ending(id) == Some(Ending::Terminated) {
            let terminator = self.terminator(id, context(Stage::Filling));
            self.model.rules[id].terminator = Some(terminator.unwrap_or(Terminator::Bytes([0].into())));
        }
    }

    /// Refuses an overlay that can only come after all earlier fields.
    fn check_overlay(&mut self, id: Id) {
        let mut earlier = std::iter::successors(Some(id), |id| self.model.nodes[*id].previous);
        if self.model.rules[id].overlay && earlier.all(|id| self.written[id].attributes.get("at").is_none()) {
            let (span, help) = (self.model.nodes[id].span, "say which, as in `@at(@offsetof(other))`");
            report!(self, InvalidArgument, span, "this overlay views no earlier field", help);
        }
    }

    /// Warns of a `@fill` that looks as if it would follow the digits of a number.
    fn check_fill(&mut self, id: Id) {
        let written = &self.written[id];
        let Some(fill) = written.attributes.get("fill") else { return };
        let is_text = self.model.scalar(id).is_some_and(|it| it.loose_coding().is_some());
        let (message, help) = match written.given {
            _ if written.attributes.get("size").is_some() => return,
            _ if self.model.is_varint(self.model.innermost(id)) => (
                "a `varint` takes only the bytes of its value, so this `@fill` has no effect",
                "to fill bytes after it, give the field a `@size`",
            ),
            Some(_) if is_text => (
                "a value is built with leading zeros, so this `@fill` has no effect",
                "to put that byte after the number, use fewer digits and a `@size`",
            ),
            _ => return,
        };
        report!(self, Unused, fill.span, message, help);
    }

    fn bind_fills(&mut self, id: Id) {
        let written = self.written[id].clone();
        let mut bind = |expr: Option<&'a Expr>, scope| {
            self.placing(Context::new(scope, Some(id), Stage::Filling), id, expr?, Self::fill).ok()
        };
        let own = bind(written.attributes.argument("fill"), written.scope);
        let inner = Scope { file: written.own_file, owner: Some(id), ..Scope::default() };
        let of_struct = bind(written.own_attributes.argument("fill"), inner);
        let of_file = match self.model.nodes[id].form {
            Form::Struct { .. } if of_struct.is_none() => {
                self.checker.names[written.own_file].fill.and_then(|fill| {
                    let context = Context::new(Scope { owner: None, ..inner }, Some(id), Stage::Filling);
                    self.placing(context, id, fill, Self::fill).ok()
                })
            }
            _ => None,
        };
        let outer = self.model.nodes[id].parent.map(|parent| &self.model.inits[parent]);
        let of_field = own.or(outer.and_then(|outer| outer.rest.clone()));
        let gap = of_field.clone().or(outer.and_then(|outer| outer.own_gap.clone()));
        let padding = self.name_of(id).is_some_and(|name| name.starts_with('_'))
            && id != ROOT
            && written.given.is_none();
        let in_bits = self.model.shift(id).is_some();
        let rest = of_field.clone().or(gap.clone().filter(|_| padding && !in_bits));
        let own_gap = match self.model.nodes[id].form {
            Form::Struct { .. } => rest.clone().or(of_struct).or(of_file),
            _ => gap.clone(),
        };
        let init = &mut self.model.inits[id];
        (init.gap, init.rest, init.own_gap) = (gap, rest, own_gap);
    }

    fn bind_condition(&mut self, id: Id) -> Option<Checked<Term>> {
        let written = &self.written[id];
        if let Some((subject, patterns)) = written.patterns {
            let field = self.model.parent(id);
            let (tests, _) =
                self.within(Context::new(written.scope, Some(field), Stage::Filling), |builder| {
                    let value = builder.value(subject)?;
                    check_all(patterns.iter().map(|pattern| builder.matches(&value, pattern)))
                });
            let test = tests.map(|tests| Term::join(&tests, 1, Term::or));
            return Some(test.and_then(|test| self.check_placing(&test, field, subject.span).map(|()| test)));
        }
        let given = written.condition?;
        let field = if self.model.is_stored(id) { self.model.parent(id) } else { id };
        if !self.model.is_item(id) {
            let context = Context::new(given.scope, Some(field), Stage::Filling);
            return Some(self.placing(context, field, given.expr, Self::condition));
        }
        let (wanted, _) = self
            .within(Context::new(given.scope, Some(field), Stage::Filling), |it| it.condition(given.expr));
        Some(wanted.and_then(|wanted| self.check_ahead(&wanted, field, given.expr.span).map(|()| wanted)))
    }

    fn matches(&mut self, subject: &Value, pattern: &'a Pattern) -> Checked<Term> {
        let (first, span) = (self.value(&pattern.value)?, pattern.value.span);
        if let Value::Number(term, _) = &first
            && pattern.value.bare_name().is_some()
            && self.local(&pattern.value).is_some_and(|id| self.model.is_stored(id))
            && term.constant().is_none()
        {
            refuse!(self, TypeMismatch, span, "a pattern is a constant, not a field");
        }
        if let (Value::Number(all, _), Value::Number(one, _), None) = (subject, &first, &pattern.end)
            && let (None, Some(value), Some(field)) = (all.constant(), one.constant(), self.context.node)
        {
            if !all.range().contains(value) {
                refuse!(self, Overflow, span, "what is matched is never {value}");
            }
            if !self.patterns.insert((field, value)) {
                refuse!(self, Duplicate, span, "an earlier pattern takes {value}");
            }
        }
        let Some((end, inclusive)) = &pattern.end else {
            return self.compare(Binary::Eq, false, subject, &first, span);
        };
        let (from, last) = (self.compare(Binary::Le, true, subject, &first, span)?, self.value(end)?);
        Ok(from.and(&self.compare(
            if *inclusive { Binary::Le } else { Binary::Lt },
            false,
            subject,
            &last,
            end.span,
        )?))
    }

    fn terminator(&mut self, id: Id, context: Context) -> Checked<Terminator> {
        let expr = self.written[id].attributes.argument("terminator").ok_or(Reported)?;
        let element = self.model.element(id);
        let plain = self
            .model
            .scalar(element)
            .filter(|_| self.written[element].length.is_none() && !self.model.is_varint(element));
        let value = self.within(context, |builder| builder.value(expr)).0?;
        let piece = match (value, plain) {
            (Value::Number(term, sort), Some(scalar))
                if sort == scalar.into() || sort == Sort::Integer && Sort::from(scalar) != Sort::Bool =>
            {
                self.check_placing(&term, id, expr.span)?;
                return Ok(Terminator::Value(self.fitted(
                    &term,
                    scalar.range(),
                    "a terminator does not fit an element",
                    expr.span,
                )?));
            }
            (Value::Number(term, Sort::Integer), None) if self.model.is_bytes(element) => {
                let byte = self.fitted(&term, Scalar::BYTE.range(), "", expr.span)?.constant();
                Piece::constant(Vec::from_iter(byte.map(|byte| byte.low() as u8)))
            }
            (Value::Text(bytes), _) => Piece::constant(bytes),
            (Value::Bytes(piece), _) => piece,
            _ => Piece::constant([]),
        };
        match piece.bytes() {
            Some(bytes) if !bytes.is_empty() => Ok(Terminator::Bytes(bytes.into())),
            _ => {
                let message = "a terminator is a value of the elements' type, or a string that is not empty";
                let help = r#"for one zero byte, write `"\0"`"#.to_owned();
                refuse!(self, InvalidArgument, expr.span, message, help)
            }
        }
    }

    /// Binds the attributes that may use what is inside the node.
    pub(super) fn bind_from_members(&mut self, id: Id) {
        let written = self.written[id].clone();
        if let Some(until) =
            written.attributes.argument("until").filter(|_| self.model.ending(id) == Some(Ending::Until))
        {
            for element in self.model.elements(id) {
                let context =
                    Context::new(Scope { it: Some(element), ..written.scope }, Some(element), Stage::Filling);
                let last = self.placing(context, self.model.nodes[element].end, until, Self::condition);
                self.model.rules[element].until = Some(last.unwrap_or_else(|_| unknown().not()));
            }
        }
        let Form::Struct { order, .. } = self.model.nodes[id].form else { return };
        let (scope, horizon) =
            (Scope { file: written.own_file, owner: Some(id), ..Scope::default() }, self.model.sized_at(id));
        let mut bind = |name, bind: Bind<'c, 'a>| {
            let (context, expr) =
                (Context::new(scope, Some(id), Stage::Sizing), written.own_attributes.argument(name)?);
            Some(self.placing(context, horizon, expr, bind).unwrap_or_else(|_| unknown()))
        };
        let (size, align) = (bind("size", Self::integer), bind("align", Self::alignment));
        let big =
            if order == Order::Dynamic(Quantity::OwnBig, id) { bind("endian", Self::order) } else { None };
        let rules = &mut self.model.rules[id];
        (rules.own_size, rules.own_align, rules.own_big) =
            (size.or(written.own_attributes.incomplete.then(unknown)), align, big);
    }
}
