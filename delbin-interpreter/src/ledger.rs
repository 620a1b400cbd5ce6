//! Which checks of an inspection passed, failed or were not made. Its size does not grow with the input.

use std::collections::HashMap;

use delbin_core::Code;
use delbin_core::layout::{FieldId, Shape, Table, Type};
use delbin_core::program::{Check, Effect};

use crate::error::Problem;

/// The outcome of a field's checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// All passed.
    Passed,
    /// One failed.
    Failed,
    /// None failed, but one needs a missing input, or comes after an error that ended the checking.
    NotMade,
}

struct Account {
    /// The field that is shown for this one: itself, or the byte array that it is in.
    shown: FieldId,
    /// The number of `[]` in its path.
    depth: usize,
    passed: bool,
    /// The first element whose checks were not all made. Later ones are taken to be the same.
    unmade_from: Option<Vec<u64>>,
}

#[doc(hidden)]
pub struct Ledger {
    accounts: Table<FieldId, Account>,
    /// Indices into `errors`.
    failures: HashMap<(FieldId, Vec<u64>), Vec<usize>>,
    pub errors: Vec<Problem>,
}

impl Ledger {
    /// Checking ends at this many errors.
    const MOST_ERRORS: usize = 1000;

    pub(crate) fn new(ty: &Type) -> Self {
        let mut accounts = Table::default();
        for (id, field) in ty.fields.entries() {
            let in_bytes =
                |parent: &FieldId| matches!(ty.fields[*parent].shape, Shape::Array { bytes: Some(_), .. });
            let shown = field.parent.filter(in_bytes).unwrap_or(id);
            accounts.push(Account {
                shown,
                depth: field.path.matches("[]").count(),
                passed: false,
                unmade_from: None,
            });
        }
        Self { accounts, failures: HashMap::new(), errors: Vec::new() }
    }

    fn key<'i>(&self, field: FieldId, indices: &'i [u64]) -> (FieldId, &'i [u64]) {
        let shown = self.accounts[field].shown;
        (shown, &indices[..self.accounts[shown].depth.min(indices.len())])
    }

    pub(crate) fn pass(&mut self, field: FieldId, check: &Check) {
        let shown = self.accounts[field].shown;
        self.accounts[shown].passed |= judges_value(check);
    }

    pub(crate) fn skip(&mut self, field: FieldId, check: &Check, from: &[u64]) {
        let (field, from) = self.key(field, from);
        let first = &mut self.accounts[field].unmade_from;
        if judges_value(check) && first.as_deref().is_none_or(|first| from < first) {
            *first = Some(from.to_vec());
        }
    }

    /// Notes an error, and says whether there is room for more.
    pub(crate) fn fail(&mut self, field: FieldId, indices: &[u64], problem: &Problem) -> bool {
        let (field, indices) = self.key(field, indices);
        let known = self.failures.entry((field, indices.to_vec())).or_default();
        // A later program repeats the checks that find its fields.
        if !known.iter().any(|known| self.errors[*known].message() == problem.message()) {
            known.push(self.errors.len());
            self.errors.push(problem.clone());
        }
        self.errors.len() < Self::MOST_ERRORS
    }

    /// The errors of one field.
    pub fn errors_of(&self, field: FieldId, indices: &[u64]) -> impl Iterator<Item = &Problem> {
        let (field, indices) = self.key(field, indices);
        let known = if self.errors.is_empty() { None } else { self.failures.get(&(field, indices.to_vec())) };
        known.into_iter().flatten().map(|index| &self.errors[*index])
    }

    /// `None` for a field without checks.
    pub fn verdict(&self, field: FieldId, indices: &[u64]) -> Option<Verdict> {
        let (field, indices) = self.key(field, indices);
        let account = &self.accounts[field];
        if self.errors_of(field, indices).next().is_some() {
            Some(Verdict::Failed)
        } else if account.unmade_from.as_deref().is_some_and(|first| first <= indices) {
            Some(Verdict::NotMade)
        } else {
            account.passed.then_some(Verdict::Passed)
        }
    }

    /// The computed fields that are wrong.
    pub(crate) fn mismatches(&self) -> Vec<FieldId> {
        let is_wrong =
            |errors: &[usize]| errors.iter().any(|it| self.errors[*it].code == Code::ComputedMismatch);
        self.failures.iter().filter(|(_, errors)| is_wrong(errors)).map(|((field, _), _)| *field).collect()
    }

    /// The fields that have a check which was not made.
    pub fn not_made(&self) -> impl Iterator<Item = FieldId> {
        self.accounts.ids().filter(|field| self.accounts[*field].unmade_from.is_some())
    }
}

/// Whether a check is about a field's value. That a field merely lies inside the input earns it no mark.
fn judges_value(check: &Check) -> bool {
    check.effect == Effect::Invalid || matches!(check.code, Code::FixedMismatch | Code::ComputedMismatch)
}
