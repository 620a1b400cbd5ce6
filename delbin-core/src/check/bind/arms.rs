//! `@at` and `@align` on the arms of a `match`, which move the `match` itself.

use super::Builder;
use crate::diagnostic::Code;
use crate::layout::{Binary, Fault};
use crate::model::{Form, Id, Quantity, Term};

const NO_MULTIPLE: Fault = Fault {
    code: Code::InvalidArgument,
    why: "unless both are constant, one of the alignments of an arm and its `match` must divide the other",
};

/// The least alignment that is both.
fn both(a: &Term, b: &Term) -> Term {
    let numbers = a.constant().and_then(|a| a.to_u64()).zip(b.constant().and_then(|b| b.to_u64()));
    let Some((x, y)) = numbers else {
        let (larger, smaller) = (a.greatest(b), a.least(b).greatest(&Term::int(1)));
        return larger.binary(Binary::Rem, &smaller).not().select(&larger, &Term::fail(NO_MULTIPLE));
    };
    let (mut divisor, mut rest) = (x, y);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    Term::int(x / divisor.max(1)).times(b)
}

impl Builder<'_, '_> {
    pub(super) fn place_by_arms(&mut self, id: Id) {
        let Form::Match { arms } = &self.model.nodes[id].form else { return };
        let (shared_at, shared_align) = (self.model.rules[id].at.clone(), self.model.rules[id].align.clone());
        for arm in arms.clone() {
            let (here, span) = (Quantity::Here.of(arm), self.model.nodes[arm].span);
            let (at, align) = (self.model.rules[arm].at.take(), self.model.rules[arm].align.take());
            if self.model.rules[arm].overlay {
                let help = "put `@overlay` after the closing brace";
                report!(self, InvalidArgument, span, "one arm cannot be an overlay", help);
            }
            if self.model.ending(self.model.parent(id)).is_some() {
                if (at.is_some() || align.is_some()) && !self.written[arm].attributes.incomplete {
                    let message =
                        "an element follows the one before it, so this arm's `@at` or `@align` has no effect";
                    report!(self, Unused, span, message, "put the `match` in a struct");
                }
                continue;
            }
            let rules = &mut self.model.rules[id];
            if let Some(at) = at {
                let others = rules.at.take().or(shared_at.clone()).unwrap_or(Quantity::Cursor.of(id));
                rules.at = Some(here.select(&at, &others));
            }
            if let Some(align) = align {
                let own = shared_align.as_ref().map_or(align.clone(), |shared| both(shared, &align));
                rules.align = Some(here.select(&own, &rules.align.take().unwrap_or(Term::int(1))));
            }
        }
    }
}
