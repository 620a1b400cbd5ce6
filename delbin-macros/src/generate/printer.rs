//! The state of printing one function's steps and expressions: where inputs are, and how failing leaves.

use std::collections::{BTreeSet, HashSet};

use delbin_core::Code;
use delbin_core::layout::{FieldId, Meaning, Range, Register, SectionId, Type, VariableId, VariableType};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::context::{Subject, ident};
use super::number::{Native, Tier, Value};

/// An integer that generated code keeps under a name of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Local {
    Variable(VariableId),
    SectionLen(SectionId),
    Register(Register),
}

impl Local {
    pub fn name(self) -> Ident {
        match self {
            Local::Variable(id) => format_ident!("v{id}"),
            Local::SectionLen(id) => format_ident!("n{id}"),
            Local::Register(register) => format_ident!("r{}", register.id),
        }
    }

    pub fn tier(self, ty: &Type) -> Tier {
        match self {
            Local::Variable(id) => match ty.variables[id].ty {
                VariableType::Scalar(scalar) => Tier::of(&[scalar.range()]),
                _ => Tier::of(&[Range::ANY]),
            },
            Local::SectionLen(_) => Native::U64.into(),
            Local::Register(register) => Tier::of(&[register.range]),
        }
    }
}

/// Where variables and the sizes of sections are.
#[derive(Clone, Copy, PartialEq)]
pub enum Inputs {
    /// In `env` and `sections`.
    Env,
    /// In `params` and `sections`.
    Params,

    /// In locals.
    Locals,
}

/// What code does when a check or an expression fails.
#[derive(Clone)]
pub enum Exit {
    /// Returns the error.
    Error,
    /// Leaves the block `'steps` with the error.
    Break,
    /// Returns this.
    Return(TokenStream),
    /// Goes on with zero, where checks have ruled failure out.
    Zero,
}

pub struct Printer<'a> {
    pub subject: Subject<'a>,
    pub inputs: Inputs,
    pub exit: Exit,
    /// Whether `lossy` is in scope.
    pub lossy: bool,
    /// The field that errors name.
    pub field: FieldId,
    /// The locals that the code reads and does not define.
    pub free: BTreeSet<Local>,
    /// The registers that the code defines.
    pub defined: HashSet<usize>,
    /// The registers and checksums that are members of `self`.
    pub state: HashSet<usize>,
    /// The variables that it reads from `env` or `params`.
    pub variables: BTreeSet<VariableId>,
    /// Whether the code has a way to fail.
    pub fails: bool,
}

impl<'a> Printer<'a> {
    pub fn new(subject: Subject<'a>, inputs: Inputs, exit: Exit) -> Self {
        let (free, defined, state, variables) = Default::default();
        Self { subject, inputs, exit, lossy: false, field: 0, free, defined, state, variables, fails: false }
    }

    /// An error at the current field, without values.
    pub fn error(&self, code: Code, why: &str, hexadecimal: bool) -> TokenStream {
        error(code, &self.subject.ty.fields[self.field].path, why, hexadecimal)
    }

    /// Code that leaves with an error; `None` where nothing may fail.
    pub fn leave(&mut self, error: impl FnOnce(&mut Self) -> TokenStream) -> Option<TokenStream> {
        let exit = std::mem::replace(&mut self.exit, Exit::Zero);
        let code = match &exit {
            Exit::Error => Some(error(self)).map(|error| quote!(return __rt::Err(#error))),
            Exit::Break => Some(error(self)).map(|error| quote!(break 'steps #error)),
            Exit::Return(value) => Some(quote!(return #value)),
            Exit::Zero => None,
        };
        self.exit = exit;
        self.fails |= code.is_some();
        code
    }

    pub fn digest(&self, id: usize) -> TokenStream {
        let name = format_ident!("d{id}");
        if self.state.contains(&id) { quote!(self.#name) } else { quote!(#name) }
    }

    pub fn local(&mut self, local: Local) -> Value {
        if matches!(local, Local::Register(register) if self.state.contains(&register.id)) {
            let name = local.name();
            return Value::new(quote!(self.#name), local.tier(self.subject.ty));
        }
        if !matches!(local, Local::Register(register) if self.defined.contains(&register.id)) {
            self.free.insert(local);
        }
        let name = local.name();
        Value::new(quote!(#name), local.tier(self.subject.ty))
    }

    /// The member of `env` or `params` that holds a variable.
    pub fn member(&mut self, id: VariableId) -> TokenStream {
        self.variables.insert(id);
        let name = ident(&self.subject.api.variables[id]);
        if self.inputs == Inputs::Env { quote!(env.#name) } else { quote!(params.#name) }
    }

    /// A scalar variable, cut to its type: `u24` is a `u32` in Rust.
    pub fn variable(&mut self, id: VariableId) -> Value {
        match self.subject.ty.variables[id].ty {
            VariableType::Scalar(scalar) if self.inputs != Inputs::Locals => {
                let number = self.subject.cx.number(scalar, self.member(id));
                let is_wider = number.clone().within(scalar.range()).is_some();
                if is_wider { number.bits(0, scalar.bits, scalar.signed) } else { number }
            }
            _ => self.local(Local::Variable(id)),
        }
    }

    pub fn section(&self, id: SectionId) -> TokenStream {
        let name = ident(&self.subject.api.sections[id]);
        quote!(sections.#name)
    }

    pub fn section_len(&mut self, id: SectionId) -> Value {
        if self.inputs == Inputs::Locals {
            return self.local(Local::SectionLen(id));
        }
        let section = self.section(id);
        Value::new(quote!(#section.len()), Tier::Usize)
    }

    /// Refuses each variable read so far whose value is outside its type.
    pub fn check_variables(&mut self) -> TokenStream {
        let checks = self.variables.clone().into_iter().filter_map(|id| {
            let variable = &self.subject.ty.variables[id];
            let VariableType::Scalar(scalar) = variable.ty else { return None };
            let number = self.subject.cx.number(scalar, self.member(id));
            let (fits, found) = (number.clone().within(scalar.range())?, number.evidence());
            let name = &variable.item.name;
            let error = error(Code::Overflow, name, "the value does not fit the variable's type", false);
            let can_cut = self.lossy && variable.inferred && scalar.meaning != Meaning::Bcd;
            let kept = can_cut.then(|| quote!(&& !__rt::cut(&mut lossy, __rt::WarningKind::ValueCut, #name)));
            Some(quote!(if !#fits #kept { return __rt::Err(#error.__values(__rt::None, #found)); }))
        });
        checks.collect()
    }
}

/// The runtime's name for an error or a warning.
pub fn kind(code: Code) -> TokenStream {
    let name = format_ident!("{}", format!("{code:?}"));
    if code.is_warning() { quote!(__rt::WarningKind::#name) } else { quote!(__rt::ErrorKind::#name) }
}

pub fn error(code: Code, path: &str, why: &str, hexadecimal: bool) -> TokenStream {
    let kind = kind(code);
    quote!(__rt::fail(&__rt::Site(#kind, #path, #why, #hexadecimal)))
}
