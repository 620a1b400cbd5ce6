//! Using what the checks so far have shown, in a program that reads less than 4 GiB.
//!
//! By its range, `header_size + image_size` takes 33 bits, and so two registers. Once that much is known to be
//! there, it takes one, and a later check of it can go.

use super::{Action, Expr, Local, Needs, Operand, Origin, Slice, Step, walk};
use crate::layout::{Binary, MAX_SIZE, Op, Range};

/// How many facts a proof may use.
const STEPS: usize = 4;
/// How many facts, conditions and values are kept, and how many parts a value may have.
const MOST: usize = 64;

/// A constant, and multiples of other expressions.
#[derive(Clone, Default)]
struct Sum {
    constant: i128,
    parts: Vec<(Expr, i128)>,
}

impl Sum {
    fn plus(mut self, factor: i128, other: &Sum) -> Sum {
        self.constant += factor * other.constant;
        for (part, times) in &other.parts {
            match self.parts.iter_mut().find(|it| it.0 == *part) {
                Some(own) => own.1 += factor * times,
                None => self.parts.push((part.clone(), factor * times)),
            }
        }
        self.parts.retain(|it| it.1 != 0);
        self
    }
}

fn uses<'a>(exprs: impl IntoIterator<Item = &'a Expr>, local: Local) -> bool {
    Needs::of(exprs).locals.contains(&local)
}

/// The bounds of an expression that is small enough for sums not to overflow.
fn bounds(expr: &Expr) -> Option<[i128; 2]> {
    let range = Some(expr.range()).filter(|it| it.within(Range::of_bits(64, true)))?;
    Some([range.low.to_i128()?, range.high.to_i128()?])
}

#[derive(Clone, Default)]
struct Known {
    values: Vec<(Local, Expr)>,
    conditions: Vec<Expr>,
    /// None of these is negative.
    facts: Vec<Sum>,
}

pub(crate) fn narrow(steps: &mut Vec<Step>) {
    let mut known = Known::default();
    known.assume(&Slice::whole(Origin::Own).len.at_most(&Expr::int(MAX_SIZE)));
    known.block(steps);
}

impl Known {
    fn value(&self, local: &Local) -> Option<&Expr> {
        self.values.iter().rfind(|it| it.0 == *local).map(|it| &it.1)
    }

    /// The most expressions that `sum` looks at.
    fn weight(&self, expr: &Expr) -> usize {
        1 + match expr.op() {
            Op::Binary(Binary::Add | Binary::Sub, a, b) => self.weight(a) + self.weight(b),
            Op::Leaf(Operand::Local(local)) => self.value(local).map_or(0, |it| self.weight(it)),
            Op::Select(_, yes, _) => self.weight(yes),
            _ => 0,
        }
    }

    fn sum(&self, expr: &Expr) -> Option<Sum> {
        let [low, _] = bounds(expr)?;
        Some(match expr.op() {
            Op::Const(_) => Sum { constant: low, parts: Vec::new() },
            Op::Binary(Binary::Add, a, b) => self.sum(a)?.plus(1, &self.sum(b)?),
            Op::Binary(Binary::Sub, a, b) => self.sum(a)?.plus(-1, &self.sum(b)?),
            Op::Leaf(Operand::Local(local)) if self.value(local).is_some() => self.sum(self.value(local)?)?,
            Op::Select(condition, yes, _) if self.conditions.contains(condition) => self.sum(yes)?,
            _ => Sum { constant: 0, parts: vec![(expr.clone(), 1)] },
        })
    }

    /// What is not negative if a comparison holds.
    fn margin(&self, op: Binary, a: &Expr, b: &Expr) -> Option<Sum> {
        let margin = self.sum(b)?.plus(-1, &self.sum(a)?);
        Some(Sum { constant: margin.constant - i128::from(op == Binary::Lt), ..margin })
    }

    /// Takes facts away from the sum, each for the part that lowers it most, until it cannot be negative.
    fn proves(&self, sum: &Sum, steps: usize) -> bool {
        let least = |(part, times): &(Expr, i128)| {
            bounds(part).expect("it is part of a sum")[usize::from(*times < 0)] * times
        };
        let worst = sum.parts.iter().min_by_key(|it| least(it)).filter(|_| steps > 0);
        let helps = |fact: &&Sum| worst.is_some_and(|worst| fact.parts.contains(worst));
        sum.constant + sum.parts.iter().map(least).sum::<i128>() >= 0
            || self
                .facts
                .iter()
                .rev()
                .filter(helps)
                .take(STEPS)
                .any(|it| self.proves(&sum.clone().plus(-1, it), steps - 1))
    }

    fn holds(&self, op: Binary, a: &Expr, b: &Expr) -> bool {
        self.margin(op, a, b).is_some_and(|margin| self.proves(&margin, STEPS))
    }

    fn is_within(&self, expr: &Expr, Range { low, high }: Range) -> bool {
        self.holds(Binary::Le, &Expr::int(low), expr) && self.holds(Binary::Le, expr, &Expr::int(high))
    }

    fn assume(&mut self, condition: &Expr) {
        self.conditions.push(condition.clone());
        match condition.op() {
            Op::Binary(op @ (Binary::Le | Binary::Lt), a, b) => self.facts.extend(self.margin(*op, a, b)),
            Op::Select(first, second, no) if no.is(0) => {
                [first, second].into_iter().for_each(|it| self.assume(it))
            }
            _ => {}
        }
        // The first is the bound on the input.
        self.facts.drain(1..self.facts.len().saturating_sub(MOST).max(1));
        self.conditions.drain(..self.conditions.len().saturating_sub(MOST));
    }

    fn forget(&mut self, local: Local) {
        self.values.retain(|(own, value)| *own != local && !uses([value], local));
        self.conditions.retain(|it| !uses([it], local));
        self.facts.retain(|sum| !uses(sum.parts.iter().map(|it| &it.0), local));
    }

    fn expr(&self, expr: &Expr) -> Expr {
        use Binary::*;
        let simpler = match expr.op() {
            Op::Binary(op @ (Le | Lt), a, b) if self.holds(*op, a, b) => Expr::int(1),
            Op::Binary(Min, a, b) | Op::Binary(Max, b, a) if self.holds(Le, a, b) => {
                self.expr(if let Op::Binary(Min, ..) = expr.op() { a } else { b })
            }
            Op::Binary(op @ (Add | Sub | Le | Lt | Eq | Ne | Min | Max), a, b) => {
                self.expr(a).binary(*op, &self.expr(b))
            }
            Op::Select(condition, yes, no) => self.expr(condition).select(&self.expr(yes), &self.expr(no)),
            _ => expr.clone(),
        };
        let sizes = Range::up_to(MAX_SIZE);
        if !simpler.range().within(sizes) && self.is_within(expr, sizes) {
            simpler.cut(32, false)
        } else {
            simpler
        }
    }

    fn block(&mut self, steps: &mut Vec<Step>) {
        steps.iter_mut().for_each(|step| self.step(step));
        steps.retain(|step| !matches!(&step.action, Action::Check(check) if check.holds.is(1)));
    }

    fn step(&mut self, step: &mut Step) {
        let mut changed = Vec::new();
        walk(std::slice::from_ref(step), &mut |step| changed.extend(step.action.target()));
        let mut defined = None;
        match &mut step.action {
            Action::Let(local, value) | Action::Set(local, value)
                if matches!(local.holds, super::Holds::Number(_)) =>
            {
                let is_whole = value.range().within(local.range()) || self.is_within(value, local.range());
                defined = (is_whole && self.weight(value) <= MOST && !uses([&*value], *local))
                    .then(|| (*local, value.clone()));
                *value = self.expr(value);
            }
            Action::Check(check) if check.effect != super::Effect::Warn => {
                let holds = check.holds.clone();
                check.holds = self.expr(&holds);
                self.assume(&holds);
            }
            Action::BreakUnless(condition) => {
                let holds = condition.clone();
                *condition = self.expr(&holds);
                self.assume(&holds);
            }
            Action::If(condition, body) => {
                let mut inside = self.clone();
                inside.assume(condition);
                inside.block(body);
                *condition = self.expr(condition);
            }
            action => {
                changed.iter().for_each(|local| self.forget(*local));
                action.blocks_mut().into_iter().for_each(|block| self.clone().block(block));
            }
        }
        changed.into_iter().for_each(|local| self.forget(local));
        self.values.extend(defined);
        self.values.drain(..self.values.len().saturating_sub(MOST));
    }
}
