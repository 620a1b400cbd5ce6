//! Writing a caller's value into a field. Each check comes before the first write.

use super::engine::{int, invalid, read, stop, warning};
use super::setters::{Plan, has_checked_value};
use super::{Flow, Lowering};
use crate::diagnostic::Code;
use crate::layout::{
    Action, Bytes, Check, Evidence, Expr, Kind, MAX_SIZE, Operand, Origin, Range, Scalar, Setter, Slice,
    Slot, VariableType,
};
use crate::model::Quantity::*;
use crate::model::{Id, Model, ROOT, User, Uses};

/// The innermost element of an array; any other node itself.
fn innermost(model: &Model, id: Id) -> Id {
    if model.ending(id).is_some() { innermost(model, model.element(id)) } else { id }
}

/// The type of a field's numbers, unless its value is given as bytes.
pub(super) fn numbers(model: &Model, id: Id) -> Option<Scalar> {
    model.scalar(innermost(model, id)).filter(|scalar| *scalar != Scalar::BYTE || model.ending(id).is_none())
}

/// The writes of a value that has been accepted.
#[derive(Default)]
pub(super) struct Change {
    steps: Vec<crate::layout::Step>,
    /// Whether the field holds the value.
    is_held: Option<Expr>,
}

impl Lowering<'_> {
    pub fn argument(&self, id: Id, index: Option<Expr>, scalar: Scalar) -> Expr {
        Expr::leaf(Operand::Argument(self.model.nodes[id].field, index, scalar.range()))
    }

    pub fn setter(&mut self, plan: &Plan, owned: bool) -> Flow<Setter> {
        let (model, target) = (self.model, plan.target);
        let mut elements: Vec<Id> =
            model.ancestry(target).filter(|id| model.nodes[*id].repeated == Some(*id)).collect();
        elements.reverse();
        let indices: Vec<_> = elements.iter().map(|_| self.input(Range::up_to(MAX_SIZE))).collect();
        let mut written = Vec::new();
        for id in [target].into_iter().chain(plan.size_field).chain(plan.followers.iter().copied()) {
            let id = elements.first().map_or(model.container(id), |element| model.parent(*element));
            self.get(Present, id)?;
            written.push((self.get(Start, id)?, self.get(Size, id)?));
        }
        let at_target = |this: &mut Self, lower: &dyn Fn(&mut Self) -> Flow| {
            let chosen = &mut |this: &mut Self, id| {
                let is_meant = elements
                    .iter()
                    .zip(&indices)
                    .map(|(element, index)| Ok(this.get(Index, *element)?.equals(&read(*index))));
                let is_meant = Expr::join(&is_meant.collect::<Flow<Vec<_>>>()?, 1, Expr::and);
                let (steps, ()) = this.scoped(lower)?;
                this.emit_all_if(id, is_meant, steps)
            };
            this.scoped(|this| this.each(&[target], chosen)).map(|(steps, ())| steps)
        };
        let write = at_target(self, &|this| this.set(plan, owned))?;
        let is_list = model.ending(target).is_some() && model.children(innermost(model, target)).is_empty();
        let can_undo = owned || written[0].1.range().high <= crate::layout::MAX_UNDO.into();
        let confirm =
            match is_list && can_undo && model.subtree(target).any(|id| model.has_own(id, Kind::Computed)) {
                true => at_target(self, &|this| {
                    this.check_held(
                        target,
                        plan.numbers,
                        "sealing computes some of its elements, and the value has others there",
                    )
                })?,
                false => Vec::new(),
            };
        let field = |id: Id| model.nodes[id].field;
        Ok(Setter {
            name: field(plan.name),
            target: field(target),
            indices,
            write,
            written,
            refresh: plan.refresh,
            confirm,
        })
    }

    fn set(&mut self, plan: &Plan, owned: bool) -> Flow {
        let (model, target) = (self.model, plan.target);
        let present = self.get(Present, target)?;
        self.check_if(plan.name, int(1), stop(present, Code::InvalidValue, "the field is absent"))?;
        if owned
            && !self.options.interpreted
            && model.scalar(ROOT).is_none()
            && has_checked_value(model, target)
        {
            self.read(target, false)?;
        }
        let mut change = match (plan.numbers.filter(|_| model.scalar(target).is_some()), plan.transform) {
            (Some(scalar), transform) => {
                let (value, (scale, bias)) =
                    (self.argument(plan.name, None, scalar), transform.unwrap_or((1, 0.into())));
                let value = if scale < 0 { int(bias).minus(&value) } else { value.plus(&int(bias)) };
                let slot = self.slot(target)?;
                let value = self.bind(target, value)?;
                let change = self.accept_number(target, slot, &value)?;
                Change { is_held: Some(self.value(target)?.equals(&value)), ..change }
            }
            _ => self.accept(target, plan.numbers, owned)?,
        };
        let is_held = change.is_held.clone().unwrap_or(int(0));
        if plan.is_tied {
            let why =
                "it holds a part or a copy of a section, which cannot change alone; build the image again";
            self.check(target, stop(is_held.clone(), Code::InvalidArgument, why))?;
        }
        if let (Some(stale), true) = (plan.stale, self.options.interpreted) {
            let why =
                format!("`{}` was built from its old value, and stays as it is", model.nodes[stale].path);
            self.check(target, warning(is_held, Code::Differs, &why))?;
        }
        if let Some(field) = plan.size_field {
            let (slot, len) =
                (self.slot(field)?, Expr::leaf(Operand::Len(Origin::Argument(model.nodes[target].field))));
            change.steps.extend(self.accept_number(field, slot, &len)?.steps);
        }
        for follower in plan.followers.iter().filter(|_| plan.transform.is_none()) {
            change.steps.extend(self.follow(*follower, target)?);
        }
        self.emit_all_if(target, int(1), change.steps)
    }

    /// Builds a field anew from the argument, unless it was given a value of its own since it was built.
    fn follow(&mut self, id: Id, target: Id) -> Flow<Vec<crate::layout::Step>> {
        let (model, user) = (self.model, User::late(id));
        let Some((term, variable)) = model.rules[id].value.as_ref().zip(model.held_variable(target)) else {
            return Ok(Vec::new());
        };
        let mut follows = self.get(Present, id)?;
        if model.scalar(target).is_some() {
            let old = self.eval(term, user)?;
            follows = follows.and(&self.fit_initial(id, &old)?.1.equals(&self.value(id)?));
        }
        let follows = self.bind_anyway(id, follows)?;
        self.setting = Some((variable, target));
        let new = self.eval(term, user);
        self.setting = None;
        let new = self.bind_anyway(id, follows.select(&new?, &int(0)))?;
        let ((fits, held), slot) = (self.fit_initial(id, &new)?, self.slot(id)?);
        self.check(
            id,
            Check { evidence: Evidence::Found(new), ..stop(fits, Code::Overflow, &self.misfit(id)) },
        )?;
        let store = Action::Store(slot, self.encoded(id, &held));
        Ok(self.scoped(|this| this.emit_if(id, follows, store))?.0)
    }

    fn check_number(&mut self, id: Id, blamed: Id, value: &Expr) -> Flow<Expr> {
        let (fits, _) = self.fit(id, value, Uses::default())?;
        let check = stop(fits, Code::Overflow, &self.misfit(id));
        self.check_if(blamed, int(1), Check { evidence: Evidence::Found(value.clone()), ..check })?;
        Ok(self.encoded(id, value))
    }

    fn accept_number(&mut self, id: Id, slot: Slot, value: &Expr) -> Flow<Change> {
        let stored = self.check_number(id, id, value)?;
        Ok(Change { steps: vec![self.step(id, Action::Store(slot, stored))], is_held: None })
    }

    /// Checks a field's argument.
    fn accept(&mut self, id: Id, numbers: Option<Scalar>, owned: bool) -> Flow<Change> {
        let (model, origin) = (self.model, Origin::Argument(self.model.nodes[id].field));
        let (start, room) =
            (self.get(Start, id)?, self.get(if model.ending(id).is_some() { Body } else { Size }, id)?);
        let (element, len) = (innermost(model, id), Expr::leaf(Operand::Len(origin.clone())));
        let width = int(model.fact(Size, element).unwrap_or(1));
        let is_exact_variable = model.held_variable(id).is_some_and(
            |it| matches!(model.variables[it].ty, VariableType::Bytes(Some(len)) if room.is(len)),
        );
        let is_filled =
            model.bytes(id).is_some_and(|bytes| bytes != Bytes::Binary || owned && !is_exact_variable);
        if !is_filled && (!owned || self.options.interpreted) {
            let count = |bytes: &Expr| bytes.binary(crate::layout::Binary::Div, &width.greatest(&int(1)));
            let (expected, found) = (count(&room), if numbers.is_some() { len.clone() } else { count(&len) });
            let check =
                stop(expected.equals(&found), Code::WrongArraySize, "a setter cannot change the length");
            self.check(id, Check { evidence: Evidence::Sizes { expected, found }, ..check })?;
        }
        if let Some(scalar) = numbers {
            let checks = self.each_number(id, scalar, &|this, _, value| {
                this.check_number(element, element, value).map(drop)
            })?;
            self.emit_all_if(id, int(1), checks)?;
            let steps = self.each_number(id, scalar, &|this, slot, value| {
                this.emit(element, Action::Store(slot, this.encoded(element, value)))
            })?;
            return Ok(Change { steps, is_held: None });
        }
        let given = Slice { origin, start: int(0), len: len.clone() };
        let mut is_held = Expr::leaf(Operand::Same(
            Slice { origin: Origin::Own, start: start.clone(), len: len.clone() },
            given.clone(),
        ));
        let mut steps = Vec::new();
        if is_filled {
            let evidence = Evidence::Sizes { expected: room.clone(), found: len.clone() };
            self.check(
                id,
                Check {
                    evidence,
                    ..stop(len.at_most(&room), Code::TooLong, "the content is longer than the field")
                },
            )?;
            match self.readable_fill(id)? {
                Some(byte) => {
                    let rest = Slice { origin: Origin::Own, start: start.plus(&len), len: room.minus(&len) };
                    is_held = is_held.and(&Expr::leaf(Operand::Filled(rest, byte.clone())));
                    let byte = self.bind(id, byte)?;
                    steps.push(self.step(id, Action::Fill { start: start.clone(), len: room, byte }));
                }
                None => {
                    let why =
                        "its fill comes from an input of the build, so the value must give all its bytes";
                    self.check(id, stop(len.equals(&room), Code::WrongArraySize, why))?;
                }
            }
        }
        steps.push(self.step(id, Action::Copy { start, from: given }));
        Ok(Change { steps, is_held: Some(is_held) })
    }

    /// A loop over the slots of an array of numbers, each with its number in the argument.
    fn each_number(
        &mut self,
        array: Id,
        scalar: Scalar,
        body: &dyn Fn(&mut Self, Slot, &Expr) -> Flow,
    ) -> Flow<Vec<crate::layout::Step>> {
        let element = innermost(self.model, array);
        let (start, len, big) = (self.get(Start, array)?, self.get(Body, array)?, self.big(element)?);
        let width = int(self.model.fact(Size, element).unwrap_or(1));
        let index = self.input(Range::up_to(MAX_SIZE));
        let offset = read(index).times(&width);
        let (slot, value) = (
            Slot { start: start.plus(&offset), width, big, bits: None },
            self.argument(array, Some(read(index)), scalar),
        );
        let (mut steps, ()) = self.scoped(|this| body(this, slot, &value))?;
        if steps.is_empty() {
            return Ok(steps);
        }
        steps.insert(0, self.step(element, Action::BreakUnless(offset.below(&len))));
        steps.push(self.step(element, Action::Set(index, read(index).plus(&int(1)))));
        Ok(vec![self.step(array, Action::Let(index, int(0))), self.step(element, Action::Loop(index, steps))])
    }

    fn check_held(&mut self, id: Id, numbers: Option<Scalar>, why: &str) -> Flow {
        let refuse = |this: &mut Self, holds| {
            this.check(id, invalid(holds, Code::InvalidArgument, why, Evidence::None))
        };
        let (element, origin) = (innermost(self.model, id), Origin::Argument(self.model.nodes[id].field));
        if let Some(scalar) = numbers {
            let steps = self.each_number(id, scalar, &|this, slot, value| {
                let stored = Expr::leaf(Operand::Load(Origin::Own, slot, scalar.signed));
                refuse(this, stored.equals(&this.encoded(element, value)))
            })?;
            return self.emit_all_if(id, int(1), steps);
        }
        let len = Expr::leaf(Operand::Len(origin.clone()));
        let own = Slice { origin: Origin::Own, start: self.get(Start, id)?, len: len.clone() };
        refuse(self, Expr::leaf(Operand::Same(own, Slice { origin, start: int(0), len })))
    }

    /// Writes a member's argument, whose Rust type is the member's own.
    pub fn write_argument(&mut self, id: Id) -> Flow {
        let steps = match (self.model.scalar(id), numbers(self.model, id)) {
            (Some(scalar), _) => {
                let slot = self.slot(id)?;
                self.accept_number(id, slot, &self.argument(id, None, scalar))?.steps
            }
            (_, Some(scalar)) => self.accept(id, Some(scalar), true)?.steps,
            _ => {
                let from = Slice {
                    origin: Origin::Argument(self.model.nodes[id].field),
                    start: int(0),
                    len: self.get(Size, id)?,
                };
                let start = self.get(Start, id)?;
                vec![self.step(id, Action::Copy { start, from })]
            }
        };
        self.emit_all_if(id, int(1), steps)
    }
}
