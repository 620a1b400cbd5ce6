//! Computing checksums.

use std::collections::VecDeque;

use super::engine::int;
use super::scalars::encode_units;
use super::{Flow, Lowering};
use crate::layout::{Action, DigestId, Expr, Int, Literal, Mask, Origin, Register};
use crate::model::{ChecksumId, Data, Id, Piece, Quantity, ROOT, User};

/// A checksum, the node that uses it, and the computed field whose masks apply.
type Request = (ChecksumId, Id, Option<Id>);

/// A checksum that has been opened.
pub(super) struct Running<'m> {
    pub request: Request,
    pub id: DigestId,
    pub needed: Expr,
    /// The arguments that it has yet to be fed.
    pub rest: VecDeque<&'m [Piece]>,
}

impl<'m> Lowering<'m> {
    /// Whether a checksum has one value throughout a program.
    pub fn is_global(&self, checksum: ChecksumId, user: Id) -> bool {
        let (model, checksum) = (self.model, &self.model.checksums[checksum]);
        let given = self.options.built && model.placed_around(user).is_none() && !model.in_overlay(user);
        checksum.is_shared()
            && checksum.pieces().filter_map(Piece::whole_section).all(|section| {
                given || model.placements[section].is_empty() && !self.is_tiled(section, User::late(user))
            })
    }

    fn key(&self, (checksum, user, computing): Request) -> (ChecksumId, Option<Id>) {
        (
            checksum,
            if self.is_global(checksum, user) {
                None
            } else {
                Some(computing.map_or(usize::MAX - user, |id| id))
            },
        )
    }

    fn finished(&self, request: Request) -> Option<(DigestId, Option<Register>)> {
        self.blocks.iter().rev().find_map(|block| block.digests.get(&self.key(request)).copied())
    }

    pub fn digest(&mut self, checksum: ChecksumId, user: User) -> Flow<(DigestId, Option<Register>)> {
        let request = (checksum, user.id, self.computing);
        if self.finished(request).is_none() {
            let level = if self.is_global(checksum, user.id) { ROOT } else { user.id };
            self.at_level_of(level, |this| this.compute_digests(vec![request]))?;
        }
        Ok(self.finished(request).unwrap_or_default())
    }

    pub fn compute_digests(&mut self, mut batch: Vec<Request>) -> Flow {
        let (model, outer) = (self.model, self.computing);
        batch.sort_by_key(|request| self.key(*request));
        batch.dedup_by_key(|request| self.key(*request));
        batch.retain(|request| self.finished(*request).is_none());
        let mut running = Vec::new();
        for (checksum, user, computing) in batch {
            let global = self.is_global(checksum, user);
            let (request, user) = ((checksum, user, computing), User::late(user));
            let (checksum, id) = (&model.checksums[checksum], self.number(true));
            self.computing = computing;
            let needed = if global {
                int(1)
            } else {
                self.get(Quantity::Present, user.id)?.and(&self.eval(&checksum.when, user)?)
            };
            let (needed, big) = (self.bind_anyway(user.id, needed)?, self.eval(&checksum.big, user)?);
            let mut one = Running {
                request,
                id,
                needed,
                rest: checksum.arguments.iter().map(|(_, pieces)| &pieces[..]).collect(),
            };
            if !self.leave_to_stream(&mut one, &big)? {
                self.emit(self.blamed(request), Action::Open(id, checksum.algorithm, big))?;
            }
            running.push(one);
        }
        self.feed_all(&mut running)?;
        for Running { request, id, .. } in running {
            let register = model.checksums[request.0].algorithm.range().map(|range| self.input(range));
            self.emit(self.blamed(request), Action::Close(id, register))?;
            let key = self.key(request);
            self.block().digests.insert(key, (id, register));
        }
        self.computing = outer;
        Ok(())
    }

    /// The node that a checksum's errors name; outside its loops, that is the outermost array.
    fn blamed(&self, (_, user, _): Request) -> Id {
        let open = |id: &Id| self.blocks.iter().any(|block| block.element == self.model.nodes[*id].repeated);
        self.model.ancestry(user).find(open).unwrap_or(ROOT)
    }

    /// Feeds each checksum its arguments in order, and a section to all that are waiting for it at once.
    fn feed_all(&mut self, running: &mut [Running<'m>]) -> Flow {
        let section = |pieces: &[Piece]| matches!(pieces, [Piece { data: Data::Section(_), .. }]);
        loop {
            for one in running.iter_mut() {
                while let Some(pieces) = one.rest.front().copied().filter(|pieces| !section(pieces)) {
                    one.rest.pop_front();
                    self.feed_argument(one, pieces)?;
                }
            }
            let mut feeds: Vec<(Vec<DigestId>, _, _, Id)> = Vec::new();
            let Some(first) = running.iter().find_map(|one| one.rest.front().copied()) else { return Ok(()) };
            for one in running.iter_mut().filter(|one| one.rest.front() == Some(&first)) {
                one.rest.pop_front();
                for (nth, (slice, masks)) in
                    self.masked_slices(one, &first[0], &one.needed)?.into_iter().enumerate()
                {
                    match feeds.iter_mut().skip(nth).find(|(ids, known, known_masks, _)| {
                        *known == slice && *known_masks == masks && !ids.contains(&one.id)
                    }) {
                        Some((ids, ..)) => ids.push(one.id),
                        None => feeds.push((vec![one.id], slice, masks, self.blamed(one.request))),
                    }
                }
            }

            feeds.into_iter().try_for_each(|(ids, slice, masks, blamed)| {
                self.emit(blamed, Action::Feed(ids, slice, masks))
            })?;
        }
    }

    pub fn feed_argument(&mut self, one: &Running<'m>, pieces: &[Piece]) -> Flow {
        let feed = |this: &mut Self, piece: &Piece, needed: &Expr| {
            let mut parts =
                this.masked_slices(one, piece, needed)?.into_iter().filter(|(slice, _)| !slice.len.is(0));
            parts.try_for_each(|(slice, masks)| {
                this.emit(this.blamed(one.request), Action::Feed(vec![one.id], slice, masks))
            })
        };

        let nodes: Vec<Id> = pieces
            .iter()
            .filter_map(|piece| if let Data::Node(id) = piece.data { Some(id) } else { None })
            .collect();
        if nodes.is_empty() {
            return pieces.iter().try_for_each(|piece| feed(self, piece, &one.needed));
        }
        self.each(&nodes, &mut |this, id| {
            let needed = one.needed.and(&this.get(Quantity::Present, id)?);
            if needed.is(0) {
                Ok(())
            } else {
                feed(this, &pieces[nodes.partition_point(|node| *node < id)], &needed)
            }
        })
    }

    fn masked_slices(
        &mut self,
        one: &Running<'m>,
        piece: &Piece,
        needed: &Expr,
    ) -> Flow<Vec<(crate::layout::Slice, Vec<Mask>)>> {
        let (schedule, (_, user, computing)) = (self.schedule, one.request);
        self.computing = computing;
        if matches!(piece.data, Data::Section(section) if self.is_tiled(section, User::late(user))) {
            let spans = self.spans(piece, User::late(user))?;
            return spans
                .into_iter()
                .map(|(_, span)| Ok((self.bind_slice(span, User::late(user), needed)?, Vec::new())))
                .collect();
        }
        let slice = self.slice_if(piece, User::late(user), needed)?;
        let task =
            computing.filter(|_| slice.origin == Origin::Own).and_then(|id| schedule.computed.get(&id));
        let mut masks = Vec::new();
        for id in task.map_or(&[][..], |task| &schedule.tasks[*task].masked) {
            let placeholder = self.model.rules[*id].placeholder.as_ref().filter(|_| Some(*id) == computing);
            let apart = matches!(piece.data, Data::Node(base) if !self.model.subtree(base).contains(id) && !self.model.in_overlay(base));
            // Building leaves zeros in a field until it is sealed.
            let zeroed = self.options.built
                && schedule.is_sealed(self.model, *id)
                && self.model.container(*id) == *id
                && !self.model.is_foreign(*id);
            if !apart && (placeholder.is_some() || !zeroed) {
                self.add_masks(*id, placeholder, &mut masks)?;
            }
        }
        self.spend(user, 4 * masks.len())?;
        Ok(vec![(slice, masks)])
    }

    fn add_masks(&mut self, id: Id, placeholder: Option<&Literal>, masks: &mut Vec<Mask>) -> Flow {
        let (container, present) = (self.model.container(id), self.get(Quantity::Present, id)?);
        let (start, size) = (self.get(Quantity::Start, container)?, self.get(Quantity::Size, container)?);
        let mask = |len: Expr, keep, put| Mask {
            start: start.clone(),
            len: present.select(&len, &int(0)),
            keep,
            put,
        };
        let (Some(scalar), shift) = (self.model.scalar(id), self.model.shift(id)) else {
            let put = match placeholder {
                Some(Literal::Bytes(bytes)) => bytes.clone(),
                Some(Literal::Int(byte)) => vec![byte.low() as u8; 64],
                None => Vec::new(),
            };
            masks.push(mask(size, Vec::new(), put));
            return Ok(());
        };
        if placeholder.is_none() && shift.is_none() {
            masks.push(mask(size, Vec::new(), Vec::new()));
            return Ok(());
        }
        let value = if let Some(Literal::Int(value)) = placeholder {
            self.encoded(id, &int(*value)).range().low
        } else {
            Int::ZERO
        };
        let (shift, width, big) =
            (shift.unwrap_or(0), size.range().high.low() as usize, self.big(container)?);
        let (keep, put) = (
            Int::MAX.with_bits(shift, scalar.bits, Int::ZERO),
            Int::ZERO.with_bits(shift, scalar.bits, value),
        );
        for (order, applies) in
            [(false, big.not()), (true, big)].into_iter().filter(|(_, applies)| !applies.is(0))
        {
            let bytes = |value: Int| encode_units(&[value], width, order).collect();
            masks.push(mask(applies.select(&size, &int(0)), bytes(keep), bytes(put)));
        }
        Ok(())
    }
}
