//! Code that converts between [`crate::Value`] and the generated types.

use delbin_core::Layout;
use delbin_core::layout::{
    Bytes, FieldId, Item, Key, ListId, Meaning, Scalar, SectionId, Shape, TypeId, VariableType,
};
use delbin_core::names::{self, Api, Extras, Form, case};

/// A layout, and its Rust names.
pub struct Names<'a> {
    pub layout: &'a Layout,
    pub api: &'a Api,
}

fn path(item: &Item, name: &str) -> String {
    names::module(item).map_or(name.into(), |module| format!("{module}::{name}"))
}

impl Names<'_> {
    pub fn ty(&self, id: TypeId) -> String {
        path(&self.layout.types[id].item, &self.api.types[id].name)
    }

    fn companion(&self, id: TypeId, suffix: &str) -> String {
        path(&self.layout.types[id].item, &format!("{}{suffix}", self.api.types[id].stem))
    }

    /// The struct `Env` or `Params`, from `inputs`.
    pub fn variables(&self, id: TypeId, suffix: &str) -> String {
        let (api, name) = (&self.api.types[id], self.companion(id, suffix));
        let wanted =
            api.variables.iter().filter(|(index, _)| suffix == "Env" || api.parameters.contains(index));
        let members = wanted.map(|(index, member)| {
            let variable = &self.layout.types[id].variables[*index];
            let default = fallback(variable.default.is_some(), &name, member);
            format!("{member}: {},", self.input(&variable.item.name, variable.ty, &default))
        });
        format!("{name} {{ {} }}", members.collect::<String>())
    }

    /// A variable or a list of `inputs`.
    fn input(&self, key: &str, ty: VariableType, default: &str) -> String {
        let given = match ty {
            VariableType::Scalar(scalar) => {
                format!("given => {{ let it = __a::Value::from(given); {} }}", self.to_scalar(scalar))
            }
            VariableType::Text => {
                "__a::Literal::Bytes(it) => str::from_utf8(it).map_err(|_| __a::Failure::Untyped)?".into()
            }
            VariableType::Bytes(None) => "__a::Literal::Bytes(it) => it.as_slice()".into(),
            VariableType::Bytes(Some(_)) => "given => __a::Value::from(given).array()?".into(),
            VariableType::List(id) => {
                return format!(
                    "&match inputs.lists.get({key:?}) {{
                        Some(items) => {{ let mut all = Vec::new(); for inputs in items {{ all.push({}) }} all }}
                        None => <[_]>::to_vec({default}),
                    }}",
                    self.item(id)
                );
            }
        };
        format!(
            "match inputs.variables.get({key:?}) {{
                Some(given) => match given {{ {given}, _ => return Err(__a::Failure::Untyped) }},
                None => {default},
            }}"
        )
    }

    /// An item of a list, from `inputs`.
    fn item(&self, id: ListId) -> String {
        let (list, api) = (&self.layout.lists[id], &self.api.lists[id]);
        let name = path(&list.item, &api.name);
        let members = list.members.iter().zip(&api.members).map(|(it, member)| {
            let (key, default) = (&it.item.name, fallback(it.default.is_some(), &name, member));
            match it.is_section {
                true => format!(
                    "{member}: match inputs.sections.get({key:?}) {{ Some(it) => it, None => {default} }},"
                ),
                false => format!("{member}: {},", self.input(key, it.ty, &default)),
            }
        });
        format!("{name} {{ {} }}", members.collect::<String>())
    }

    /// The struct `Sections`, from `inputs`. Only those that are `needed` must be there.
    pub fn sections(&self, id: TypeId, needed: impl Fn(SectionId) -> bool) -> String {
        let name = self.companion(id, "Sections");
        let members = self.api.types[id].sections.iter().map(|(index, member)| {
            let section = &self.layout.types[id].sections[*index];
            let has_default = section.default.is_some();
            let default = if has_default || needed(*index) {
                fallback(has_default, &name, member)
            } else {
                "&[]".into()
            };
            let key = &section.item.name;
            format!("{member}: match inputs.sections.get({key:?}) {{ Some(it) => it, None => {default} }},")
        });
        format!("{name} {{ {} }}", members.collect::<String>())
    }

    /// The last arguments of a call.
    pub fn extras(&self, id: TypeId, extras: Extras, needed: impl Fn(SectionId) -> bool) -> String {
        let sections = extras.sections.then(|| format!("&{}, ", self.sections(id, needed)));
        let params = extras.params.then(|| format!("&{}, ", self.variables(id, "Params")));
        sections.into_iter().chain(params).collect()
    }

    /// Converts the `Value` named `it`.
    fn to_scalar(&self, scalar: Scalar) -> String {
        match scalar.meaning {
            Meaning::Integer | Meaning::Coded(_) => "it.number()?".into(),
            Meaning::Bool => "it.flag()?".into(),
            Meaning::Float => format!("f{}::from_bits(it.number()?)", scalar.bits),
            Meaning::Enum(id) => {
                format!("{}(it.number()?)", path(&self.layout.enums[id].item, &self.api.enums[id].name))
            }
            Meaning::Bits(id) => {
                let name = self.ty(id);
                format!(
                    "{{ let bits = it.number()?; let typed = {name}::from_bits(bits);
                    if typed.bits() != bits {{ return Err(__a::Failure::Untyped) }} typed }}"
                )
            }
        }
    }

    /// Converts the `Value` named `it` to what a setter takes.
    pub fn argument(&self, id: TypeId, field: FieldId) -> String {
        let form = Form::of(self.layout, &self.layout.types[id], field);
        let is_filled = names::is_filled(&self.layout.types[id].fields[field]);
        match &form {
            Form::Bytes(len) if is_filled || len.is_none() => "it.bytes()?".into(),
            Form::Elements(element) => {
                format!("&it.list::<_, Vec<_>>(|it| Ok({}))?", self.argument(id, *element))
            }
            Form::Bytes(_) | Form::Array(..) if !form.is_decoded() => format!("&{}", self.to_plain(&form)),
            _ => self.to_plain(&form),
        }
    }

    fn to_plain(&self, form: &Form) -> String {
        match form {
            Form::Scalar(scalar) | Form::Let(scalar) => self.to_scalar(*scalar),
            Form::Owned(id) => format!("{}::from_bytes(it.array()?)", self.ty(*id)),
            Form::Array(count, _, inner) => {
                format!("it.list::<_, [_; {count}]>(|it| Ok({}))?", self.to_plain(inner))
            }
            _ => "it.array()?".into(),
        }
    }

    /// The function `read_N`, which calls each getter of a type.
    pub fn reader(&self, id: TypeId) -> String {
        let ty = &self.layout.types[id];
        let members = self.api.types[id].getters.iter().map(|getter| {
            let field = &ty.fields[getter.field];
            let needed = &self.api.methods[id].getters[&getter.field].program.needs.sections;
            let extras = self.extras(id, getter.extras, |section| needed.contains(&section));
            let can_fail = getter.extras.sections && matches!(field.shape, Shape::Let(_));
            let fallible = if can_fail { ".map_err(failure)?" } else { "" };
            let optional = if field.present.is_none() { ".ok_or(__a::Failure::Untyped)?" } else { "" };
            let value = self.value(id, getter.field, &Form::of(self.layout, ty, getter.field));
            format!(
                "let mut get = || -> __a::Outcome<_> {{ let it = this.{}({extras}){fallible}{optional}; Ok({value}) }};
                members.extend(get().ok().map(|value| ({:?}, value)));\n",
                getter.name, field.item.name
            )
        });
        format!(
            "pub fn read_{}(this: &{}, inputs: &__a::Inputs) -> __a::Value {{
                let mut members = Vec::new();
                {}
                __a::Value::Object(members)
            }}\n",
            id.index(),
            self.ty(id),
            members.collect::<String>()
        )
    }

    /// Converts the getter's value named `it`.
    pub fn value(&self, id: TypeId, field: FieldId, form: &Form) -> String {
        let ty = &self.layout.types[id];
        let of = |field| self.value(id, field, &Form::of(self.layout, ty, field));
        match form {
            Form::Scalar(scalar) | Form::Let(scalar) => {
                let int = |signed, number| match signed {
                    true => format!("__a::Value::Int(__a::Int::signed({number} as i128))"),
                    false => format!("__a::Value::Int(__a::Int::unsigned({number} as u128))"),
                };
                match scalar.meaning {
                    Meaning::Integer | Meaning::Coded(_) => int(scalar.signed, "it"),
                    Meaning::Bool => "__a::Value::Bool(it)".into(),
                    Meaning::Float => "__a::Value::Float(it.into())".into(),
                    Meaning::Bits(id) => format!("read_{}(&it, inputs)", id.index()),
                    Meaning::Enum(id) => format!(
                        "it.name().map_or({}, |name| __a::Value::Text(name.into()))",
                        int(self.layout.enums[id].base.signed, "it.0")
                    ),
                }
            }
            Form::Owned(id) | Form::View(id) => format!("read_{}(&it, inputs)", id.index()),
            Form::Bytes(_)
                if matches!(ty.fields[field].shape, Shape::Array { bytes: Some(Bytes::CStr), .. }) =>
            {
                "__a::Value::Text(String::from_utf8_lossy(&it[..]).into())".into()
            }
            Form::Bytes(_) => "__a::Value::Bytes(it.to_vec())".into(),
            Form::Array(_, element, inner) => {
                format!(
                    "__a::Value::List(it.iter().map(|&it| {}).collect())",
                    self.value(id, *element, inner)
                )
            }
            Form::Elements(element) => format!("list(it, |it| {})", of(*element)),
            Form::Match(_) => {
                let choice = &self.api.types[id].choices[&field];
                let name = path(&ty.item, &choice.name);
                let arms = choice
                    .variants
                    .iter()
                    .map(|(arm, variant)| format!("{name}::{variant}(it) => {},", of(*arm)));
                format!("match it {{ {} }}", arms.collect::<String>())
            }
        }
    }
}

fn fallback(has_default: bool, owner: &str, member: &str) -> String {
    match has_default {
        true => format!("{owner}::{}", case::default_of(member)),
        false => "return Err(__a::Failure::Untyped)".into(),
    }
}
