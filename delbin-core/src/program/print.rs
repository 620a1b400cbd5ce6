//! Programs as text, for snapshots and for finding faults.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::Write;

use super::{Action, Effect, Expr, Local, Operand, Origin, Program, Scan, Signing, Slice, Slot, Step, Visit};
use crate::layout::{Key, Op, Type};

impl Program {
    /// One step a line, with the names of the type's fields.
    pub fn print(&self, ty: &Type) -> String {
        let mut printer = Printer { ty, text: String::new(), names: RefCell::default() };
        printer.block(&self.steps, 0);
        let result = self.result.as_ref().map(|result| format!("give {}\n", printer.expr(result)));
        printer.text + &result.unwrap_or_default()
    }
}

struct Printer<'a> {
    ty: &'a Type,
    text: String,
    /// The locals of each name so far.
    names: RefCell<HashMap<String, Vec<Local>>>,
}

impl Printer<'_> {
    fn block(&mut self, steps: &[Step], depth: usize) {
        for step in steps {
            let target = step.action.target().map(|local| self.local(local) + " = ");
            let line = target.unwrap_or_default() + &self.action(step);
            _ = writeln!(self.text, "{}{line}", "    ".repeat(depth));
            let [body, otherwise] = step.action.blocks();
            self.block(body, depth + 1);
            if !otherwise.is_empty() {
                _ = writeln!(self.text, "{}if that fails", "    ".repeat(depth));
                self.block(otherwise, depth + 1);
            }
        }
    }

    fn action(&self, Step { field, action }: &Step) -> String {
        let path = &self.ty.fields[*field].path;
        match action {
            Action::Let(_, value) | Action::Set(_, value) => self.expr(value),
            Action::Read(_, origin, slot) => format!("read {}{}", self.origin(origin), self.slot(slot)),
            Action::Scan(_, Scan::Same(a, b)) => format!("same {}, {}", self.slice(a), self.slice(b)),
            Action::Scan(_, Scan::Filled(slice, byte)) => {
                format!("all {} are {}", self.slice(slice), self.expr(byte))
            }
            Action::Scan(_, Scan::Utf16Len(text)) => format!("units of {}", self.origin(text)),
            Action::Scan(_, Scan::Member(member)) => self.origin(&Origin::Member(member.clone().into())),
            Action::Scan(_, Scan::Utf16Unit(_, index) | Scan::Element(_, index)) => {
                format!("unit {}", self.expr(index))
            }
            Action::Write(slot, None, value) => format!("write {} {}", self.slot(slot), self.expr(value)),
            Action::Write(slot, Some(bits), value) => {
                format!("write {}{bits:?} {}", self.slot(slot), self.expr(value))
            }
            Action::Fill(slice, byte) => format!("fill {} with {}", self.slice(slice), self.expr(byte)),
            Action::Copy(start, from) => format!("copy {} to {}", self.slice(from), self.expr(start)),
            Action::PublicKey(_, key, form) => {
                format!("{form:?} of {}", self.origin(&Origin::Variable(*key)))
            }
            Action::Sign(_, signing) => format!("sign {}", self.signing(signing)),
            Action::Scan(_, Scan::Verifies(signing, stored)) => {
                format!("{} signs {}", self.slice(stored), self.signing(signing))
            }
            Action::Fetch(_, slice, patches) => {
                format!("fetch {} with {} patches", self.slice(slice), patches.len())
            }
            Action::Next(slice, patches, _) => {
                format!("next of {} with {} patches", self.slice(slice), patches.len())
            }
            Action::Scan(_, Scan::Offers(_)) => "is offered".into(),
            Action::Scan(_, Scan::IsSingle) => "is single".into(),
            Action::Catch(error) => format!("catch {}", self.local(*error)),
            Action::Raise(error) => format!("raise {}", self.local(*error)),
            Action::Shrink(size) => format!("shrink to {}", self.expr(size)),
            Action::Open(..) => "open".into(),
            Action::Feed(checksums, slice, masks) => {
                let checksums = Vec::from_iter(checksums.iter().map(|local| self.local(*local))).join(", ");
                let masks = masks.iter().map(|mask| format!(" masked at {}", self.expr(&mask.start)));
                format!("feed {checksums} {}{}", self.slice(slice), String::from_iter(masks))
            }
            Action::Close(checksum, _) => format!("close {}", self.local(*checksum)),
            Action::Check(check) => {
                let verb = if check.effect == Effect::Warn { "expect" } else { "check" };
                format!("{verb} {} else {} {path}", self.expr(&check.holds), check.code)
            }
            Action::If(condition, _) => format!("if {}", self.expr(condition)),
            Action::Loop(..) => "loop".into(),
            Action::BreakUnless(condition) => format!("while {}", self.expr(condition)),
            Action::Try(..) => "try".into(),
            Action::Save(_, slice) => format!("save {}", self.slice(slice)),
            Action::Restore(saved) => format!("restore {}", self.local(*saved)),
            Action::Call(index) => format!("call {index}"),
            Action::Visit(visit) => {
                format!("{} {path}", if let Visit::End(_) = **visit { "leave" } else { "show" })
            }
        }
    }

    fn signing(&self, Signing { key, message, .. }: &Signing) -> String {
        let message = Vec::from_iter(message.iter().map(|part| self.slice(part))).join(", ");
        format!("{message} with {}", self.origin(&Origin::Variable(*key)))
    }

    fn local(&self, local: Local) -> String {
        let name = format!("{} {}", self.ty.fields[local.field].path, local.role).trim().replace(' ', ":");
        let mut names = self.names.borrow_mut();
        let alike = names.entry(name.clone()).or_default();
        alike.extend(Some(local).filter(|_| !alike.contains(&local)));
        name + &"'".repeat(alike.iter().take_while(|it| **it != local).count())
    }

    fn origin(&self, origin: &Origin) -> String {
        match origin {
            Origin::Own => String::new(),
            Origin::Section(id) => self.ty.sections[*id].item.name.clone(),
            Origin::Variable(id) => format!("${}", self.ty.variables[*id].item.name),
            Origin::Member(it) => {
                format!("{}[{}].{}", self.ty.variables[it.list].item.name, self.expr(&it.item), it.index)
            }
            Origin::Argument(field) => format!("argument{}", field.index()),
            Origin::Constant(bytes) => format!("\"{}\"", bytes.escape_ascii()),
            Origin::Chunk(_) => "chunk".into(),
            Origin::Hash(local) => self.local(**local),
        }
    }

    fn slice(&self, Slice { origin, start, len }: &Slice) -> String {
        format!("{}[{}; {}]", self.origin(origin), self.expr(start), self.expr(len))
    }

    fn slot(&self, Slot { start, width, big, signed }: &Slot) -> String {
        let order = if big.is(0) { String::new() } else { format!(" big {}", self.expr(big)) };
        format!("[{}; {}{order}{}]", self.expr(start), self.expr(width), if *signed { " signed" } else { "" })
    }

    fn expr(&self, expr: &Expr) -> String {
        let operands = Vec::from_iter(expr.operands().into_iter().map(|it| self.expr(it))).join(", ");
        match expr.op() {
            Op::Const(value) => value.to_string(),
            Op::Leaf(Operand::Local(local)) => self.local(*local),
            Op::Leaf(Operand::Variable(id, _) | Operand::Scheme(id)) => self.origin(&Origin::Variable(*id)),
            Op::Leaf(Operand::Argument(field, _)) => self.origin(&Origin::Argument(*field)),
            Op::Leaf(Operand::Len(origin)) => format!("len({})", self.origin(origin)),
            Op::Leaf(Operand::Given(origin)) => format!("given({})", self.origin(origin)),
            Op::Unary(op, _) => format!("{op:?}({operands})"),
            Op::Binary(op, ..) => format!("{op:?}({operands})"),
            Op::Fits(op, ..) => format!("fits {op:?}({operands})"),
            Op::Select(..) => format!("Select({operands})"),
        }
    }
}
