//! What every program must keep to. It runs in tests, and panics.

use super::{Action, Local, Needs, Origin, Program, Slot, Step, any};

#[derive(Clone, Default)]
struct Scope<'a> {
    defined: std::collections::BTreeSet<Local>,
    /// The numbers read since the last write.
    read: Vec<(&'a Local, &'a Origin, &'a Slot)>,
    in_loop: bool,
}

impl Program {
    pub(super) fn validate(&self) {
        let mut scope = Scope { defined: self.needs.locals.clone(), ..Scope::default() };
        scope.block(&self.steps);
        assert!(Needs::of(&self.result).locals.is_subset(&scope.defined), "the result is not defined");
    }
}

impl<'a> Scope<'a> {
    fn block(&mut self, steps: &'a [Step]) {
        for step in steps {
            let mut needs = Needs::default();
            needs.action(&step.action);
            assert!(needs.locals.is_subset(&self.defined), "a local is out of scope in {step:?}");
            match &step.action {
                Action::Set(local, _) => {
                    assert!(self.defined.contains(local), "{local:?} is set, and not defined")
                }
                Action::Let(local, _) => assert!(!self.defined.contains(local), "{local:?} is defined twice"),
                Action::BreakUnless(_) => assert!(self.in_loop, "there is no loop to leave"),
                Action::Close(checksum, _) => _ = self.defined.remove(checksum),
                Action::Read(local, origin, slot) if local.role.is_empty() => {
                    let is_again = |(it, from, at): &(&Local, _, _)| {
                        it.field == local.field && (*from, *at) == (origin, slot)
                    };
                    assert!(!self.read.iter().rev().take(256).any(is_again), "{local:?} is read twice");
                    self.read.push((local, origin, slot));
                }
                _ => {}
            }
            if any(std::slice::from_ref(step), &|action| {
                action.written().is_some() || matches!(action, Action::Call(_))
            }) {
                self.read.clear();
            }
            for block in step.action.blocks().into_iter().filter(|block| !block.is_empty()) {
                let (known, read, in_loop) =
                    (block.iter().filter_map(|it| it.action.target()), self.read.len(), self.in_loop);
                let inner: Vec<Local> = known.filter(|local| !self.defined.contains(local)).collect();
                self.in_loop |= matches!(step.action, Action::Loop(..));
                self.block(block);
                inner.iter().for_each(|local| _ = self.defined.remove(local));
                self.read.truncate(read);
                self.in_loop = in_loop;
            }
            self.defined.extend(step.action.target());
        }
    }
}
