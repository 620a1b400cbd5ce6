//! A view's frame: the places that checking its structure has found.

use delbin_core::layout::VariableType;
use delbin_core::names::Extras;
use delbin_core::program::{Needs, Program};
use proc_macro2::TokenStream;
use quote::quote;

use super::Output;
use super::context::{Subject, constness, ident};
use super::locals::Held;
use super::number::{Native, Tier};
use super::printer::Printer;

impl Subject<'_> {
    fn frame_name(self) -> String {
        format!("__{}Frame", self.api.name)
    }

    pub fn frame_type(self) -> TokenStream {
        self.cx.path(&self.ty.item, &self.frame_name())
    }

    /// Declares the members that keep these, in a struct beside the macro call.
    pub fn declare_kept(self, kept: impl Iterator<Item = Held>) -> TokenStream {
        let private = self.cx.private(&self.ty.item);
        let members = kept.map(|held| {
            let (name, ty) = (&self.kept.given[&held], held.rust_type(self.ty, &self.cx.runtime()));
            quote!(#private #name: #ty,)
        });
        members.collect()
    }

    /// Defines the frame, and gives the members of the view.
    pub fn define_frame(self, out: &mut Output) -> TokenStream {
        let (name, private) = (ident(&self.frame_name()), self.cx.private(&self.ty.item));
        let places = self.declare_kept(self.methods.frame.locals.iter().copied().map(Held::Local));
        out.define(&self.ty.item, quote!(#private struct #name { #private total: usize, #places }));
        out.make_copy(self.frame_type());
        let inputs = self.declare_kept(Held::inputs(&self.methods.frame));
        let checked =
            self.check_inputs().map(|(ty, _)| quote!(#private checked: ::core::option::Option<#ty>,));
        quote!(#private bytes: &'a [u8], #private frame: #name, #inputs #checked)
    }

    /// What `structure` and `check` need between them.
    pub fn check_needs(self) -> Needs {
        let mut needs = Needs::default();
        for program in [&self.methods.structure, &self.methods.check] {
            needs.variables.extend(&program.needs.variables);
            needs.sections.extend(&program.needs.sections);
            needs.keys.extend(&program.needs.keys);
            needs.checksums |= program.needs.checksums;
        }
        needs
    }

    /// All that the verdict of `__check` depends on beside the bytes, as a type and a value. Borrowed bytes cannot
    /// change, so a view that keeps this need not check them again. `None` if it is more than numbers.
    pub fn check_inputs(self) -> Option<(TokenStream, TokenStream)> {
        let needs =
            Some(self.check_needs()).filter(|needs| needs.sections.is_empty() && needs.keys.is_empty())?;
        let mut native = Native::U32;
        for id in &needs.variables {
            let VariableType::Scalar(scalar) = self.ty.variables[*id].ty else { return None };
            native.bits = native.bits.max(self.cx.native(scalar).bits);
        }
        let mut printer = self.printer();
        let numbers = Held::inputs(&needs).map(|held| printer.number(held).bare(native));
        let count = needs.variables.len();
        Some((quote!([#native; #count]), quote!([#(#numbers),*])))
    }

    /// Binds `frame`, or returns why the structure of `bytes` is wrong.
    pub fn found_frame(self, is_const: bool) -> TokenStream {
        let passed = self.pass(Extras::of(&self.methods.structure.needs));
        bind_frame(quote!(Self::__structure(bytes, #passed)), is_const)
    }

    /// The same after every check that the bytes alone allow.
    pub fn checked_frame(self, is_const: bool) -> TokenStream {
        let passed = self.pass(Extras::of(&self.check_needs()));
        bind_frame(quote!(Self::__check(bytes, #passed)), is_const)
    }

    /// Statements that refuse a variable of the frame.
    pub fn accept(self) -> TokenStream {
        self.printer().steps(&self.methods.accept.steps)
    }

    /// The functions that give a frame.
    pub fn frame_functions(self, is_nested: bool) -> TokenStream {
        let (methods, checking) = (self.methods, self.check_needs());
        let mut check = self.found_frame(!checking.checksums);
        check.extend(self.printer().steps(&methods.check.steps));
        let functions = [
            (quote!(__structure), &methods.structure.needs, self.printer().frame(&methods.structure)),
            (quote!(__check), &checking, check),
        ];
        let frame = self.frame_type();
        let functions = functions.into_iter().map(|(name, needs, body)| {
            let (constness, declared) = (constness(needs.checksums), self.declare(Extras::of(needs)));
            quote! {
                #[inline]
                #constness fn #name(bytes: &[u8], #declared) -> __rt::Result<#frame> {
                    #body
                    __rt::Ok(frame)
                }
            }
        });
        functions.chain(is_nested.then(|| self.locate())).collect()
    }

    /// The function that makes a view of bytes which the type around them has checked.
    fn locate(self) -> TokenStream {
        let mut printer = self.printer();
        let inputs = Held::inputs(&self.methods.frame).map(|held| {
            let (name, ty) = (printer.bind(held), held.rust_type(self.ty, &quote!(__rt)));
            quote!(#name: #ty,)
        });
        let inputs: TokenStream = inputs.collect();
        let frame = printer.frame(&self.methods.locate);
        let (view, constness) = (printer.view(false), constness(self.methods.locate.needs.checksums));
        quote!(#[inline] #constness fn __locate(bytes: &'a [u8], #inputs) -> Self { #frame #view })
    }
}

/// A `const fn` cannot use `?`.
fn bind_frame(call: TokenStream, is_const: bool) -> TokenStream {
    let arms = quote!(__rt::Ok(frame) => frame, __rt::Err(error) => return __rt::Err(error));
    if is_const { quote!(let frame = match #call { #arms };) } else { quote!(let frame = #call?;) }
}

impl Printer<'_> {
    /// Statements that run a program, and bind `frame` to what it has found.
    fn frame(&mut self, program: &Program) -> TokenStream {
        let (steps, total) = self.program(program, Tier::Usize);
        let frame = self.subject.frame_type();
        let places = self.subject.methods.frame.locals.iter().map(|local| self.member(Held::Local(*local)));
        quote!(#steps let frame = #frame { total: #total, #(#places),* };)
    }

    /// The view of `bytes` and `frame`.
    pub fn view(&mut self, is_checked: bool) -> TokenStream {
        let checked = self.subject.check_inputs().map(|(_, key)| match is_checked {
            true => quote!(checked: __rt::Some(#key)),
            false => quote!(checked: __rt::None),
        });
        let inputs = Held::inputs(&self.subject.methods.frame).map(|held| self.member(held));
        quote!(Self { bytes, frame, #(#inputs,)* #checked })
    }
}
