//! The value that a setter or `encode` takes for a field, as steps read it.

use delbin_core::layout::{FieldId, Scalar, Shape};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::context::Subject;
use crate::api::{Form, is_filled};

/// The local that holds a field's argument: one number, or a slice of numbers or bytes.
pub fn argument(field: FieldId) -> Ident {
    format_ident!("value{field}")
}

impl Subject<'_> {
    /// The type of a field's numbers.
    pub fn innermost(self, field: FieldId) -> Scalar {
        match &self.ty.fields[field].shape {
            Shape::Array { element, .. } => self.innermost(*element),
            Shape::Scalar { scalar, .. } | Shape::Let(scalar) => *scalar,
            Shape::Struct { .. } | Shape::Match { .. } => Scalar::BYTE,
        }
    }

    /// The type of a setter's `value`, the statement that makes the argument of it, and whether that is generic.
    pub fn take(self, field: FieldId) -> (TokenStream, TokenStream, bool) {
        let (form, name) = (Form::of(self.cx.layout, self.ty, field), argument(field));
        let plain = self.plain_type(&form);
        let (ty, value) = match &form {
            Form::Bytes(_) if is_filled(&self.ty.fields[field]) => {
                let bind = quote!(let #name: &[u8] = ::core::convert::AsRef::as_ref(&value););
                return (quote!(impl ::core::convert::AsRef<[u8]>), bind, true);
            }
            Form::Bytes(None) => (quote!(&[u8]), quote!(value)),
            Form::Elements(element) => {
                let inner = Form::of(self.cx.layout, self.ty, *element);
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
        (ty, quote!(let #name = #value;), false)
    }
}

/// The argument for a place expression of the form's plain type.
pub fn flat(form: &Form, value: TokenStream) -> TokenStream {
    let Form::Array(_, _, inner) = form else {
        return if matches!(form, Form::Scalar(_) | Form::Let(_)) {
            value
        } else {
            quote!(__rt::bytes_of(&#value))
        };
    };
    if !form.is_decoded() {
        return quote!(__rt::bytes_of(&#value));
    }
    let dimensions = std::iter::successors(Some(inner), |form| {
        if let Form::Array(_, _, inner) = &***form { Some(inner) } else { None }
    });
    let flattened = dimensions.skip(1).map(|_| quote!(.as_flattened()));
    quote!(#value.as_slice() #(#flattened)*)
}
