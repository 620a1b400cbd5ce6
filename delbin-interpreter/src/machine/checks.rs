//! Checks, and their failures put into words.

use std::iter::successors;

use delbin_core::Code;
use delbin_core::layout::{Field, FieldId};
use delbin_core::program::{Check, Effect, Evidence, Expr, Slice};

use super::{Halt, Machine};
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
    #[inline(always)]
    pub(super) fn check(&mut self, field: FieldId, check: &Check) -> Result<(), Halt> {
        if !self.data.holds(&check.holds)? {
            return self.fail(field, check);
        }
        self.ledger.iter_mut().for_each(|ledger| ledger.pass(field, check));
        Ok(())
    }

    fn fail(&mut self, field: FieldId, check: &Check) -> Result<(), Halt> {
        let code = match check.effect {
            Effect::Warn => check.code,
            Effect::Cut(code) if self.lossy => code,
            effect => {
                let (field, problem) = self.explain(field, check)?;
                let goes_on = self.record(field, &problem) && !matches!(effect, Effect::Stop | Effect::Fault);
                return if goes_on { Ok(()) } else { Err(Halt::Failed(problem.into())) };
            }
        };
        if self.warned.insert((field, check.why.clone())) {
            let (_, problem) = self.explain(field, check)?;
            self.warnings.push(Problem { code, ..problem });
        }
        Ok(())
    }

    /// Notes an error when inspecting, and says whether the inspection can take more.
    fn record(&mut self, field: FieldId, problem: &Problem) -> bool {
        let indices = self.indices();
        !self.is_trying && self.ledger.as_mut().is_some_and(|ledger| ledger.fail(field, &indices, problem))
    }

    /// Names the field that lies outside the data.
    pub(super) fn blame(&mut self, field: FieldId, halt: Halt) -> Halt {
        let Halt::Outside = halt else { return halt };
        let problem = self.at(field, Halt::outside());
        self.record(field, &problem);
        Halt::Failed(problem.into())
    }

    fn at(&self, id: FieldId, problem: Problem) -> Problem {
        let fields = &self.data.ty.fields;
        let mut outward = successors(Some(&fields[id]), |field| Some(&fields[field.parent?]));
        let span = outward.find(|field| !field.item.name.is_empty()).map(|field| field.item.span);
        Problem { field: Some(path(&fields[id], &self.indices())), span, ..problem }
    }

    /// The field that a failed check is about, and what is wrong with it.
    fn explain(&mut self, field: FieldId, check: &Check) -> Result<(FieldId, Problem), Halt> {
        let mut problem = Problem::new(check.code, &*check.why);
        if let Some(failure) = self.signer_failure.take().filter(|_| check.code == Code::SignerFailed) {
            problem.why = failure;
        }
        problem.offset = check.offset.as_ref().and_then(|offset| self.data.position(offset).ok());
        let Evidence::Run(fields, left) = &check.evidence else {
            problem.evidence = self.evidence(field, check);
            return Ok((field, self.at(field, problem)));
        };
        let mut left = self.data.position(left)?;
        for &(field, size) in fields {
            if size > left {
                problem.evidence = Some(format!("expected {size}, found {left}"));
                return Ok((field, self.at(field, problem)));
            }
            left -= size;
            problem.offset = problem.offset.map(|offset| offset + size);
        }
        // The room ends before it starts, and the fields take no bytes.
        Ok((field, self.at(field, problem)))
    }

    fn evidence(&mut self, field: FieldId, check: &Check) -> Option<String> {
        let decimal = |value| Some(self.data.eval(value).ok()?.to_string());
        let (expected, found) = match &check.evidence {
            Evidence::None | Evidence::Run(..) => return None,
            Evidence::Found(found) | Evidence::Variable(_, found) => {
                return Some(format!("found {}", decimal(found)?));
            }
            Evidence::Sizes(expected, found) => (decimal(expected)?, decimal(found)?),
            Evidence::Values(expected, found) => (self.hex(field, expected)?, self.hex(field, found)?),
            Evidence::Bytes(expected, found) => (self.excerpt(expected)?, self.excerpt(found)?),
        };
        Some(match check.code {
            Code::ComputedMismatch => format!("stored {found}, computed {expected}"),
            _ => format!("expected {expected}, found {found}"),
        })
    }

    fn hex(&self, field: FieldId, value: &Expr) -> Option<String> {
        let value = self.data.eval(value).ok()?;
        let digits = 2 * self.data.ty.fields[field].size.unwrap_or(0).min(8) as usize;
        Some(if value.is_negative() { value.to_string() } else { format!("0x{:0digits$X}", value.low()) })
    }

    /// Enough of a slice to show any digest whole.
    fn excerpt(&mut self, slice: &Slice) -> Option<String> {
        let extent = self.data.slice(slice).ok()?;
        let mut bytes = vec![0; extent.len.min(64) as usize];
        if bytes.is_empty() {
            return Some("nothing".into());
        }
        self.data.read(extent.origin, extent.start, &mut bytes).ok()?;
        Some(const_hex::encode(bytes) + if extent.len > 64 { "..." } else { "" })
    }
}
