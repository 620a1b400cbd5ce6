//! The names and signatures of what is generated.
//!
//! It holds no tokens, because the generated tests include it to call that code.

pub mod case;
mod form;
mod locator;
pub mod members;
mod scope;

use std::collections::{BTreeMap, BTreeSet};

use delbin_core::layout::{
    Action, FieldId, Inherited, Item, Literal, Needs, Program, Shape, Step, Type, VariableId, VariableType,
};
use delbin_core::{Code, Diagnostic, Layout};

pub use form::{Form, is_filled};
pub use locator::Locator;
pub use members::{Choice, Getter, Setter};
use scope::Scope;

/// The Rust names of a layout's items, indexed like them.
#[derive(Debug)]
pub struct Api {
    pub types: Vec<TypeApi>,
    pub enums: Vec<EnumApi>,
    pub constants: Vec<String>,
}

#[derive(Debug)]
pub struct EnumApi {
    pub name: String,
    pub values: Vec<String>,
}

#[derive(Debug)]
pub struct TypeApi {
    pub name: String,
    /// What `Env`, `Sections`, `Params` and `Verifier` are added to.
    pub stem: String,
    /// The members of `Env`.
    pub variables: Vec<String>,
    /// The members of `Sections`.
    pub sections: Vec<String>,
    /// The variables that are members of `Params`.
    pub parameters: BTreeSet<VariableId>,
    pub parse: Extras,
    pub parse_unverified: Extras,
    pub verify: Extras,
    pub seal: Extras,
    pub verifier: Option<Verifier>,
    pub getters: Vec<Getter>,
    pub setters: Vec<Setter>,
    pub choices: BTreeMap<FieldId, Choice>,
}

#[derive(Debug)]
pub struct Verifier {
    /// Whether it is made with `Params`.
    pub params: bool,
    /// Each section that it must be fed, and the method for it.
    pub updates: BTreeMap<usize, String>,
}

/// The arguments that a method takes after its own, in this order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Extras {
    pub sections: bool,
    pub params: bool,
}

impl Extras {
    pub fn of(needs: &Needs) -> Self {
        Self { sections: !needs.sections.is_empty(), params: !needs.variables.is_empty() }
    }

    pub fn and(self, other: Self) -> Self {
        Self { sections: self.sections || other.sections, params: self.params || other.params }
    }
}

/// The fields and `let` values of the type itself.
pub fn members_of(ty: &Type) -> &[FieldId] {
    match &ty.fields[0].shape {
        Shape::Struct { members, .. } | Shape::Scalar { members, .. } => members,
        _ => &[],
    }
}

/// Calls `visit` on each step, those inside steps too.
pub fn walk<'a>(steps: &'a [Step], visit: &mut impl FnMut(&'a Step)) {
    for step in steps {
        visit(step);
        if let Action::If(_, body) | Action::Loop(_, body) = &step.action {
            walk(body, visit);
        }
    }
}

/// The Rust module of an imported item.
pub fn module(item: &Item) -> Option<String> {
    item.module.as_deref().map(|name| case::escape(case::snake(name)))
}

/// The namespaces of all modules, and the errors of those inside items.
#[derive(Default)]
struct Namer {
    /// By module, and by whether it holds values rather than types.
    scopes: BTreeMap<(Option<String>, bool), Scope>,
    errors: Vec<Diagnostic>,
}

impl Api {
    /// With `derived`, the struct's own name is the user's, and its bytes get another.
    pub fn new(layout: &Layout, derived: bool) -> Result<Self, Vec<Diagnostic>> {
        let mut namer = Namer::default();
        let mut enums = Vec::new();
        for it in &layout.enums {
            let name = namer.claim(case::camel(&it.item.name), &it.item, false);
            namer.claim(name.clone(), &it.item, true);
            let values = namer.members(it.values.iter().map(|(item, _)| item), str::to_owned);
            enums.push(EnumApi { name, values });
        }
        let constants = layout.constants.iter().map(|it| match it.scalar {
            Some(_) => case::escape(case::upper(&it.item.name)),
            None => namer.claim(case::upper(&it.item.name), &it.item, true),
        });
        let constants = constants.collect();
        let types = layout.types.iter().map(|ty| namer.ty(layout, ty, derived)).collect();

        let mut errors = namer.errors;
        errors.extend(namer.scopes.into_values().flat_map(|scope| scope.clashes));
        errors.sort_by_key(|error| (error.span.file, error.span.start));
        errors.dedup_by_key(|error| error.span);
        if errors.is_empty() { Ok(Self { types, enums, constants }) } else { Err(errors) }
    }
}

impl Namer {
    fn claim(&mut self, name: String, item: &Item, is_value: bool) -> String {
        self.scopes.entry((module(item), is_value)).or_default().claim(name, &item.name, item)
    }

    fn members<'a>(
        &mut self,
        items: impl Iterator<Item = &'a Item>,
        convert: fn(&str) -> String,
    ) -> Vec<String> {
        let mut scope = Scope::default();
        let names = items.map(|item| scope.claim(convert(&item.name), &item.name, item)).collect();
        self.errors.append(&mut scope.clashes);
        names
    }

    fn refuse(&mut self, code: Code, item: &Item, message: &str, help: &str) {
        self.errors.push(Diagnostic {
            code,
            span: item.span,
            message: message.into(),
            help: Some(help.into()),
        });
    }

    fn ty(&mut self, layout: &Layout, ty: &Type, derived: bool) -> TypeApi {
        let order = ty.inherited.map_or("", |order| match order {
            Inherited::Little => "Le",
            Inherited::Big => "Be",
            Inherited::Dynamic => "Dyn",
        });
        let stem = case::camel(&ty.item.name) + order;
        let name = self.claim(if derived { format!("{stem}Bytes") } else { stem.clone() }, &ty.item, false);
        self.check(ty, derived);

        let (programs, accessors) = (&ty.programs, &ty.accessors);
        let mut parameters: BTreeSet<_> = accessors.variables.iter().copied().collect();
        let mut extras = |program: &Program| {
            let needs = program.needs();
            parameters.extend(&needs.variables);
            Extras::of(&needs)
        };
        let frame = Extras {
            sections: !ty.owned && !accessors.sections.is_empty(),
            params: !ty.owned && !accessors.variables.is_empty(),
        };
        let (check, check_sections) = (extras(&programs.check), extras(&programs.check_sections));
        let parse_unverified = if ty.owned { check } else { extras(&programs.structure).and(frame) };
        let verify = check.and(check_sections).and(Extras { sections: ty.owned, params: false });
        let seal = extras(&programs.seal).and(Extras { sections: ty.owned, params: false });
        accessors
            .refreshes
            .iter()
            .flat_map(|it| [&it.before, &it.after])
            .chain(accessors.lets.values())
            .for_each(|program| _ = extras(program));

        let sections = self.members(ty.sections.iter().map(|it| &it.item), case::snake);
        let verifier = accessors.stream.as_ref().filter(|_| !check.sections).map(|_| {
            let fed = programs.check_sections.needs().sections.into_iter();
            let updates = fed.map(|id| (id, format!("update_{}", case::snake(&ty.sections[id].item.name))));
            Verifier { params: verify.params, updates: updates.collect() }
        });
        let mut scope = Scope::default();
        let (getters, setters) = members::name(layout, ty, check.and(frame), &mut scope);
        self.errors.append(&mut scope.clashes);

        let mut choices = BTreeMap::new();
        for getter in &getters {
            let stem = stem.clone() + &case::camel(&ty.fields[getter.field].item.name);
            members::choices(layout, ty, getter.field, &stem, &mut choices);
        }
        for (field, choice) in &choices {
            let scope = self.scopes.entry((module(&ty.item), false)).or_default();
            scope.claim(choice.name.clone(), &ty.fields[*field].path, &ty.fields[*field].item);
        }
        let is_struct = matches!(ty.fields[0].shape, Shape::Struct { .. });
        let companions = [
            ("Env", is_struct),
            ("Sections", is_struct),
            ("Params", !parameters.is_empty()),
            ("Verifier", is_struct && verifier.is_some()),
        ];
        for (suffix, _) in companions.into_iter().filter(|(_, exists)| *exists) {
            self.claim(format!("{stem}{suffix}"), &ty.item, false);
        }
        let variables = self.members(ty.variables.iter().map(|it| &it.item), case::snake);
        let parse = check.and(frame);
        TypeApi {
            name,
            stem,
            variables,
            sections,
            parameters,
            parse,
            parse_unverified,
            verify,
            seal,
            verifier,
            getters,
            setters,
            choices,
        }
    }

    /// Refuses what the language can say and these Rust types cannot.
    fn check(&mut self, ty: &Type, derived: bool) {
        if derived && !ty.owned {
            let message =
                "`derive(Delbin)` needs constant places and byte order, and a size of at most 1 MiB";
            let help = "write the layout with `delbin::delbin!`, which can say more";
            self.refuse(Code::InvalidSize, &ty.item, message, help);
        }
        for variable in ty.variables.iter().filter(|variable| variable.ty == VariableType::Text) {
            if matches!(&variable.default, Some(Literal::Bytes(text)) if str::from_utf8(text).is_err()) {
                let help = "declare the variable as bytes, such as `[u8; 4]`";
                self.refuse(Code::TypeMismatch, &variable.item, "the default of a `str` must be UTF-8", help);
            }
        }
    }
}
