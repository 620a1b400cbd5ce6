//! Finding the value of a field in bytes that have been checked.

use std::collections::BTreeSet;

use super::bounds::SIZES;
use super::context::{Cx, int};
use super::emitter::{Emitter, Flow, Known};
use super::{inputs, loops, placed, places, programs, scalars};
use crate::layout::{Inherited, MAX_INPUT, Range, Table, Type, TypeId};
use crate::model::Quantity::*;
use crate::model::{Atom, Form, Id, Term, User};
use crate::program::simplify::unchecked;
use crate::program::{
    Action, Elements, Expr, Getter, Holds, Local, Methods, Needs, Program, Slice, Value, any, walk,
};

/// What the getters of one type share.
#[derive(Clone, Copy)]
pub(super) struct Getters<'a> {
    /// For a view: what its frame can hold.
    pub base: Option<&'a Known>,
    pub types: &'a Table<TypeId, Type>,
    /// Those of the types before it, among them all that it holds.
    pub methods: &'a Table<TypeId, Methods>,
    /// The elements around the field, outermost first, each with its inputs.
    pub around: &'a [(Id, [Local; 3])],
}

impl Getters<'_> {
    /// `find` gives the program's result, and the value.
    fn getter(self, caller: Cx, find: &dyn Fn(Cx) -> Flow<(Expr, Value)>) -> Flow<Getter> {
        let out = Emitter::new(self.base);
        let cx = Cx { out: &out, ..caller };
        for (element, [start, index, limit]) in self.around {
            let offset = start.value().minus(&cx.get(Start, cx.model.parent(*element))?);
            out.enter(cx.model, *element);
            loops::place_instance(cx, *element, index.value(), offset);
            cx.keep(Start, *element, start.value());
            cx.keep(Available, *element, limit.value().minus(&start.value()));
        }
        let (result, value) = find(cx)?;
        let (own, ahead) = (unchecked(out.leave().steps), unchecked(out.take_steps()));
        let mut after = needs(&value);
        let whole = Program::new([&ahead[..], &own].concat(), Some(result.clone()), after.clone());

        // A walk over another array must not start anew for each element, so the caller takes the steps that are
        // the same for all. A checksum that is computed when first needed cannot last from one element to the next.
        let mut shared = BTreeSet::new();
        walk(&ahead, &mut |step| shared.extend(step.action.target()));
        let walks = any(&whole.steps, &|it| matches!(it, Action::Loop(index, _) if shared.contains(index)));
        if !walks || whole.needs.checksums || self.base.is_none() {
            return Ok(Getter { program: whole, value });
        }
        caller.out.append(ahead);
        walk(&own, &mut |step| after.locals.extend(step.action.target().filter(|it| shared.contains(it))));
        Ok(Getter { program: Program::new(own, Some(result), after), value })
    }

    pub fn field(self, cx: Cx, id: Id) -> Flow<Getter> {
        self.getter(cx, &|cx| Ok((cx.get(Present, id)?, self.value(cx, id)?)))
    }

    pub fn text(self, cx: Cx, id: Id) -> Flow<Getter> {
        self.getter(cx, &|cx| {
            let Slice { start, len, .. } = self.bytes(cx, id)?;
            let is_filled = !matches!(cx.model.nodes[id].form, Form::Array { cstr: true, .. });
            let fill = placed::readable_fill(cx, id)?.filter(|_| is_filled);
            Ok((cx.get(Present, id)?, Value::Text(start, len, fill.unwrap_or(int(0)))))
        })
    }

    /// The bytes of a placement that `field` says are its section.
    pub fn section(self, cx: Cx, id: Id, field: Id) -> Flow<Getter> {
        self.getter(cx, &|cx| {
            let len = cx.get(Present, id)?.select(&placed::divide(cx, id, field)?.0, &int(0));
            Ok((int(1), Value::Bytes(cx.get(Start, id)?, len)))
        })
    }

    /// A `let` has been checked to have a value, unless it needs a section.
    pub fn derived(self, cx: Cx, id: Id) -> Flow<Getter> {
        let out = Emitter::new(self.base);
        let cx = Cx { out: &out, ..cx };
        let number = cx.eval_or(cx.model.inits[id].value.as_ref(), User::late(id), 0)?;
        let (present, reads) = (cx.get(Present, id)?, cx.model.initializer_reads(id));
        let mut after = Needs::of([&number]);
        programs::take_tiled(cx, reads.tiled, &mut after);
        let steps = if reads.outside || reads.tiled { out.take_steps() } else { unchecked(out.take_steps()) };
        Ok(Getter { program: Program::new(steps, Some(present), after), value: Value::Number(number) })
    }

    /// A view leaves out what follows a section in its array, unless that is blank.
    fn bytes(self, cx: Cx, id: Id) -> Flow<Slice> {
        let content = places::content(cx, id)?;
        let Some(field) = cx.schedule.roomy.get(&id).filter(|_| self.base.is_some()) else {
            return Ok(content);
        };
        let (len, rest) = placed::divide(cx, id, *field)?;
        Ok(content.first(&placed::is_blank(cx, id, rest)?.select(&content.len, &len)))
    }

    fn value(self, cx: Cx, id: Id) -> Flow<Value> {
        Ok(match &cx.model.nodes[id].form {
            Form::Scalar { .. } => Value::Number(scalars::value(cx, id)?),
            Form::Struct { of: Some(of), .. } if !self.types[*of].owned => {
                Value::View(*of, cx.get(Start, id)?, cx.get(Available, id)?, self.arguments(cx, id, *of)?)
            }
            Form::Match { arms } => {
                let arms = arms.iter().copied().filter(|arm| cx.model.fact(Here, *arm) != Some(0));
                let arms = arms
                    .map(|arm| Ok((cx.model.nodes[arm].field, cx.get(Present, arm)?, self.value(cx, arm)?)));
                Value::Choice(arms.collect::<Flow<_>>()?)
            }
            Form::Array { .. } if !cx.model.is_bytes(id) => Value::Elements(Box::new(self.elements(cx, id)?)),
            _ => self.bytes(cx, id).map(|bytes| Value::Bytes(bytes.start, bytes.len))?,
        })
    }

    /// The inputs that a nested view needs to find its own fields.
    fn arguments(self, cx: Cx, id: Id, of: TypeId) -> Flow<Vec<Expr>> {
        let (model, user) = (cx.model, User::placing(id));
        let (ty, frame) = (&self.types[of], &self.methods[of].frame);
        let parameters =
            model.children(id).iter().take_while(|it| matches!(model.nodes[**it].form, Form::Parameter(_)));
        let order = (ty.inherited == Some(Inherited::Dynamic)).then(|| model.nodes[id].order.big());
        let passed = order
            .into_iter()
            .chain(parameters.map(|it| model.inits[*it].value.clone().unwrap_or(Term::int(0))));
        let passed: std::collections::BTreeMap<_, _> = ty.variables.ids().zip(passed).collect();
        let variables = frame.variables.iter().map(|inner| match passed.get(inner) {
            Some(term) => cx.eval(term, user),
            None => {
                let outer =
                    model.variables.entries().find(|(_, it)| it.item.name == ty.variables[*inner].item.name);
                outer.map_or(Ok(int(0)), |(outer, _)| {
                    cx.eval_anyway(&Term::leaf(Atom::Variable(outer, Range::ANY)), user)
                })
            }
        });
        let sections = frame.sections.iter().map(|inner| {
            let outer =
                model.sections.entries().find(|(_, it)| it.item.name == ty.sections[*inner].item.name);
            outer.map_or(Ok(int(0)), |(outer, _)| inputs::section_len(cx, outer, user))
        });
        variables.chain(sections).collect()
    }

    fn elements(self, cx: Cx, array: Id) -> Flow<Elements> {
        let id = cx.model.element(array);
        let Slice { start, len, .. } = places::content(cx, array)?;
        let room = if cx.schedule.has_static_layout[array] { len.clone() } else { cx.get(Available, array)? };
        let inputs = [("start", SIZES), ("index", SIZES), ("limit", Range::up_to(MAX_INPUT))];
        let inputs = inputs.map(|(role, range)| cx.local(id, role, Holds::Number(range)));
        let inner = Getters { around: &[self.around, &[(id, inputs)]].concat(), ..self };
        let element = inner.getter(cx, &|cx| Ok((cx.get(Size, id)?, inner.value(cx, id)?)))?;
        let size = element.program.result_needs();
        let is_uniform = inputs.iter().all(|input| !size.locals.contains(input));

        let (mut memos, program) = (BTreeSet::new(), &element.program);
        walk(&program.steps, &mut |step| memos.extend(step.action.target()));
        memos.retain(|local| program.needs.locals.contains(local));

        Ok(Elements {
            bounds: [start.clone(), start.plus(&room), cx.get(Count, array)?],
            len: is_uniform.then_some(len),
            inputs,
            memos,
            element,
        })
    }
}

fn needs(value: &Value) -> Needs {
    match value {
        Value::Number(number) => Needs::of([number]),
        Value::Bytes(start, len) => Needs::of([start, len]),
        Value::Text(start, len, fill) => Needs::of([start, len, fill]),
        Value::View(_, start, len, arguments) => Needs::of([start, len].into_iter().chain(arguments)),
        Value::Elements(elements) => {
            let mut all = Needs::of(elements.bounds.iter().chain(&elements.len));
            all.add(&elements.element.program.needs);
            all.locals.retain(|local| !elements.inputs.contains(local));
            all
        }
        Value::Choice(arms) => {
            let mut all = Needs::of(arms.iter().map(|(_, is_chosen, _)| is_chosen));
            arms.iter().for_each(|(.., value)| all.add(&needs(value)));
            all
        }
    }
}
