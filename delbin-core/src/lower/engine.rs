//! Emitting steps, and quantities on demand.

use std::collections::{HashMap, HashSet};

use super::{Block, Budget, Flow, Key, Lowering, Mode, Options, Schedule, Stop};
use crate::diagnostic::{Code, Sink};
use crate::layout::{
    Action, Binary, Check, Effect, Evidence, Expr, Needs, Op, Operand, Program, Range, Register, Step,
};
use crate::model::{Id, Model, Quantity};

/// Bounds the recursion. A definition counts as four levels of a term.
const MAX_DEPTH: usize = 8000;

pub(super) fn int(value: impl Into<crate::layout::Int>) -> Expr {
    Expr::int(value)
}

pub(super) fn read(register: Register) -> Expr {
    Expr::leaf(Operand::Register(register))
}

/// Whether a value must not be evaluated for a node that is absent.
pub(super) fn needs_guard(value: &Expr) -> bool {
    value.is_fallible()
        || value.any(|leaf| matches!(leaf, Operand::Load(..) | Operand::Same(..) | Operand::Filled(..)))
}

/// A check after whose failure nothing may run.
pub(super) fn stop(holds: Expr, code: Code, why: &str) -> Check {
    Check { holds, code, why: why.into(), effect: Effect::Stop, evidence: Evidence::None, offset: None }
}

/// A check whose failure changes nothing.
pub(super) fn warning(holds: Expr, code: Code, why: &str) -> Check {
    Check { effect: Effect::Warn, ..stop(holds, code, why) }
}

/// A check of a value, which an inspection can go on after.
pub(super) fn invalid(holds: Expr, code: Code, why: &str, evidence: Evidence) -> Check {
    Check { effect: Effect::Invalid, evidence, ..stop(holds, code, why) }
}

impl<'m> Lowering<'m> {
    pub fn new(
        model: &'m Model,
        schedule: &'m Schedule,
        sink: &'m mut Sink,
        budget: &'m mut Budget,
        mode: Mode,
        options: Options,
    ) -> Self {
        Self {
            model,
            schedule,
            sink,
            budget,
            mode,
            options,
            blocks: vec![Block::default()],
            varying: Vec::new(),
            stack: Vec::new(),
            pending: HashSet::new(),
            depth: 0,
            from_content: HashSet::new(),
            setting: None,
            variables: None,
            learned: HashMap::new(),
            overfull: HashSet::new(),
            computing: None,
            streaming: None,
        }
    }

    pub fn block(&mut self) -> &mut Block {
        let innermost = self.blocks.len() - 1;
        &mut self.blocks[innermost]
    }

    /// The steps so far, as a program.
    pub fn finish(&mut self, result: Option<Expr>) -> Program {
        let mut steps = std::mem::take(&mut self.block().steps);
        steps.shrink_to_fit();
        Program { steps, result }
    }

    pub fn error(&mut self, code: Code, id: Id, message: String) -> Stop {
        self.sink.error(code, self.model.nodes[id].span, message).into()
    }

    pub fn spend(&mut self, id: Id, work: usize) -> Flow {
        Ok(self.budget.spend(work, self.model.nodes[id].span, self.sink)?)
    }

    pub fn step(&self, id: Id, action: Action) -> Step {
        Step { field: self.model.nodes[id].field, action }
    }

    pub fn emit(&mut self, id: Id, action: Action) -> Flow {
        let cost = match action {
            Action::If(..) | Action::Check(_) => 9,
            Action::Let(..) => 10,
            _ => 3,
        };
        let step = self.step(id, action);
        self.block().steps.push(step);
        self.spend(id, if self.mode == Mode::Survey { 1 } else { cost })
    }

    pub fn emit_if(&mut self, id: Id, condition: Expr, action: Action) -> Flow {
        match condition.constant() {
            Some(value) if value.is_zero() => Ok(()),
            Some(_) => self.emit(id, action),
            None => self.emit(id, Action::If(condition, vec![self.step(id, action)])),
        }
    }

    pub fn emit_if_present(&mut self, id: Id, action: Action) -> Flow {
        let present = self.get(Quantity::Present, id)?;
        self.emit_if(id, present, action)
    }

    /// Makes a check where the node is there.
    pub fn check(&mut self, id: Id, check: Check) -> Flow {
        if check.holds.is(1) {
            return Ok(());
        }
        let present = self.get(Quantity::Present, id)?;
        self.check_if(id, present, check)
    }

    pub fn check_if(&mut self, id: Id, condition: Expr, mut check: Check) -> Flow {
        if check.holds.is(1) || self.options.trusted && !self.stack.is_empty() && self.mode == Mode::Read {
            return Ok(());
        }
        if self.options.comparing && check.effect == Effect::Invalid {
            (check.code, check.effect) = (Code::Differs, Effect::Warn);
        } else if self.options.rereading {
            let why = "reading would not find a placed section as it was given. If it is shorter than its field, \
                add a field that is its `@sizeof`, or use the field, as `@self.name`";
            (check.why, check.evidence) = (why.into(), Evidence::None);
        } else if self.options.built && !self.stack.is_empty() {
            check.why = format!("it would not read back: {}", check.why).into();
        }
        // Asking for the place now could make a cycle where the layout has none.
        let stored = self.model.container(id);
        let placed = self.model.is_stored(id) && self.mode == Mode::Read && !self.options.built;
        check.offset = self.peek((Quantity::Start, stored)).filter(|_| placed);
        self.emit_if(id, condition, Action::Check(Box::new(check)))
    }

    pub fn number(&mut self, varying: bool) -> usize {
        self.varying.push(varying);
        self.varying.len() - 1
    }

    /// A register that a loop changes, or whose value is not known.
    pub fn input(&mut self, range: Range) -> Register {
        Register { id: self.number(true), range }
    }

    pub fn opaque(&mut self, range: Range) -> Expr {
        read(self.input(range))
    }

    pub fn varies(&self, value: &Expr) -> bool {
        let mut needs = Needs::default();
        needs.expr(value);
        needs.registers.iter().any(|register| self.varying[register.id])
    }

    pub fn store_in(&mut self, id: Id, range: Range, value: Expr) -> Flow<Expr> {
        let varying = self.blocks.len() > 1 && self.varies(&value);
        let register = Register { id: self.number(varying), range };
        self.emit(id, Action::Let(register, value))?;
        Ok(read(register))
    }

    /// The value, cheap to repeat. It can fail only where the node is there.
    pub fn bind(&mut self, id: Id, mut value: Expr) -> Flow<Expr> {
        let plain = |value: &Expr| {
            matches!(
                value.op(),
                Op::Const(_) | Op::Leaf(Operand::Register(_) | Operand::Variable(..) | Operand::Len(_))
            )
        };
        if plain(&value)
            || matches!(value.op(), Op::Binary(Binary::Add, a, b) if plain(a) && b.constant().is_some() && !value.is_fallible())
        {
            return Ok(value);
        }
        if needs_guard(&value) {
            value = self.get(Quantity::Present, id)?.select(&value, &int(0));
        }
        self.bind_anyway(id, value)
    }

    pub fn bind_anyway(&mut self, id: Id, value: Expr) -> Flow<Expr> {
        if value.constant().is_some() || matches!(value.op(), Op::Leaf(Operand::Register(_))) {
            return Ok(value);
        }
        self.store_in(id, value.range(), value)
    }

    fn level(&self, id: Id) -> Option<usize> {
        self.blocks.iter().rposition(|block| block.element == self.model.nodes[id].repeated)
    }

    /// A quantity that takes no further step.
    pub fn peek(&self, key: Key) -> Option<Expr> {
        match self.model.facts.get(&key).or_else(|| self.learned.get(&key)) {
            Some(value) => Some(int(*value)),
            None => {
                let own = self
                    .blocks
                    .iter()
                    .rev()
                    .filter(|block| block.element == self.model.nodes[key.1].repeated);
                own.into_iter().find_map(|block| block.known.get(&key).cloned())
            }
        }
    }

    /// Lowers into the block of a node's own loop, with the loops inside that set aside.
    pub fn at_level_of<T>(&mut self, id: Id, lower: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<T> {
        let Some(level) = self.level(id) else {
            return Err(self.error(
                Code::Cycle,
                id,
                format!("`{}` is used outside its array", self.model.nodes[id].path),
            ));
        };
        let inner = self.blocks.split_off(level + 1);
        let lowered = lower(self);
        self.blocks.truncate(level + 1);
        self.blocks.extend(inner);
        lowered
    }

    /// Steps that share nothing with those around them.
    pub fn isolated<T>(&mut self, lower: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<(Vec<Step>, T)> {
        let outer = std::mem::replace(&mut self.blocks, vec![Block::default()]);
        let lowered = lower(self);
        let steps = std::mem::replace(&mut self.blocks, outer).swap_remove(0).steps;
        Ok((steps, lowered?))
    }

    /// Steps that can use what those around them have computed, and not the other way round.
    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<(Vec<Step>, T)> {
        let element = self.block().element;
        self.blocks.push(Block { element, ..Block::default() });
        let lowered = lower(self);
        Ok((self.blocks.pop().unwrap_or_default().steps, lowered?))
    }

    pub fn emit_all_if(&mut self, id: Id, condition: Expr, steps: Vec<Step>) -> Flow {
        match condition.constant() {
            _ if steps.is_empty() || condition.is(0) => {}
            Some(_) => self.block().steps.extend(steps),
            None => self.emit(id, Action::If(condition, steps))?,
        }
        Ok(())
    }

    pub fn deeper<T>(&mut self, id: Id, levels: usize, lower: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<T> {
        if self.depth + levels > MAX_DEPTH {
            return Err(self.error(
                Code::Limit,
                id,
                "places and values depend on each other too deeply".into(),
            ));
        }
        self.depth += levels;
        let lowered = lower(self);
        self.depth -= levels;
        lowered
    }

    pub fn get(&mut self, quantity: Quantity, id: Id) -> Flow<Expr> {
        let key = (quantity, id);
        if let Some(known) = self.peek(key) {
            return Ok(known);
        }
        if !self.pending.insert(key) {
            return Err(self.cycle(key));
        }
        self.stack.push(key);
        let computing = self.computing.take();
        let value = self.deeper(id, 4, |this| {
            loop {
                match this.at_level_of(id, |this| this.define_and_keep(key)) {
                    Err(Stop::Break(broken)) if broken == key => _ = this.from_content.insert(key),
                    done => break done,
                }
            }
        });
        self.computing = computing;
        self.stack.pop();
        self.pending.remove(&key);
        value
    }

    fn define_and_keep(&mut self, key: Key) -> Flow<Expr> {
        let value = self.define(key)?;
        let value = self.bind(key.1, value)?;
        self.keep(key, value.clone());
        Ok(value)
    }

    pub fn keep(&mut self, key: Key, value: Expr) {
        let is_check = matches!(key.0, Quantity::Bounded | Quantity::Enclosed | Quantity::Fits);
        match value.constant() {
            Some(constant) if self.mode == Mode::Survey && !is_check => {
                _ = self.learned.insert(key, constant)
            }
            _ => _ = self.block().known.entry(key).or_insert(value),
        }
    }
}
