//! `from_fields` and `seal`, for a struct of constant size.

use delbin_core::layout::FieldId;
use delbin_core::names::{Extras, Form, Unique, case};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::context::{Subject, constness, ident};
use super::docs;
use super::locals::Held;

/// One that `from_fields` takes.
pub struct Parameter {
    pub field: FieldId,
    pub name: Ident,
    pub ty: TokenStream,
    /// What steps read in place of `value`.
    read: TokenStream,
    is_generic: bool,
}

impl Subject<'_> {
    /// The name of `from_fields` and what it takes, if there is one.
    pub fn constructor_parameters(self) -> Option<(Ident, Extras, Vec<Parameter>)> {
        let (program, fields) = self.methods.new.as_ref()?;
        let mut unique = Unique::default();
        ["sections", "params", "keys", "value", "bytes", "this", "error"]
            .into_iter()
            .for_each(|name| unique.reserve(name));
        let parameters = fields.iter().map(|&field| {
            let is_typed = !matches!(self.form(field), Form::Elements(_) | Form::View(_) | Form::Match(_));
            let (ty, read, is_generic) = is_typed.then(|| self.argument(field))?;
            let name = match &*case::local(&self.ty.fields[field].item.name) {
                "value" if fields.len() == 1 => ident("value"),
                name => ident(&unique.take(name.into())),
            };
            Some(Parameter { field, name, ty, read, is_generic })
        });
        let extras = Extras { sections: !program.needs.sections.is_empty(), ..self.api.seal };
        Some((ident(&self.api.new), extras, parameters.collect::<Option<_>>()?))
    }

    pub fn constructor(self) -> Option<TokenStream> {
        let ((name, extras, parameters), (program, _)) =
            (self.constructor_parameters()?, self.methods.new.as_ref()?);
        let mut printer = self.printer();
        parameters.iter().for_each(|it| printer.names.reserve(&it.name));
        let arguments = parameters.iter().map(|Parameter { field, name, read, .. }| {
            if read.to_string() == "value" {
                printer.names.given.insert(Held::Argument(*field), name.clone());
            }
            let local = printer.bind(Held::Argument(*field));
            (local != *name).then(|| quote!(let value = #name; let #local = #read;))
        });
        let arguments: TokenStream = arguments.flatten().collect();
        let steps = printer.assemble(program);
        let constness = constness(program.needs.checksums || parameters.iter().any(|it| it.is_generic));
        let declared = parameters.iter().map(|Parameter { name, ty, .. }| quote!(#name: #ty));
        let (extras, result) = (self.declare(extras), self.cx.result(quote!(Self)));
        let docs = docs::fallible("Makes it from its free fields.", docs::BUILD_ERRORS);
        Some(quote! {
            #docs
            #[inline]
            pub #constness fn #name(#(#declared,)* #extras) -> #result {
                #arguments
                #steps
                __rt::Ok(this)
            }
        })
    }

    pub fn sealing(self) -> TokenStream {
        let (name, result) = (ident(&self.api.seal_name), self.cx.result(quote!(())));
        let (declared, passed) = (self.declare(self.api.seal), self.pass(self.api.seal));
        let docs = docs::fallible(
            "Recomputes the computed fields in place.",
            "If a fixed field or a requirement is wrong. Then nothing changes.",
        );
        quote! {
            #docs
            #[inline]
            pub fn #name(&mut self, #declared) -> #result {
                let mut bytes = self.bytes;
                Self::__seal(&mut bytes, #passed).map(|()| self.bytes = bytes)
            }
        }
    }
}
