//! The value that a setter or `encode` takes for a field, as steps read it.

use delbin_core::layout::{FieldId, Scalar, Shape};
use delbin_core::names::{Form, is_filled};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::Subject;

impl Subject<'_> {
    /// The type of a field's numbers.
    pub fn innermost(self, field: FieldId) -> Scalar {
        match &self.ty.fields[field].shape {
            Shape::Array { element, .. } => self.innermost(*element),
            Shape::Scalar { scalar, .. } | Shape::Let(scalar) => *scalar,
            Shape::Struct { .. } | Shape::Match { .. } => Scalar::BYTE,
        }
    }

    /// The type of a setter's `value`, what steps read in its place, and whether that is generic.
    pub fn argument(self, field: FieldId) -> (TokenStream, TokenStream, bool) {
        let form = self.form(field);
        let plain = self.plain_type(&form);
        let (ty, value) = match &form {
            Form::Bytes(_) if is_filled(&self.ty.fields[field]) => {
                let bytes = quote!(::core::convert::AsRef::<[u8]>::as_ref(&value));
                return (quote!(impl ::core::convert::AsRef<[u8]>), bytes, true);
            }
            Form::Bytes(None) => (quote!(&[u8]), quote!(value)),
            Form::Elements(element) => {
                let inner = self.form(*element);
                let ty = self.plain_type(&inner);
                (
                    quote!(&[#ty]),
                    if inner.is_decoded() { quote!(value) } else { quote!(__rt::bytes_of_all(value)) },
                )
            }
            Form::Bytes(_) | Form::Array(..) if !form.is_decoded() => {
                (quote!(&#plain), flat(&form, quote!((*value))))
            }
            _ => (plain, flat(&form, quote!(value))),
        };
        (ty, value, false)
    }
}

/// One number, or a slice of numbers or bytes, for a place expression of the form's plain type.
pub fn flat(form: &Form, value: TokenStream) -> TokenStream {
    let inner = match form {
        Form::Scalar(_) | Form::Let(_) => return value,
        Form::Array(_, _, inner) if form.is_decoded() => inner,
        _ => return quote!(__rt::bytes_of(&#value)),
    };
    let dimensions = std::iter::successors(Some(inner), |form| {
        if let Form::Array(_, _, inner) = &***form { Some(inner) } else { None }
    });
    let flattened = dimensions.skip(1).map(|_| quote!(.as_flattened()));
    quote!(#value.as_slice() #(#flattened)*)
}
