//! Where getters find a type's fields.

use std::collections::BTreeMap;

use super::engine::{int, read};
use super::{Budget, Flow, Job, Lowering, Mode, Options};
use crate::Target;
use crate::diagnostic::Sink;
use crate::layout::{
    Accessors, Elements, Expr, FieldId, Inherited, MAX_INPUT, MAX_SIZE, Place, Program, Range, Type,
    VariableType,
};
use crate::model::Quantity::*;
use crate::model::{Form, Id, ROOT, User};

type Places = BTreeMap<FieldId, Place>;

impl Job<'_> {
    pub(super) fn accessors(&self, sink: &mut Sink, budget: &mut Budget) -> Flow<Accessors> {
        let model = self.model;
        let mut accessors = Accessors::default();
        let plans = self.plan_setters(&mut accessors.refreshes, sink, budget)?;
        if self.owned && self.target != Target::Interpreter {
            accessors.stream = self.stream(sink, budget)?;
        }
        let mut lowering =
            self.lowering(sink, budget, Mode::Read, Options { trusted: true, ..Options::default() });
        let members = model.children(ROOT).iter().copied().filter(|id| model.is_field(*id));
        for id in members.clone() {
            lowering.add_place(id, self.types, self.owned, &mut accessors.places)?;
        }
        for plan in &plans {
            accessors.setters.push(lowering.setter(plan, self.owned)?);
        }

        for id in members.filter(|id| !model.is_stored(*id)) {
            let (value, user) = (model.rules[id].value.as_ref(), User::late(id));
            let (steps, result) = match model.rules[id].uses.checksum || model.initializer_reads(id).section {
                true => lowering.isolated(|this| {
                    if model.initializer_reads(id).tiled {
                        this.take_tiled()?;
                    }
                    this.optional(value, user, 0)
                })?,
                false => (Vec::new(), lowering.optional(value, user, 0)?),
            };
            accessors.lets.insert(model.nodes[id].field, Program { steps, result: Some(result) });
        }
        let size = lowering.get(Size, ROOT)?;
        accessors.locate = lowering.finish(Some(size));

        let mut needs = accessors.locate.needs();
        accessors.places.values().for_each(|place| needs.place(place));
        accessors.setters.iter().for_each(|setter| needs.steps(&setter.write));
        let is_scalar = |id: &usize| {
            (0..model.variables.len()).any(|it| {
                model.variable_id(it) == *id
                    && !model.unasked_variables.contains(&it)
                    && matches!(model.variables[it].ty, VariableType::Scalar(_))
            })
        };
        needs
            .variables
            .extend(accessors.lets.values().flat_map(|program| program.needs().variables).filter(is_scalar));
        (accessors.variables, accessors.sections) =
            (Vec::from_iter(needs.variables), Vec::from_iter(needs.sections));
        Ok(accessors)
    }
}

impl Lowering<'_> {
    fn add_place(&mut self, id: Id, types: &[Type], owned: bool, places: &mut Places) -> Flow {
        let (model, container) = (self.model, self.model.container(id));
        if places.contains_key(&model.nodes[id].field) {
            return Ok(());
        }
        let present = self.get(Present, id)?;
        let mut place = Place {
            present,
            start: int(0),
            len: int(0),
            big: int(0),
            value: None,
            fill: int(0),
            section_len: None,
            arguments: Vec::new(),
            elements: None,
        };
        if model.is_stored(id) && !place.present.is(0) {
            (place.start, place.big) = (self.get(Start, container)?, self.big(container)?);
            place.len = self.get(if model.ending(id).is_some() { Body } else { Size }, container)?;
            if model.is_bytes(id) {
                place.fill = self.readable_fill(id)?.unwrap_or(int(0));
                self.find_section(id, owned, &mut place)?;
            }
        }
        place.value = model
            .scalar(id)
            .map(|_| if place.present.is(0) { Ok(int(0)) } else { self.value(id) })
            .transpose()?;
        match &model.nodes[id].form {
            Form::Struct { of: Some(of), .. } if !types[*of].owned => {
                (place.len, place.arguments) = (self.get(Available, id)?, self.arguments(id, &types[*of])?);
            }
            Form::Match { arms } => {
                arms.iter().try_for_each(|arm| self.add_place(*arm, types, owned, places))?
            }
            Form::Array { .. } => place.elements = Some(self.elements(id, types, owned, places)?),
            _ => {}
        }
        places.insert(model.nodes[id].field, place);
        Ok(())
    }

    /// A view leaves out what follows a section in its array, unless that is blank.
    fn find_section(&mut self, id: Id, owned: bool, place: &mut Place) -> Flow {
        if self.model.placed(id).is_none() {
            return Ok(());
        }
        if let Some((_, field)) = self.roomy_placements().into_iter().find(|(placement, _)| *placement == id)
        {
            let (len, rest) = self.divide(id, field)?;
            if !owned {
                place.len = self.is_blank(id, rest)?.select(&place.len, &len);
            }
            place.section_len = Some(place.present.select(&len, &int(0)));
        }
        Ok(())
    }

    /// The inputs that a nested type needs to find its own fields.
    fn arguments(&mut self, id: Id, ty: &Type) -> Flow<Vec<Expr>> {
        let (model, user) = (self.model, User::placing(id));
        let ordered = usize::from(ty.inherited == Some(Inherited::Dynamic));
        let is_parameter = |member: &&Id| matches!(model.nodes[**member].form, Form::Parameter(_));
        let parameters: Vec<&Id> = model.children(id).iter().take_while(is_parameter).collect();
        let mut arguments = Vec::new();
        for variable in ty.accessors.variables.iter().copied() {
            let outer =
                model.variables.iter().position(|outer| outer.item.name == ty.variables[variable].item.name);
            arguments.push(match (variable.checked_sub(ordered).map(|index| parameters.get(index)), outer) {
                (None, _) => self.big(id)?,
                (Some(Some(parameter)), _) => {
                    self.optional(model.rules[**parameter].value.as_ref(), user, 0)?
                }
                (_, Some(outer)) => self.variable(outer, user)?,
                _ => int(0),
            });
        }
        for section in &ty.accessors.sections {
            let outer =
                model.sections.iter().position(|outer| outer.item.name == ty.sections[*section].item.name);
            arguments
                .push(outer.map_or(Ok(int(0)), |outer| self.section(outer, user).map(|slice| slice.len))?);
        }
        arguments.into_iter().map(|argument| self.bind(id, argument)).collect()
    }

    fn elements(&mut self, array: Id, types: &[Type], owned: bool, places: &mut Places) -> Flow<Elements> {
        let (element, count) = (self.model.element(array), self.get(Count, array)?);
        let room =
            if self.schedule.solid[array] { self.get(Body, array)? } else { self.get(Available, array)? };
        let limit = self.get(Start, array)?.plus(&room);
        let inputs = [MAX_SIZE, MAX_SIZE, MAX_INPUT].map(|most| self.input(Range::up_to(most)));
        let [start, index, end] = inputs.map(read);
        let offset = start.minus(&self.get(Start, array)?);
        self.enter(
            element,
            [
                (Available, end.minus(&start)),
                (Start, start),
                (Index, index),
                (Offset, offset.clone()),
                (Cursor, offset),
            ],
        );
        let size = self.get(Size, element)?;
        self.add_place(element, types, owned, places)?;
        let steps = self.blocks.pop().unwrap_or_default().steps;
        Ok(Elements {
            count,
            limit,
            uniform: !self.varies(&size),
            inputs,
            step: Program { steps, result: Some(size) },
        })
    }
}
