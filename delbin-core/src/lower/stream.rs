//! Checks of sections that arrive in pieces.

use super::digests::Running;
use super::engine::{int, read, stop};
use super::{Budget, Flow, Job, Lowering, Mode, Options};
use crate::diagnostic::{Code, Sink};
use crate::layout::{
    Action, Check, Evidence, Expr, MAX_INPUT, Needs, Operand, Origin, Range, Register, SectionId, Slice,
    Step, Stream,
};
use crate::model::Quantity::*;
use crate::model::{Data, Id, Piece, ROOT, User};

const OUT_OF_ORDER: &str = "its data does not come in the order of one pass over the sections";

#[derive(Default)]
pub(super) struct Streaming {
    /// For each section: the bytes that have arrived.
    pub counts: Vec<Register>,
    /// Whether a check needs more of a section than one pass gives.
    pub impossible: bool,
    start: Vec<Step>,
    /// For each section: what to do with a piece.
    updates: Vec<Vec<Step>>,
    /// What is wrong with the order of the pieces.
    refusals: Vec<Step>,
}

/// What a checksum covers next.
enum Part {
    /// Steps that feed it bytes which are at hand.
    Known(Vec<Step>),
    Arriving(SectionId, [Expr; 2]),
}

impl Job<'_> {
    pub(super) fn stream(&self, sink: &mut Sink, budget: &mut Budget) -> Flow<Option<Stream>> {
        let mut lowering =
            self.lowering(sink, budget, Mode::Read, Options { trusted: true, ..Options::default() });
        let sections = 0..self.model.sections.len();
        lowering.streaming =
            Some(Streaming { updates: vec![Vec::new(); sections.len()], ..Streaming::default() });
        for _ in sections.clone() {
            let count = lowering.state(ROOT, Range::up_to(MAX_INPUT), int(0));
            lowering.stream().counts.push(count);
        }
        lowering.check_sections()?;
        let limits: Flow<Vec<_>> = sections.clone().map(|section| lowering.limit(section)).collect();
        let (limits, mut updates) = (limits?.concat(), std::collections::BTreeMap::new());
        for section in sections.filter(|section| !self.model.unasked_sections.contains(section)) {
            let (mut take, count) =
                (std::mem::take(&mut lowering.stream().updates[section]), lowering.stream().counts[section]);
            take.push(
                lowering
                    .step(ROOT, Action::Set(count, read(count).plus(&piece_len()).least(&int(MAX_INPUT)))),
            );
            updates.insert(
                self.model.section_id(section),
                [take, [&lowering.stream().refusals[..], &limits].concat()],
            );
        }

        let Streaming { start, refusals, impossible, .. } = std::mem::take(lowering.stream());
        let finish = [refusals, lowering.finish(None).steps].concat();
        Ok((!impossible).then_some(Stream { start, updates, finish }))
    }
}

fn piece_len() -> Expr {
    Expr::leaf(Operand::Len(Origin::Argument(ROOT)))
}

impl<'m> Lowering<'m> {
    fn stream(&mut self) -> &mut Streaming {
        self.streaming.get_or_insert_default()
    }

    /// A register that lasts from one piece to the next.
    fn state(&mut self, id: Id, range: Range, first: Expr) -> Register {
        let register = self.input(range);
        let step = self.step(id, Action::Let(register, first));
        self.stream().start.push(step);
        register
    }

    /// Checks that no more of a section has arrived than the struct says.
    fn limit(&mut self, section: SectionId) -> Flow<Vec<Step>> {
        let count = self.stream().counts[section];
        let (steps, ()) = self.isolated(|this| {
            let Some(field) = this.announcing(section) else { return Ok(()) };
            let (expected, found) = (this.value(field)?, read(count));
            let check = stop(
                found.at_most(&expected),
                Code::ComputedMismatch,
                "more of the section has arrived than this field says",
            );
            this.check(field, Check { evidence: Evidence::Sizes { expected, found }, ..check })
        })?;
        Ok(steps)
    }

    /// The field that holds the size of a section from outside.
    fn announcing(&self, section: SectionId) -> Option<Id> {
        let model = self.model;
        let is_sure = |id: &Id| model.nodes[*id].repeated.is_none() && model.fact(Present, *id) == Some(1);
        model.size_fields[section]
            .iter()
            .copied()
            .find(is_sure)
            .filter(|_| model.placements[section].is_empty() && model.tiles[section].is_empty())
    }

    fn arriving(&self, piece: &Piece, user: User) -> Option<SectionId> {
        let Data::Section(section) = piece.data else { return None };
        let is_outside = self.model.placements(section, user).is_empty() && !self.is_tiled(section, user);
        (self.streaming.is_some() && is_outside).then_some(section)
    }

    /// Where a piece starts and ends, if that is known before its section arrives. `finish` reports a bound that
    /// has no value.
    fn bounds_ahead(&mut self, piece: &Piece, user: User) -> Flow<Option<[Expr; 2]>> {
        let (counts, mut bounds) = (self.stream().counts.clone(), [int(0), int(MAX_INPUT)]);
        for (bound, written) in bounds.iter_mut().zip(piece.bounds.as_deref().into_iter().flatten()) {
            let Some(written) = written else { continue };
            let (steps, (offset, sizes)) = self.isolated(|this| {
                let sizes = (0..counts.len())
                    .map(|section| this.announcing(section).map(|field| this.value(field)).transpose());
                let sizes = sizes.collect::<Flow<Vec<_>>>()?;
                Ok((this.eval(&written.offset, user)?, sizes))
            })?;
            let mut is_known = steps.is_empty();
            let offset = offset.map(&mut |leaf| match counts
                .iter()
                .position(|count| *leaf == Operand::Register(*count))
            {
                Some(section) => sizes[section].clone().unwrap_or_else(|| {
                    is_known = false;
                    int(0)
                }),
                None => Expr::leaf(leaf.clone()),
            });
            if !is_known {
                return Ok(None);
            }
            let offset = offset.greatest(&int(0)).least(&int(MAX_INPUT));
            *bound = if offset.constant().is_some() {
                offset
            } else {
                read(self.state(user.id, Range::up_to(MAX_INPUT), offset))
            };
        }
        Ok(Some(bounds))
    }

    /// The bytes of the present piece that lie between two offsets in its section.
    fn arrived(&mut self, section: SectionId, [from, to]: &[Expr; 2]) -> Slice {
        let count = read(self.stream().counts[section]);
        let inside = |at: &Expr| at.minus(&count).greatest(&int(0)).least(&piece_len());
        let (start, end) = (inside(from), if to.is(MAX_INPUT) { piece_len() } else { inside(to) });
        Slice { origin: Origin::Argument(ROOT), len: end.minus(&start).greatest(&int(0)), start }
    }

    /// Makes every call fail unless the condition holds.
    fn refuse_unless(&mut self, id: Id, holds: Expr) {
        let step = self.step(id, Action::Check(Box::new(stop(holds, Code::InvalidRange, OUT_OF_ORDER))));
        self.stream().refusals.push(step);
    }

    /// When its section arrives in pieces: whether a field has matched all of them.
    pub fn compare_in_pieces(&mut self, id: Id, piece: &Piece, user: User) -> Flow<Option<Expr>> {
        let Some(section) = self.arriving(piece, user) else { return Ok(None) };
        let (start, body) = (self.get(Start, id)?, self.get(Body, id)?);
        let Some([from, to]) = self.bounds_ahead(piece, user)?.filter(|_| start.constant().is_some()) else {
            self.refuse_unless(id, int(0));
            return Ok(Some(int(0)));
        };
        let arrived = self.arrived(section, &[from.clone(), to.least(&from.plus(&body))]);
        let skipped = read(self.stream().counts[section]).minus(&from).greatest(&int(0)).least(&body);
        let own = Slice { origin: Origin::Own, start: start.plus(&skipped), len: arrived.len.clone() };
        let matched = self.state(id, Range::BOOL, int(1));
        let step =
            self.step(id, Action::Set(matched, read(matched).and(&Expr::leaf(Operand::Same(own, arrived)))));
        self.stream().updates[section].push(step);
        Ok(Some(read(matched)))
    }

    /// When sections arrive in pieces, hands a checksum over one to the verifier, and says whether it did.
    pub fn leave_to_stream(&mut self, one: &mut Running<'m>, big: &Expr) -> Flow<bool> {
        let user = User::late(one.request.1);
        if one.rest.iter().all(|pieces| self.arriving(&pieces[0], user).is_none()) {
            return Ok(false);
        }
        let mut parts = Vec::new();
        let mut possible = self.blocks.len() == 1 && one.needed.is(1);
        for pieces in std::mem::take(&mut one.rest)
            .into_iter()
            .take_while(|_| self.blocks.len() == 1)
            .collect::<Vec<_>>()
        {
            if let [piece] = pieces
                && !matches!(piece.data, Data::Node(id) if self.model.nodes[id].repeated.is_some())
            {
                let len = self.eval(&piece.len, user)?;
                if len.is_fallible() {
                    self.bind(user.id, len)?;
                }
            }
            if let Some(section) = self.arriving(&pieces[0], user) {
                let bounds = self.bounds_ahead(&pieces[0], user)?;
                possible &= bounds.is_some();
                parts.extend(bounds.map(|bounds| Part::Arriving(section, bounds)));
                continue;
            }
            let (steps, mut needs) =
                (self.isolated(|this| this.feed_argument(one, pieces))?.0, Needs::default());
            needs.steps(&steps);
            possible &= !matches!(pieces[0].data, Data::Digest(_))
                && !self.stream().counts.iter().any(|count| needs.registers.contains(count));
            parts.push(Part::Known(steps));
        }
        let open = self
            .step(user.id, Action::Open(one.id, self.model.checksums[one.request.0].algorithm, big.clone()));
        self.stream().start.push(open);
        self.stream().impossible |= !possible;
        self.feed_in_turn(one, &parts).map(|()| true)
    }

    fn feed_in_turn(&mut self, one: &Running<'m>, parts: &[Part]) -> Flow {
        let id = one.request.1;
        if let [Part::Arriving(section, bounds)] = parts {
            let arrived = self.arrived(*section, bounds);
            let feed = self.step(id, Action::Feed(vec![one.id], arrived, Vec::new()));
            self.stream().updates[*section].push(feed);
            return Ok(());
        }
        let (turn, in_order) = (
            self.state(id, Range::up_to(parts.len() as u64), int(0)),
            self.state(id, Range::BOOL, runs_forward(parts)),
        );
        self.refuse_unless(id, read(in_order));
        let catch_up = |this: &Self, to: usize| {
            let known = parts[..to].iter().enumerate().filter_map(|(index, part)| {
                let Part::Known(steps) = part else { return None };
                Some(this.step(id, Action::If(read(turn).at_most(&int(index)), steps.clone())))
            });
            known.collect::<Vec<_>>()
        };
        for (index, part) in parts.iter().enumerate() {
            let Part::Arriving(section, bounds) = part else { continue };
            let (arrived, mut steps) = (self.arrived(*section, bounds), catch_up(self, index));
            let (any, timely) =
                (int(0).below(&arrived.len), read(in_order).and(&read(turn).at_most(&int(index))));
            let actions = [
                Action::Set(in_order, timely),
                Action::Set(turn, int(index)),
                Action::Feed(vec![one.id], arrived, Vec::new()),
            ];
            steps.extend(actions.map(|action| self.step(id, action)));
            self.spend(id, 8 * steps.len())?;
            let step = self.step(id, Action::If(any, steps));
            self.stream().updates[*section].push(step);
        }
        let rest = catch_up(self, parts.len());
        self.emit_all_if(id, int(1), rest)
    }
}

/// Whether each part of a section starts at or after the end of those before it.
fn runs_forward(parts: &[Part]) -> Expr {
    let (mut reached, mut forward) = (std::collections::HashMap::new(), Vec::new());
    for part in parts {
        let Part::Arriving(section, [from, to]) = part else { continue };
        let (end, is_empty) = (reached.entry(*section).or_insert(int(0)), to.at_most(from));
        forward.push(is_empty.or(&end.at_most(from)));
        *end = is_empty.select(end, to);
    }
    Expr::join(&forward, 1, Expr::and)
}
