//! Setters, and the functions that refresh what depends on a field.

use delbin_core::layout::{self, MAX_UNDO};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::context::{Subject, attempt, constness, ident};
use super::docs;
use super::frame::Frame;
use super::number::size;
use super::printer::{Exit, Inputs, Printer};
use super::steps::Steps;

use crate::api::{Extras, Setter};

/// A generated function that refreshes `bytes`.
struct Refresh {
    /// Statements that return unless what it would mend is right already.
    guard: TokenStream,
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
            refreshes.map(|(index, refresh)| self.refresh(index, refresh, &mut members)).collect();
        for setter in &api.setters {
            let refresh = ty.accessors.setters[setter.index].refresh.map(|index| &refreshes[index]);
            members.extend(self.setter(setter, refresh, checked, checksums));
        }
        members
    }

    fn refresh(&self, index: usize, refresh: &layout::Refresh, members: &mut TokenStream) -> Refresh {
        let (program, mut guard) = (&refresh.after, TokenStream::new());
        if !refresh.before.steps.is_empty() {
            let function;
            (function, guard) = self.subject.checker(&format!("__guard{index}"), &refresh.before);
            members.extend(function);
        }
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
            guard,
            call: quote!(Self::#name(bytes, #passed)),
            extras,
            checksums: needs.checksums || refresh.before.needs().checksums,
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
        let (field, (taken, argument, is_generic)) = (&ty.fields[plan.name], self.subject.take(plan.name));
        let mut steps = Steps::new(self.printer(Exit::Error));
        let (write, guard) = (steps.block(&plan.write), refresh.map(|refresh| &refresh.guard));
        let change = match refresh {
            Some(refresh) => self.change(&mut steps, plan, refresh, write),
            None => quote!(#write __rt::Ok(())),
        };

        let (receiver, opening) = if ty.owned {
            (quote!(&mut self), quote!(let bytes = self.bytes.as_mut_slice();))
        } else {
            let view = self.view();
            (quote!(bytes: &mut [u8]), quote!(#checked let this = #view;))
        };
        let checksums =
            checks_sums || cx.checksummed_places || refresh.is_some_and(|refresh| refresh.checksums);
        let (constness, bindings) = (constness(checksums || is_generic), self.bind(steps.printer.free));
        let (name, declared, result) =
            (ident(&setter.name), self.subject.declare(setter.extras), cx.result(quote!(())));
        let refused = "If the value does not fit or breaks a requirement";
        let refused = format!(
            "{refused}{}. Then nothing changes.",
            if ty.owned {
                ", or what it would refresh is wrong already"
            } else {
                ", or the bytes do not parse"
            }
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
                        #guard
        #bindings
        #argument
        #change
        }
                    #with
                }
    }

    /// Stores and refreshes, and after an error leaves the bytes as they were.
    fn change(
        &self,
        steps: &mut Steps,
        plan: &layout::Setter,
        refresh: &Refresh,
        write: TokenStream,
    ) -> TokenStream {
        let (ty, call) = (self.subject.ty, &refresh.call);
        if !refresh.fails && plan.confirm.is_empty() {
            return quote!(#write let _ = #call; __rt::Ok(()));
        }
        steps.printer.exit = Exit::Zero;
        let (mut written, undoes) = (Vec::new(), refresh.undoes && plan.confirm.is_empty());
        for (start, len) in &plan.written {
            let most = len.range().high.to_u64().unwrap_or(u64::MAX);
            if !ty.owned && most > MAX_UNDO {
                // Such a setter exists only if no value is refused. A refresh ahead finds any other fault.
                let (ahead, after) = (attempt(call.clone()), attempt(call.clone()));
                let ahead = (refresh.extras != Extras::default()).then_some(ahead);
                return quote!(#ahead #write #after __rt::Ok(()));
            }
            let most = if ty.owned { most.min(ty.min_size) } else { most };
            written.push((size(most), steps.printer.usize(start), steps.printer.usize(len)));
        }
        if ty.owned && !undoes {
            written = vec![(size(ty.min_size), size(0), size(ty.min_size))];
        }
        let names: Vec<_> = (0..written.len()).map(|index| format_ident!("old{index}")).collect();
        let saves = written
            .into_iter()
            .map(|(most, start, len)| quote!(__rt::Saved::<#most>::of(bytes, #start, #len)));
        // The bytes passed their checks before, so refreshing the old value gives them back.
        let again = (!ty.owned && !undoes).then(|| quote!(let _ = #call;));
        steps.printer.exit = Exit::Break;
        let confirm = steps.block(&plan.confirm);
        quote! {
            #(let #names = #saves;)*
            #write
            let error: __rt::Error = 'steps: {
                if let __rt::Err(error) = #call { break 'steps error; }
                #confirm
                return __rt::Ok(());
            };
            #(#names.restore(bytes);)*
            #again
            __rt::Err(error)
        }
    }
}
