//! Code that checks a setter's `value` and writes it into `bytes`.

use delbin_core::Code;
use delbin_core::layout::{FieldId, Int, Meaning, Range, Scalar, Setter, Shape};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::Subject;
use super::expr::Spot;
use super::number::{Native, Tier, Value};
use super::printer::{Printer, error};
use crate::api::{Form, is_filled};

/// A write in two halves, so that a value which is refused changes nothing.
#[derive(Default)]
pub struct Write {
    /// The type of `value`.
    pub ty: TokenStream,
    /// Returns an error if `value` does not fit.
    pub check: TokenStream,
    pub store: TokenStream,
    /// Whether a `const fn` cannot do it.
    pub is_generic: bool,
}

impl Subject<'_> {
    pub fn write(self, printer: &mut Printer, setter: &Setter) -> Write {
        let (target, place) = (setter.target, &self.ty.accessors.places[&setter.target]);
        let (form, spot) =
            (Form::of(self.cx.layout, self.ty, target), printer.spot(&place.start, &place.len, &place.big));
        let (ty, start, len) = (self.plain_type(&form), &spot.start, &spot.width);

        match (&form, &self.ty.fields[setter.name].shape) {
            (_, Shape::Let(scalar)) => self.solve(setter, *scalar, &spot),
            (Form::Bytes(_), _) if is_filled(&self.ty.fields[target]) => self.fill_up(printer, setter, &spot),
            (Form::Bytes(None), _) => {
                let check = self.same_length(target, len);
                Write {
                    ty: quote!(&#ty),
                    check,
                    store: quote!(__rt::copy(bytes, #start, value);),
                    is_generic: false,
                }
            }
            (Form::Elements(element), _) => {
                let inner = Form::of(self.cx.layout, self.ty, *element);
                let count = place.elements.as_ref().map(|elements| printer.usize(&elements.count));
                let mut spot_of_each = self.element_spot(*element, &spot);
                if self.ty.fields[*element].size.is_none() {
                    spot_of_each.width = quote!(__rt::stride(#len, value.len()));
                    spot_of_each.widths = Range { low: Int::ONE, high: 8.into() };
                }
                let Write { check, store, .. } = self.each(*element, &inner, &spot, &spot_of_each);
                let (inner, counted) = (self.plain_type(&inner), self.same_length(target, &quote!(#count)));
                Write { ty: quote!(&[#inner]), check: quote!(#counted #check), store, is_generic: false }
            }
            (Form::Bytes(_) | Form::Array(..), _) if !form.is_decoded() => {
                Write { ty: quote!(&#ty), ..self.encode(target, &form, &spot, quote!((*value))) }
            }
            _ => Write { ty, ..self.encode(target, &form, &spot, quote!(value)) },
        }
    }

    /// Writes `value`, a place expression of the form's plain type.
    pub fn encode(self, field: FieldId, form: &Form, spot: &Spot, value: TokenStream) -> Write {
        let start = &spot.start;
        match form {
            Form::Scalar(scalar) => self.number(field, spot, self.cx.number(*scalar, value)),
            Form::Array(_, element, inner) if form.is_decoded() => {
                let Write { check, store, .. } =
                    self.each(*element, inner, spot, &self.element_spot(*element, spot));
                let bind = |code: TokenStream| {
                    (!code.is_empty()).then(|| quote!({ let value = #value.as_slice(); #code }))
                };
                Write {
                    check: bind(check).unwrap_or_default(),
                    store: bind(store).unwrap_or_default(),
                    ..Write::default()
                }
            }
            _ => Write {
                store: quote!(__rt::copy(bytes, #start, __rt::bytes_of(&#value));),
                ..Write::default()
            },
        }
    }

    /// Writes each element of the slice `value`.
    fn each(self, element: FieldId, form: &Form, array: &Spot, spot: &Spot) -> Write {
        let Write { check, store, .. } = self.encode(element, form, spot, quote!((*first)));
        let (start, stride) = (&array.start, &spot.width);
        let repeat = |code: TokenStream| {
            quote!({
                let (mut rest, mut at): (_, usize) = (value, #start);
                while let [first, others @ ..] = rest {
                    #code
                    at = at.wrapping_add(#stride);
                    rest = others;
                }
            })
        };
        Write {
            check: if check.is_empty() { check } else { repeat(check) },
            store: repeat(store),
            ..Write::default()
        }
    }

    fn overflow(self, field: FieldId) -> TokenStream {
        error(Code::Overflow, &self.ty.fields[field].path, "the value does not fit", false)
    }

    fn number(self, field: FieldId, spot: &Spot, mut number: Value) -> Write {
        let Shape::Scalar { scalar, shift, .. } = self.ty.fields[field].shape else {
            return Write::default();
        };
        let fits = match spot.bits() {
            Some(bits) if shift.is_none() && bits < scalar.bits => {
                number.clone().within(Scalar { bits, ..scalar }.range())
            }
            None if shift.is_none() => {
                let (exact, width, signed) = (number.clone().to(Tier::Exact), &spot.width, scalar.signed);
                Some(quote!(__rt::fits(#exact, #width, #signed)))
            }
            _ => number.clone().within(scalar.range()),
        };
        let (error, found) = (self.overflow(field), number.clone().evidence());
        let check =
            fits.map(|fits| quote!(if !#fits { return __rt::Err(#error.__values(__rt::None, #found)); }));
        if scalar.meaning == Meaning::Bcd {
            number = number.through(quote!(to_bcd));
        }
        let store = spot.store(shift.map(|shift| (shift, scalar.bits)), number.to(spot.native()));
        Write { check: check.unwrap_or_default(), store, ..Write::default() }
    }

    /// Sets a `let` through the field that it is computed from.
    fn solve(self, setter: &Setter, scalar: Scalar, spot: &Spot) -> Write {
        let (scale, bias) = setter.transform.unwrap_or((1, Int::ZERO));
        let method = if scale < 0 { quote!(checked_sub) } else { quote!(checked_add) };
        let (bias, value) =
            (Tier::Exact.literal(bias), self.cx.number(scalar, quote!(value)).to(Tier::Exact));
        let Write { check, store, .. } =
            self.number(setter.target, spot, Value::new(quote!(solved), Tier::Exact));
        let error = self.overflow(setter.target);
        let check = quote! {
            let __rt::Some(solved) = #bias.#method(#value) else { return __rt::Err(#error) };
            #check
        };
        Write { ty: self.cx.scalar_type(scalar), check, store, is_generic: false }
    }

    fn refuse_length(self, field: FieldId, code: Code, why: &str, expected: &TokenStream) -> TokenStream {
        let error = error(code, &self.ty.fields[field].path, why, false);
        quote!(return __rt::Err(#error.__sizes(#expected, value.len()));)
    }

    fn same_length(self, field: FieldId, count: &TokenStream) -> TokenStream {
        let refuse =
            self.refuse_length(field, Code::WrongArraySize, "a setter cannot change the length", count);
        quote!(if value.len() != #count { #refuse })
    }

    /// Writes bytes that may be shorter than their field.
    fn fill_up(self, printer: &mut Printer, setter: &Setter, spot: &Spot) -> Write {
        let (start, len, fill) = (&spot.start, &spot.width, setter.fill);
        let refuse =
            self.refuse_length(setter.target, Code::TooLong, "the content is longer than the field", len);
        let size = setter.size_field.map(|field| {
            let place = &self.ty.accessors.places[&field];
            let spot = printer.spot(&place.start, &place.len, &place.big);
            self.number(field, &spot, Value::native(quote!((value.len() as u64)), Native::U64))
        });
        let Write { check, store, .. } = size.unwrap_or_default();
        Write {
            ty: quote!(impl ::core::convert::AsRef<[u8]>),
            check: quote! {
                let value: &[u8] = ::core::convert::AsRef::as_ref(&value);
                if value.len() > #len { #refuse }
                #check
            },
            store: quote!(__rt::fill(bytes, #start, #len, #fill); __rt::copy(bytes, #start, value); #store),
            is_generic: true,
        }
    }
}
