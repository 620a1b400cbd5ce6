//! `list` items, and the runs that a `for` makes.

use super::builder::Scope;
use super::names::{ItemKey, twice};
use super::tree::Role;
use super::variables::Feeds;
use super::{Builder, Checker};
use crate::diagnostic::{Checked, Reported, check_all};
use crate::layout::{List, ListId, Literal, Member, Variable, VariableId, VariableType};
use crate::model::{Ending, Form, Id};
use crate::syntax::{Clause, Expr, ExprKind, ItemKind, ListMember};

impl<'a> Checker<'a> {
    pub fn list_id(&mut self, key: ItemKey) -> Checked<ListId> {
        let item = self.item(key);
        let ItemKind::List(written, _) = &item.kind else { return Err(Reported) };
        let work = |checker: &mut Self| {
            let mut names = std::collections::HashSet::new();
            for member in written.iter().filter(|member| !names.insert(&member.head.name.text)) {
                twice(&member.head.name, checker.sink);
            }
            let members = check_all(written.iter().map(|member| checker.list_member(key.file, member)))?;
            Ok(checker.lists.push(List { item: checker.described(&item.head, key.file), members }))
        };
        self.once((key, key, item.head.name.span), |checker| &mut checker.list_ids, work)
    }

    fn list_member(
        &mut self,
        file: usize,
        ListMember { head, ty, default }: &'a ListMember,
    ) -> Checked<Member> {
        let is_section = ty.bare_name() == Some("section");
        let ty = if is_section { VariableType::Bytes(None) } else { self.variable_type(file, ty)? };
        let default = default.as_ref().map(|expr| self.literal(file, expr, ty)).transpose()?;
        Ok(Member { item: self.described(head, file), ty, default, is_section })
    }
}

impl<'a> Builder<'_, 'a> {
    /// The list that an expression names, unless a field has that name.
    pub fn list_at(&self, expr: &'a Expr, scope: Scope) -> Option<ItemKey> {
        let is_field = expr.bare_name().is_some_and(|name| self.has_member(scope, name));
        let key = self.checker.item_at(scope.file, expr).filter(|_| !is_field)?;
        matches!(self.checker.item(key).kind, ItemKind::List(..)).then_some(key)
    }

    pub fn list_variable(&mut self, key: ItemKey) -> Checked<(VariableId, ListId)> {
        let (list, item) = (self.checker.list_id(key)?, self.checker.item(key));
        let default = matches!(item.kind, ItemKind::List(_, true)).then(|| Literal::Bytes(Vec::new()));
        let variable = Variable::new(self.checker.described(&item.head, key.file), VariableType::List(list));
        self.model.lists.entry(list).or_insert_with(|| self.checker.lists[list].clone());
        Ok((self.named_input(Variable { default, ..variable })?, list))
    }

    /// The variable of a list or a key, which is added when it is first used.
    pub fn named_input(&mut self, variable: Variable) -> Checked<VariableId> {
        let item = &variable.item;
        if self.context.node.is_none() {
            refuse!(self, TypeMismatch, item.span, format!("a constant cannot use `{}`", item.name));
        }
        let known = self.model.variables.ids().find(|id| self.model.variables[*id].item.name == item.name);
        match known {
            Some(id) if self.model.variables[id].item.span == item.span => Ok(id),
            Some(_) => refuse!(self, Duplicate, item.span, format!("two inputs are called `{}`", item.name)),
            None => Ok(self.add_variable(variable)),
        }
    }

    /// Makes an item the run of the first clause, with those of the others inside it. Gives the node of the
    /// element, and the scope that it is written in.
    pub fn grow_runs(&mut self, mut id: Id, clauses: &'a [Clause], mut scope: Scope) -> Checked<(Id, Scope)> {
        let (array, mut labels) = (self.model.parent(id), Vec::new());
        for (index, clause) in clauses.iter().enumerate() {
            self.model.nodes[id].form =
                Form::Array { elements: Vec::new(), ending: Ending::Counted, cstr: false };
            self.model.inits[id].is_run = true;
            self.written[id].clause = Some((clause, scope));
            clause.parts().for_each(|expr| self.note_use(expr, scope.file, Feeds::Unsigned));
            // A message has the number of each round, up to the last `for`.
            if clauses[index..].iter().any(|later| later.name.is_some()) {
                let list = self.list_at(&clause.source, scope).map(|key| &self.checker.item(key).head.name);
                labels.push(format!("{}[]", list.or(clause.name.as_ref()).map_or("if", |name| &name.text)));
            }
            self.model.nodes[id].path = self.model.nodes[array].path.clone();
            scope.run = Some(id);
            id =
                self.add(Some(id), Role::Repeated, self.model.nodes[id].span, self.written[id].scope, None)?;
        }
        self.model.nodes[id].path = format!("{}[{}]", self.model.nodes[array].path, labels.join(", "));
        Ok((id, scope))
    }

    /// The run of the `for` that gives a name its meaning.
    pub fn run_of(&self, scope: Scope, name: &str) -> Option<Id> {
        let mut runs = std::iter::successors(scope.run, |run| self.written[*run].clause?.1.run);
        runs.find(|run| {
            self.written[*run].clause.is_some_and(|(it, _)| it.name.iter().any(|it| &*it.text == name))
        })
    }

    /// For the name of a `for`, or a member of its item: whether it is bytes.
    pub fn round_is_bytes(&mut self, expr: &'a Expr, scope: Scope) -> Option<bool> {
        let (name, member) = match &expr.kind {
            ExprKind::Member(item, member) => (item.bare_name()?, Some(&*member.text)),
            _ => (expr.bare_name()?, None),
        };
        let (clause, scope) = self.written[self.run_of(scope, name)?].clause?;
        let Some(key) = self.list_at(&clause.source, scope) else { return Some(clause.end.is_none()) };
        let list = self.checker.list_id(key).ok()?;
        let member = self.checker.lists[list].members.iter().find(|it| Some(&*it.item.name) == member)?;
        Some(!matches!(member.ty, VariableType::Scalar(_)))
    }
}
