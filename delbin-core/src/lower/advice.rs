//! Warnings: of inputs that building drops, and of what is doubtful in existing bytes.

use super::engine::{int, invalid, read, warning};
use super::schedule::Duty;
use super::write::uuid_groups;
use super::{Flow, Lowering};
use crate::diagnostic::{Code, Diagnostic};
use crate::layout::{Action, Evidence, Expr, Kind, Literal, Operand, Origin, Range, Slice};
use crate::model::Quantity::*;
use crate::model::{Content, Id, Input, Model, ROOT, User};

/// For each input that only initializers use: the nodes that have them.
fn initialized_from(model: &Model) -> std::collections::BTreeMap<Input, Vec<Id>> {
    let (mut users, mut others) = (std::collections::BTreeMap::<_, Vec<_>>::new(), Vec::new());
    for id in 0..model.nodes.len() {
        model.value_inputs(id).into_iter().for_each(|input| users.entry(input).or_default().push(id));
        others.extend(model.inputs(
            model.placing_terms(id).into_iter().map(|(term, _)| term).chain(model.building_terms(id)),
        ));
    }
    others.iter().for_each(|input| _ = users.remove(input));
    users
}

/// Whether a field can be held against the inputs of its initializer.
fn is_comparable(model: &Model, id: Id) -> bool {
    let (rules, node) = (&model.rules[id], &model.nodes[id]);
    model.has_own(id, Kind::Free)
        && !rules.default
        && !node.build_only
        && !model.is_foreign(id)
        && !matches!(model.rules[model.parent(id)].content, Content::Repeated(Some(_)))
}

/// For each variable: whether comparing shows any value but the one that the bytes were built from.
pub(crate) fn compared_variables(model: &Model) -> Vec<bool> {
    let mut compared: Vec<bool> =
        model.holders.iter().map(|holders| holders.iter().any(|id| is_comparable(model, *id))).collect();
    for (input, users) in initialized_from(model) {
        if let Input::Variable(variable) = input {
            compared[variable] |= users.iter().all(|id| is_comparable(model, *id));
        }
    }
    compared
}

impl Lowering<'_> {
    pub fn run_warnings(&mut self) -> Flow {
        let tasks = &self.schedule.tasks;
        let warnings = (0..tasks.len()).filter(|task| matches!(tasks[*task].duty, Duty::Warn(_)));
        self.run_tasks(&warnings.collect::<Vec<_>>(), &|_| false)
    }

    pub fn warn_of_dropped_value(&mut self, id: Id) -> Flow {
        let (node, rules) = (&self.model.nodes[id], &self.model.rules[id]);
        match (rules.from_literal, node.guard, rules.initializer) {
            (true, None, _) => self.check(
                id,
                warning(
                    int(0),
                    Code::Unused,
                    "this arm has its own initializer, so the literal's value is not used",
                ),
            ),
            (true, Some(_), Some(span)) if self.get(Present, id)?.is(0) => {
                let message = format!("`{}` is absent here, so this value is not used", node.path);
                self.sink.report(Diagnostic::new(Code::Unused, span, message));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// A variable without a default must be given whether or not it is used, so it gets no warning.
    pub fn warn_of_unused_inputs(&mut self) -> Flow {
        let model = self.model;
        for (input, users) in initialized_from(model) {
            if users.iter().any(|id| model.is_foreign(*id) || model.nodes[*id].condition.is_none()) {
                continue;
            }
            let flag = self.counter(ROOT, Range::BOOL, int(0))?;
            self.each(&users, &mut |this, id| this.emit_if_present(id, Action::Set(flag, int(1))))?;
            let (used, origin) = (read(flag), model.origin(input));

            let (name, default) = match input {
                Input::Variable(id) => (&model.variables[id].item.name, model.variables[id].default.clone()),
                Input::Section(id) => (
                    &model.sections[id].item.name,
                    Some(Literal::Bytes(model.sections[id].default.clone().unwrap_or_default())),
                ),
            };
            let is_default = match (default, input) {
                (Some(Literal::Int(value)), Input::Variable(id)) => {
                    self.variable(id, User::late(ROOT))?.equals(&int(value))
                }
                (Some(Literal::Bytes(bytes)), _) => {
                    let given =
                        Slice { start: int(0), len: Expr::leaf(Operand::Len(origin.clone())), origin };
                    let default = Slice {
                        start: int(0),
                        len: int(bytes.len()),
                        origin: Origin::Constant(bytes.into()),
                    };
                    Expr::leaf(Operand::Same(given, default))
                }
                _ => continue,
            };
            let why = format!("`{name}` is not used: all that it goes into is absent");
            let blamed =
                model.ancestry(users[0]).find(|id| model.nodes[*id].repeated.is_none()).unwrap_or(ROOT);
            self.check_if(blamed, used.not(), warning(is_default, Code::Unused, &why))?;
        }
        Ok(())
    }

    /// Warns of bytes that look like part of a section, and that its size leaves out.
    pub fn warn_of_unaccounted(&mut self) -> Flow {
        let model = self.model;
        for (placement, field) in self.roomy_placements() {
            self.each(&[placement], &mut |this, id| {
                let (_, rest) = this.divide(id, field)?;
                let holds = this.value(field)?.not().or(&this.is_blank(id, rest)?);
                let why = format!(
                    "it holds data past the size in `{}`, which is no part of its section",
                    model.nodes[field].path
                );
                this.check(id, warning(holds, Code::Unaccounted, &why))
            })?;
        }
        let is_payload = |id: &Id| {
            let length =
                model.rules[*id].length.as_ref().map(|length| model.reads(length, User::placing(*id)));
            let is_last =
                model.children(ROOT).iter().rev().find(|member| model.is_stored(**member)) == Some(id);
            let is_wanted = model
                .placed_section(*id)
                .map_or(is_last, |section| model.sections[section].default.is_none());
            is_wanted
                && length.is_some_and(|length| {
                    length.section || length.nodes.iter().any(|it| model.has_own(*it, Kind::Computed))
                })
        };
        let arrays =
            (0..model.nodes.len()).filter(|id| model.is_bytes(*id) && model.nodes[*id].repeated.is_none());
        for payload in arrays
            .filter(|id| model.rules[*id].length.as_ref().is_some_and(|it| it.constant().is_none()))
            .filter(is_payload)
        {
            self.get(Fits, ROOT)?;
            let (size, all) = (self.get(Size, ROOT)?, Expr::leaf(Operand::Len(Origin::Own)));
            let after = Slice { origin: Origin::Own, len: all.minus(&size), start: size };
            let holds = self.get(Body, payload)?.not().not().or(&self.is_blank(payload, after)?);
            self.check(
                payload,
                warning(
                    holds,
                    Code::Unaccounted,
                    "it is empty, and data follows the struct: was the image never sealed?",
                ),
            )?;
        }
        Ok(())
    }

    /// Warns of each free field that the given inputs would not build.
    pub fn compare_inputs(&mut self) -> Flow {
        let model = self.model;
        let fields: Vec<Id> = (0..model.nodes.len()).filter(|id| is_comparable(model, *id)).collect();
        self.each(&fields, &mut |this, id| {
            let inputs = model.value_inputs(id);
            let name = |input: &Input| match input {
                Input::Variable(id) => &model.variables[*id].item.name,
                Input::Section(id) => &model.sections[*id].item.name,
            };
            let why = format!("it is not what the given `{}` would build", inputs.iter().map(|it| &**name(it)).collect::<Vec<_>>().join("` and `"));
            let supplied: Vec<Expr> = inputs.iter().map(|input| this.is_supplied(*input)).collect();
            let is_needed = |input: &&Input| !matches!(input, Input::Variable(it) if model.variables[*it].default.is_some() || model.holder(*it, User::late(id)).is_some());
            let needed: Vec<Expr> = inputs.iter().filter(is_needed).map(|input| this.is_supplied(*input)).collect();
            this.get(Fits, id)?;
            this.get(Start, id)?;
            let (steps, ()) = this.scoped(|this| {
                let complete = Expr::join(&needed, 1, Expr::and);
                let is_held = |input: &&Input| matches!(input, Input::Variable(it) if model.holder(*it, User::late(id)).is_some());
let unheld: Vec<Expr> = inputs.iter().filter(|it| !is_held(it)).map(|input| this.is_supplied(*input)).collect();
let holds = complete.or(&Expr::join(&unheld, 0, Expr::or).not());
if inputs.len() > 1 {
this.check(id, warning(holds, Code::Unused, "it cannot be compared without all the inputs that it is built from"))?;
}

let (steps, ()) = this.scoped(|this| this.compare_input(id, &why))?;
                this.emit_all_if(id, complete, steps)
            })?;
            this.emit_all_if(id, Expr::join(&supplied, 0, Expr::or), steps)
        })
    }

    fn compare_input(&mut self, id: Id, why: &str) -> Flow {
        let (model, user, code) = (self.model, User::late(id), Code::Differs);
        let holds = match (&model.rules[id].value, &model.rules[id].content) {
            (Some(value), _) => return self.compare_scalar(id, value, code, why),
            (_, Content::Uuid(number, mixed)) => {
                let groups = uuid_groups(&self.eval(number, user)?, &self.get(Start, id)?, *mixed);
                let same = groups
                    .map(|(slot, group)| Expr::leaf(Operand::Load(Origin::Own, slot, false)).equals(&group));
                Expr::join(&same, 1, Expr::and)
            }
            (_, Content::Bytes(piece, _)) => {
                let (given, start, body) =
                    (self.slice(piece, user)?, self.get(Start, id)?, self.get(Body, id)?);
                let own = Slice { origin: Origin::Own, start: start.clone(), len: given.len.clone() };
                let ends = match model.sized_placements().into_iter().find(|(placement, _)| *placement == id)
                {
                    Some((_, field)) => self.divide(id, field)?.0.equals(&given.len),
                    None => {
                        let rest = Slice {
                            origin: Origin::Own,
                            start: start.plus(&given.len),
                            len: body.minus(&given.len),
                        };
                        match self.readable_fill(id)? {
                            Some(fill) => Expr::leaf(Operand::Filled(rest, fill)),
                            None => self.is_blank(id, rest)?,
                        }
                    }
                };
                given.len.at_most(&body).and(&ends).and(&Expr::leaf(Operand::Same(own, given)))
            }
            _ => return Ok(()),
        };
        self.check(id, invalid(holds, code, why, Evidence::None))
    }
}
