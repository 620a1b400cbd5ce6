//! `FooEnv`, `FooSections`, `FooParams`, and the items of lists.

use delbin_core::layout::{Item, ListId, Literal, VariableId, VariableType};
use delbin_core::names::{Unique, case};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Context, Subject, byte_string, ident};
use super::number::size;
use super::{Output, docs};

/// A member of one of these structs.
struct Member<'a> {
    item: &'a Item,
    name: &'a str,
    /// What docs call it.
    noun: &'static str,
    ty: VariableType,
    default: Option<Literal>,
}

fn borrows(ty: VariableType) -> bool {
    matches!(ty, VariableType::Text | VariableType::Bytes(None) | VariableType::List(_))
}

impl<'a> Subject<'a> {
    fn with_lifetime(self, suffix: &str, borrows: bool, lifetime: TokenStream) -> TokenStream {
        let path = self.companion(suffix);
        if borrows { quote!(#path<#lifetime>) } else { path }
    }

    pub fn env_type(self, lifetime: TokenStream) -> TokenStream {
        let borrows = self.api.variables.keys().any(|id| borrows(self.ty.variables[*id].ty));
        self.with_lifetime("Env", borrows, lifetime)
    }

    pub fn sections_type(self, lifetime: TokenStream) -> TokenStream {
        self.with_lifetime("Sections", !self.api.sections.is_empty(), lifetime)
    }

    pub fn params_borrow(self) -> bool {
        self.api.parameters.iter().any(|id| borrows(self.ty.variables[*id].ty))
    }

    pub fn params_type(self, lifetime: TokenStream) -> TokenStream {
        self.with_lifetime("Params", self.params_borrow(), lifetime)
    }

    /// The parameters of a function that builds.
    pub fn declare_inputs(self) -> TokenStream {
        let (env, sections) = (self.env_type(quote!('_)), self.sections_type(quote!('_)));
        let keys = self.declare(self.api.build);
        quote!(env: &#env, sections: &#sections, #keys)
    }

    /// The arguments for those.
    pub fn pass_inputs(self) -> TokenStream {
        let keys = self.pass(self.api.build);
        quote!(env, sections, #keys)
    }

    pub fn env_and_sections(self, out: &mut Output) {
        let variables = self.api.variables.keys().map(|id| self.variable(*id)).collect();
        self.companion_struct("Env", "The variables that building takes", variables, out);
        let sections = self.api.sections.iter().map(|(id, name)| (&self.ty.sections[*id], name));
        let sections = sections.map(|(section, name)| Member {
            item: &section.item,
            name,
            noun: "section",
            ty: VariableType::Bytes(None),
            default: section.default.clone().map(Literal::Bytes),
        });
        self.companion_struct("Sections", "The data from outside", sections.collect(), out);
    }

    pub fn params(self, out: &mut Output) {
        if !self.api.parameters.is_empty() {
            let variables = self.api.parameters.iter().map(|id| self.variable(*id)).collect();
            self.companion_struct("Params", "The variables that reading takes", variables, out);
        }
    }

    fn variable(self, id: VariableId) -> Member<'a> {
        let variable = &self.ty.variables[id];
        let noun = if let VariableType::List(_) = variable.ty { "list" } else { "variable" };
        let (item, name) = (&variable.item, &self.api.variables[&id]);
        Member { item, name, noun, ty: variable.ty, default: variable.default.clone() }
    }

    fn companion_struct(self, suffix: &str, what: &str, members: Vec<Member>, out: &mut Output) {
        let docs = docs::markdown(&format!("{what}, for {}.", docs::code(&self.api.name)));
        input_struct(self.cx, &self.ty.item, &format!("{}{suffix}", self.api.stem), docs, &members, out);
    }
}

pub fn item_struct(cx: &Context, id: ListId, out: &mut Output) {
    let (list, api) = (&cx.layout.lists[id], &cx.api.lists[id]);
    let members = list.members.iter().zip(&api.members).map(|(member, name)| Member {
        item: &member.item,
        name,
        noun: "member",
        ty: member.ty,
        default: member.default.clone(),
    });
    let docs = docs::item(&list.item, &format!("An item of {}.", docs::code(&list.item.name)));
    input_struct(cx, &list.item, &api.name, docs, &Vec::from_iter(members), out);
}

impl Member<'_> {
    fn rust_type(&self, cx: &Context, lifetime: TokenStream) -> TokenStream {
        match self.ty {
            VariableType::Scalar(scalar) => cx.scalar_type(scalar),
            VariableType::Text => quote!(&#lifetime str),
            VariableType::Bytes(len) => {
                len.map(size).map_or(quote!(&#lifetime [u8]), |len| quote!([u8; #len]))
            }
            VariableType::List(id) => {
                let list = &cx.layout.lists[id];
                let inner = list.members.iter().any(|member| borrows(member.ty)).then(|| quote!(<#lifetime>));
                let item = cx.path(&list.item, &cx.api.lists[id].name);
                quote!(&#lifetime [#item #inner])
            }
        }
    }

    fn default(&self, cx: &Context) -> Option<TokenStream> {
        match (self.ty, self.default.as_ref()?) {
            (VariableType::Scalar(scalar), Literal::Int(value)) => Some(cx.typed_constant(scalar, *value)),
            (VariableType::Text, Literal::Bytes(text)) => str::from_utf8(text).ok().map(|text| quote!(#text)),
            (VariableType::Bytes(len), Literal::Bytes(bytes)) => {
                let (copied, bytes) = (len.map(|_| quote!(*)), byte_string(bytes));
                Some(quote!(#copied #bytes))
            }
            (VariableType::List(_), _) => Some(quote!(&[])),
            _ => None,
        }
    }
}

fn input_struct(
    cx: &Context,
    item: &Item,
    name: &str,
    docs: TokenStream,
    members: &[Member],
    out: &mut Output,
) {
    let lifetime = members.iter().any(|member| borrows(member.ty)).then(|| quote!(<'a>));
    let (mut fields, mut constants, mut required, mut values) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut arguments = Unique::default();
    for member in members {
        let (written, name, ty) =
            (docs::code(&member.item.name), ident(member.name), member.rust_type(cx, quote!('a)));
        let docs = docs::item(member.item, &format!("The {} {written}.", member.noun));
        fields.push(quote!(#docs pub #name: #ty));
        if let Some(default) = member.default(cx) {
            let (constant, ty) =
                (ident(&case::default_of(member.name)), member.rust_type(cx, quote!('static)));
            let docs = docs::markdown(&format!("The default of {written}."));
            constants.push(quote!(#docs pub const #constant: #ty = #default;));
            values.push(quote!(#name: Self::#constant));
        } else {
            let argument = ident(&arguments.take(case::local(member.name.trim_start_matches("r#"))));
            required.push(quote!(#argument: #ty));
            values.push(quote!(#name: #argument));
        }
    }
    let (vis, path, name) = (cx.visibility(item), cx.path(item, name), cx.defined(item, name));
    // The docs of the type that takes it say so.
    let docs = if members.is_empty() { quote!(#[doc(hidden)]) } else { docs };
    out.define(item, quote!(#docs #vis struct #name #lifetime { #(#fields,)* }));
    let own = if lifetime.is_some() { quote!(#path<'_>) } else { path.clone() };
    out.make_copy(own.clone());
    out.make_debug(&own, &name, members.iter().map(|member| member.name));
    out.implement(quote! {
        impl #lifetime #path #lifetime {
            #(#constants)*

            /// Takes the members that have no default, in their order.
            #[must_use]
            pub const fn with_defaults(#(#required),*) -> Self {
                Self { #(#values,)* }
            }
        }
    });
    if required.is_empty() {
        out.implement(quote! {
            impl #lifetime ::core::default::Default for #path #lifetime {
                fn default() -> Self { Self::with_defaults() }
            }
        });
    }
}
