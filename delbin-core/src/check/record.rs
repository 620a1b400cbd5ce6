//! Spells out the members of a struct as nodes.

use std::collections::{HashMap, HashSet};

use super::Builder;
use super::attributes::{Attributes, ON_STRUCT, count_arguments};
use super::builder::{Given, Scope};
use super::names::{ItemKey, twice};
use super::tree::Role;
use super::variables::Feeds;
use crate::diagnostic::{Checked, Code, Diagnostic};
use crate::layout::{Inherited, Key, Kind, Meaning, Scalar, Shape, TypeId, VariableType};
use crate::model::{Form, Id, Order, Quantity, ROOT};
use crate::syntax::{Attribute, Expr, ExprKind, Head, Member, Name, Record};

/// What the members of one struct or `bits` share while they are added.
pub(super) struct Body<'a> {
    pub id: Id,
    pub scope: Scope,
    /// What a literal gives them.
    pub literal: HashMap<&'a str, Given<'a>>,
    /// The members that the struct's own attributes use, and that are still to come.
    awaited: HashSet<&'a str>,
    pub order: Order,
}

impl<'a> Builder<'_, 'a> {
    /// Makes the tree of an item.
    pub fn grow(&mut self, key: ItemKey, inherited: Option<Inherited>) -> Checked<()> {
        let head = &self.checker.item(key).head;
        self.add(
            None,
            Role::Field(head),
            head.name.span,
            Scope { file: key.file, ..Scope::default() },
            None,
        )?;
        if let Some(base) = &self.checker.record(key)?.base {
            let scalar = self.checker.integer_type(base, false)?;
            // `export` gives it its own id, which is not known yet.
            return self.grow_bits(
                ROOT,
                key,
                Scalar { meaning: Meaning::Bits(TypeId::at(0)), ..scalar },
                None,
            );
        }
        self.model.nodes[ROOT].order = match inherited {
            Some(Inherited::Dynamic) => Order::Dynamic(Quantity::Big, ROOT),
            Some(order) => Order::Known(order == Inherited::Big),
            None => Order::Known(self.file_order(key.file).unwrap_or(false)),
        };
        self.grow_struct(ROOT, key, None, None)
    }

    fn file_order(&mut self, file: usize) -> Option<bool> {
        let order = self.checker.names[file].endian?;
        self.checker.constant_order(file, order).ok()
    }

    pub fn grow_nested(&mut self, id: Id, key: ItemKey, arguments: &'a [Expr]) -> Checked<()> {
        let record = self.checker.record(key)?;
        let own = record.attributes.iter().find(|attribute| &*attribute.name.text == "endian");
        let own = own.and_then(|own| own.arguments.first()?.bare_name());
        let default = self.file_order(key.file);
        let inherited = match self.model.nodes[id].order {
            // An imported file's directive holds wherever its structs are used.
            _ if matches!(own, Some("big" | "little"))
                || default.is_some() && key.file != self.written[id].scope.file =>
            {
                None
            }
            Order::Known(big) if big == default.unwrap_or(false) => None,
            Order::Known(big) => Some(if big { Inherited::Big } else { Inherited::Little }),
            Order::Dynamic(..) => Some(Inherited::Dynamic),
        };
        let span = self.written[id].ty.map_or(self.model.nodes[id].span, |ty| ty.span);
        let Ok(of) = self.checker.type_id(key, inherited, span) else { return Ok(()) };
        let outer = self.model.nodes[id].order;
        if inherited.is_none() {
            self.model.nodes[id].order = Order::Known(default.unwrap_or(false));
        }
        let grown = self.grow_struct(id, key, Some(of), Some(arguments));
        self.model.nodes[id].order = outer;
        grown
    }

    fn grow_struct(
        &mut self,
        id: Id,
        key: ItemKey,
        of: Option<TypeId>,
        arguments: Option<&'a [Expr]>,
    ) -> Checked<()> {
        let record = self.checker.record(key)?;
        let attributes = Attributes::check(&record.attributes, ON_STRUCT, "a struct", self.checker.sink);
        let mut body = self.open_body(id, key, record, of);
        if let Some(expr) = attributes.argument("endian") {
            body.order = self.order_from(expr, body.scope, Quantity::OwnBig, id);
        }
        self.model.nodes[id].form = Form::Struct { of, members: Vec::new(), order: body.order };
        for expr in ["size", "align", "endian"].into_iter().filter_map(|name| attributes.argument(name)) {
            expr.walk(&mut |part| {
                let member =
                    if let ExprKind::Member(_, name) = &part.kind { Some(&*name.text) } else { None };
                body.awaited
                    .extend(part.bare_name().or(member).filter(|name| self.has_member(body.scope, name)));
                true
            });
        }
        if let Some(fill) = self.checker.names[key.file].fill.filter(|_| attributes.get("fill").is_none()) {
            self.note_fill_use(fill, key.file);
        }
        for (index, (head, ty)) in record.parameters.iter().enumerate() {
            let child = self.add_member(&mut body, Role::Parameter(head), head, None)?;
            let is_data =
                ty.bare_name() == Some("data") && self.checker.find_item(key.file, "data").is_none();
            let ty = match is_data {
                true => Ok(VariableType::Bytes(None)),
                false => self.checker.scalar_type(key.file, ty).map(VariableType::Scalar),
            };
            self.model.nodes[child].form = Form::Parameter(ty.unwrap_or(VariableType::Scalar(Scalar::BYTE)));
            let Ok(ty) = ty else {
                self.lets.insert(child, Err(crate::diagnostic::Reported));
                continue;
            };
            if let Some(expr) = arguments.map(|arguments| &arguments[index]) {
                let scope = self.written[id].scope;
                self.written[child].given = Some(Given { expr, scope, default: false });
                self.note_use(expr, scope.file, Feeds::Field(ty));
            }
        }
        self.grow_members(&mut body, &record.members, None)?;
        self.close_body(&body, attributes)
    }

    /// Declares the members' names, and splits a literal among them.
    pub fn open_body(&mut self, id: Id, key: ItemKey, record: &'a Record, of: Option<TypeId>) -> Body<'a> {
        let mut names: Vec<&Name> = record.parameters.iter().map(|(head, _)| &head.name).collect();
        Member::names(&record.members, &mut names);
        for name in &names {
            self.written[id].incomplete |= name.text.is_empty();
            if !matches!(&*name.text, "_" | "") && self.members.insert((id, &name.text), None).is_some() {
                let branches = record.members.iter().any(|member| matches!(member, Member::If(_)));
                let help = branches.then(|| "for one field with several types, use `match`".to_owned());
                let message = format!("the name `{}` is used twice", name.text);
                self.report(Diagnostic { help, ..Diagnostic::new(Code::Duplicate, name.span, message) });
            }
        }
        self.written[id].own_file = key.file;
        let scope = Scope { file: key.file, owner: Some(id), ..Scope::default() };
        let order = self.model.nodes[id].order;
        let mut body = Body { id, scope, literal: HashMap::new(), awaited: HashSet::new(), order };
        if let (Some(given), Some(of)) = (self.written[id].given, of)
            && let ExprKind::Members(values) = &given.expr.kind
        {
            for (name, expr) in values {
                if self.check_literal_member(of, name, id).is_ok()
                    && body.literal.insert(&name.text, Given { expr, ..given }).is_some()
                {
                    twice(name, self.checker.sink);
                }
            }
        }
        body
    }

    fn check_literal_member(&mut self, of: TypeId, name: &Name, id: Id) -> Checked<()> {
        let ty = &self.checker.types[of];
        let members = ty.members().iter().map(|member| &ty.fields[*member]);
        let (text, owner) = (&name.text, &ty.item.name);
        let refusal = |code, message| Diagnostic::new(code, name.span, message);
        let diagnostic = match members.clone().find(|member| member.item.name == **text) {
            Some(member) if member.kind == Kind::Free && !matches!(member.shape, Shape::Let(_)) => {
                return Ok(());
            }
            Some(member) => {
                let kind = format!("{:?}", member.kind).to_lowercase();
                refusal(
                    Code::TypeMismatch,
                    format!("`{text}` of `{owner}` is {kind}, and only a free member takes a value"),
                )
            }
            None if self.written[id].incomplete => return Err(crate::diagnostic::Reported),
            None => refusal(Code::UnknownName, format!("`{owner}` has no field `{text}`"))
                .suggest(text, members.map(|member| &*member.item.name)),
        };
        Err(self.report(diagnostic))
    }

    pub fn close_body(&mut self, body: &Body<'a>, attributes: Attributes<'a>) -> Checked<()> {
        for requirement in attributes.all().filter(|attribute| attribute.is_requirement()) {
            self.add_requirement(body, requirement, None)?;
        }
        self.note_attribute_uses(&attributes, body.scope.file);
        self.written[body.id].own_attributes = attributes;
        Ok(())
    }

    pub fn add_member(
        &mut self,
        body: &mut Body<'a>,
        role: Role<'a>,
        head: &'a Head,
        guard: Option<Id>,
    ) -> Checked<Id> {
        let child = self.add(Some(body.id), role, head.name.span, body.scope, guard)?;
        if let Some(slot @ None) = self.members.get_mut(&(body.id, &*head.name.text)) {
            *slot = Some(child);
        }
        self.follow_attributes(body, child);
        body.awaited.remove(&*head.name.text);
        Ok(child)
    }

    /// A struct's own size and byte order hold from the first member that they do not depend on.
    fn follow_attributes(&mut self, body: &Body<'a>, child: Id) {
        let node = &mut self.model.nodes[child];
        node.precedes_size = !body.awaited.is_empty();
        if !node.precedes_size || matches!(body.order, Order::Known(_)) {
            node.order = body.order;
        }
    }

    fn add_requirement(
        &mut self,
        body: &Body<'a>,
        requirement: &'a Attribute,
        guard: Option<Id>,
    ) -> Checked<()> {
        let child = self.add(Some(body.id), Role::Requirement, requirement.span, body.scope, guard)?;
        self.follow_attributes(body, child);
        self.model.nodes[child].form = Form::Require;
        if count_arguments(requirement, 1, 2, self.checker.sink).is_ok() {
            self.written[child].requirement = Some(requirement);
            self.note_use(&requirement.arguments[0], body.scope.file, Feeds::Unsigned);
        }
        Ok(())
    }

    /// What a literal gives a field in place of its own initializer.
    pub fn literal_for(&mut self, body: &Body<'a>, field: &'a crate::syntax::Field) -> Option<Given<'a>> {
        let given = *body.literal.get(&*field.head.name.text)?;
        if field.typed.initializer.as_ref().is_some_and(|own| self.checker.relied_on.contains(&own.span)) {
            let message = format!(
                "`{}` cannot take another value: its struct uses its initializer elsewhere",
                field.head.name.text
            );
            report!(self, TypeMismatch, given.expr.span, message);
        }
        Some(given)
    }

    /// Adds a member that takes no room.
    pub fn grow_other(&mut self, body: &mut Body<'a>, member: &'a Member, guard: Option<Id>) -> Checked<()> {
        match member {
            Member::Let(head, expr) => {
                let child = self.add_member(body, Role::Field(head), head, guard)?;
                self.model.nodes[child].form = Form::Let;
                self.written[child].given = Some(Given { expr, scope: body.scope, default: false });
                self.note_use(expr, body.scope.file, Feeds::Unsigned);
            }
            Member::Require(requirement) => self.add_requirement(body, requirement, guard)?,
            Member::Broken(head) => _ = self.add_member(body, Role::Field(head), head, guard)?,
            Member::Field(_) | Member::If(_) => {}
        }
        Ok(())
    }

    fn grow_members(&mut self, body: &mut Body<'a>, members: &'a [Member], guard: Option<Id>) -> Checked<()> {
        for member in members {
            match member {
                Member::Field(field) => {
                    let child = self.add_member(body, Role::Field(&field.head), &field.head, guard)?;
                    let literal = self.literal_for(body, field);
                    self.grow_field(child, &field.typed, literal)?;
                }
                Member::If(branches) => {
                    let (first, mut before) = (self.model.nodes.end(), None);
                    for branch in branches {
                        let child = self.add(Some(body.id), Role::Branch, branch.span, body.scope, guard)?;
                        self.follow_attributes(body, child);
                        self.model.nodes[child].form = Form::Branch { first, before: before.replace(child) };
                        if let Some(expr) = &branch.condition {
                            self.written[child].condition =
                                Some(Given { expr, scope: body.scope, default: false });
                            self.note_use(expr, body.scope.file, Feeds::Unsigned);
                        }
                        self.grow_members(body, &branch.members, Some(child))?;
                    }
                }
                _ => self.grow_other(body, member, guard)?,
            }
        }
        Ok(())
    }
}
