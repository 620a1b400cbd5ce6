//! The state of checking one struct.

use std::collections::{HashMap, HashSet};

use super::Checker;
use super::attributes::Attributes;
use super::bind::{Binding, Rounds};
use super::names::ItemKey;
use super::variables::Use;
use crate::diagnostic::{Checked, Diagnostic, Reported};
use crate::layout::{SectionId, Table, VariableId};
use crate::model::{Id, Model, Term, Uses};
use crate::syntax::{Attribute, Clause, Expr, Head, Pattern, Type};

/// Where an expression's names are looked up.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope {
    pub file: usize,
    /// The struct or `bits` that it is written in.
    pub owner: Option<Id>,
    pub it: Option<Id>,
    /// The run of the innermost `for` or its `if`.
    pub run: Option<Id>,
}

/// An initializer, with the scope that it is written in.
#[derive(Clone, Copy)]
pub(super) struct Given<'a> {
    pub expr: &'a Expr,
    pub scope: Scope,
    /// Whether it is, or is part of, a `@default`.
    pub default: bool,
}

/// The text of a node, until it is bound.
#[derive(Clone, Default)]
pub(super) struct Written<'a> {
    pub head: Option<&'a Head>,
    pub scope: Scope,
    pub ty: Option<&'a Type>,
    pub attributes: Attributes<'a>,
    /// The attributes of its struct, and that struct's file.
    pub own_attributes: Attributes<'a>,
    pub own_file: usize,
    /// An array's length, or the bytes of `uint(n)`.
    pub length: Option<&'a Expr>,
    /// The initializer of a field, the value of a `let`, or the argument of a parameter.
    pub given: Option<Given<'a>>,
    /// For a branch or an item.
    pub condition: Option<Given<'a>>,
    /// For a run.
    pub clause: Option<(&'a Clause, Scope)>,
    /// For an arm.
    pub patterns: Option<(&'a Expr, &'a [Pattern])>,
    pub requirement: Option<&'a Attribute>,
    /// For a struct: a member could not be read, so a missing name may be that one.
    pub incomplete: bool,
}

pub(super) struct Builder<'c, 'a> {
    pub checker: &'c mut Checker<'a>,
    pub model: Model,
    pub written: Table<Id, Written<'a>>,
    /// The members of each struct and `bits`; `None` until the node is made.
    pub members: HashMap<(Id, &'a str), Option<Id>>,
    pub variable_uses: Vec<Use<'a>>,
    /// An error for a variable whose declaration is wrong.
    pub variable_ids: HashMap<&'a str, Checked<VariableId>>,
    /// The variable of each parameter of the outermost struct.
    pub parameter_ids: HashMap<Id, VariableId>,
    pub section_ids: HashMap<&'a str, SectionId>,
    pub lets: HashMap<Id, Checked<Binding>>,
    pub rounds: HashMap<Id, Checked<Rounds>>,
    pub search_count: u32,
    pub lets_in_progress: HashSet<Id>,
    /// The numbers that the arms of each `match` have taken.
    pub patterns: HashSet<(Id, crate::layout::Int)>,
    pub field_count: usize,
    pub context: Context,
}

/// What holds for the expression being bound.
pub(super) struct Context {
    pub scope: Scope,
    /// The node that it belongs to.
    pub node: Option<Id>,
    /// Whether it comes before the node's place or its `@size` are known.
    pub stage: Stage,
    /// Whether the operators around it evaluate it.
    pub reached: Term,
    pub uses: Uses,
    pub shifts: Vec<Term>,
    /// The element that `@find` stands for, while the path after it is bound.
    pub found: Option<Id>,
    /// For each `@find` that is always evaluated: whether it finds an element.
    pub finds: Vec<Term>,
    /// The arrays whose elements are being tested.
    pub searched: Vec<Id>,
    /// The list whose item `it` is, and the number of that search.
    pub tested: Option<(ItemKey, u32)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    Placing,
    Sizing,
    Filling,
    /// In `@require` or `@warn`.
    Requiring,
}

impl Context {
    pub fn new(scope: Scope, node: Option<Id>, stage: Stage) -> Self {
        Self {
            scope,
            node,
            stage,
            reached: Term::int(1),
            uses: Uses::default(),
            shifts: Vec::new(),
            found: None,
            finds: Vec::new(),
            searched: Vec::new(),
            tested: None,
        }
    }
}

impl<'c, 'a> Builder<'c, 'a> {
    pub fn new(checker: &'c mut Checker<'a>, file: usize) -> Self {
        Self {
            model: Model { target: checker.target, ..Model::default() },
            checker,
            written: Table::default(),
            members: HashMap::new(),
            variable_uses: Vec::new(),
            variable_ids: HashMap::new(),
            parameter_ids: HashMap::new(),
            section_ids: HashMap::new(),
            lets: HashMap::new(),
            rounds: HashMap::new(),
            search_count: 0,
            lets_in_progress: HashSet::new(),
            patterns: HashSet::new(),
            field_count: 0,
            context: Context::new(Scope { file, ..Scope::default() }, None, Stage::Filling),
        }
    }

    /// Binds in another context, and gives that back too.
    pub fn within<T>(&mut self, context: Context, bind: impl FnOnce(&mut Self) -> T) -> (T, Context) {
        let outer = std::mem::replace(&mut self.context, context);
        let bound = bind(self);
        (bound, std::mem::replace(&mut self.context, outer))
    }

    pub fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.checker.sink.report(diagnostic)
    }

    pub fn name_of(&self, id: Id) -> Option<&'a str> {
        self.written[id].head.map(|head| &*head.name.text)
    }

    pub fn has_member(&self, scope: Scope, name: &'a str) -> bool {
        scope.owner.is_some_and(|owner| self.members.contains_key(&(owner, name)))
            || self.run_of(scope, name).is_some()
    }
}
