//! `#[derive(PartialOrd, Ord)]` in a layout: comparing field by field.

use std::collections::BTreeSet;

use delbin_core::Layout;
use delbin_core::layout::{FieldId, Meaning, Scalar, Shape, TypeId};
use delbin_core::names::{Extras, Form};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, ident};

/// The types that ask for an order, and all that they hold.
pub fn compared(layout: &Layout) -> BTreeSet<TypeId> {
    let ordered = layout.types.entries().filter(|(_, ty)| ty.item.is_ordered);
    let held = ordered.clone().flat_map(|(_, ty)| ty.fields.iter()).filter_map(|field| match field.shape {
        Shape::Struct { of, .. } => of,
        Shape::Scalar { scalar: Scalar { meaning: Meaning::Bits(id), .. }, .. } => Some(id),
        _ => None,
    });
    held.chain(ordered.map(|(id, _)| id)).collect()
}

impl Subject<'_> {
    pub fn order(self) -> TokenStream {
        let Subject { ty, api, .. } = self;
        let stored = api.getters.iter().filter(|getter| {
            getter.extras == Extras::default() && !matches!(ty.fields[getter.field].shape, Shape::Let(_))
        });
        let fields = stored.map(|getter| {
            let (name, mut order) = (ident(&getter.name), self.compare(getter.field));
            if ty.fields[getter.field].present.is_none() {
                order = quote!(__rt::compare_all(a, b, |a, b| #order));
            }
            quote!({
                let (a, b) = (self.#name(), other.#name());
                let order = #order;
                if order.is_ne() { return order; }
            })
        });
        let path = self.path();
        let own = if ty.owned { path } else { quote!(#path<'_>) };
        let bytes = |of| if ty.owned { quote!(&#of.bytes) } else { quote!(#of.as_bytes()) };
        let (mine, others) = (bytes(quote!(self)), bytes(quote!(other)));
        // Bytes that no field shows come last, so that only what is `==` is equal.
        let traits = ty.item.is_ordered.then(|| {
            quote! {
                impl ::core::cmp::PartialOrd for #own {
                    #[inline]
                    fn partial_cmp(&self, other: &Self) -> ::core::option::Option<__rt::Ordering> {
                        __rt::Some(::core::cmp::Ord::cmp(self, other))
                    }
                }

                impl ::core::cmp::Ord for #own {
                    #[inline]
                    fn cmp(&self, other: &Self) -> __rt::Ordering {
                        self.__compare(other).then_with(|| ::core::cmp::Ord::cmp(#mine, #others))
                    }
                }
            }
        });
        quote! {
            impl #own {
                #[inline]
                fn __compare(&self, other: &Self) -> __rt::Ordering {
                    #(#fields)*
                    __rt::Ordering::Equal
                }
            }
            #traits
        }
    }

    /// The order of `a` and `b`, which a getter gave for a field, or references to such values.
    fn compare(self, field: FieldId) -> TokenStream {
        match self.form(field) {
            Form::Scalar(scalar) | Form::Let(scalar) => match scalar.meaning {
                Meaning::Float => quote!(a.total_cmp(&b)),
                Meaning::Enum(_) => quote!(::core::cmp::Ord::cmp(&a.0, &b.0)),
                Meaning::Bits(_) => quote!(a.__compare(&b)),
                _ => quote!(::core::cmp::Ord::cmp(&a, &b)),
            },
            Form::Bytes(_) => quote!(::core::cmp::Ord::cmp(&a, &b)),
            Form::Owned(_) | Form::View(_) => quote!(a.__compare(&b)),
            Form::Array(_, element, _) | Form::Elements(element) => {
                let order = self.compare(element);
                quote!(__rt::compare_all(a, b, |a, b| #order))
            }
            Form::Match(_) => {
                let choice = &self.api.choices[&field];
                let (path, mut seen) = (self.cx.path(&self.ty.item, &choice.name), BTreeSet::new());
                let arms =
                    choice.variants.iter().filter(|(_, name)| seen.insert(*name)).map(|(arm, name)| {
                        let (name, order) = (ident(name), self.compare(*arm));
                        quote! {
                            (#path::#name(a), #path::#name(b)) => #order,
                            (#path::#name(_), _) => __rt::Ordering::Less,
                            (_, #path::#name(_)) => __rt::Ordering::Greater,
                        }
                    });
                quote!(match (a, b) { #(#arms)* })
            }
        }
    }
}
