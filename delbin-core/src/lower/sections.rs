//! Finding a section in the fields that hold it, and checking that all of those agree.

use super::engine::{int, invalid, read, stop};
use super::schedule::{Duty, Task};
use super::{Flow, Lowering};
use crate::diagnostic::Code;
use crate::layout::{Evidence, Expr, Fault, Op, Operand, Origin, SectionId, Slice, Slot};
use crate::model::Quantity::*;
use crate::model::{Atom, Data, Id, Input, Piece, ROOT, SectionSize, Term, User};

const NO_SECTION: Fault =
    Fault { code: Code::InvalidArgument, why: "it needs a section, and sealing would not write it" };
const ERASED: u8 = 0xFF;

/// Some bytes, after their offset in the data that they are part of.
pub(super) type Span = (Expr, Slice);

/// What a span holds of its data's bytes from `start` to `end`, after its offset from `start`.
fn clip((offset, slice): &Span, start: &Expr, end: &Expr) -> Span {
    let inside = |at: &Expr| at.minus(offset).greatest(&int(0)).least(&slice.len);
    let (skipped, kept) = (inside(start), inside(end));
    let len = kept.minus(&skipped).greatest(&int(0));
    (
        offset.plus(&skipped).minus(start),
        Slice { origin: slice.origin.clone(), start: slice.start.plus(&skipped), len },
    )
}

/// Whether two runs of bytes of one length are equal.
pub(super) fn same(a: &[Span], b: &[Span]) -> Expr {
    if let ([(_, a)], [(_, b)]) = (a, b) {
        return Expr::leaf(Operand::Same(a.clone(), b.clone()));
    }
    let within = |span: &Span, (start, other): &Span| clip(span, start, &start.plus(&other.len)).1;
    let pairs =
        a.iter().flat_map(|a| b.iter().map(move |b| Expr::leaf(Operand::Same(within(a, b), within(b, a)))));
    Expr::join(&pairs.collect::<Vec<_>>(), 1, Expr::and)
}

impl Lowering<'_> {
    pub fn is_tiled(&self, section: SectionId, user: User) -> bool {
        self.model.is_tiled(section, user) && !self.has_inputs(user)
    }

    pub fn section_len(&mut self, section: SectionId, user: User) -> Flow<Expr> {
        match self.model.tiles[section].last().filter(|_| self.is_tiled(section, user)) {
            Some(last) => self.tile(*last).map(|(offset, slice)| offset.plus(&slice.len)),
            None => Ok(self.section(section, user)?.len),
        }
    }

    /// A section that is in one piece.
    pub fn section(&mut self, section: SectionId, user: User) -> Flow<Slice> {
        let origin = self.model.origin(Input::Section(section));
        let len = match &self.streaming {
            _ if self.options.unsealed => Expr::fail(NO_SECTION),
            Some(streaming) => read(streaming.counts[section]),
            None => Expr::leaf(Operand::Len(origin.clone())),
        };
        let given = Slice { origin, start: int(0), len };
        let placements = match self.model.section_size(section, user) {
            _ if self.has_inputs(user) => return Ok(given),
            SectionSize::Given => return Ok(given),
            SectionSize::Field(field) => return Ok(Slice { len: self.value(field)?, ..given }),
            SectionSize::Placed(placements) => placements,
        };
        let mut found = Slice { origin: Origin::Own, start: int(0), len: int(0) };
        for placement in placements.into_iter().rev() {
            let (present, len) = (self.get(Present, placement)?, self.found_len(placement)?);
            found.start = present.select(&self.get(Start, placement)?, &found.start);
            found.len = present.select(&len, &found.len);
        }
        Ok(found)
    }

    fn tile(&mut self, id: Id) -> Flow<Span> {
        let [from, to] = self.model.slice_bounds(id);
        let from = self.optional(from.as_ref(), User::late(id), 0)?;
        self.get(Fits, id)?;
        let len = match to {
            Some(to) => {
                self.eval(&to, User::late(id))?.minus(&from).greatest(&int(0)).least(&self.get(Body, id)?)
            }
            None => self.found_len(id)?,
        };
        Ok((from, Slice { origin: Origin::Own, start: self.get(Start, id)?, len }))
    }

    /// The bytes of a piece, which fail only if they are evaluated.
    pub fn spans(&mut self, piece: &Piece, user: User) -> Flow<Vec<Span>> {
        match piece.data {
            Data::Section(section) if self.is_tiled(section, user) => {
                let tiles: Flow<Vec<Span>> =
                    self.model.tiles[section].iter().map(|id| self.tile(*id)).collect();
                if piece.bounds.is_none() {
                    return tiles;
                }
                let start = self.eval(&piece.start, user)?;
                let end = start.plus(&self.eval(&piece.len, user)?);
                Ok(tiles?.iter().map(|tile| clip(tile, &start, &end)).collect())
            }
            _ => Ok(vec![(int(0), self.lazy_slice(piece, user)?)]),
        }
    }

    /// How much of the field in which a section ends is that section.
    fn found_len(&mut self, placement: Id) -> Flow<Expr> {
        let model = self.model;
        self.get(Fits, placement)?;
        let body = self.get(Body, placement)?;
        let Some(field) = model.placed_section(placement).and_then(|it| model.size_field(it, placement))
        else {
            return Ok(body);
        };
        let (stated, rest) = self.divide(placement, field)?;
        if !self.options.sealing || self.schedule.standing[field] {
            return Ok(stated);
        }
        // A size that leaves out only the fill of a gap is the one that building stored.
        Ok(if model.may_take_gap(placement) {
            self.is_fill(placement, rest)?.select(&stated, &body)
        } else {
            body
        })
    }

    /// How much of a placement a field says is its section, and the bytes after that.
    pub fn divide(&mut self, placement: Id, field: Id) -> Flow<(Expr, Slice)> {
        self.get(Fits, placement)?;
        let (start, body) = (self.get(Start, placement)?, self.get(Body, placement)?);
        let before =
            self.optional(self.model.slice_bounds(placement)[0].as_ref(), User::late(placement), 0)?;
        let len = self.value(field)?.minus(&before).greatest(&int(0)).least(&body);
        Ok((len.clone(), Slice { origin: Origin::Own, start: start.plus(&len), len: body.minus(&len) }))
    }

    /// Whether some bytes are a placement's fill. Where only the build knew that, any one byte may be.
    fn is_fill(&mut self, placement: Id, bytes: Slice) -> Flow<Expr> {
        let first = Slot { start: bytes.start.clone(), width: int(1), big: int(0), bits: None };
        Ok(match self.readable_fill(placement)? {
            Some(fill) => Expr::leaf(Operand::Filled(bytes, fill)),
            None => bytes.len.not().or(&Expr::leaf(Operand::Filled(
                bytes,
                Expr::leaf(Operand::Load(Origin::Own, first, false)),
            ))),
        })
    }

    pub fn is_blank(&mut self, placement: Id, bytes: Slice) -> Flow<Expr> {
        Ok(self.is_fill(placement, bytes.clone())?.or(&Expr::leaf(Operand::Filled(bytes, int(ERASED)))))
    }

    /// The placements that can be longer than their size field says, each with that field.
    pub fn roomy_placements(&self) -> Vec<(Id, Id)> {
        let is_exact = |(placement, field): &(Id, Id)| {
            let length = self.model.rules[*placement].length.as_ref().map(Term::op);
            self.model.is_bytes(*placement)
                && matches!(length, Some(Op::Leaf(Atom::Value(read, _))) if read == field)
        };
        self.model.sized_placements().into_iter().filter(|pair| !is_exact(pair)).collect()
    }

    /// A size and a checksum of zero agree with each other, whatever the array holds.
    pub fn check_sealed(&mut self) -> Flow {
        for (placement, field) in self.roomy_placements() {
            self.each(&[placement], &mut |this, id| {
                let (_, rest) = this.divide(id, field)?;
                let holds = this.value(field)?.not().not().or(&this.is_blank(id, rest)?);
                let why = format!(
                    "it is zero, and `{}` holds data: the image was never sealed",
                    this.model.nodes[id].path
                );
                let present = this.get(Present, id)?;
                this.check_if(field, present, invalid(holds, Code::ComputedMismatch, &why, Evidence::None))
            })?;
        }
        Ok(())
    }

    /// Sealing keeps the size of a section that is placed with fill after it, so the rest must be that fill.
    pub fn check_kept_sizes(&mut self) -> Flow {
        let (model, schedule) = (self.model, self.schedule);
        for (placement, field) in
            self.roomy_placements().into_iter().filter(|(_, field)| schedule.standing[*field])
        {
            self.each(&[placement], &mut |this, id| {
                let (stated, rest) = this.divide(id, field)?;
                let why = format!(
                    "it holds more than `{}` says, and sealing cannot tell where its section ends",
                    model.nodes[field].path
                );
                let holds = match schedule.anchored[field] {
                    true => stated.not().not().or(&this.is_blank(id, rest)?),
                    false => this.is_fill(id, rest)?,
                };
                this.check(id, stop(holds, Code::InvalidValue, &why))
            })?;
        }
        Ok(())
    }

    /// Checks that a field holds the bytes of a section that `user` covers.
    pub fn compare_copy(&mut self, id: Id, user: User) -> Flow {
        let Some(piece) = self.model.placed(id) else { return Ok(()) };
        self.get(Fits, id)?;
        let (start, body) = (self.get(Start, id)?, self.get(Body, id)?);
        let len = self.eval(&piece.len, user)?;
        let own =
            Slice { origin: Origin::Own, start, len: self.bind(id, len.greatest(&int(0)).least(&body))? };
        let is_same = match self.compare_in_pieces(id, piece, user)? {
            Some(is_same) => is_same,
            None => {
                let spans = self.spans(piece, user)?;
                let spans: Vec<Span> = spans.iter().map(|span| clip(span, &int(0), &own.len)).collect();
                same(&[(int(0), own)], &spans)
            }
        };
        // Without a size field, the section that was found has the fill of its own field.
        let is_padded = self.model.placed_section(id).is_some_and(|section| {
            let homes = self
                .model
                .placements(section, user)
                .into_iter()
                .chain(self.model.tiles[section].last().copied());
            homes.into_iter().any(|home| self.model.size_field(section, home).is_none())
        });
        let holds = if is_padded { is_same } else { len.at_most(&body).and(&is_same) };
        let why = format!(
            "it differs from the bytes of its section that `{}` covers",
            self.model.nodes[user.id].path
        );
        self.check(id, invalid(holds, Code::ComputedMismatch, &why, Evidence::None))
    }

    /// Generated methods take a section that is found in its slices, and do not read it.
    pub fn take_tiled(&mut self) -> Flow {
        let model = self.model;
        for section in (0..model.sections.len()).filter(|section| !model.tiles[*section].is_empty()) {
            if !self.options.interpreted && self.streaming.is_none() {
                self.bind_anyway(ROOT, Expr::leaf(Operand::Len(model.origin(Input::Section(section)))))?;
            }
        }
        Ok(())
    }

    pub fn take_tiled_for(&mut self, tasks: &[usize]) -> Flow {
        let is_tiled = |task: &Task| task.reads.tiled && !matches!(task.duty, Duty::Match(_));
        if tasks.iter().any(|task| is_tiled(&self.schedule.tasks[*task])) {
            self.take_tiled()
        } else {
            Ok(())
        }
    }
}
