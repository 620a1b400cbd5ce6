//! Setters, and the functions that refresh what depends on a field.

use delbin_core::layout::{self, Program};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::context::{Subject, attempt, constness, ident};
use super::docs;
use super::frame::Frame;
use super::number::size;
use super::printer::{Exit, Inputs, Printer};
use super::steps::Steps;
use super::write::Write;
use crate::api::members::MAX_UNDO;
use crate::api::{Extras, Setter};

/// A generated function that refreshes `bytes`.
struct Refresh {
    call: TokenStream,
    extras: Extras,
    checksums: bool,
    fails: bool,
    /// Whether it takes back all its writes when it fails.
    undoes: bool,
}

impl Frame<'_> {
    /// The members of the type's `impl`. A view's setters start with `checked`, which may compute `checksums`.
    pub fn setters(&self, checked: &TokenStream, checksums: bool) -> TokenStream {
        let Subject { ty, api, .. } = self.subject;
        let mut members = TokenStream::new();
        let refreshes = ty.accessors.refreshes.iter().enumerate();
        let refreshes: Vec<_> =
            refreshes.map(|(index, program)| self.refresh(index, program, &mut members)).collect();
        for setter in &api.setters {
            let refresh = ty.accessors.setters[setter.index].refresh.map(|index| &refreshes[index]);
            members.extend(self.setter(setter, refresh, checked, checksums));
        }
        members
    }

    fn refresh(&self, index: usize, program: &Program, members: &mut TokenStream) -> Refresh {
        let (subject, needs, name) = (self.subject, program.needs(), format_ident!("__refresh{index}"));
        let extras = Extras::of(&needs);
        let mut steps = Steps::new(Printer::new(subject, Inputs::Params, Exit::Error));
        let (body, variables) = (steps.undoable(program), steps.printer.check_variables());
        let (constness, declared, passed) =
            (constness(needs.checksums), subject.declare(extras), subject.pass(extras));
        members.extend(quote! {
            #[inline]
            #constness fn #name(bytes: &mut [u8], #declared) -> __rt::Result<usize> {
                #variables
                #body
            }
        });
        Refresh {
            call: quote!(Self::#name(bytes, #passed)),
            extras,
            checksums: needs.checksums,
            fails: steps.printer.fails || !variables.is_empty(),
            undoes: steps.journal.is_none_or(|journal| !journal.incomplete),
        }
    }

    fn setter(
        &self,
        setter: &Setter,
        refresh: Option<&Refresh>,
        checked: &TokenStream,
        checks_sums: bool,
    ) -> TokenStream {
        let Subject { cx, ty, .. } = self.subject;
        let plan = &ty.accessors.setters[setter.index];
        let (field, place) = (&ty.fields[plan.name], &ty.accessors.places[&plan.target]);
        let mut printer = self.printer(Exit::Zero);
        printer.field = plan.name;
        let Write { ty: taken, check, store, is_generic } = self.subject.write(&mut printer, plan);
        let present = (!place.present.is(1)).then(|| {
            let present = printer.condition(&place.present);
            let error = printer.error(delbin_core::Code::InvalidValue, "the field is absent", false);
            quote!(if !#present { return __rt::Err(#error); })
        });
        let change = match refresh {
            Some(refresh) => self.change(&mut printer, plan, refresh, store),
            None => store,
        };
        let (receiver, opening) = if ty.owned {
            (quote!(&mut self), quote!(let bytes = self.bytes.as_mut_slice();))
        } else {
            let view = self.view();
            (quote!(bytes: &mut [u8]), quote!(#checked let this = #view;))
        };
        let checksums =
            checks_sums || cx.checksummed_places || refresh.is_some_and(|refresh| refresh.checksums);
        let (constness, bindings) = (constness(checksums || is_generic), self.bind(printer.free));
        let (name, declared, result) =
            (ident(&setter.name), self.subject.declare(setter.extras), cx.result(quote!(())));
        let refused = "If the value does not fit or breaks a requirement";
        let refused = format!(
            "{refused}{}. Then nothing changes.",
            if ty.owned { "" } else { ", or the bytes do not parse" }
        );
        let path = docs::code(&field.path);
        let docs = docs::fallible(&format!("Sets {path}, and refreshes what depends on it."), &refused);
        let with = setter.with.as_deref().map(ident).map(|with| {
            let (passed, result) = (self.subject.pass(setter.extras), cx.result(quote!(Self)));
            let docs =
                docs::fallible(&format!("The same bits with another {path}."), "If the value does not fit.");
            let set = attempt(quote!(self.#name(value, #passed)));
            quote! {
                #docs
                #[inline]
                pub #constness fn #with(mut self, value: #taken, #declared) -> #result {
                    #set
                    __rt::Ok(self)
                }
            }
        });
        quote! {
            #docs
            #[inline]
            pub #constness fn #name(#receiver, value: #taken, #declared) -> #result {
                #opening
                #bindings
                #present
                #check
                #change
                __rt::Ok(())
            }
            #with
        }
    }

    /// Stores and refreshes, and after an error leaves the bytes as they were.
    fn change(
        &self,
        printer: &mut Printer,
        plan: &layout::Setter,
        refresh: &Refresh,
        store: TokenStream,
    ) -> TokenStream {
        let (ty, call) = (self.subject.ty, &refresh.call);
        if !refresh.fails {
            return quote!(#store let _ = #call;);
        }
        let mut written = Vec::new();
        for place in [plan.target].iter().chain(&plan.size_field).map(|field| &ty.accessors.places[field]) {
            let most = place.len.range().high.to_u64().unwrap_or(u64::MAX);
            if !ty.owned && most > MAX_UNDO {
                // Such a setter exists only if no value is refused. A refresh ahead finds any other fault.
                let (ahead, after) = (attempt(call.clone()), attempt(call.clone()));
                let ahead = (refresh.extras != Extras::default()).then_some(ahead);
                return quote!(#ahead #store #after);
            }
            let most = if ty.owned { most.min(ty.min_size) } else { most };
            written.push((size(most), printer.usize(&place.start), printer.usize(&place.len)));
        }
        if ty.owned && !refresh.undoes {
            written = vec![(size(ty.min_size), size(0), size(ty.min_size))];
        }
        let names: Vec<_> = (0..written.len()).map(|index| format_ident!("old{index}")).collect();
        let saves = written
            .into_iter()
            .map(|(most, start, len)| quote!(__rt::Saved::<#most>::of(bytes, #start, #len)));
        // The bytes passed their checks before, so refreshing the old value gives them back.
        let again = (!ty.owned && !refresh.undoes).then(|| quote!(let _ = #call;));
        quote! {
            #(let #names = #saves;)*
            #store
            if let __rt::Err(error) = #call {
                #(#names.restore(bytes);)*
                #again
                return __rt::Err(error);
            }
        }
    }
}
