//! Lays out the members of `bits`.

use super::Builder;
use super::attributes::{Attributes, ON_BITS, ON_BITS_MEMBER};
use super::names::ItemKey;
use super::scalar::Named;
use super::tree::Role;
use crate::diagnostic::{Checked, Code, Reported};
use crate::layout::{Int, Meaning, Range, Scalar};
use crate::model::{Id, ROOT};
use crate::syntax::{Field, Member, TypeKind};

/// The bits of one integer, counted in the direction that members are laid.
struct Laying {
    width: u32,
    /// `None` after a mistake.
    cursor: Option<u32>,
    taken: u128,
}

impl<'a> Builder<'_, 'a> {
    pub fn grow_bits(&mut self, id: Id, key: ItemKey, scalar: Scalar, shift: Option<u32>) -> Checked<()> {
        let record = self.checker.record(key)?;
        let attributes = Attributes::check(&record.attributes, ON_BITS, "`bits`", self.checker.sink);
        self.set_scalar(id, scalar, shift);
        let of = if let Meaning::Bits(of) = scalar.meaning { Some(of).filter(|_| id != ROOT) } else { None };
        let mut body = self.open_body(id, key, record, of);
        let mut laying = Laying { width: scalar.bits, cursor: Some(0), taken: 0 };
        for member in &record.members {
            let field = match member {
                Member::Field(field) => field,
                Member::If(branches) => {
                    report!(self, Syntax, branches[0].span, "`bits` cannot hold an `if`");
                    self.written[id].incomplete = true;
                    continue;
                }
                _ => {
                    self.grow_other(&mut body, member, None)?;
                    continue;
                }
            };
            let child = self.add_member(&mut body, Role::Field(&field.head), &field.head, None)?;
            let own = Attributes::check(
                &field.typed.attributes,
                ON_BITS_MEMBER,
                "a member of `bits`",
                self.checker.sink,
            );
            let literal = self.literal_for(&body, field);
            self.adopt(child, &field.typed, own, literal);
            self.written[child].ty = Some(&field.typed.ty);
            let laid = self.member_type(child, field, key.file).and_then(|(member, nested)| {
                Ok((member, nested, self.lay(child, member.bits, &mut laying, key.file)?))
            });
            let Ok((member, nested, position)) = laid else {
                laying.cursor = None;
                continue;
            };
            let from_top = attributes.get("msb_first").is_some();
            let lowest =
                shift.unwrap_or(0) + if from_top { scalar.bits - position - member.bits } else { position };
            match nested {
                Some(key) => self.grow_bits(child, key, member, Some(lowest))?,
                None => self.set_scalar(child, member, Some(lowest)),
            }
        }
        self.close_body(&body, attributes)
    }

    /// A member's type with its width, and its item if it is `bits` too.
    fn member_type(&mut self, id: Id, field: &'a Field, file: usize) -> Checked<(Scalar, Option<ItemKey>)> {
        let ty = &field.typed.ty;
        let named = match &ty.kind {
            TypeKind::Named(path, arguments) => Some(self.checker.named_type(file, path, arguments, ty)?),
            _ => None,
        };
        let (mut scalar, nested) = match named {
            Some(Named::Scalar(Scalar::BOOL)) => (Scalar { bits: 1, ..Scalar::BOOL }, None),
            Some(Named::Scalar(scalar))
                if scalar.meaning != Meaning::Float && scalar.loose_coding().is_none() =>
            {
                (scalar, None)
            }
            Some(Named::Bits(scalar, key)) => (scalar, Some(key)),
            _ => {
                let message = "a member of `bits` is `bool`, `uN`, `iN`, `bcdN`, an enum, or other `bits`";
                refuse!(self, TypeMismatch, ty.span, message);
            }
        };
        if let Some(width) = self.written[id].attributes.argument("bits") {
            if !matches!(scalar.meaning, Meaning::Enum(_)) {
                let help = "give the width in the type, as in `u3`";
                refuse!(self, InvalidArgument, width.span, "only an enum takes `@bits`", help);
            }
            let range = Range { low: Int::ONE, high: scalar.bits.into() };
            scalar.bits =
                self.checker.integer_in(file, width, range, Code::InvalidSize, "the width")?.low() as u32;
        }
        Ok((scalar, nested))
    }

    fn lay(&mut self, id: Id, bits: u32, laying: &mut Laying, file: usize) -> Checked<u32> {
        let position = match self.written[id].attributes.argument("at") {
            Some(at) => {
                let range = Range::up_to(u64::from(laying.width) - 1);
                self.checker.integer_in(file, at, range, Code::InvalidSize, "the bit")?.low() as u32
            }
            None => laying.cursor.ok_or(Reported)?,
        };
        let (end, width, span) = (position + bits, laying.width, self.model.nodes[id].span);
        if end > width {
            let message = format!("the members take {end} bits here, {} more than {width}", end - width);
            refuse!(self, InvalidSize, span, message);
        }
        let mask = Int::mask(bits).low() << position;
        if !self.model.rules[id].overlay {
            if laying.taken & mask != 0 {
                let message =
                    format!("bit {} belongs to an earlier member", (laying.taken & mask).trailing_zeros());
                refuse!(self, Overlap, span, message, "for a second view, add `@overlay`");
            }
            laying.taken |= mask;
        }
        laying.cursor = Some(end);
        Ok(position)
    }
}
