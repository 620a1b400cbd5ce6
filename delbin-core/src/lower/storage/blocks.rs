//! The bytes that are fetched once and kept, and reading all others in chunks.

use std::cell::RefCell;
use std::collections::HashMap;

use super::Storage;
use super::apart::touching;
use crate::diagnostic::Code;
use crate::layout::{Algorithm, Hash, Kind, Range};
use crate::lower::bounds::SIZES;
use crate::lower::context::{Cx, int, stop};
use crate::lower::emitter::Flow;
use crate::lower::signatures;
use crate::model::Quantity::*;
use crate::model::{Id, ROOT};
use crate::program::{Action, Evidence, Expr, Holds, Local, Origin, Patch, Scan, Signing, Slice, Slot};

/// The longest field that is kept, which is the longest signature; and the most bytes of one block.
const LONGEST: u64 = 384;
const MOST: u64 = 1024;

#[derive(Clone)]
pub(super) struct Fetched {
    pub patch: Patch,
    /// The node that it is fetched for, and if it is a block the last field of that.
    pub node: Id,
    pub last: Option<Id>,
    /// Whether it may overlap others.
    is_loose: bool,
}

#[derive(Default)]
pub(super) struct Blocks {
    /// For each outermost field that is kept: the first field of its block, and its offset in that.
    places: HashMap<Id, (Id, u64)>,
    lengths: HashMap<Id, u64>,
    /// For the first field of each block: its last.
    lasts: HashMap<Id, Id>,
    fetched: RefCell<Vec<Fetched>>,
    /// While this repeated element is read again: the signed bytes that the buffer holds.
    buffered: RefCell<Option<(Id, Patch)>>,
}

impl Blocks {
    pub fn plan(cx: Cx) -> Self {
        let (model, mut blocks) = (cx.model, Self::default());
        for id in model.shape().filter(|id| model.is_stored(*id)) {
            let (node, rules) = (&model.nodes[id], &model.rules[id]);
            let longest =
                if rules.kind == Some(Kind::Padding) && model.ending(id).is_some() { 16 } else { LONGEST };
            let size =
                model.fact(Size, id).filter(|size| *size <= longest && cx.schedule.has_static_layout[id]);
            let is_byte = model.is_element(id) && model.is_bytes(model.parent(id));
            let Some(size) = size.filter(|_| !blocks.holds(cx, id) && !is_byte) else { continue };
            let follows = rules.at.is_none()
                && rules.align.is_none()
                && !rules.overlay
                && model.is_struct(model.parent(id));
            let mut earlier = std::iter::successors(node.previous, |it| model.nodes[*it].previous);
            let is_beside =
                |it: &Id| follows && model.nodes[*it].guard == node.guard && !model.rules[*it].overlay;
            let before = earlier
                .find(|it| model.is_stored(*it))
                .filter(is_beside)
                .filter(|it| model.rules[*it].size.is_none());
            let first = before.and_then(|it| blocks.places.get(&it)).map(|(first, _)| *first);
            let first = first.filter(|it| blocks.lengths[it] + size <= MOST).unwrap_or(id);
            let len = blocks.lengths.entry(first).or_default();
            blocks.places.insert(id, (first, *len));
            *len += size;
            blocks.lasts.insert(first, id);
        }
        blocks
    }

    fn outermost(&self, cx: Cx, id: Id) -> Option<Id> {
        cx.model.ancestry(id).find(|outer| self.places.contains_key(outer))
    }

    /// Whether a node's bytes are kept.
    pub fn holds(&self, cx: Cx, id: Id) -> bool {
        self.outermost(cx, id).is_some()
    }

    pub fn starts_at(&self, id: Id) -> bool {
        self.lengths.contains_key(&id)
    }

    /// Those in scope: all, or only those that may overlap others.
    fn in_scope(&self, cx: Cx, all: bool) -> Vec<Fetched> {
        let fetched = self.fetched.borrow();
        cx.out.fetched().into_iter().map(|it| fetched[it].clone()).filter(|it| all || it.is_loose).collect()
    }

    /// Those of them that may have bytes of a slice that a node reads.
    fn patches_in(&self, cx: Cx, id: Id, all: bool, slice: &Slice) -> Vec<Patch> {
        touching(cx, id, self.in_scope(cx, all), slice)
    }

    /// Adds the buffer, unless the step goes ahead of the loop that reads from it.
    fn with_buffer(&self, cx: Cx, mut patches: Vec<Patch>) -> Vec<Patch> {
        let buffered = self.buffered.borrow().clone();
        patches.extend(buffered.filter(|(element, _)| cx.out.is_open(Some(*element))).map(|it| it.1));
        patches
    }

    /// The kept bytes with which a slice is sure to start. They need no loop.
    pub fn kept_start(&self, cx: Cx, id: Id, slice: &Slice) -> Option<Slice> {
        let first = self.patches_in(cx, id, true, slice).into_iter().next()?;
        let len = int(first.bytes.len.constant()?.min(slice.len.range().low));
        (first.start == slice.start && int(0).below(&len).is(1)).then(|| first.bytes.first(&len))
    }

    fn fetch(&self, cx: Cx, id: Id, from: &Slice, most: u64) -> Flow<Slice> {
        fetch(cx, id, from, most, self.with_buffer(cx, self.patches_in(cx, id, true, from)))
    }

    /// Keeps fetched bytes for what follows. Gives their number.
    fn keep(&self, cx: Cx, fetched: Fetched) -> usize {
        let number = self.fetched.borrow().len();
        self.fetched.borrow_mut().push(fetched);
        cx.out.add_fetched([number]);
        number
    }

    /// Fetches and keeps any short slice. Where that step is skipped, it keeps nothing.
    fn keep_loose(&self, cx: Cx, id: Id, from: &Slice, most: u64) -> Flow<Slice> {
        let patches = self.with_buffer(cx, self.patches_in(cx, id, true, from));
        let start = cx.define(id, "start", SIZES, from.start.clone())?.value();
        let len = cx.define(id, "len", Range::up_to(most.max(2)), from.len.up_to(&int(most)))?.value();
        let bytes = fetch(cx, id, &Slice::own(&start, &len), most, patches)?;
        self.keep(
            cx,
            Fetched { patch: Patch { start, bytes: bytes.clone() }, node: id, last: None, is_loose: true },
        );
        Ok(bytes)
    }

    /// A loop over the chunks from `at` up to `end`, which moves `at` there.
    pub fn each_chunk(&self, cx: Cx, id: Id, at: Local, end: &Expr, body: &dyn Fn(Slice) -> Flow) -> Flow {
        self.each_chunk_in(cx, id, None, at, end, body)
    }

    /// The same where they all lie in `whole`.
    pub fn each_chunk_in(
        &self,
        cx: Cx,
        id: Id,
        whole: Option<&Slice>,
        at: Local,
        end: &Expr,
        body: &dyn Fn(Slice) -> Flow,
    ) -> Flow {
        let chunk = Slice { start: at.value(), ..Slice::whole(Origin::Chunk(at.into())) };
        let (round, ()) = cx.out.capture(|| {
            cx.emit(id, Action::BreakUnless(at.value().below(end)))?;
            let rest = cx.define(id, "rest", SIZES, end.minus(&at.value()))?.value();
            let patches = match whole {
                Some(whole) => self.patches_in(cx, id, true, whole),
                None => self.in_scope(cx, true).into_iter().map(|it| it.patch).collect(),
            };
            // If the buffer is in use, the bytes come one by one.
            let buffer = self.with_buffer(cx, Vec::new());
            let len = if buffer.is_empty() { rest } else { int(1) };
            cx.emit(id, Action::Next(Slice::own(&at.value(), &len), [patches, buffer].concat(), false))?;
            body(chunk.clone())?;
            cx.emit(id, Action::Set(at, at.value().plus(&chunk.len)))
        })?;
        cx.emit(id, Action::Loop(at, round.steps))
    }

    /// Whether `test` holds for each chunk of a slice.
    fn all_chunks(&self, cx: Cx, id: Id, slice: &Slice, test: &dyn Fn(Slice) -> Flow<Expr>) -> Flow<Expr> {
        let (at, end) = bounds(cx, id, slice)?;
        let all = cx.define(id, "holds", Range::BOOL, int(1))?;
        self.each_chunk_in(cx, id, Some(slice), at, &end, &|chunk| {
            cx.emit(id, Action::Set(all, all.value().and(&test(chunk)?)))
        })?;
        Ok(all.value())
    }

    fn same(&self, cx: Cx, id: Id, own: &Slice, other: &Slice) -> Flow<Expr> {
        const PIECE: u64 = 32;
        let short =
            [own, other].iter().filter_map(|it| it.len.range().high.to_u64()).min().filter(|it| *it <= 64);
        let is_same = cx.when(id, &own.len.equals(&other.len), || match (short, &other.origin) {
            (Some(most), _) => cx.is_same(id, self.keep_loose(cx, id, own, most)?, other.clone()),
            (None, Origin::Own) => {
                let all = cx.define(id, "holds", Range::BOOL, int(1))?;
                crate::lower::shaped::each_offset(
                    cx,
                    id,
                    &own.len.least(&Slice::whole(Origin::Own).len),
                    PIECE,
                    |at| {
                        let len = cx.define(id, "len", SIZES, own.len.minus(&at).up_to(&int(PIECE)))?.value();
                        let [a, b] =
                            [own, other].map(|it| self.fetch(cx, id, &it.after(&at).first(&len), PIECE));
                        cx.emit(id, Action::Set(all, all.value().and(&cx.is_same(id, a?, b?)?)))
                    },
                )?;
                Ok(all.value())
            }
            (None, _) => self.all_chunks(cx, id, own, &|chunk| {
                let part = other.after(&chunk.start.minus(&own.start)).first(&chunk.len);
                cx.is_same(id, chunk, cx.bind_slice(id, part)?)
            }),
        })?;
        Ok(own.len.equals(&other.len).and(&is_same))
    }

    fn verifies(
        &self,
        cx: Cx,
        storage: &Storage,
        id: Id,
        mut signing: Signing,
        mut stored: Slice,
    ) -> Flow<Expr> {
        let is_long = |part: &Slice| part.origin == Origin::Own && part.len.range().high > MOST.into();
        if signing.message.iter().any(is_long) {
            // That is how Ed25519 hashes it.
            super::check_offered(cx, id, Algorithm::Hash(Hash::Sha512))?;
        }
        let mut ends_blank = int(1);
        if stored.origin == Origin::Own {
            let longest = signatures::by_scheme(cx, signing.key, |it| int(it.stored_len(signing.is_der)));
            let len = cx.define(id, "len", SIZES, stored.len.up_to(&longest))?.value();
            let is_longer = longest.below(&stored.len);
            ends_blank = is_longer
                .not()
                .or(&cx.when(id, &is_longer, || cx.is_filled(id, stored.after(&len), int(0)))?);
            stored = self.fetch(cx, id, &stored.first(&len), longest.range().high.low() as u64)?;
        }
        let (mut long, mut buffered) = (Vec::new(), None);
        let signs_own = signing.message.iter().any(|part| part.origin == Origin::Own);
        for part in signing.message.iter_mut().filter(|part| part.origin == Origin::Own) {
            match part.len.range().high.to_u64().filter(|len| *len <= MOST) {
                Some(most) => *part = self.keep_loose(cx, id, part, most)?,
                None => long.push(part),
            }
        }
        let why = "it signs data that is no digest, so the buffer must hold all of that, as one range";
        cx.check_anyway(id, stop(int(long.len() <= 1), Code::TooLong, why))?;
        for part in long {
            let at = cx.define(id, "at", SIZES, part.start.clone())?;
            cx.emit(id, Action::Next(part.clone(), self.patches_in(cx, id, true, part), true))?;
            let chunk = Slice { start: at.value(), ..Slice::whole(Origin::Chunk(at.into())) };
            cx.check_anyway(id, stop(chunk.len.equals(&part.len), Code::TooLong, why))?;
            buffered = Some(Patch { start: at.value(), bytes: chunk.first(&part.len) });
            *part = chunk;
        }
        let is_valid = cx.scan(id, "is_valid", Range::BOOL, Scan::Verifies(signing.into(), stored))?;
        // No checksum is fed these bytes, so the records must be found again in those that the key was given.
        for array in storage.walked(cx).into_iter().filter(|_| signs_own) {
            self.buffered.replace(buffered.clone().map(|it| (cx.model.element(array), it)));
            let confirmed = storage.confirm(cx, array);
            self.buffered.take();
            confirmed?;
        }
        Ok(ends_blank.and(&is_valid))
    }
}

fn fetch(cx: Cx, id: Id, from: &Slice, most: u64, patches: Vec<Patch>) -> Flow<Slice> {
    let local = cx.local(id, "bytes", Holds::Hash(most));
    cx.emit(id, Action::Fetch(local, from.clone(), patches))?;
    Ok(Slice::whole(Origin::Hash(local.into())).first(&from.len))
}

/// A local at a slice's start, and its end.
pub(super) fn bounds(cx: Cx, id: Id, slice: &Slice) -> Flow<(Local, Expr)> {
    let end = slice.start.plus(&slice.len).up_to(&Slice::whole(Origin::Own).len);
    Ok((cx.define(id, "at", SIZES, slice.start.clone())?, cx.define(id, "end", SIZES, end)?.value()))
}

pub(super) fn arrive(cx: Cx, storage: &Storage, id: Id) -> Flow {
    if storage.blocks.starts_at(id) && !cx.get(Present, id)?.is(0) {
        cx.get(Kept, id)?;
    }
    Ok(())
}

/// Fetches the block that starts with a node.
pub(in crate::lower) fn keep(cx: Cx, id: Id) -> Flow<Expr> {
    let storage @ Storage { blocks, .. } = cx.storage.expect("only storage has blocks");
    let (most, start) = (blocks.lengths[&id], cx.get(Start, id)?);
    let from = Slice::own(&start, &cx.bind(id, "len", cx.get(Present, id)?.select(&int(most), &int(0)))?);
    storage.forward.iter().try_for_each(|forward| forward.fetches(cx, storage, id, &start))?;
    let is_loose = cx.model.in_overlay(id);
    let patches = blocks.with_buffer(cx, blocks.patches_in(cx, id, is_loose, &from));
    let bytes = cx.if_present(id, || fetch(cx, id, &from.first(&int(most)), most, patches))?;
    let patch = Patch { start, bytes: bytes.first(&from.len) };
    Ok(int(blocks.keep(cx, Fetched { patch, node: id, last: Some(blocks.lasts[&id]), is_loose })))
}

/// Some of a node's bytes, from its block if it has one.
pub(in crate::lower) fn near(cx: Cx, id: Id, own: Slice) -> Flow<Slice> {
    let Some((blocks, outer)) = cx.storage.and_then(|it| Some((&it.blocks, it.blocks.outermost(cx, id)?)))
    else {
        return Ok(own);
    };
    let (first, offset) = blocks.places[&outer];
    let number = cx.get(Kept, first)?.constant().expect("it is a number").low() as usize;
    let Patch { start, bytes } = blocks.fetched.borrow()[number].patch.clone();
    let is_at_start = own.start == cx.get(Start, id)?;
    let inside = cx.model.folded(&cx.model.offset_in(id, Some(outer))).constant().filter(|_| is_at_start);
    let start = inside.map_or_else(|| own.start.minus(&start), |inside| int(inside).plus(&int(offset)));
    cx.bind_slice(id, Slice { origin: bytes.origin, start, len: own.len })
}

/// The bytes in which an array's terminator is looked for.
pub(in crate::lower) fn peek(cx: Cx, array: Id, next: Slice) -> Flow<Slice> {
    let Some(storage) = cx.storage.filter(|it| !it.blocks.holds(cx, array)) else { return Ok(next) };
    storage.forward.iter().try_for_each(|forward| forward.peeks(cx, storage, array, &next.start))?;
    let bytes = storage.blocks.keep_loose(cx, array, &next, cx.model.terminator_size(array))?;
    storage.forward.iter().try_for_each(|it| it.advance(cx, storage, array, &next.start.plus(&next.len)))?;
    super::records::feed_up_to(cx, storage, array, &next).map(|()| bytes)
}

/// Emits what stands for a step that reads the struct's own bytes, and gives any other back.
pub(in crate::lower) fn replace(cx: Cx, id: Id, action: Action) -> Flow<Option<Action>> {
    let Some(storage @ Storage { blocks, .. }) = cx.storage else { return Ok(Some(action)) };
    let is_own = |slice: &Slice| slice.origin == Origin::Own;
    let replaced = match action {
        Action::Read(local, Origin::Own, slot) => {
            let most = slot.width.range().high.low() as u64;
            let bytes = blocks.keep_loose(cx, id, &Slice::own(&slot.start, &slot.width), most)?;
            Action::Read(local, bytes.origin, Slot { start: int(0), ..slot })
        }
        Action::Scan(local, Scan::Same(a, b)) if is_own(&a) => {
            Action::Let(local, blocks.same(cx, id, &a, &b)?)
        }
        Action::Scan(local, Scan::Same(a, b)) if is_own(&b) => {
            Action::Let(local, blocks.same(cx, id, &b, &a)?)
        }
        Action::Scan(local, Scan::Filled(slice, byte)) if is_own(&slice) => Action::Let(
            local,
            blocks.all_chunks(cx, id, &slice, &|chunk| cx.is_filled(id, chunk, byte.clone()))?,
        ),
        Action::Scan(local, Scan::Verifies(signing, stored))
            if signing.message.iter().chain([&stored]).any(is_own) =>
        {
            Action::Let(local, blocks.verifies(cx, storage, id, *signing, stored)?)
        }
        Action::Check(mut check) if matches!(&check.evidence, Evidence::Bytes(a, b) if is_own(a) || is_own(b)) =>
        {
            check.evidence = Evidence::None;
            return Ok(Some(Action::Check(check)));
        }
        other => return Ok(Some(other)),
    };
    storage.forward.iter().filter(|_| !blocks.holds(cx, ROOT)).for_each(|forward| forward.refuse(id));
    Ok(Some(replaced))
}
