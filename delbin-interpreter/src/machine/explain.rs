//! Failed checks, put into words.

use std::iter::successors;

use delbin_core::Code;
use delbin_core::layout::{Check, Evidence, Expr, Field, FieldId, Slice};

use super::Machine;
use crate::error::Problem;

/// A field's path, with each `[]` given its index.
pub(crate) fn path(field: &Field, indices: &[u64]) -> String {
    let mut parts = field.path.split("[]");
    let mut path = parts.next().unwrap_or_default().to_owned();
    for (nth, part) in parts.enumerate() {
        path += &format!("[{}]{part}", indices.get(nth).map(u64::to_string).unwrap_or_default());
    }
    path
}

impl Machine<'_> {
    pub(super) fn problem(&self, id: FieldId, code: Code, why: &str) -> Problem {
        let fields = &self.data.ty.fields;
        let mut outward = successors(Some(&fields[id]), |field| Some(&fields[field.parent?]));
        let span = outward.find(|field| !field.item.name.is_empty()).map(|field| field.item.span);
        Problem { field: Some(path(&fields[id], &self.indices())), span, ..Problem::new(code, why) }
    }

    pub(super) fn explain(&mut self, field: FieldId, check: &Check) -> Problem {
        let offset = check.offset.as_ref().and_then(|offset| self.position(offset).ok());
        Problem {
            offset,
            evidence: self.evidence(field, check),
            ..self.problem(field, check.code, &check.why)
        }
    }

    fn evidence(&mut self, field: FieldId, check: &Check) -> Option<String> {
        let (expected, found) = match &check.evidence {
            Evidence::None => return None,
            Evidence::Found(found) => return Some(format!("found {}", self.eval(found).ok()?)),
            Evidence::Sizes { expected, found } => {
                (self.eval(expected).ok()?.to_string(), self.eval(found).ok()?.to_string())
            }
            Evidence::Values { expected, found } => (self.hex(field, expected)?, self.hex(field, found)?),
            Evidence::Bytes { expected, found } => (self.excerpt(expected)?, self.excerpt(found)?),
        };
        Some(match check.code {
            Code::ComputedMismatch => format!("stored {found}, computed {expected}"),
            _ => format!("expected {expected}, found {found}"),
        })
    }

    fn hex(&mut self, field: FieldId, value: &Expr) -> Option<String> {
        let value = self.eval(value).ok()?;
        let digits = 2 * self.data.ty.fields[field].size.unwrap_or(0).min(8) as usize;
        Some(if value.is_negative() { value.to_string() } else { format!("0x{:0digits$X}", value.low()) })
    }

    /// Enough of a slice to show any digest whole.
    fn excerpt(&mut self, slice: &Slice) -> Option<String> {
        let extent = self.slice(slice).ok()?;
        let mut bytes = vec![0; extent.len.min(64) as usize];
        if bytes.is_empty() {
            return Some("nothing".into());
        }
        self.data.read(extent, 0, &mut bytes).ok()?;
        Some(const_hex::encode(bytes) + if extent.len > 64 { "..." } else { "" })
    }
}
