//! How one part of a program sees the struct, and the steps that all parts emit.

use super::emitter::{Emitter, Flow, Key, Stop, Work};
use super::inputs::Inputs;
use super::storage::{self, Storage};
use super::{Unit, cycles, places};
use crate::diagnostic::{Code, Diagnostic};
use crate::ids::Key as _;
use crate::layout::{Binary, Fault, Int, Op, Range};
use crate::model::{Id, Model, Quantity, Target};
use crate::plan::Schedule;
use crate::program::{Action, Check, Effect, Evidence, Expr, Holds, Local, LocalId, Scan, Slice, Step};

/// Bounds the recursion. A definition counts as four levels of a term.
const MAX_DEPTH: usize = 8000;

/// Where the values of fields come from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Bytes,
    Initializers,
    /// Any bytes at all, to learn what is constant and what is wrong.
    Anything,
}

/// How places are checked.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bounds {
    /// With as few checks as will do.
    Checked,
    /// Each field by itself, so that all before the end can be shown.
    EachField,
    /// Not at all: they have been.
    Trusted,
}

/// It never changes: a part that sees things otherwise makes its own.
#[derive(Clone, Copy)]
pub(super) struct Cx<'a> {
    pub model: &'a Model,
    pub schedule: &'a Schedule,
    pub work: &'a Work,
    pub out: &'a Emitter<'a>,
    pub source: Source,
    pub bounds: Bounds,
    pub inputs: Inputs<'a>,
    /// What `@sealing()` is.
    pub changing: bool,
    /// The computed field whose initializer is being evaluated.
    pub computing: Option<Id>,
    /// The array with `@until` that is being read back, and the bytes that building gave it.
    pub built_body: Option<(Id, &'a Expr)>,
    /// Set if the bytes lie in storage, and not in memory.
    pub storage: Option<&'a Storage<'a>>,
}

pub(super) fn int(value: impl Into<Int>) -> Expr {
    Expr::int(value)
}

/// A check after whose failure nothing may run.
pub(super) fn stop(holds: Expr, code: Code, why: &str) -> Check {
    Check { holds, code, why: why.into(), effect: Effect::Stop, evidence: Evidence::None, offset: None }
}

/// A check of a value, which an inspection can go on after.
pub(super) fn invalid(holds: Expr, code: Code, why: &str) -> Check {
    Check { effect: Effect::Invalid, ..stop(holds, code, why) }
}

pub(super) fn warning(holds: Expr, code: Code, why: &str) -> Check {
    Check { effect: Effect::Warn, ..stop(holds, code, why) }
}

impl Check {
    pub(super) fn with(self, evidence: Evidence) -> Self {
        Self { evidence, ..self }
    }
}

impl<'a> Cx<'a> {
    /// Plain reading.
    pub fn new(unit: &'a Unit, work: &'a Work, out: &'a Emitter<'a>) -> Self {
        let Unit { model, schedule, .. } = unit;
        Self {
            model,
            schedule,
            work,
            out,
            source: Source::Bytes,
            bounds: Bounds::Checked,
            inputs: Inputs::Found,
            changing: false,
            computing: None,
            built_body: None,
            storage: None,
        }
    }

    /// For what comes after the places have been checked.
    pub fn trusting(self) -> Self {
        Self { bounds: Bounds::Trusted, ..self }
    }

    pub fn is_trusting(self) -> bool {
        self.bounds == Bounds::Trusted && self.source == Source::Bytes
    }

    pub fn is_interpreted(self) -> bool {
        self.model.target == Target::Interpreter
    }

    /// Whether a node's values come from bytes. In building they do inside a placed section.
    pub fn reads_bytes(self, id: Id) -> bool {
        self.source != Source::Initializers || self.model.placed_around(id).is_some()
    }

    pub fn report(self, diagnostic: Diagnostic) -> Stop {
        self.work.sink.borrow_mut().report(diagnostic).into()
    }

    pub fn error(self, code: Code, id: Id, message: impl Into<String>) -> Stop {
        self.report(Diagnostic::new(code, self.model.nodes[id].span, message))
    }

    pub fn spend(self, id: Id, work: usize) -> Flow {
        Ok(self.work.budget.borrow_mut().spend(
            work,
            self.model.nodes[id].span,
            &mut self.work.sink.borrow_mut(),
        )?)
    }

    pub fn deeper<T>(self, id: Id, levels: usize, lower: impl FnOnce() -> Flow<T>) -> Flow<T> {
        let depth = self.work.depth.get();
        if depth + levels > MAX_DEPTH {
            return Err(self.error(Code::Limit, id, "places and values depend on each other too deeply"));
        }
        self.work.depth.set(depth + levels);
        let lowered = lower();
        self.work.depth.set(depth);
        lowered
    }

    pub fn step(self, id: Id, action: Action) -> Step {
        Step { field: self.model.nodes[id].field, action }
    }

    pub fn emit(self, id: Id, action: Action) -> Flow {
        let Some(action) = storage::replace(self, id, action)? else { return Ok(()) };
        self.out.append([self.step(id, action)]);
        self.spend(id, if self.source == Source::Anything { 3 } else { 8 })
    }

    pub fn emit_if(self, id: Id, condition: &Expr, steps: Vec<Step>) -> Flow {
        match condition.constant() {
            _ if steps.is_empty() || condition.is(0) => {}
            Some(_) => self.out.append(steps),
            None => self.emit(id, Action::If(condition.clone(), steps))?,
        }
        Ok(())
    }

    /// What `lower` emits runs only if the condition holds.
    pub fn when<T>(self, id: Id, condition: &Expr, lower: impl FnOnce() -> Flow<T>) -> Flow<T> {
        let (value, fetched) = self.when_apart(id, condition, lower)?;
        self.out.add_fetched(fetched);
        Ok(value)
    }

    /// The same, but it gives what has been fetched from storage, which the steps after it do not see.
    pub fn when_apart<T>(
        self,
        id: Id,
        condition: &Expr,
        lower: impl FnOnce() -> Flow<T>,
    ) -> Flow<(T, Vec<usize>)> {
        if condition.is(1) {
            return Ok((lower()?, Vec::new()));
        }
        let (block, value) = self.out.capture(|| {
            self.out.assume(condition);
            lower()
        })?;
        let fetched = if condition.is(0) { Vec::new() } else { block.fetched };
        self.emit_if(id, condition, block.steps).map(|()| (value, fetched))
    }

    /// Where what `lower` emits fails, there is this warning in place of the error.
    pub fn warn_if_fails(self, id: Id, code: Code, why: &str, lower: impl FnOnce() -> Flow) -> Flow {
        let (block, ()) = self.out.capture(lower)?;
        let (otherwise, ()) = self.out.capture(|| self.check(id, warning(int(0), code, why)))?;
        self.emit(id, Action::Try(block.steps, otherwise.steps, false))
    }

    /// What `lower` emits runs only where the node is there. That is asked only if it matters, since it may
    /// depend on what `lower` gives.
    pub fn if_present<T>(self, id: Id, lower: impl FnOnce() -> Flow<T>) -> Flow<T> {
        let (block, value) = self.out.capture(lower)?;
        let is_pure = block.steps.iter().all(|step| matches!(step.action, Action::Let(..)));
        match if is_pure { int(1) } else { self.get(Quantity::Present, id)? } {
            present if present.is(1) => self.out.release(block),
            present => {
                self.out.add_fetched(block.fetched.into_iter().filter(|_| !present.is(0)));
                self.emit_if(id, &present, block.steps)?
            }
        }
        Ok(value)
    }

    pub fn emit_if_present(self, id: Id, action: Action) -> Flow {
        self.when(id, &self.get(Quantity::Present, id)?, || self.emit(id, action))
    }

    /// Makes a check where the node is there.
    pub fn check(self, id: Id, check: Check) -> Flow {
        self.if_present(id, || self.check_anyway(id, check))
    }

    pub fn check_anyway(self, id: Id, mut check: Check) -> Flow {
        // Whether a `let` is there decides no place.
        let is_place = |key: &Key| self.model.rules[key.2].found.is_none();
        let of_place = self.source == Source::Bytes && self.out.stack.borrow().last().is_some_and(is_place);
        if check.holds.is(1) || of_place && self.is_trusting() {
            return Ok(());
        }
        if of_place && self.inputs.are_built() && check.effect != Effect::Fault {
            check.why = format!("it would not read back: {}", check.why).into();
        }
        if self.source == Source::Bytes
            && !self.inputs.are_built()
            && self.model.is_stored(id)
            && check.effect != Effect::Fault
        {
            // Asking for the place now could make a cycle where the layout has none.
            check.offset = self.peek(Quantity::Start, self.model.container(id));
        }
        self.emit(id, Action::Check(Box::new(check)))
    }

    pub fn fail_unless(self, id: Id, holds: Expr, fault: Fault) -> Flow {
        self.check_anyway(id, Check { effect: Effect::Fault, ..stop(holds, fault.code, fault.why) })
    }

    pub fn local(self, id: Id, role: &'static str, holds: Holds) -> Local {
        let number = self.work.locals.replace(self.work.locals.get() + 1);
        Local { id: LocalId::at(number), field: self.model.nodes[id].field, role, holds }
    }

    /// A number of which nothing is known but its range.
    pub fn opaque(self, id: Id, range: Range) -> Expr {
        self.local(id, "unknown", Holds::Number(range)).value()
    }

    pub fn define(self, id: Id, role: &'static str, range: Range, value: Expr) -> Flow<Local> {
        let local = self.local(id, role, Holds::Number(range));
        self.emit(id, Action::Let(local, value)).map(|()| local)
    }

    /// The value, cheap to repeat.
    pub fn bind(self, id: Id, role: &'static str, value: Expr) -> Flow<Expr> {
        let is_plain = |value: &Expr| matches!(value.op(), Op::Const(_) | Op::Leaf(_));
        if is_plain(&value)
            || matches!(value.op(), Op::Binary(Binary::Add, a, b) if is_plain(a) && b.constant().is_some())
        {
            return Ok(value);
        }
        Ok(self.define(id, role, value.range(), value)?.value())
    }

    pub fn scan(self, id: Id, role: &'static str, range: Range, scan: Scan) -> Flow<Expr> {
        let local = self.local(id, role, Holds::Number(range));
        self.emit(id, Action::Scan(local, scan)).map(|()| local.value())
    }

    pub fn is_same(self, id: Id, a: Slice, b: Slice) -> Flow<Expr> {
        self.scan(id, "is_same", Range::BOOL, Scan::Same(a, b))
    }

    pub fn is_filled(self, id: Id, bytes: Slice, byte: Expr) -> Flow<Expr> {
        self.scan(id, "is_filled", Range::BOOL, Scan::Filled(bytes, byte))
    }

    pub fn key(self, quantity: Quantity, id: Id) -> Key {
        (self.source == Source::Initializers, quantity, id)
    }

    pub fn is_from_content(self, quantity: Quantity, id: Id) -> bool {
        self.out.from_content.borrow().contains(&self.key(quantity, id))
    }

    /// A quantity that takes no further step.
    pub fn peek(self, quantity: Quantity, id: Id) -> Option<Expr> {
        let fact = self.model.facts.get(&(quantity, id)).copied();
        let constant = fact.or_else(|| self.work.learned.borrow().get(&(quantity, id)).copied());
        constant.map(int).or_else(|| self.out.find(self.key(quantity, id)))
    }

    pub fn keep(self, quantity: Quantity, id: Id, value: Expr) {
        let is_check = matches!(quantity, Quantity::Bounded | Quantity::Enclosed | Quantity::Fits);
        match value.constant().filter(|_| self.source == Source::Anything && !is_check) {
            Some(constant) => _ = self.work.learned.borrow_mut().insert((quantity, id), constant),
            None => self.out.keep(self.key(quantity, id), value),
        }
    }

    /// Lowers into the scope of a node's own loop.
    pub fn in_scope_of<T>(self, id: Id, lower: impl FnOnce() -> Flow<T>) -> Flow<T> {
        let node = &self.model.nodes[id];
        let lowered = self.out.within(node.repeated, lower);
        lowered.unwrap_or_else(|| {
            Err(self.error(Code::Cycle, id, format!("`{}` is used outside its array", node.path)))
        })
    }

    /// A quantity, which is defined when it is first needed.
    pub fn get(self, quantity: Quantity, id: Id) -> Flow<Expr> {
        if let Some(known) = self.peek(quantity, id) {
            return Ok(known);
        }
        let key = self.key(quantity, id);
        if !self.out.pending.borrow_mut().insert(key) {
            return Err(cycles::resolve(self, key));
        }
        self.out.stack.borrow_mut().push(key);
        let define = || {
            let value = self.bind(
                id,
                quantity.role(),
                places::define(Self { computing: None, ..self }, quantity, id)?,
            )?;
            self.keep(quantity, id, value.clone());
            Ok(value)
        };
        let value = self.deeper(id, 4, || {
            loop {
                match self.in_scope_of(id, define) {
                    Err(Stop::Break(broken)) if broken == key => {
                        _ = self.out.from_content.borrow_mut().insert(key)
                    }
                    done => break done,
                }
            }
        });
        self.out.stack.borrow_mut().pop();
        self.out.pending.borrow_mut().remove(&key);
        value
    }
}
