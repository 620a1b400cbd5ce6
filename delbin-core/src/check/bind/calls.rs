//! The built-in functions.

use super::{Builder, JOINING_HELP, Sort, Stage, Value};
use crate::check::attributes::{ON_FIELD, count_arguments};
use crate::check::scalar::built_in_scalar;
use crate::diagnostic::{Checked, Code, Diagnostic, Reported, check_all};
use crate::layout::Binary;
use crate::model::{Atom, Form, Id, Piece, Quantity, Term};
use crate::source::Span;
use crate::syntax::{Attribute, Expr, ExprKind, ItemKind};

const MANY: usize = usize::MAX;

/// Each function, with the least and the most arguments that it takes.
const FUNCTIONS: &[(&str, usize, usize)] = &[
    ("sizeof", 1, MANY),
    ("offsetof", 1, 1),
    ("address", 1, 1),
    ("count", 1, 2),
    ("any", 2, 2),
    ("all", 2, 2),
    ("find", 2, 2),
    ("chunks", 2, 2),
    ("pad", 3, 3),
    ("reverse", 2, 2),
    ("checksum", 2, MANY),
    ("sign", 2, MANY),
    ("der", 1, 1),
    ("public_key", 2, 2),
    ("scheme", 1, 1),
    ("present", 1, 1),
    ("remaining", 0, 0),
    ("given", 1, 1),
    ("sealing", 0, 0),
    ("building", 0, 0),
    ("elements", 1, 1),
    ("index", 0, 0),
    ("min", 2, MANY),
    ("max", 2, MANY),
    ("align_up", 2, 2),
    ("crc32", 1, MANY),
    ("crc", 2, MANY),
    ("sha256", 1, MANY),
    ("hash", 2, MANY),
    ("sum", 2, MANY),
    ("xor", 2, MANY),
    ("bytes", 1, 1),
    ("hex", 1, 1),
    ("uuid", 1, 1),
    ("guid", 1, 1),
    ("utf16", 1, 1),
];

impl<'a> Builder<'_, 'a> {
    pub(super) fn check_call(&mut self, call: &Attribute) -> Checked<()> {
        let name = &*call.name.text;
        if let ("bytes" | "utf16", given @ 2..) = (name, call.arguments.len()) {
            refuse!(self, ArgumentCount, call.span, "`@{name}` takes 1 argument, not {given}", JOINING_HELP);
        }
        if let Some((_, least, most)) = FUNCTIONS.iter().find(|(known, ..)| *known == name) {
            return count_arguments(call, *least, *most, self.checker.sink);
        }
        let unknown =
            Diagnostic::new(Code::UnknownFunction, call.name.span, format!("unknown function `@{name}`"));
        Err(self.report(match name {
            _ if ON_FIELD.contains(&name) => unknown.help("an attribute goes between the type and `=`"),
            "md5" | "sha1" | "sha224" | "sha384" | "sha512" => {
                unknown.help(format!("write `@hash(\"{name}\", ..)`"))
            }
            "crc8" | "crc16" | "crc64" => {
                unknown.help("name the algorithm, as in `@crc(\"crc-16/modbus\", ..)`")
            }
            _ => unknown.suggest(name, FUNCTIONS.iter().map(|(known, ..)| *known)),
        }))
    }

    pub(super) fn call(&mut self, call: &'a Attribute) -> Checked<Value> {
        self.check_call(call)?;
        let arguments = &call.arguments[..];
        let term = match &*call.name.text {
            "min" => self.fold(Binary::Min, call)?,
            "max" => self.fold(Binary::Max, call)?,
            "align_up" => self.fold(Binary::AlignUp, call)?,
            "sizeof" => Term::join(&check_all(arguments.iter().map(|it| self.size_of(it)))?, 0, Term::plus),
            "offsetof" => self.offset_of(&arguments[0])?,
            "count" if arguments.len() == 1 => self.count_of(&arguments[0])?,
            "count" | "any" | "all" => return self.count_where(call),

            "chunks" => {
                refuse!(self, TypeMismatch, call.span, "`@chunks` stands only in a `for`, or in `@count`")
            }
            "sign" | "der" | "public_key" | "scheme" => return self.key_call(call),
            "pad" | "reverse" => return self.shaped_constant(call),
            "present" => {
                self.context.uses.computed = true;
                return Ok(Value::Number(self.about(&arguments[0], &mut Self::presence)?, Sort::Bool));
            }
            "address" => refuse!(self, TypeMismatch, call.span, "`@address` takes the name of a section"),
            "given" => return self.given(&arguments[0]),
            "sealing" if self.context.stage == Stage::Requiring => {
                return Ok(Value::Number(Term::leaf(Atom::Sealing), Sort::Bool));
            }
            "building" if self.context.stage == Stage::Requiring => {
                return Ok(Value::Number(Term::leaf(Atom::Building), Sort::Bool));
            }
            name @ ("sealing" | "building") => {
                let message = format!("`@{name}()` stands only in `@require` and `@warn`");
                refuse!(self, InvalidArgument, call.span, message);
            }
            "elements" => return self.elements(&arguments[0]).map(Value::Bytes),
            "remaining" => self.remaining(call.span)?,
            "index" => self.index(call.span)?,
            "bytes" | "hex" | "uuid" | "guid" | "utf16" => return self.bytes_call(call).map(Value::Bytes),
            "find" => unreachable!("it starts a path"),
            _ => return self.checksum(call),
        };
        Ok(Value::Number(term, Sort::Integer))
    }

    fn presence(&mut self, id: Id) -> Checked<Term> {
        let is_let = matches!(self.model.nodes[id].form, Form::Let);
        let finds = if is_let { self.let_value(id, self.model.nodes[id].span)?.finds } else { Vec::new() };
        if finds.is_empty() {
            return Ok(Quantity::Present.of(id));
        }
        let around = Quantity::Present.of(self.model.nodes[id].guard.unwrap_or(self.model.parent(id)));
        Ok(around.and(&Term::join(&finds, 1, Term::and)))
    }

    fn given(&mut self, expr: &'a Expr) -> Checked<Value> {
        let ExprKind::Variable(name) = &expr.kind else {
            refuse!(self, TypeMismatch, expr.span, "`@given` takes a variable");
        };
        self.value(expr)?;
        // A variable that has no id is fixed.
        let id = self.variable_ids.get(&**name).copied().transpose()?;
        Ok(Value::Number(id.map_or(Term::int(1), |id| Term::leaf(Atom::Given(id))), Sort::Bool))
    }

    fn elements(&mut self, expr: &'a Expr) -> Checked<Piece> {
        let id = self.single(expr)?;
        if self.model.ending(id).is_none() {
            refuse!(self, TypeMismatch, expr.span, "`@elements` takes an array field");
        }
        self.context.uses.computed = true;
        Ok(Piece::elements(id))
    }

    fn fold(&mut self, operator: Binary, call: &'a Attribute) -> Checked<Term> {
        let terms = check_all(call.arguments.iter().map(|argument| self.integer(argument)))?;
        match operator {
            Binary::Min => Ok(Term::join(&terms, 0, Term::least)),
            Binary::Max => Ok(Term::join(&terms, 0, Term::greatest)),
            _ => self.apply(operator, &terms[0], &terms[1], call.span),
        }
    }

    fn size_of(&mut self, expr: &'a Expr) -> Checked<Term> {
        if let Some(size) = self.size_of_type(expr)? {
            self.context.uses.computed = true;
            return Ok(Term::int(size));
        }
        Ok(self.arguments(expr)?.1)
    }

    /// `None` if the expression names no type.
    fn size_of_type(&mut self, expr: &'a Expr) -> Checked<Option<u64>> {
        let (ExprKind::Path(path), scope) = (&expr.kind, self.context.scope) else { return Ok(None) };
        let key = match expr.bare_name() {
            Some(name) if self.is_declared_section(name) || self.has_member(scope, name) => return Ok(None),
            Some(name) if scope.owner.and_then(|owner| self.struct_name(owner)) == Some(name) => {
                return Ok(None);
            }
            Some(name) => match self.checker.find_item(scope.file, name) {
                Some(key) => key,
                None => return Ok(built_in_scalar(name).map(|scalar| scalar.bits.div_ceil(8).into())),
            },
            None => self.checker.resolve(scope.file, path, "type", &[])?.0,
        };
        let ty = match self.checker.item(key).kind {
            ItemKind::Enum(_) => {
                let id = self.checker.enum_id(key, expr.span)?;
                return Ok(Some(self.checker.enums[id].base.bits.div_ceil(8).into()));
            }
            ItemKind::Record(_) => self.checker.type_id(key, None, expr.span)?,
            ItemKind::Broken => return Err(Reported),
            _ => return Ok(None),
        };
        let ty = &self.checker.types[ty];
        match ty.root().size {
            Some(size) => Ok(Some(size)),
            None if self.checker.flawed.contains(&key) => Err(Reported),
            None => {
                let message = format!("the size of `{}` depends on its data", ty.item.name);
                refuse!(self, InvalidSize, expr.span, message, "for one field, write `@sizeof(@self.name)`")
            }
        }
    }

    fn offset_of(&mut self, expr: &'a Expr) -> Checked<Term> {
        if self.is_alias(expr) {
            return self.chunk_offset(expr);
        }
        self.context.uses.computed = true;
        let owner = self.context.scope.owner;
        self.about(expr, &mut |builder, id| Ok(builder.model.offset_in(id, owner)))
    }

    fn count_of(&mut self, expr: &'a Expr) -> Checked<Term> {
        if let Some(count) = self.count_rounds(expr) {
            return count;
        }
        self.context.uses.computed = true;
        let mut count = |builder: &mut Self, id: Id| match builder.model.ending(id) {
            Some(_) => Ok(Quantity::Present.of(id).select(&Quantity::Count.of(id), &Term::int(0))),
            None => refuse!(builder, TypeMismatch, expr.span, "`@count` takes an array field"),
        };
        match (!self.starts_with_find(expr)).then(|| self.path(expr)).transpose()? {
            Some(path) if path.through_array && path.indices.is_empty() => {
                path.nodes.iter().try_for_each(|id| count(self, *id).map(drop))?;
                Ok(Term::leaf(Atom::Total(Quantity::Count, path.nodes.into())))
            }
            _ => self.about(expr, &mut count),
        }
    }

    /// The node being bound, and those around it.
    fn surroundings(&mut self, span: Span) -> Checked<Vec<Id>> {
        match self.context.node {
            Some(node) => Ok(self.model.ancestry(node).collect()),
            None => refuse!(self, TypeMismatch, span, "this must be a constant"),
        }
    }

    fn remaining(&mut self, span: Span) -> Checked<Term> {
        let (around, owner) = (self.surroundings(span)?, self.context.scope.owner);
        self.context.uses.computed = true;
        if Some(around[0]) == owner {
            refuse!(self, InvalidArgument, span, "`@remaining()` belongs to a member, not to its struct");
        }
        // In a literal, it is that of the field which the literal initializes.
        let id = self.model.container(
            around.iter().copied().find(|id| self.written[*id].scope.owner == owner).ok_or(Reported)?,
        );
        let from = match self.context.stage {
            Stage::Placing => Quantity::Cursor,
            Stage::Filling | Stage::Requiring if self.written[id].attributes.get("size").is_some() => {
                Quantity::Available
            }
            _ => Quantity::Offset,
        };
        Ok(Term::leaf(Atom::Remaining(from, id)))
    }

    fn index(&mut self, span: Span) -> Checked<Term> {
        let (around, owner) = (self.surroundings(span)?, self.context.scope.owner);
        let in_array = |id: &Id| self.model.is_element(*id);
        let Some(id) = around.into_iter().take_while(|id| Some(*id) != owner).find(in_array) else {
            let message = "`@index()` stands only in an array's element type, initializer or `@until`";
            refuse!(self, InvalidArgument, span, message, "pass it to a struct as a parameter");
        };
        if self.context.searched.contains(&self.model.array_of(id)) {
            let help = "compare outside the search, as in `@offsetof(@find(..)) == @offsetof(xs[@index()])`";
            refuse!(
                self,
                InvalidArgument,
                span,
                "a search of an element's own array cannot use `@index()`",
                help
            );
        }
        Ok(self.position(id))
    }
}
