//! Gives each variable its type: the declared one, or the one that its uses ask for.

use std::collections::HashMap;

use super::attributes::Attributes;
use super::names::ItemKey;
use super::{Builder, Checker};
use crate::diagnostic::{Checked, Code, Diagnostic};
use crate::layout::{Item, Meaning, Scalar, Variable, VariableId, VariableType, addressed};
use crate::model::{Form, Order, ROOT};
use crate::source::Span;
use crate::syntax::{Expr, ExprKind};

/// The parameter of a struct whose byte order the data around it decides.
const ORDER_PARAMETER: &str = "big_endian";

/// What an expression's value goes to.
#[derive(Clone, Copy)]
pub(super) enum Feeds {
    Field(VariableType),
    Unsigned,
}

pub(super) struct Use<'a> {
    name: &'a str,
    file: usize,
    span: Span,
    /// The type that it would have if all uses were like this one.
    wants: VariableType,
}

const U64: VariableType = VariableType::Scalar(Scalar::integer(64, false));
const I64: VariableType = VariableType::Scalar(Scalar::integer(64, true));

impl<'a> Checker<'a> {
    pub fn fixed_value(&self, name: &str) -> Option<&'a Expr> {
        self.loaded.fixed.iter().find(|(fixed, _)| fixed == name).map(|(_, value)| value)
    }

    pub fn variable_declaration(&self, file: usize, name: &str) -> Option<ItemKey> {
        self.names[file].variables.get(name).map(|index| ItemKey { file, index: *index })
    }
}

impl<'a> Builder<'_, 'a> {
    pub fn note_use(&mut self, expr: &'a Expr, file: usize, feeds: Feeds) {
        let (whole, part) = match feeds {
            Feeds::Field(VariableType::Scalar(scalar)) => {
                let bits = if let Meaning::Enum(id) = scalar.meaning {
                    self.checker.enums[id].base.bits
                } else {
                    scalar.bits
                };
                (
                    VariableType::Scalar(Scalar { bits, ..scalar }.widened()),
                    if scalar.signed { I64 } else { U64 },
                )
            }
            Feeds::Field(bytes) => (bytes, U64),
            Feeds::Unsigned => (U64, U64),
        };
        let uses = &mut self.variable_uses;
        let mut note = |expr: &'a Expr, wants| {
            let ExprKind::Variable(name) = &expr.unparenthesized().kind else { return false };
            uses.push(Use { name, file, span: expr.span, wants });
            true
        };
        if note(expr, whole) {
            return;
        }
        expr.walk(&mut |inner| match &inner.kind {
            ExprKind::Call(call) if call.arguments.len() == 1 => match &*call.name.text {
                "bytes" | "utf16" => !note(&call.arguments[0], VariableType::Text),
                "uuid" | "guid" => {
                    !note(&call.arguments[0], VariableType::Scalar(Scalar::integer(128, false)))
                }
                _ => true,
            },
            _ => !note(inner, part),
        });
    }

    pub fn note_fill_use(&mut self, expr: &'a Expr, file: usize) {
        self.note_use(expr, file, Feeds::Field(VariableType::Scalar(Scalar::BYTE)));
    }

    pub fn note_attribute_uses(&mut self, attributes: &Attributes<'a>, file: usize) {
        for attribute in attributes.all() {
            match (&*attribute.name.text, attribute.arguments.first()) {
                ("default", _) | (_, None) => {}
                ("fill", Some(expr)) => self.note_fill_use(expr, file),
                (_, Some(expr)) => self.note_use(expr, file, Feeds::Unsigned),
            }
        }
    }

    pub fn infer_variables(&mut self) {
        self.add_parameters();
        let uses = std::mem::take(&mut self.variable_uses);
        let mut by_name: HashMap<&str, Vec<&Use<'_>>> = HashMap::new();
        uses.iter().for_each(|used| by_name.entry(used.name).or_default().push(used));
        for first in &uses {
            let Some(all) = by_name.remove(first.name) else { continue };
            let variable = match addressed(first.name) {
                Some(section) => self.address_from(section, &all),
                None => self.variable_from(&all),
            };
            if self.checker.fixed_value(first.name).is_none() {
                let id = variable.map(|variable| self.add_variable(variable));
                self.variable_ids.insert(first.name, id);
            }
        }
    }

    pub fn add_variable(&mut self, variable: Variable) -> VariableId {
        self.model.holders.push(Vec::new());
        self.model.variables.push(variable)
    }

    /// The outermost struct's parameters are variables too.
    fn add_parameters(&mut self) {
        if matches!(self.model.nodes[ROOT].order, Order::Dynamic(..)) {
            let docs = vec!["Whether the struct is big-endian.".into()];
            let item = Item {
                name: ORDER_PARAMETER.into(),
                docs,
                span: self.model.nodes[ROOT].span,
                ..Item::default()
            };
            let id = self.add_variable(Variable::new(item, VariableType::Scalar(Scalar::BOOL)));
            self.parameter_ids.insert(ROOT, id);
        }
        for member in self.model.children(ROOT).to_vec() {
            if let (Form::Parameter(ty), Some(head)) =
                (&self.model.nodes[member].form, self.written[member].head)
            {
                let item = self.checker.described(head, self.written[member].scope.file);
                let id = self.add_variable(Variable::new(item, *ty));
                self.parameter_ids.insert(member, id);
            }
        }
    }

    pub fn defaults_differ(&mut self, item: &Item, keyword: &str) {
        let message = format!("the files do not agree on a default for `{}`", item.name);
        let help = format!("give the one that is meant in the `{keyword}` declaration of the outermost file");
        report!(self, Guessed, item.span, message, help);
    }

    /// An address has the type of the integer fields that it initializes, and needs no declaration.
    fn address_from(&mut self, section: &str, uses: &[&Use<'_>]) -> Checked<Variable> {
        for used in uses {
            self.check_section_is_declared(section, used.file, used.span, None)?;
        }
        let Use { name, span, wants, .. } = *uses[0];
        let is_integer =
            matches!(wants, VariableType::Scalar(Scalar { meaning: Meaning::Integer, signed: false, .. }));
        let ty = if is_integer && uses.iter().all(|used| used.wants == wants) { wants } else { U64 };
        let docs = vec![format!("The address at which `{section}` was linked.")];
        let item = Item { name: name.into(), span, docs, ..Item::default() };
        Ok(Variable { inferred: true, ..Variable::new(item, ty) })
    }

    fn variable_from(&mut self, uses: &[&Use<'_>]) -> Checked<Variable> {
        let (name, span) = (uses[0].name, uses[0].span);
        if self
            .model
            .variables
            .iter()
            .take(self.parameter_ids.len())
            .any(|parameter| parameter.item.name == name)
        {
            refuse!(self, Duplicate, span, "`{name}` is both a variable and a parameter");
        }
        let mut declarations =
            Vec::from_iter(self.checker.variable_declaration(self.written[ROOT].scope.file, name));
        for used in uses {
            let declared = &self.checker.names[used.file].variables;
            match self.checker.variable_declaration(used.file, name) {
                Some(key) if declarations.contains(&key) => {}
                Some(key) => declarations.push(key),
                None if declared.is_empty() || self.checker.loaded.modules[used.file].file.incomplete => {}
                None => {
                    let unknown = Diagnostic::new(
                        Code::UnknownVariable,
                        used.span,
                        format!("the variable `{name}` is not declared"),
                    )
                    .help(format!("this file declares its variables: add `env {name}: u32;`"))
                    .suggest(name, declared.keys().copied());
                    return Err(self.report(unknown));
                }
            }
        }
        let Some((first, others)) = declarations.split_first() else {
            let any = |test: fn(VariableType) -> bool| uses.iter().any(|used| test(used.wants));
            let ty = match uses[0].wants {
                wanted if uses.iter().all(|used| used.wants == wanted) => wanted,
                _ if any(|ty| ty == VariableType::Text) => VariableType::Text,
                _ if any(|ty| matches!(ty, VariableType::Bytes(_))) => VariableType::Bytes(None),
                _ if any(|ty| matches!(ty, VariableType::Scalar(scalar) if scalar.signed)) => I64,
                _ => U64,
            };
            let item = Item { name: name.into(), span, ..Item::default() };
            return Ok(Variable { inferred: true, ..Variable::new(item, ty) });
        };
        let mut variable = self.checker.declared_variable(*first)?;
        let decides = first.file == self.written[ROOT].scope.file && variable.default.is_some();
        for key in others {
            let other = self.checker.declared_variable(*key)?;
            if other.ty != variable.ty {
                refuse!(self, TypeMismatch, variable.item.span, "an import gives `{name}` another type");
            }
            if !decides && other.default != variable.default {
                self.defaults_differ(&variable.item, "env");
            }
            variable.default = variable.default.or(other.default);
        }
        Ok(variable)
    }
}
