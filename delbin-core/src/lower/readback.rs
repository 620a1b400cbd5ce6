//! Checks that what was built is read in the places where it was put.
//!
//! Outside arrays each place is compared by itself. Inside them, a weighted sum of all places is.

use super::engine::{int, read, stop};
use super::{Flow, Lowering, Mode};
use crate::diagnostic::Code;
use crate::layout::{Action, Check, Evidence, Kind, Range};
use crate::model::Quantity::{self, *};
use crate::model::{Ending, Id, ROOT};

const SUM_BITS: u32 = 60;

impl Lowering<'_> {
    /// Whether a quantity could be found other than it was planned.
    fn may_differ(&self, quantity: Quantity, id: Id) -> bool {
        let (model, rules, summed) = (self.model, &self.model.rules[id], self.is_summed(id));
        // An optional element is read as the repeated one, so only what the two share is summed.
        let has_optional = |array: &Id| {
            model.ending(*array).is_some()
                && model.listed(*array).iter().any(|it| model.nodes[*it].build_only)
        };
        let mut arrays = model.ancestry(id).skip(1).filter(|outer| model.ending(*outer).is_some());
        let (twinned, nested) = (
            summed && arrays.next().as_ref().is_some_and(has_optional),
            summed && arrays.any(|it| has_optional(&it)),
        );
        let unchecked = |id: Id| twinned || matches!(model.rules[id].kind, Some(Kind::Free | Kind::Padding));
        // Reading takes an alignment gap after it as part of it. Later offsets show any other difference.
        let open = model.ending(id) == Some(Ending::Open) && model.is_bytes(id) && rules.size.is_none();
        let takes_gap = open && model.subtree(id).all(unchecked);
        let is_instance = summed && model.ending(model.parent(id)).is_some();
        let applies = match quantity {
            Present => {
                !is_instance && model.nodes[id].condition == Some(id) && model.fact(Here, id).is_none()
            }
            Offset => !summed || rules.at.is_some() || rules.align.is_some(),
            Big => rules.big.is_some(),
            OwnBig => rules.own_big.is_some(),
            Room if summed => {
                !is_instance && (rules.size.is_some() || model.scalar(id).is_some() && rules.length.is_some())
            }
            Room => !takes_gap,
            Count => !summed && model.ending(id).is_some() && !takes_gap && model.placed(id).is_none(),
            _ => model.ending(id).is_some() && !takes_gap,
        };
        let unwritten =
            model.in_overlay(id) || model.ancestry(id).skip(1).any(|outer| model.is_initialized(outer));
        applies && !nested && !unwritten && model.fact(quantity, id).is_none()
    }

    fn is_summed(&self, id: Id) -> bool {
        self.model.nodes[id].repeated.is_some() || self.model.nodes[id].build_only
    }

    /// In planning, keeps these quantities of a node. In reading back, compares them.
    pub fn compare(&mut self, id: Id, quantities: &[Quantity]) -> Flow {
        let building = self.mode == Mode::Plan || self.options.built && self.options.views_wait;
        for quantity in quantities.iter().copied() {
            if !building || !self.may_differ(quantity, id) {
                continue;
            }
            match (self.is_summed(id), self.mode) {
                (true, _) => self.add_to_sum(quantity, id)?,
                (false, Mode::Plan) => {
                    let value = self.get(quantity, id)?;
                    self.planned.insert((quantity, id), value);
                }
                (false, _) => self.compare_one(quantity, id)?,
            }
        }
        Ok(())
    }

    fn compare_one(&mut self, quantity: Quantity, id: Id) -> Flow {
        let Some(expected) = self.planned.remove(&(quantity, id)) else { return Ok(()) };
        let found = self.get(quantity, id)?;
        let what = match quantity {
            Present => "what is there",
            Offset => "its offset",
            Count => "its number of elements",
            Big | OwnBig => "its byte order",
            _ => "its size",
        };
        let cause = match self.model.ending(id) {
            Some(Ending::Terminated) => ", because the content holds its terminator",
            Some(Ending::Until) => ", because `@until` holds before the last element",
            _ => "",
        };
        let why = format!("{what} would not read back as it was built{cause}");
        let holds = expected.equals(&found);
        let check =
            Check { evidence: Evidence::Sizes { expected, found }, ..stop(holds, Code::InvalidValue, &why) };
        if quantity == Present { self.check_if(id, int(1), check) } else { self.check(id, check) }
    }

    fn add_to_sum(&mut self, quantity: Quantity, id: Id) -> Flow {
        let phase = usize::from(self.mode != Mode::Plan);
        let sum = match self.sums[phase] {
            Some(sum) => sum,
            None => {
                let sum = self.input(Range::of_bits(SUM_BITS, false));
                self.at_level_of(ROOT, |this| this.emit(ROOT, Action::Let(sum, int(0))))?;
                *self.sums[phase].insert(sum)
            }
        };
        // A field has one weight whichever element it is in, since reading may take it as another's.
        let is_element = self.model.ending(self.model.parent(id)).is_some();
        let weight = if is_element { 1 } else { self.model.nodes[id].span.start % 251 + 2 };
        let part = self.get(Present, id)?.select(&self.get(quantity, id)?, &int(0)).times(&int(weight));
        self.emit(id, Action::Set(sum, read(sum).plus(&part).cut(SUM_BITS, false)))
    }

    pub fn compare_sums(&mut self) -> Flow {
        let [planned, found] = self.sums.map(|sum| sum.map_or(int(0), read));
        let why = "the members of an array's element would not read back as they were built: one may hold its own terminator";
        self.check(ROOT, stop(planned.equals(&found), Code::InvalidValue, why))
    }
}
