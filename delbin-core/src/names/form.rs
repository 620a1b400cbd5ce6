//! Which kind of Rust value stands for a field.

use crate::compiled::Layout;
use crate::layout::{Bytes, Field, FieldId, Scalar, Shape, Type, TypeId};

/// What a getter gives and a setter takes.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    /// A number, a `bool`, an enum or `bits`.
    Scalar(Scalar),
    /// A struct of constant size.
    Owned(TypeId),
    /// A struct of variable size.
    View(TypeId),
    /// `&[u8; N]`, or without a length `&[u8]`.
    Bytes(Option<u64>),
    /// An array of that many of this element: by value if it holds scalars, else by reference.
    Array(u64, FieldId, Box<Form>),
    /// `Elements` of this element.
    Elements(FieldId),
    /// An enum of these arms.
    Match(Vec<FieldId>),
    /// A `let`.
    Let(Scalar),
}

impl Form {
    /// That of a field of `ty`.
    pub fn of(layout: &Layout, ty: &Type, field: FieldId) -> Self {
        Self::new(layout, ty, field, ty.owned && is_placed(ty, field))
    }

    /// Only at a constant place in an owned type does an array have its length in its type.
    fn new(layout: &Layout, ty: &Type, field: FieldId, placed: bool) -> Self {
        match &ty.fields[field].shape {
            Shape::Scalar { scalar, .. } => Form::Scalar(*scalar),
            Shape::Let(scalar) => Form::Let(*scalar),
            Shape::Struct { of, .. } => {
                let of = of.expect("only the type's own field has no type");
                if layout.types[of].owned { Form::Owned(of) } else { Form::View(of) }
            }
            Shape::Match { arms } => Form::Match(
                arms.iter().copied().filter(|arm| ty.fields[*arm].present != Some(false)).collect(),
            ),
            Shape::Array { bytes: Some(_), count, .. } => Form::Bytes(count.filter(|_| placed)),
            Shape::Array { element, count, .. } => match (count, Self::new(layout, ty, *element, placed)) {
                (
                    Some(count),
                    inner @ (Form::Scalar(_) | Form::Owned(_) | Form::Bytes(Some(_)) | Form::Array(..)),
                ) if placed => Form::Array(*count, *element, Box::new(inner)),
                _ => Form::Elements(*element),
            },
        }
    }

    /// Whether it is an array with its length in its type, and not of bytes.
    pub fn is_array(&self) -> bool {
        matches!(self, Form::Array(..))
    }

    /// Whether it is a scalar, or arrays of them, and so must be decoded rather than borrowed.
    pub fn is_decoded(&self) -> bool {
        match self {
            Form::Array(_, _, inner) => inner.is_decoded(),
            other => matches!(other, Form::Scalar(_)),
        }
    }
}

/// Whether a getter of an owned type would find the field at a constant offset. Only an overlay can move.
fn is_placed(ty: &Type, id: FieldId) -> bool {
    let field = &ty.fields[id];
    field.parent.is_none_or(|parent| match ty.fields[parent].shape {
        Shape::Array { element, .. } => element != id,
        Shape::Match { .. } => field.offset.is_some() && is_placed(ty, parent),
        _ => field.offset.is_some() || parent != FieldId::FIRST,
    })
}

/// Whether a setter takes bytes that are shorter than the field, and fills them up.
pub fn is_filled(field: &Field) -> bool {
    matches!(field.shape, Shape::Array { bytes: Some(Bytes::Text | Bytes::Placed | Bytes::Unknown), .. })
}
