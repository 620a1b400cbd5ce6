//! The names in generated Rust, and which inputs each method takes.

use std::collections::{BTreeMap, BTreeSet};

use super::scope::Scope;
use super::{Choice, Getter, Inner, Setter, case, inner, members};
use crate::compiled::Layout;
use crate::diagnostic::{Code, Diagnostic};
use crate::layout::{
    EnumId, FieldId, Inherited, Item, ListId, MAX_OWNED, SectionId, Table, Type, TypeId, VariableId,
};
use crate::program::{Methods, Needs};

/// The Rust names of a layout's items, indexed like them.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Api {
    pub types: Table<TypeId, TypeApi>,
    pub enums: Table<EnumId, EnumApi>,
    pub lists: Table<ListId, ListApi>,
    pub constants: Vec<String>,
    /// The programs behind the names.
    pub methods: Table<TypeId, Methods>,
}

/// The names of an enum and its values.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct EnumApi {
    pub name: String,
    pub values: Vec<String>,
}

/// The names of the struct for a list's items, and of its members.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct ListApi {
    pub name: String,
    pub members: Vec<String>,
}

/// The names of a struct or `bits`, and what the methods of these names take.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct TypeApi {
    pub name: String,
    /// What `Env`, `Sections`, `Params` and `Verifier` are added to.
    pub stem: String,
    /// The members of `Env`.
    pub variables: BTreeMap<VariableId, String>,
    /// The members of `Keys`.
    pub keys: BTreeMap<VariableId, String>,
    /// The members of `Sections`.
    pub sections: BTreeMap<SectionId, String>,
    /// The variables that are members of `Params`.
    pub parameters: BTreeSet<VariableId>,
    /// What building takes after `Env` and `Sections`.
    pub build: Extras,
    pub parse: Extras,
    pub parse_unverified: Extras,
    pub verify: Extras,
    pub seal: Extras,
    /// What that method is called, since a field keeps the name.
    pub view_verified: String,
    /// The same for `from_fields`, and for an owned type's `seal`.
    pub new: String,
    pub seal_name: String,
    /// If there is a verifier: each section that it must be fed, and the method for it.
    pub updates: Option<BTreeMap<SectionId, String>>,
    pub getters: Vec<Getter>,
    pub setters: Vec<Setter>,
    pub inner: Inner,
    pub twin: Option<Twin>,
    pub choices: BTreeMap<FieldId, Choice>,
}

/// For a view of constant size: the type that owns its bytes, the view's `SIZE`, and two of that type's methods.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Twin {
    pub name: String,
    pub size: String,
    pub view: String,
    pub to_bytes: String,
}

/// The arguments that a method takes after its own, in this order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct Extras {
    pub sections: bool,
    pub params: bool,
    pub keys: bool,
    /// Whether the keys must be able to sign.
    pub signs: bool,
}

impl Extras {
    /// Those that hold what a program needs.
    pub fn of(needs: &Needs) -> Self {
        Self {
            sections: !needs.sections.is_empty(),
            params: needs.variables.len() > needs.keys.len(),
            keys: !needs.keys.is_empty(),
            signs: needs.signs,
        }
    }

    /// Those of either.
    pub fn and(self, other: Self) -> Self {
        Self {
            sections: self.sections || other.sections,
            params: self.params || other.params,
            keys: self.keys || other.keys,
            signs: self.signs || other.signs,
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
        let methods = layout.methods().map_err(|limit| vec![limit])?;
        let mut namer = Namer::default();
        let mut enums = Table::default();
        for it in layout.enums.iter() {
            let name = namer.claim(case::camel(&it.item.name), &it.item, false);
            namer.claim(name.clone(), &it.item, true);
            let values = namer.members(it.values.iter().map(|(item, _)| item).enumerate(), str::to_owned);
            enums.push(EnumApi { name, values: values.into_values().collect() });
        }
        let constants = layout.constants.iter().map(|it| match it.scalar {
            Some(_) => case::escape(case::upper(&it.item.name)),
            None => namer.claim(case::upper(&it.item.name), &it.item, true),
        });
        let constants = constants.collect();
        let mut types: Table<TypeId, TypeApi> =
            layout.types.entries().map(|(id, ty)| namer.ty(layout, ty, &methods[id], derived)).collect();
        for (id, ty) in layout.types.entries() {
            let scope = namer.scopes.entry((module(&ty.item), false)).or_default();
            types[id].twin.iter_mut().for_each(|twin| twin.name = scope.spare(twin.name.clone()));
        }

        let mut lists = Table::default();
        for list in layout.lists.iter() {
            let name = namer.claim(case::camel(&case::snake(&list.item.name)) + "Item", &list.item, false);
            let members =
                namer.members(list.members.iter().map(|member| &member.item).enumerate(), case::snake);
            lists.push(ListApi { name, members: members.into_values().collect() });
        }
        let mut errors = namer.errors;
        errors.extend(namer.scopes.into_values().flat_map(|scope| scope.clashes));
        errors.sort_by_key(|error| (error.span.file, error.span.start));
        errors.dedup_by_key(|error| error.span);
        if errors.is_empty() { Ok(Self { types, enums, lists, constants, methods }) } else { Err(errors) }
    }
}

impl Namer {
    fn claim(&mut self, name: String, item: &Item, is_value: bool) -> String {
        self.scopes.entry((module(item), is_value)).or_default().claim(name, &item.name, item)
    }

    fn members<'a, K: Ord>(
        &mut self,
        items: impl Iterator<Item = (K, &'a Item)>,
        convert: fn(&str) -> String,
    ) -> BTreeMap<K, String> {
        let mut scope = Scope::default();
        let names =
            items.map(|(id, item)| (id, scope.claim(convert(&item.name), &item.name, item))).collect();
        self.errors.append(&mut scope.clashes);
        names
    }

    fn ty(&mut self, layout: &Layout, ty: &Type, methods: &Methods, derived: bool) -> TypeApi {
        let order = ty.inherited.map_or("", |order| match order {
            Inherited::Little => "Le",
            Inherited::Big => "Be",
            Inherited::Dynamic => "Dyn",
        });
        let stem = case::camel(&ty.item.name) + order;
        let name = self.claim(if derived { format!("{stem}Bytes") } else { stem.clone() }, &ty.item, false);
        if derived && !ty.owned {
            let message =
                "a struct in Rust syntax needs constant places and byte order, and a size of at most 1 MiB";
            let help = "write the layout with `delbin::delbin!`, which can say more";
            self.errors.push(Diagnostic::new(Code::InvalidSize, ty.item.span, message).help(help));
        }

        let (seal, follows_structure) = &methods.seal;
        let structure = Extras::of(&methods.structure.needs);
        let parse_unverified = structure.and(Extras::of(&methods.frame));
        let check = Extras::of(&methods.check.needs);
        let parse = parse_unverified.and(check);
        // An owned type takes its sections even if it has none.
        let always = Extras { sections: ty.owned, ..Extras::default() };
        let verify = always.and(structure).and(check).and(Extras::of(&methods.check_sections.needs));
        let seal = Extras::of(&seal.needs).and(if *follows_structure { structure } else { always });
        let mut parameters = parameters(methods);
        parameters.retain(|id| !ty.variables[*id].is_key());
        let keys = self.members(
            ty.variables.entries().filter(|(_, it)| it.is_key()).map(|(id, it)| (id, &it.item)),
            case::snake,
        );
        let build = Extras { keys: !keys.is_empty(), signs: ty.is_signed(), ..Extras::default() };

        let sections = ty.sections.entries().filter(|(_, it)| it.asked).map(|(id, it)| (id, &it.item));
        let sections = self.members(sections, case::snake);
        let updates = (methods.stream.as_ref().is_some_and(|it| it.start.needs.keys.is_empty())
            && !check.sections
            && !ty.is_bits())
        .then(|| {
            let fed = methods.check_sections.needs.sections.iter();
            fed.map(|id| (*id, format!("update_{}", case::snake(&ty.sections[*id].item.name)))).collect()
        });
        let mut scope = Scope::default();
        let (getters, setters) = members::name(layout, ty, methods, parse, &mut scope);
        let view_verified = scope.spare("view_verified".into());
        let [new, seal_name] = ["from_fields", "seal"].map(|name| scope.spare(name.into()));
        let inner =
            inner::name(layout, ty, methods, if ty.owned { Extras::default() } else { parse }, &mut scope);
        let twin = (!ty.owned && ty.max_size == Some(ty.min_size) && ty.min_size <= MAX_OWNED).then(|| {
            let [size, view, to_bytes] = ["SIZE", "view", "to_bytes"].map(|name| scope.spare(name.into()));
            Twin { name: format!("{stem}Owned"), size, view, to_bytes }
        });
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
        let companions = [
            ("Env", !ty.is_bits()),
            ("Sections", !ty.is_bits()),
            ("Params", !parameters.is_empty()),
            ("Verifier", updates.is_some()),
            ("Keys", !keys.is_empty()),
        ];
        for (suffix, _) in companions.into_iter().filter(|(_, exists)| *exists) {
            self.claim(format!("{stem}{suffix}"), &ty.item, false);
        }
        let asked = ty.variables.entries().filter(|(_, it)| it.asked && !it.is_key());
        let named = asked.clone().filter(|(_, it)| it.address_of().is_none()).map(|(id, it)| (id, &it.item));
        let mut variables = self.members(named, case::snake);
        for (id, section) in asked.filter_map(|(id, it)| Some((id, it.address_of()?))) {
            let mut name = case::snake(section) + "_address";
            while variables.values().any(|taken| *taken == name) {
                name.push('_');
            }
            variables.insert(id, name);
        }
        TypeApi {
            name,
            stem,
            variables,
            keys,
            build,
            sections,
            parameters,
            // Only a name that says so gives a signed type without keys, even if its signatures wait for sections.
            parse: parse.and(Extras { keys: ty.is_signed(), ..Extras::default() }),
            parse_unverified,
            verify,
            seal,
            view_verified,
            new,
            seal_name,
            updates,
            getters,
            setters,
            inner,
            twin,
            choices,
        }
    }
}

/// The variables that any program needs, but for those that build.
fn parameters(methods: &Methods) -> BTreeSet<VariableId> {
    let getters = [&methods.getters, &methods.texts, &methods.sections].into_iter().flatten();
    let programs = [&methods.structure, &methods.check, &methods.check_sections, &methods.seal.0].into_iter();
    let programs = programs.chain(getters.map(|(_, it)| &it.program)).chain(methods.setters.values());
    let programs = programs.chain(methods.inner.iter().map(|it| &it.program));
    programs.chain(&methods.shared).flat_map(|program| &program.needs.variables).copied().collect()
}
