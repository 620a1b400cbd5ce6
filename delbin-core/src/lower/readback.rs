//! Checks that what was built is read in the places where it was put.
//!
//! Each element of an array is read from where it was written, and must be found to end where the next was
//! written. The array's own size then shows that reading stops where building did.

use super::engine::{int, stop};
use super::{Flow, Lowering, Mode};
use crate::diagnostic::Code;
use crate::layout::{Check, Evidence, Expr, Kind};
use crate::model::Quantity::{self, *};
use crate::model::{Ending, Id};

impl Lowering<'_> {
    /// Goes from planning to reading, or back.
    pub fn switch_sides(&mut self) {
        self.options.built = self.mode == Mode::Plan;
        self.mode = if self.options.built { Mode::Read } else { Mode::Plan };
        self.blocks.iter_mut().for_each(|block| std::mem::swap(&mut block.known, &mut block.aside));
    }

    fn reading<T>(&mut self, read: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<T> {
        self.switch_sides();
        let found = read(self);
        self.switch_sides();
        found
    }

    /// Whether reading takes the gap after an array as part of it. Later offsets show any other difference.
    pub fn takes_gap(&self, id: Id) -> bool {
        let model = self.model;
        let by_content =
            model.ending(id) == Some(Ending::Counted) && self.from_content.contains(&(Length, id));
        (model.ending(id) == Some(Ending::Open) || by_content)
            && model.rules[id].size.is_none()
            && !model.rules[id].overlay
    }

    /// `found` is the node that reading takes `planned` for: another only in an optional element.
    pub fn read_back(&mut self, planned: Id, found: Id) -> Flow {
        let (model, rules) = (self.model, &self.model.rules[planned]);
        let is_instance =
            model.ending(model.parent(found)).is_some() && model.nodes[found].repeated == Some(found);
        if model.nodes[found].condition == Some(found) && !is_instance {
            self.compare(Present, planned, found)?;
        }
        if !model.is_stored(planned)
            || model.container(planned) != planned
            || rules.overlay
            || self.get(Present, planned)?.is(0)
        {
            return Ok(());
        }
        let is_unchecked = |id: Id| matches!(model.rules[id].kind, Some(Kind::Free | Kind::Padding));
        let may_grow = |this: &Self, planned: Id, found: Id| {
            this.takes_gap(planned) && model.is_bytes(planned) && model.subtree(found).all(is_unchecked)
        };
        if rules.at.is_some() || rules.align.is_some() {
            self.compare(Offset, planned, found)?;
        }
        if rules.big.is_some() {
            self.compare(Big, planned, found)?;
        }
        if model.ending(planned).is_some() {
            self.read_elements_back(planned, found)?;
            if may_grow(self, planned, found) {
                return self.compare_by(Expr::at_most, Body, planned, found);
            }
            self.compare(Body, planned, found)?;
            if model.placed(planned).is_none() && model.fact(Stride, planned).is_none() {
                self.compare(Count, planned, found)?;
            }
        } else {
            let mut has_grown = false;
            for (planned, found) in model.children(planned).iter().zip(model.children(found)) {
                if has_grown && model.is_stored(*planned) {
                    self.compare(Offset, *planned, *found)?;
                }
                self.read_back(*planned, *found)?;
                has_grown |= may_grow(self, *planned, *found);
            }
        }
        if rules.own_big.is_some() {
            self.compare(OwnBig, planned, found)?;
        }
        if model.ending(planned).is_none() || rules.size.is_some() {
            self.compare(if rules.size.is_some() { Declared } else { Size }, planned, found)?;
        }
        Ok(())
    }

    fn read_elements_back(&mut self, planned: Id, found: Id) -> Flow {
        let (model, twin) = (self.model, self.model.element(found));
        let is_sure = self.schedule.solid[twin]
            && model.subtree(twin).all(|id| {
                model.rules[id].big.is_none()
                    && model.rules[id].own_big.is_none()
                    && (id == twin
                        || model.nodes[id].condition != Some(id)
                        || model.ending(model.parent(id)).is_some())
            });
        if model.is_initialized(planned) || is_sure {
            return Ok(());
        }
        for listed in model.listed(planned).iter().copied() {
            match planned == found && !model.nodes[listed].build_only {
                true => self.read_back(listed, listed)?,
                false => self.read_back_as(listed, twin)?,
            }
        }
        self.repeat(planned, &mut |this, element| this.read_back_as(element, twin))
    }

    fn read_back_as(&mut self, element: Id, twin: Id) -> Flow {
        let present = self.get(Present, element)?;
        let (index, offset) = (self.get(Index, element)?, self.get(Offset, element)?);
        if element != twin {
            self.enter(twin, []);
        }
        let known = [(Index, index), (Offset, offset.clone()), (Cursor, offset)];
        self.block().aside.extend(known.map(|(quantity, value)| ((quantity, twin), value)));
        self.read_back(element, twin)?;
        if element == twin {
            return Ok(());
        }
        let steps = self.blocks.pop().unwrap_or_default().steps;
        self.emit_all_if(element, present, steps)
    }

    fn compare(&mut self, quantity: Quantity, planned: Id, found: Id) -> Flow {
        self.compare_by(Expr::equals, quantity, planned, found)
    }

    fn compare_by(&mut self, agree: fn(&Expr, &Expr) -> Expr, quantity: Quantity, id: Id, twin: Id) -> Flow {
        let expected = self.get(quantity, id)?;
        let found = self.reading(|this| this.get(quantity, twin))?;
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
        let holds = agree(&expected, &found);
        let check =
            Check { evidence: Evidence::Sizes { expected, found }, ..stop(holds, Code::InvalidValue, &why) };
        if quantity == Present { self.check_if(id, int(1), check) } else { self.check(id, check) }
    }
}
