//! `FooEnv`, `FooSections` and `FooParams`.

use delbin_core::layout::{Item, Literal, Variable, VariableId, VariableType};
use delbin_core::names::case;
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, byte_string, ident};
use super::number::size;
use super::{Output, docs};

/// A member of one of these structs.
struct Member<'a> {
    item: &'a Item,
    name: &'a str,
    what: String,
    /// Its type; if it borrows, what it borrows.
    ty: TokenStream,
    borrows: bool,
    default: Option<TokenStream>,
}

fn borrows(variable: &Variable) -> bool {
    matches!(variable.ty, VariableType::Text | VariableType::Bytes(None))
}

impl<'a> Subject<'a> {
    fn with_lifetime(self, suffix: &str, borrows: bool, lifetime: TokenStream) -> TokenStream {
        let path = self.companion(suffix);
        if borrows { quote!(#path<#lifetime>) } else { path }
    }

    pub fn env_type(self) -> TokenStream {
        self.env_for(quote!('_))
    }

    pub fn env_for(self, lifetime: TokenStream) -> TokenStream {
        self.with_lifetime(
            "Env",
            self.api.variables.keys().any(|id| borrows(&self.ty.variables[*id])),
            lifetime,
        )
    }

    pub fn sections_type(self, lifetime: TokenStream) -> TokenStream {
        self.with_lifetime("Sections", !self.api.sections.is_empty(), lifetime)
    }

    pub fn params_borrow(self) -> bool {
        self.api.parameters.iter().any(|id| borrows(&self.ty.variables[*id]))
    }

    pub fn params_type(self, lifetime: TokenStream) -> TokenStream {
        self.with_lifetime("Params", self.params_borrow(), lifetime)
    }

    /// The parameters of a function that builds.
    pub fn declare_inputs(self) -> TokenStream {
        let (env, sections) = (self.env_type(), self.sections_type(quote!('_)));
        quote!(env: &#env, sections: &#sections)
    }

    pub fn env_and_sections(self, out: &mut Output) {
        let variables = self.api.variables.keys().map(|id| self.variable(*id)).collect();
        self.input_struct("Env", "The variables that building takes", variables, out);
        let sections = self.api.sections.iter().map(|(id, name)| (&self.ty.sections[*id], name));
        let sections = sections.map(|(section, name)| Member {
            item: &section.item,
            name,
            what: format!("The section {}.", docs::code(&section.item.name)),
            ty: quote!([u8]),
            borrows: true,
            default: section.default.as_deref().map(byte_string).map(|bytes| quote!(#bytes)),
        });
        self.input_struct("Sections", "The data from outside", sections.collect(), out);
    }

    pub fn params(self, out: &mut Output) {
        if !self.api.parameters.is_empty() {
            let variables = self.api.parameters.iter().map(|id| self.variable(*id)).collect();
            self.input_struct("Params", "The variables that reading takes", variables, out);
        }
    }

    fn variable(self, id: VariableId) -> Member<'a> {
        let variable = &self.ty.variables[id];
        let ty = match variable.ty {
            VariableType::Scalar(scalar) => self.cx.scalar_type(scalar),
            VariableType::Text => quote!(str),
            VariableType::Bytes(len) => len.map(size).map_or(quote!([u8]), |len| quote!([u8; #len])),
        };
        let default = variable.default.as_ref().and_then(|default| match (variable.ty, default) {
            (VariableType::Scalar(scalar), Literal::Int(value)) => {
                Some(self.cx.typed_constant(scalar, *value))
            }
            (VariableType::Text, Literal::Bytes(text)) => str::from_utf8(text).ok().map(|text| quote!(#text)),
            (VariableType::Bytes(len), Literal::Bytes(bytes)) => {
                let (copied, bytes) = (len.map(|_| quote!(*)), byte_string(bytes));
                Some(quote!(#copied #bytes))
            }
            _ => None,
        });
        let what = format!("The variable {}.", docs::code(&variable.item.name));
        Member {
            item: &variable.item,
            name: &self.api.variables[&id],
            what,
            ty,
            borrows: borrows(variable),
            default,
        }
    }

    fn input_struct(self, suffix: &str, what: &str, members: Vec<Member>, out: &mut Output) {
        let Subject { cx, ty, api, .. } = self;
        let (vis, name) = (cx.visibility(&ty.item), cx.defined(&ty.item, &format!("{}{suffix}", api.stem)));
        let borrows = members.iter().any(|member| member.borrows);
        let (lifetime, own) =
            (borrows.then(|| quote!(<'a>)), self.with_lifetime(suffix, borrows, quote!('_)));
        let (mut fields, mut constants, mut defaults) = (Vec::new(), Vec::new(), Vec::new());
        for Member { item, name, what, ty, borrows, default } in &members {
            let (docs, member) = (docs::item(item, what), ident(name));
            let [short, forever] =
                [quote!(&'a), quote!(&'static)].map(|reference| borrows.then_some(reference));
            fields.push(quote!(#docs pub #member: #short #ty));
            if let Some(default) = default {
                let constant = ident(&case::default_of(name));
                let docs = docs::markdown(&format!("The default of {}.", docs::code(&item.name)));
                constants.push(quote!(#docs pub const #constant: #forever #ty = #default;));
                defaults.push(quote!(#member: Self::#constant));
            }
        }
        let docs = docs::markdown(&format!("{what}, for {}.", docs::code(&api.name)));
        // The docs of the type that takes it say so.
        let docs = if members.is_empty() { quote!(#[doc(hidden)]) } else { docs };
        out.define(&ty.item, quote!(#docs #vis struct #name #lifetime { #(#fields,)* }));
        out.make_copy(own.clone());
        out.make_debug(&own, &name, members.iter().map(|member| member.name));
        if !constants.is_empty() {
            out.implement(quote!(impl #own { #(#constants)* }));
        }
        if defaults.len() == members.len() {
            out.implement(quote! {
                impl ::core::default::Default for #own {
                    fn default() -> Self { Self { #(#defaults,)* } }
                }
            });
        }
    }
}
