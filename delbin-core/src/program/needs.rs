//! The parts of steps, and what steps take from outside.

use std::collections::BTreeSet;

use super::{
    Action, Check, Effect, Evidence, Expr, Local, Member, Operand, Origin, Scan, Signing, Slice, Slot, Step,
    Visit,
};
use crate::layout::{Op, SectionId, VariableId};

/// What steps take from outside.
#[derive(Clone, Debug, Default)]
pub struct Needs {
    /// Variables.
    pub variables: BTreeSet<VariableId>,
    /// Sections, whether for their bytes or only their size.
    pub sections: BTreeSet<SectionId>,
    /// The variables and sections that are used if they are given.
    pub optional: Vec<Origin>,
    /// The locals that are read. Those of a finished program are defined outside it.
    pub locals: BTreeSet<Local>,
    /// The variables that are keys.
    pub keys: BTreeSet<VariableId>,
    /// Whether more than the scheme of one is used, and whether one signs.
    pub holds_key: bool,
    /// See `holds_key`.
    pub signs: bool,
    /// Whether a checksum is computed, or a key is asked.
    pub checksums: bool,
}

/// Calls `visit` on each step, those inside steps too.
pub fn walk<'a>(steps: &'a [Step], visit: &mut dyn FnMut(&'a Step)) {
    for step in steps {
        visit(step);
        step.action.blocks().into_iter().for_each(|block| walk(block, visit));
    }
}

pub(crate) fn edit_checks(steps: &mut [Step], edit: &dyn Fn(&mut Check)) {
    for Step { action, .. } in steps {
        if let Action::Check(check) = action
            && check.effect != Effect::Fault
        {
            edit(check);
        }
        action.blocks_mut().into_iter().for_each(|block| edit_checks(block, edit));
    }
}

pub(crate) fn any(steps: &[Step], test: &dyn Fn(&Action) -> bool) -> bool {
    steps
        .iter()
        .any(|step| test(&step.action) || step.action.blocks().into_iter().any(|block| any(block, test)))
}

impl Action {
    /// The steps inside it.
    pub fn blocks(&self) -> [&[Step]; 2] {
        match self {
            Action::If(_, body) | Action::Loop(_, body) => [body, &[]],
            Action::Try(body, otherwise, _) => [body, otherwise],
            _ => [&[], &[]],
        }
    }

    pub(crate) fn blocks_mut(&mut self) -> Vec<&mut Vec<Step>> {
        match self {
            Action::If(_, body) | Action::Loop(_, body) => vec![body],
            Action::Try(body, otherwise, _) => vec![body, otherwise],
            _ => Vec::new(),
        }
    }

    /// The local that it defines or changes.
    pub fn target(&self) -> Option<Local> {
        use Action::*;
        match self {
            Let(local, _) | Set(local, _) | Read(local, ..) | Scan(local, _) => Some(*local),
            Open(local, _)
            | Close(_, local)
            | Save(local, _)
            | PublicKey(local, ..)
            | Sign(local, _)
            | Fetch(local, ..) => Some(*local),
            _ => None,
        }
    }

    /// The struct's own bytes that it writes.
    pub(crate) fn written(&self) -> Option<Slice> {
        match self {
            Action::Write(slot, ..) => Some(Slice::own(&slot.start, &slot.width)),
            Action::Fill(slice, _) => Some(slice.clone()),
            Action::Copy(start, from) => Some(Slice::own(start, &from.len)),
            _ => None,
        }
    }

    pub(crate) fn can_fail(&self) -> bool {
        matches!(self, Action::Check(check) if check.effect != Effect::Warn)
    }
}

impl Needs {
    /// Adds what others need.
    pub fn add(&mut self, other: &Needs) {
        self.variables.extend(&other.variables);
        self.sections.extend(&other.sections);
        self.optional.extend(other.optional.iter().cloned());
        self.locals.extend(&other.locals);
        self.keys.extend(&other.keys);
        self.holds_key |= other.holds_key;
        self.signs |= other.signs;
        self.checksums |= other.checksums;
    }

    /// Whether a variable is needed, or used if it is given.
    pub fn uses(&self, variable: VariableId) -> bool {
        self.variables.contains(&variable) || self.optional.contains(&Origin::Variable(variable))
    }

    pub(crate) fn of<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Self {
        let mut needs = Self::default();
        exprs.into_iter().for_each(|expr| needs.expr(expr));
        needs
    }

    pub(crate) fn expr(&mut self, expr: &Expr) {
        match expr.op() {
            Op::Leaf(Operand::Local(local)) => _ = self.locals.insert(*local),
            Op::Leaf(Operand::Variable(id, _)) => _ = self.variables.insert(*id),
            Op::Leaf(Operand::Scheme(key)) => self.key(*key, false),
            Op::Leaf(Operand::Len(origin)) => self.origin(origin),
            Op::Leaf(Operand::Given(origin)) => self.optional.push(origin.clone()),
            Op::Select(condition, yes, no) => {
                self.under(condition, &|needs| needs.expr(yes));
                self.expr(no);
            }
            _ => expr.operands().into_iter().for_each(|operand| self.expr(operand)),
        }
    }

    /// Adds what `add` needs, except for an input that the condition makes sure of.
    fn under(&mut self, condition: &Expr, add: &dyn Fn(&mut Self)) {
        self.expr(condition);
        let Op::Leaf(Operand::Given(given)) = condition.op() else { return add(self) };
        let mut inner = Self::default();
        add(&mut inner);
        inner.variables.retain(|id| *given != Origin::Variable(*id));
        inner.sections.retain(|id| *given != Origin::Section(*id));
        self.add(&inner);
    }

    fn origin(&mut self, origin: &Origin) {
        match origin {
            Origin::Section(id) => _ = self.sections.insert(*id),
            Origin::Variable(id) => _ = self.variables.insert(*id),
            Origin::Member(member) => self.member(member),
            Origin::Hash(local) | Origin::Chunk(local) => _ = self.locals.insert(**local),
            Origin::Own | Origin::Argument(_) | Origin::Constant(_) => {}
        }
    }

    fn key(&mut self, key: VariableId, is_held: bool) {
        self.variables.insert(key);
        self.keys.insert(key);
        self.holds_key |= is_held;
        self.checksums = true;
    }

    fn signing(&mut self, signing: &Signing) {
        self.key(signing.key, true);
        self.parts(&Vec::from_iter(&signing.message), &[]);
    }

    fn member(&mut self, member: &Member) {
        self.variables.insert(member.list);
        self.expr(&member.item);
    }

    pub(crate) fn parts(&mut self, slices: &[&Slice], exprs: &[&Expr]) {
        slices.iter().for_each(|slice| self.origin(&slice.origin));
        let bounds = slices.iter().flat_map(|slice| [&slice.start, &slice.len]);
        bounds.chain(exprs.iter().copied()).for_each(|expr| self.expr(expr));
    }

    fn slot(&mut self, slot: &Slot) {
        self.parts(&[], &[&slot.start, &slot.width, &slot.big]);
    }

    pub(crate) fn steps(&mut self, steps: &[Step]) {
        for Step { action, .. } in steps {
            if let Action::If(condition, body) = action {
                self.under(condition, &|needs| needs.steps(body));
            } else {
                self.action(action);
                action.blocks().into_iter().for_each(|block| self.steps(block));
            }
        }
    }

    /// Adds what an action needs, without the steps inside it.
    pub(crate) fn action(&mut self, action: &Action) {
        match action {
            Action::Let(_, value) | Action::Set(_, value) | Action::If(value, _) => self.expr(value),
            Action::BreakUnless(value) | Action::Scan(_, Scan::Element(_, value)) => self.expr(value),
            Action::Read(_, origin, slot) => {
                self.origin(origin);
                self.slot(slot);
            }
            Action::Scan(_, Scan::Same(a, b)) => self.parts(&[a, b], &[]),
            Action::Fetch(_, slice, patches) | Action::Next(slice, patches, _) => {
                self.parts(&[slice], &[]);
                patches.iter().for_each(|patch| self.parts(&[&patch.bytes], &[&patch.start]));
            }
            Action::Scan(_, Scan::Offers(_) | Scan::IsSingle) => {}
            Action::Shrink(size) => self.expr(size),
            Action::PublicKey(_, key, _) => self.key(*key, true),
            Action::Sign(_, signing) => {
                self.signs = true;
                self.signing(signing);
            }
            Action::Scan(_, Scan::Verifies(signing, stored)) => {
                self.signing(signing);
                self.parts(&[stored], &[]);
            }
            Action::Scan(_, Scan::Member(member)) => self.member(member),
            Action::Scan(_, Scan::Utf16Len(text)) => self.origin(text),
            Action::Scan(_, Scan::Utf16Unit(text, index)) => {
                self.origin(text);
                self.expr(index);
            }
            Action::Write(slot, _, value) => self.parts(&[], &[&slot.start, &slot.width, &slot.big, value]),
            Action::Scan(_, Scan::Filled(slice, value))
            | Action::Fill(slice, value)
            | Action::Copy(value, slice) => self.parts(&[slice], &[value]),
            Action::Open(_, big) => {
                self.checksums = true;
                self.expr(big);
            }
            Action::Feed(checksums, slice, masks) => {
                self.locals.extend(checksums);
                self.parts(&[slice], &Vec::from_iter(masks.iter().flat_map(|mask| [&mask.start, &mask.len])));
            }
            Action::Close(local, _)
            | Action::Restore(local)
            | Action::Loop(local, _)
            | Action::Catch(local)
            | Action::Raise(local) => _ = self.locals.insert(*local),
            Action::Save(_, slice) => self.parts(&[slice], &[]),
            Action::Check(check) => {
                check.offset.iter().chain([&check.holds]).for_each(|expr| self.expr(expr));
                match &check.evidence {
                    Evidence::None => {}
                    Evidence::Found(it) | Evidence::Variable(_, it) | Evidence::Run(_, it) => self.expr(it),
                    Evidence::Sizes(a, b) | Evidence::Values(a, b) => self.parts(&[], &[a, b]),
                    Evidence::Bytes(a, b) => self.parts(&[a, b], &[]),
                }
            }
            Action::Visit(visit) => match &**visit {
                Visit::Begin(value) | Visit::End(value) | Visit::Let(Some(value)) => self.expr(value),
                Visit::Scalar(slot, value) => self.parts(&[], &[&slot.start, &slot.width, &slot.big, value]),
                Visit::Bytes(slice, _) => self.parts(&[slice], &[]),
                Visit::Let(None) => {}
            },
            Action::Try(..) | Action::Call(_) => {}
        }
    }
}
