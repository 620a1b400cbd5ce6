//! The data of `@sizeof` and checksums: sections, fields and slices.

use super::{Builder, Value};
use crate::check::names::ItemKey;
use crate::diagnostic::{Checked, Code, Diagnostic, Reported};
use crate::layout::{Fault, Item, Section, SectionId, addressed};
use crate::model::{Atom, Bound, Data, Id, Piece, Quantity, ROOT, Term};
use crate::source::Span;
use crate::syntax::{Expr, ExprKind, ItemKind, Slice};

const BACKWARD: Fault = Fault { code: Code::InvalidRange, why: "a range runs backward" };
const OUTSIDE: Fault = Fault { code: Code::InvalidRange, why: "a range lies outside its data" };

impl<'a> Builder<'_, 'a> {
    fn section_declaration(&self, file: usize, name: &str) -> Option<ItemKey> {
        self.checker.names[file].sections.get(name).map(|index| ItemKey { file, index: *index })
    }

    pub(super) fn is_declared_section(&self, name: &str) -> bool {
        self.section_declaration(self.context.scope.file, name).is_some()
    }

    /// The section's name, if that is what a bare name given as data means.
    fn section_name(&mut self, expr: &'a Expr) -> Option<&'a str> {
        let (name, scope) = (expr.bare_name().filter(|_| !self.is_alias(expr))?, self.context.scope);
        let key = self.checker.find_item(scope.file, name);
        let constant = key.filter(|key| matches!(self.checker.item(*key).kind, ItemKind::Const(_)));
        let bytes = constant.is_some_and(|key| {
            !matches!(
                self.checker.constant(key, expr.span),
                Ok(super::Binding { value: Value::Number(..), .. })
            )
        });
        (self.is_declared_section(name) || !bytes && (name != "it" || scope.it.is_none())).then_some(name)
    }

    fn section(&mut self, name: &'a str, span: Span) -> Checked<Piece> {
        let scope = self.context.scope;
        if self.context.node.is_none() {
            refuse!(self, TypeMismatch, span, "this must be a constant, so it cannot use a section");
        }
        if name == "self" && !self.is_declared_section(name) {
            refuse!(self, UnknownSection, span, "`self` is not a section", "write `@self`");
        }
        let own_name = scope.owner.and_then(|owner| self.struct_name(owner)) == Some(name);
        let hint = match self.has_member(scope, name) {
            true => Some(format!("for the field, write `@self.{name}`")),
            false => own_name.then(|| "for the struct itself, write `@self`".to_owned()),
        };
        self.check_section_is_declared(name, scope.file, span, hint.clone())?;
        let declaration = self.section_declaration(scope.file, name);
        let id = match self.section_ids.get(name) {
            Some(id) => *id,
            None => {
                let section =
                    match self.section_declaration(self.written[ROOT].scope.file, name).or(declaration) {
                        Some(key) => self.checker.declared_section(key)?,
                        None => Section {
                            item: Item { name: name.into(), span, ..Item::default() },
                            default: None,
                            hint,
                            asked: true,
                        },
                    };
                self.add_section(name, section)
            }
        };
        let overruled = self.section_declaration(self.written[ROOT].scope.file, name).is_some();
        if let (Some(key), Some(default), false) =
            (declaration, self.model.sections[id].default.clone(), overruled)
        {
            let other = self.checker.declared_section(key)?;
            if other.default != Some(default) {
                self.defaults_differ(&other.item, "section");
            }
        }
        self.context.uses.computed = true;
        Ok(Piece::whole(Data::Section(id), Term::leaf(Atom::SectionLen(id))))
    }

    /// A file that declares a section must declare all.
    pub fn check_section_is_declared(
        &mut self,
        name: &str,
        file: usize,
        span: Span,
        hint: Option<String>,
    ) -> Checked<()> {
        let declared = &self.checker.names[file].sections;
        if declared.is_empty() || declared.contains_key(name) {
            return Ok(());
        }
        let unknown =
            Diagnostic::new(Code::UnknownSection, span, format!("the section `{name}` is not declared"))
                .help(format!("this file declares its sections: add `section {name};`"))
                .suggest(name, declared.keys().copied());
        if !self.checker.loaded.modules[file].file.incomplete {
            self.report(Diagnostic { help: hint.or(unknown.help.clone()), ..unknown });
        }
        Err(Reported)
    }

    fn add_section(&mut self, name: &'a str, section: Section) -> SectionId {
        let id = self.model.sections.push(section);
        self.model.size_fields.push(Vec::new());
        self.model.placements.push(Vec::new());
        self.model.slices.push(Vec::new());
        self.model.tiles.push(Vec::new());
        self.section_ids.insert(name, id);
        id
    }

    /// The name of the item that a struct's node was made from.
    pub(super) fn struct_name(&self, id: Id) -> Option<&'a str> {
        match self.written[id].ty.map(|ty| &ty.kind) {
            Some(crate::syntax::TypeKind::Named(path, _)) => path.last().map(|name| &*name.text),
            _ => self.name_of(id),
        }
    }

    /// Bytes where a value is expected. There a bare name is another array of bytes, if there is one.
    pub(super) fn bytes_or_section(&mut self, expr: &'a Expr) -> Checked<Piece> {
        let field =
            self.local(expr).filter(|id| self.model.ending(*id).is_some() && Some(*id) != self.context.node);
        let is_field =
            field.is_some() && !expr.bare_name().is_some_and(|name| self.is_declared_section(name));
        match (self.section_name(expr), &expr.kind) {
            (Some(name), _) if !is_field => self.section(name, expr.span),
            (_, ExprKind::Own) => self.one_piece(expr),
            _ => self.bytes(expr),
        }
    }

    pub(super) fn bytes(&mut self, expr: &'a Expr) -> Checked<Piece> {
        match (self.value(expr)?, &expr.kind) {
            (Value::Text(bytes), _) => Ok(Piece::constant(bytes)),
            (Value::Bytes(piece), _) => Ok(piece),
            (_, ExprKind::Variable(name)) if self.is_undeclared(name) => {
                let message = "expected bytes, and a variable that is not declared is an integer here";
                refuse!(
                    self,
                    TypeMismatch,
                    expr.span,
                    message,
                    "add `env {name}: str;` or `env {name}: [u8; ..];`"
                )
            }
            (other, _) => Err(self.mismatch(expr.span, "bytes", &other)),
        }
    }

    /// Whether a declaration could give a variable another type than its uses do.
    fn is_undeclared(&self, name: &str) -> bool {
        let id = self.variable_ids.get(name).and_then(|id| id.ok());
        id.is_some_and(|id| self.model.variables[id].inferred) && addressed(name).is_none()
    }

    pub(super) fn one_piece(&mut self, expr: &'a Expr) -> Checked<Piece> {
        match self.data(expr)? {
            (mut pieces, false) => pieces.pop().ok_or(Reported),
            _ => {
                refuse!(self, InvalidArgument, expr.span, "a path through an array cannot be sliced")
            }
        }
    }

    /// The pieces of an argument, and whether they stand for each element of an array.
    pub(super) fn data(&mut self, expr: &'a Expr) -> Checked<(Vec<Piece>, bool)> {
        let piece = match (self.section_name(expr), &expr.kind) {
            (Some(name), _) => self.section(name, expr.span)?,
            (_, ExprKind::Slice(slice)) => {
                let whole = self.one_piece(&slice.of)?;
                self.slice(whole, slice, expr.span)?
            }
            _ if self.is_alias(expr) => self.bytes(expr)?,
            (_, ExprKind::Own | ExprKind::Member(..) | ExprKind::Index(..)) => return self.field_data(expr),
            _ if expr.call_of("find").is_some() => return self.field_data(expr),
            _ if self.local(expr).is_some() => return self.field_data(expr),
            _ => self.bytes(expr)?,
        };
        Ok((vec![piece], false))
    }

    fn field_data(&mut self, expr: &'a Expr) -> Checked<(Vec<Piece>, bool)> {
        let room = |id| Quantity::Present.of(id).select(&Quantity::Room.of(id), &Term::int(0));
        let path = (!self.starts_with_find(expr)).then(|| self.path(expr)).transpose()?;
        let Some(path) = path.filter(|path| path.indices.is_empty()) else {
            return Ok((vec![self.element_data(expr, room)?], false));
        };
        if path.nodes.iter().any(|id| !self.model.is_stored(*id) || self.model.container(*id) != *id) {
            refuse!(self, InvalidArgument, expr.span, "this has no bytes of its own");
        }
        self.context.uses.computed = true;
        let len = |id| match expr.kind {
            ExprKind::Own => Quantity::Size.of(id),
            _ => room(id),
        };
        Ok((
            path.nodes.iter().map(|id| Piece::whole(Data::Node(*id), len(*id))).collect(),
            path.through_array,
        ))
    }

    fn slice_bound(&mut self, expr: &'a Expr, after: bool, piece: &Piece) -> Checked<Bound> {
        let owner = self.context.scope.owner;
        let Some(id) =
            self.local(expr).filter(|id| self.model.is_stored(*id) && self.model.nodes[*id].parent == owner)
        else {
            return Ok(Bound { offset: self.integer(expr)?.plus(&Term::int(after)), node: None });
        };
        let own = owner.is_some_and(|owner| piece.data == Data::Node(owner));
        if piece.bounds.is_some() || !own && !matches!(piece.data, Data::Section(_)) {
            let name = self.checker.text(expr.span);
            let help = format!("write `({name})` for its value, or `@offsetof({name})`");
            refuse!(self, InvalidRange, expr.span, "a field's position is no bound here", help);
        }
        if !own && self.model.scalar(id).is_some() {
            let name = self.checker.text(expr.span);
            let message = format!("this is the position of `{name}` in its struct, not its value");
            let help = format!("write `({name})` for its value, or `@offsetof({name})` for its position");
            report!(self, AmbiguousBound, expr.span, message, help);
        }
        let (offset, node) = (Quantity::Offset.of(id), if after { self.model.nodes[id].end } else { id });
        Ok(Bound {
            offset: if after { offset.plus(&Quantity::Room.of(id)) } else { offset },
            node: (own && !self.model.rules[id].overlay).then_some(node),
        })
    }

    pub(super) fn slice(&mut self, piece: Piece, slice: &'a Slice, span: Span) -> Checked<Piece> {
        let from = slice.from.as_ref().map(|expr| self.slice_bound(expr, false, &piece)).transpose();
        let to = slice.to.as_ref().map(|expr| self.slice_bound(expr, slice.inclusive, &piece)).transpose();
        let (from, to, zero) = (from?, to?, Term::int(0));
        let start = from.as_ref().map_or(&zero, |bound| &bound.offset);
        let end = to.as_ref().map_or(&piece.len, |bound| &bound.offset);
        let ordered = if to.is_none() && from.as_ref().is_none_or(|from| from.node.is_some()) {
            Term::int(1)
        } else {
            start.at_most(end)
        };
        let inside = if to.as_ref().is_none_or(|to| to.node.is_some()) {
            Term::int(1)
        } else {
            end.at_most(&piece.len)
        };
        let len =
            ordered.select(&end.minus(start), &Term::fail(if to.is_some() { BACKWARD } else { OUTSIDE }));
        let len = zero.at_most(start).and(&inside).select(&len, &Term::fail(OUTSIDE));
        if let Some(fault) = len.fault().filter(|_| !self.context.reached.is(0)) {
            return Err(self.report(Diagnostic::new(fault.code, span, fault.why)));
        }
        let start = piece.start.plus(start);
        let [outer_from, outer_to] = piece.bounds.map_or([None, None], |bounds| *bounds);
        let moved = |bound: Bound| Bound { offset: piece.start.plus(&bound.offset), ..bound };
        let bounds = Some(Box::new([from.map(moved).or(outer_from), to.map(moved).or(outer_to)]));
        Ok(Piece { data: piece.data, start, len, bounds })
    }
}
