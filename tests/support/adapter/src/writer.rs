//! Writes a `delbin!` call and its adapter.

use delbin_core::layout::{Key, SectionId, TypeId};
use delbin_core::names::Api;
use delbin_core::program::Program;
use delbin_core::{Compilation, Loader, Source};

use crate::values::Names;

/// What every adapter calls. It is text because this crate, which macros use too, leaves `delbin` out.
const HELPERS: &str = r#"
use delbin_adapter as __a;

pub fn failure(error: delbin::Error) -> __a::Failure {
    let (code, field, offset) = (error.code(), error.field(), error.offset());
    __a::Failure::Error { code, field, offset, message: error.to_string() }
}

fn list<T, O: Copy>(elements: delbin::Elements<T, O>, convert: impl Fn(T) -> __a::Value) -> __a::Value {
    let all: Vec<_> = elements.clone().map(&convert).collect();
    assert_eq!(all.len(), elements.len());
    let last = elements.get(all.len().saturating_sub(1)).map(&convert);
    assert_eq!(format!("{last:?}"), format!("{:?}", all.last()));
    __a::Value::List(all)
}
"#;

struct NoFiles;

impl Loader for NoFiles {
    fn load(&mut self, _: &Source, _: &str) -> std::io::Result<Source> {
        Err(std::io::ErrorKind::NotFound.into())
    }
}

/// Compiles a layout that imports no file.
pub fn compile(source: &str) -> Compilation {
    delbin_core::compile(Source::decode("layout", source.as_bytes()), &mut NoFiles, &[])
}

/// The code of `pub mod NAME`, which holds the layout's types and `ADAPTER`; or why the macro would refuse it.
pub fn module(name: &str, source: &str) -> Result<String, String> {
    write(name, source, None)
}

/// The same with the types from `derive`, a Rust struct that says what `source` says.
pub fn derived_module(name: &str, source: &str, derive: &str) -> Result<String, String> {
    write(name, source, Some(derive))
}

fn write(name: &str, source: &str, derive: Option<&str>) -> Result<String, String> {
    let compiled = compile(source);
    let layout = compiled.layout.as_ref().ok_or_else(|| format!("{:?}", compiled.diagnostics))?;
    let main = layout.main.ok_or("the layout has no struct")?;
    let api = Api::new(layout, derive.is_some()).map_err(|clashes| format!("{clashes:?}"))?;
    let names = Names { layout, api: &api };
    let readers: String = layout.types.ids().map(|id| names.reader(id)).collect();
    let members = [building(&names, main), reading(&names, main), setters(&names, main)].concat();
    let types = derive.map_or(format!("delbin::delbin!({source:?});"), String::from);
    let encode = derive.map_or("None".into(), |_| encoder(&names, main));
    Ok(format!(
        "#[allow(warnings, clippy::all)]
        pub mod {name} {{
            {types}
            {HELPERS}
            {readers}
            pub const ADAPTER: __a::Adapter = __a::Adapter {{ source: {source:?}, encode: {encode}, {members} }};
        }}\n"
    ))
}

fn building(names: &Names, id: TypeId) -> String {
    let (ty, name) = (&names.layout.types[id], names.ty(id));
    let (env, sections) = (names.variables(id, "Env"), names.sections(id, |_| true));
    let (lossy, strict, unsealed) = if ty.owned {
        (
            format!(
                "let built; (built, warnings) = {name}::build_lossy(&env, &sections).map_err(failure)?;
                built.as_bytes().to_vec()"
            ),
            format!("{name}::build(&env, &sections).map_err(failure)?.as_bytes().to_vec()"),
            format!("Some(|inputs| Ok({name}::unsealed(&{env}).map_err(failure)?.as_bytes().to_vec()))"),
        )
    } else {
        // The output starts dirty, because building must write every byte.
        let output = |len: String| format!("let mut bytes = vec![0xA5; {name}::{len}.map_err(failure)?];");
        (
            output("__measure(&env, &sections, Some(&mut warnings))".into())
                + &format!(
                    "{name}::__build(&env, &sections, &mut bytes, Some(&mut warnings)).map_err(failure)?; bytes"
                ),
            output("built_len(&env, &sections)".into())
                + &format!(
                    "assert_eq!({name}::build_into(&env, &sections, &mut bytes).map_err(failure)?, bytes.len()); bytes"
                ),
            "None".into(),
        )
    };
    format!(
        "build: |inputs, lossy| {{
            let (env, sections, mut warnings) = ({env}, {sections}, delbin::Warnings::default());
            let bytes = if lossy {{ {lossy} }} else {{ {strict} }};
            Ok(__a::Built {{ bytes, warnings: warnings.iter().map(|it| (it.code(), it.field())).collect() }})
        }},
        unsealed: {unsealed},\n"
    )
}

fn encoder(names: &Names, id: TypeId) -> String {
    let (api, bytes) = (&names.api.types[id], names.ty(id));
    let extras = names.extras(id, api.seal, needed(names, id, [&names.api.methods[id].seal.0]));
    format!(
        "Some(|bytes, inputs| {{
            let decoded = {}::from({bytes}::from_bytes(*bytes.first_chunk().unwrap()));
            Ok(decoded.encode({extras}).map_err(failure)?.as_bytes().to_vec())
        }})",
        api.stem
    )
}

/// Whether one of the programs, or finding the fields, reads a section.
fn needed<'a>(
    names: &Names,
    id: TypeId,
    programs: impl IntoIterator<Item = &'a Program>,
) -> impl Fn(SectionId) -> bool {
    let methods = &names.api.methods[id];
    let mut sections = &methods.frame.sections | &methods.structure.needs.sections;
    sections.extend(programs.into_iter().flat_map(|program| &program.needs.sections));
    move |section| sections.contains(&section)
}

fn reading(names: &Names, id: TypeId) -> String {
    let (ty, api, name) = (&names.layout.types[id], &names.api.types[id], names.ty(id));
    let methods = &names.api.methods[id];
    let extras = |extras, program| names.extras(id, extras, needed(names, id, [program, &methods.check]));
    let parse = format!("{name}::parse(bytes, {}).map_err(failure)?", extras(api.parse, &methods.check));
    let unverified = match ty.owned {
        true => format!("{name}::from_bytes(*bytes.first_chunk().ok_or(__a::Failure::Untyped)?)"),
        false => {
            let extras = extras(api.parse_unverified, &methods.structure);
            format!("{name}::parse_unverified(bytes, {extras}).map_err(failure)?")
        }
    };
    let (pieces, start) = api.updates.as_ref().map_or(("None".into(), "None".into()), |updates| {
        let params =
            if api.verify.params { format!("&{}", names.variables(id, "Params")) } else { String::new() };
        let sections = names.sections(id, needed(names, id, [&methods.check_sections]));
        let feeds = updates.iter().map(|(section, update)| {
            format!(
                "for piece in sections.{}.chunks(size) {{ refused |= verifier.{update}(piece).is_err(); }}",
                api.sections[section]
            )
        });
        let pieces = format!(
            "Some(|bytes, inputs, size| {{
                let (mut verifier, sections, mut refused) = ({parse}.verifier({params}), {sections}, false);
                {}
                verifier.finish().map_err(failure).inspect(|_| assert!(!refused, \"a piece was refused\"))
            }})",
            feeds.collect::<String>()
        );
        let starts = updates.values().map(|update| format!("verifier.{update}(&[]).map_err(failure),"));
        let starts: String = starts.collect();
        (pieces, format!("Some(|bytes, inputs| {{ let mut verifier = {parse}.verifier({params}); Ok(vec![{starts}]) }})"))
    });
    let (verify, seal) = (extras(api.verify, &methods.check_sections), extras(api.seal, &methods.seal.0));
    let index = id.index();
    let sealer = if ty.owned { "__seal" } else { "seal" };
    format!(
        "read: |bytes, inputs| Ok(read_{index}(&{parse}, inputs)),
        read_unverified: |bytes, inputs| Ok(read_{index}(&{unverified}, inputs)),
        verify: |bytes, inputs| {parse}.verify({verify}).map_err(failure),
        verify_in_pieces: {pieces},
        start_in_pieces: {start},
        seal: |bytes, inputs| {name}::{sealer}(bytes, {seal}).map(drop).map_err(failure),\n"
    )
}

fn setters(names: &Names, id: TypeId) -> String {
    let (ty, api, name) = (&names.layout.types[id], &names.api.types[id], names.ty(id));
    let setters = api.setters.iter().map(|setter| {
        let extras = names.extras(id, setter.extras, needed(names, id, [&names.api.methods[id].check]));
        let (method, value) = (&setter.name, names.argument(id, setter.field));
        let call = match ty.owned {
            // Not `view_mut`, whose checks would hide those of the setter.
            true => format!(
                "{{ let own = bytes.first_chunk_mut().ok_or(__a::Failure::Untyped)?;
                let mut this = {name}::from_bytes(*own);
                let outcome = this.{method}({value}, {extras});
                *own = this.to_bytes();
                outcome }}"
            ),
            false => format!("{name}::{method}(bytes, {value}, {extras})"),
        };
        format!("({:?}, |bytes, it, inputs| {call}.map_err(failure)),\n", ty.fields[setter.field].path)
    });
    format!("setters: &[{}],\n", setters.collect::<String>())
}
