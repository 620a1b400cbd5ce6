//! The integers that a type's places read, and how a method comes by them.

use std::collections::BTreeSet;

use delbin_core::layout::{Action, Needs, Program};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::Subject;
use super::printer::{Exit, Inputs, Local, Printer};
use super::steps::Steps;
use crate::api::Locator;
use crate::api::members::place_needs;

/// A view keeps these beside its bytes. An owned type works them out again where a getter needs them.
pub struct Frame<'a> {
    pub subject: Subject<'a>,
    /// The variables and the sizes of sections, in the order of a place's arguments.
    pub inputs: Vec<Local>,
    /// The inputs, and the registers of `locate` that are read after it.
    pub kept: BTreeSet<Local>,
    locator: Locator<'a>,
}

impl<'a> Frame<'a> {
    pub fn new(subject: Subject<'a>) -> Self {
        let accessors = &subject.ty.accessors;
        let mut needs = Needs::default();
        accessors.places.keys().for_each(|field| place_needs(subject.ty, *field, &mut needs));
        for setter in &accessors.setters {
            needs.steps(&setter.write);
            needs.steps(&setter.confirm);
            setter
                .written
                .iter()
                .for_each(|(start, len)| [start, len].into_iter().for_each(|it| needs.expr(it)));
        }
        needs.registers.extend(accessors.lets.values().map(Program::needs).flat_map(|it| it.registers));
        let located = accessors.locate.steps.iter().filter_map(|step| match step.action {
            Action::Let(register, _) | Action::Close(_, Some(register)) => Some(register),
            _ => None,
        });
        let registers = located.filter(|register| needs.registers.contains(register)).map(Local::Register);
        let variables = accessors.variables.iter().copied().map(Local::Variable);
        let inputs: Vec<_> =
            variables.chain(accessors.sections.iter().copied().map(Local::SectionLen)).collect();
        Self {
            subject,
            locator: Locator::new(subject.ty),
            kept: registers.chain(inputs.iter().copied()).collect(),
            inputs,
        }
    }

    /// A printer for code that reads the frame.
    pub fn printer(&self, exit: Exit) -> Printer<'a> {
        Printer::new(self.subject, Inputs::Locals, exit)
    }

    /// Binds the locals that some code reads: from the view `this`, or for an owned type from `bytes`.
    pub fn bind(&self, mut free: BTreeSet<Local>) -> TokenStream {
        let mut locate = TokenStream::new();
        if self.subject.ty.owned {
            let registers = free
                .iter()
                .filter_map(|local| if let Local::Register(it) = local { Some(it.id) } else { None });
            let mut steps = Steps::new(self.printer(Exit::Zero));
            locate = steps.block(&self.locator.steps(registers));
            free.retain(|local| !matches!(local, Local::Register(_)));
            free.append(&mut steps.printer.free);
        }
        let bindings = free.into_iter().map(|local| {
            let name = local.name();
            let is_kept =
                !self.subject.ty.owned && (self.kept.contains(&local) || matches!(local, Local::Register(_)));
            let value = if is_kept { quote!(this.#name) } else { self.given(local) };
            quote!(let #name = #value;)
        });
        quote!(#(#bindings)* #locate)
    }

    /// An input's value, from `params` or `sections`.
    pub fn given(&self, input: Local) -> TokenStream {
        let mut printer = Printer::new(self.subject, Inputs::Params, Exit::Zero);
        let value = match input {
            Local::Variable(id) => printer.variable(id),
            Local::SectionLen(id) => printer.section_len(id),
            Local::Register(_) => printer.local(input),
        };
        value.to(input.tier(self.subject.ty))
    }

    /// The view of `bytes`, which have been checked with `params` and `sections`.
    pub fn view(&self) -> TokenStream {
        let (path, inputs) = (self.subject.path(), self.inputs.iter().map(|input| self.given(*input)));
        quote!(#path::__locate(bytes, #(#inputs),*))
    }
}
