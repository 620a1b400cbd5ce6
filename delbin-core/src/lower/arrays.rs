//! Arrays: their lengths, and the loop over their elements.

use super::engine::{int, read, stop};
use super::{Block, Flow, Lowering, Mode};
use crate::diagnostic::Code;
use crate::layout::{
    Action, Binary, Check, Evidence, Expr, MAX_INPUT, MAX_SIZE, Operand, Origin, Range, Register, Slice, Slot,
};
use crate::model::Quantity::{self, *};
use crate::model::{Content, Ending, Id, Terminator, User};

/// What to do with a node, inside the loops around it.
pub(super) type Visitor<'v, 'm> = &'v mut dyn FnMut(&mut Lowering<'m>, Id) -> Flow;

impl<'m> Lowering<'m> {
    /// The size of each element, if that is a constant.
    pub fn stride(&mut self, array: Id) -> Flow<Option<u64>> {
        match self.mode {
            Mode::Survey => Ok(self.get(Stride, array)?.constant().and_then(|stride| stride.to_u64())),
            _ => Ok(self.model.fact(Stride, array)),
        }
    }

    pub fn probe_stride(&mut self, array: Id) -> Flow<Expr> {
        let (element, any) = (self.model.element(array), Range::up_to(MAX_SIZE));
        let (index, offset) = (self.opaque(any), self.opaque(any));
        self.enter(element, [(Index, index), (Offset, offset.clone()), (Cursor, offset)]);
        let size = self.get(Size, element)?;
        self.blocks.pop();
        if size.is(0) {
            self.error(Code::InvalidSize, array, "a repeated element must take at least one byte".into());
        }
        Ok(if size.constant().is_some() && !size.is(0) { size } else { self.opaque(any) })
    }

    pub fn enter(&mut self, element: Id, known: impl IntoIterator<Item = (Quantity, Expr)>) {
        let known = known.into_iter().map(|(quantity, value)| ((quantity, element), value)).collect();
        self.blocks.push(Block { element: Some(element), known, ..Block::default() });
    }

    /// Whether [`Quantity::Length`] says how many elements there are, before any is looked at.
    pub fn has_length(&self, array: Id) -> bool {
        let uniform = self.peek((Stride, array)).is_some_and(|stride| stride.constant().is_some());
        match self.model.ending(array) {
            None => false,
            _ if !self.reads_bytes(array) => uniform || self.model.placed(array).is_none(),
            Some(ending) => ending == Ending::Counted || ending == Ending::Open && uniform,
        }
    }

    pub fn length(&mut self, array: Id) -> Flow<Expr> {
        let (model, stride) = (self.model, self.stride(array)?);
        let limited = self.reads_bytes(array) || model.has_limit(array);
        match (model.ending(array), stride) {
            _ if self.mode == Mode::Plan && self.from_content.contains(&(Length, array)) => {}
            (Some(Ending::Counted), _) => {
                return self.measure(
                    array,
                    model.rules[array].length.as_ref(),
                    User::placing(array),
                    "length",
                );
            }
            (Some(Ending::Open), Some(stride)) if limited => return self.length_of_room(array, stride),
            _ => _ = self.from_content.insert((Length, array)),
        }
        let given = self.given_count(array)?;
        self.bounded(array, given, "length")
    }

    fn length_of_room(&mut self, array: Id, stride: u64) -> Flow<Expr> {
        self.get(Bounded, array)?;
        let room = self.get(Available, array)?;
        self.check_open_room(array, &room)?;
        let room = self.narrowed(array, room, Range::up_to(MAX_SIZE))?;
        let left_over = room.binary(Binary::Rem, &int(stride));
        let code = if self.reads_bytes(array) { Code::TooShort } else { Code::InvalidSize };
        let evidence = Evidence::Sizes { expected: int(stride), found: left_over.clone() };
        self.check_place(
            array,
            Check { evidence, ..stop(left_over.not(), code, "its last element is cut short") },
        )?;
        Ok(room.binary(Binary::Div, &int(stride)))
    }

    fn check_open_room(&mut self, array: Id, room: &Expr) -> Flow {
        let code = if self.reads_bytes(array) { Code::TooShort } else { Code::TooLong };
        self.check_place(
            array,
            stop(int(0).at_most(room), code, "too few bytes are left for the fields after it"),
        )?;
        self.check(array, stop(room.at_most(&int(MAX_SIZE)), Code::InvalidSize, "its size reaches 4 GiB"))
    }

    /// Whether building is to write an element that a list names, if there is room.
    fn wanted(&mut self, element: Id) -> Flow<Expr> {
        let array = self.model.parent(element);
        let wanted = self.optional(self.model.rules[element].condition.as_ref(), User::placing(array), 1)?;
        self.bind(array, wanted)
    }

    /// The number of elements that an array's initializer gives.
    pub fn given_count(&mut self, array: Id) -> Flow<Expr> {
        let user = User::late(array);
        match &self.model.rules[array].content {
            Content::Listed => {
                let wanted: Flow<Vec<Expr>> =
                    self.model.listed(array).iter().map(|element| self.wanted(*element)).collect();
                Ok(Expr::join(&wanted?, 0, Expr::plus))
            }
            Content::Repeated(count) => self.optional(count.as_ref(), user, 0),
            Content::Uuid(..) => Ok(int(16)),
            Content::Bytes(piece, _) => {
                let (len, stride) = (self.eval(&piece.len, user)?, int(self.stride(array)?.unwrap_or(1)));
                Ok(len.plus(&stride.minus(&int(1))).binary(Binary::Div, &stride))
            }
        }
    }

    pub fn index(&mut self, element: Id) -> Flow<Expr> {
        let (node, array) = (&self.model.nodes[element], self.model.parent(element));
        match (node.previous, self.mode) {
            (_, Mode::Survey) if node.build_only => Ok(self.opaque(Range::up_to(MAX_SIZE))),
            (Some(previous), Mode::Plan) if node.build_only => {
                Ok(self.get(Index, previous)?.plus(&self.wanted(previous)?))
            }
            _ => Ok(int(self.model.listed(array).partition_point(|listed| *listed < element))),
        }
    }

    pub fn listed_here(&mut self, element: Id) -> Flow<Expr> {
        let array = self.model.parent(element);
        match (self.mode, self.model.nodes[element].build_only) {
            (Mode::Survey, true) => return Ok(self.opaque(Range::BOOL)),
            (Mode::Read, true) => return Ok(int(0)),
            _ => self.stride(array)?,
        };
        let index = self.get(Index, element)?;
        if !self.reads_bytes(array) {
            let (wanted, length) = (self.wanted(element)?, self.get(Length, array)?);
            return Ok(if self.from_content.contains(&(Length, array)) {
                wanted
            } else {
                wanted.and(&index.below(&length))
            });
        }
        if self.has_length(array) {
            return Ok(index.below(&self.get(Length, array)?));
        }
        let (going, cursor) = (self.get(Undecided, element)?, self.get(Cursor, element)?);
        let alive = self.get(Present, array)?.and(&going);
        let another = self.has_another(array, &cursor, &alive)?;
        self.bind_anyway(element, alive.and(&another))
    }

    /// Whether an array that finds its own end may go on after an element.
    pub fn goes_on_after(&mut self, element: Id) -> Flow<Expr> {
        if self.model.nodes[element].build_only && !self.model.nodes[self.model.parent(element)].build_only {
            return self.get(Undecided, element);
        }
        let last =
            self.optional(self.model.rules[element].until.as_ref(), self.model.user_inside(element), 0)?;
        let last = self.bind(element, last)?;
        Ok(self.get(Here, element)?.and(&last.not()))
    }

    pub fn terminator_size(&self, array: Id) -> Expr {
        match &self.model.rules[array].terminator {
            Some(Terminator::Bytes(bytes)) => int(bytes.len()),
            Some(Terminator::Value(_)) => {
                int(self.model.scalar(self.model.element(array)).map_or(0, |scalar| scalar.bits / 8))
            }
            None => int(0),
        }
    }

    /// Where a terminator that is a value would be stored.
    pub fn terminator_slot(&mut self, array: Id, start: Expr) -> Flow<Slot> {
        Ok(Slot { start, width: self.terminator_size(array), big: self.big(array)?, bits: None })
    }

    /// Whether an element stands at `cursor`, in an array whose length is not known ahead.
    fn has_another(&mut self, array: Id, cursor: &Expr, alive: &Expr) -> Flow<Expr> {
        let (model, element) = (self.model, self.model.element(array));
        if !self.reads_bytes(array) {
            return Ok(cursor.below(&self.inside(element)?));
        }
        self.get(Bounded, array)?;
        let Some(terminator) = &model.rules[array].terminator else {
            return if model.ending(array) == Some(Ending::Open) {
                Ok(cursor.below(&self.get(Available, array)?))
            } else {
                Ok(int(1))
            };
        };
        let (len, start) = (self.terminator_size(array), self.get(Start, array)?.plus(cursor));
        let inside = cursor.plus(&len).at_most(&self.get(Available, array)?);
        self.check_if(
            array,
            alive.clone(),
            stop(inside.clone(), Code::TooShort, "its terminator is missing"),
        )?;
        let origin = self.origin(array);
        let found = match terminator {
            Terminator::Bytes(bytes) => {
                let constant =
                    Slice { origin: Origin::Constant(bytes.clone()), start: int(0), len: len.clone() };
                Expr::leaf(Operand::Same(Slice { origin, start, len }, constant))
            }
            Terminator::Value(value) => {
                let stored = Expr::leaf(Operand::Load(origin, self.terminator_slot(array, start)?, false));
                let value = self.eval(value, User::placing(array))?;
                stored.equals(&self.encoded(element, &value).cut(8 * len.range().low.low() as u32, false))
            }
        };
        Ok(inside.and(&found.not()))
    }

    pub fn count_or_body(&mut self, quantity: Quantity, array: Id) -> Flow<Expr> {
        match (quantity, self.stride(array)?, self.has_length(array), self.model.placed(array)) {
            (Count, _, true, _) => self.get(Length, array),
            (_, Some(stride), true, _) => {
                let body = self.get(Length, array)?.times(&int(stride));
                self.bounded(array, body, "size")
            }
            (Body, _, _, Some(piece)) if !self.reads_bytes(array) => {
                let len = self.eval(&piece.len, User::late(array))?;
                self.bounded(array, len, "size")
            }
            _ => {
                self.repeat(array, &mut |_, _| Ok(()))?;
                Ok(self.peek((quantity, array)).unwrap_or(int(0)))
            }
        }
    }

    pub fn counter(&mut self, array: Id, range: Range, first: Expr) -> Flow<Register> {
        let register = self.input(range);
        self.emit(array, Action::Let(register, first))?;
        Ok(register)
    }

    /// Runs `body` on the elements that no list names. Afterwards the array's count and size are known.
    pub fn repeat(&mut self, array: Id, body: Visitor<'_, 'm>) -> Flow {
        let (model, element) = (self.model, self.model.element(array));
        let (stride, present, last) =
            (self.stride(array)?, self.get(Present, array)?, model.listed(array).last().copied());
        let length = if self.has_length(array) { Some(self.get(Length, array)?) } else { None };
        let listed: Flow<Vec<Expr>> =
            model.listed(array).iter().map(|listed| self.get(Here, *listed)).collect();
        let first = Expr::join(&listed?, 0, Expr::plus);
        let closed = length.is_some() && stride.is_some();
        if closed
            && self.mode != Mode::Survey
            && length.as_ref().is_some_and(|length| present.and(&first.below(length)).is(0))
        {
            return Ok(());
        }
        if model.ending(array) == Some(Ending::Open) && length.is_none() && self.reads_bytes(array) {
            let room = self.get(Available, array)?;
            self.check_open_room(array, &room)?;
        }
        let most =
            length.as_ref().map_or((MAX_INPUT / stride.unwrap_or(1)).into(), |length| length.range().high);
        let index =
            self.counter(array, Range { low: 0.into(), high: most.max(first.range().high) }, first)?;
        let cursor = if stride.is_none() {
            let first = last.map_or(Ok(int(0)), |last| self.end(last))?;
            let first = self.bounded(array, first, "size")?;
            Some(self.counter(array, Range::up_to(MAX_SIZE), first)?)
        } else {
            None
        };
        let offset = cursor.map_or_else(|| read(index).times(&int(stride.unwrap_or(1))), read);
        let mut going = present;
        if let (Some(last), None) = (last, &length) {
            going = going.and(&self.goes_on_after(last)?);
        }
        let until = model.rules[element].until.is_some() && length.is_none() && self.reads_bytes(array);
        let flag = if until { Some(self.counter(array, Range::BOOL, going.clone())?) } else { None };
        let going = flag.map_or(going, read);

        self.enter(element, [(Index, read(index)), (Offset, offset.clone()), (Cursor, offset.clone())]);
        let another = match &length {
            Some(length) => read(index).below(length),
            None => self.has_another(array, &offset, &going)?,
        };
        self.emit(element, Action::BreakUnless(going.and(&another)))?;
        body(self, element)?;
        let idle = closed
            && self.block().steps.iter().all(|step| match &step.action {
                Action::Let(_, value) => !value.is_fallible(),
                action => matches!(action, Action::BreakUnless(_)),
            });
        if !closed && self.reads_bytes(element) {
            self.get(Fits, element)?;
        }
        self.advance(element, [Some(index), cursor, flag])?;
        let steps = self.blocks.pop().unwrap_or_default().steps;
        if !idle {
            self.emit(element, Action::Loop(index, steps))?;
        }
        if !closed {
            let body = self.bind(array, offset)?;
            self.keep((Count, array), length.unwrap_or(read(index)));
            self.keep((Body, array), body);
        }
        Ok(())
    }

    /// Moves a loop's index, cursor and flag on to the next element.
    fn advance(&mut self, element: Id, [index, cursor, flag]: [Option<Register>; 3]) -> Flow {
        let mut changes = Vec::from_iter(index.map(|index| (index, read(index).plus(&int(1)))));
        if let Some(cursor) = cursor {
            let room = self.get(Room, element)?;
            let moves = stop(
                int(1).at_most(&room),
                self.invalid_size(element),
                "a repeated element must take at least one byte",
            );
            self.check(element, moves)?;
            let next = self.bounded(element, read(cursor).plus(&room), "end")?;
            changes.push((cursor, self.bind_anyway(element, next)?));
        }
        if let Some(flag) = flag {
            let going = self.goes_on_after(element)?;
            changes.push((flag, self.bind_anyway(element, going)?));
        }
        changes.into_iter().try_for_each(|(register, value)| self.emit(element, Action::Set(register, value)))
    }

    /// Runs `body` on each instance of the nodes, in order, opening the loops that are not open yet.
    pub fn each(&mut self, nodes: &[Id], body: Visitor<'_, 'm>) -> Flow {
        let model = self.model;
        let closed_loop = |this: &Self, id: Id| {
            let loops = model.ancestry(id).filter(|outer| model.nodes[*outer].repeated == Some(*outer));
            loops.take_while(|element| this.blocks.iter().all(|block| block.element != Some(*element))).last()
        };
        let mut rest = nodes;
        while let Some(first) = rest.first() {
            let element = closed_loop(self, *first);
            let together = rest
                .iter()
                .take_while(|id| closed_loop(self, **id) == element)
                .take(if element.is_some() { usize::MAX } else { 1 });
            let (group, later) = rest.split_at(together.count());
            match element {
                Some(element) => self.repeat(model.parent(element), &mut |this, _| this.each(group, body))?,
                None => body(self, *first)?,
            }
            rest = later;
        }
        Ok(())
    }
}
