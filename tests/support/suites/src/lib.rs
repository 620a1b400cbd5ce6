//! Macros that write a `delbin!` call, with its adapter, for each of many layouts.

mod hostile;

use std::path::{Path, PathBuf};
use std::{env, fs};

use delbin_random::{Random, first_seed};
use proc_macro::TokenStream;

/// `cases!("folder")`: for each case of each TOML file, a test that calls `crate::case::run`.
#[proc_macro]
pub fn cases(folder: TokenStream) -> TokenStream {
    for_each_file(folder, |file, table| {
        // Cases that share a layout share its code.
        let (mut code, mut sources) = (String::new(), Vec::new());
        for (index, case) in table["case"].as_array().unwrap().iter().enumerate() {
            let source = case["source"].as_str().unwrap();
            let number = sources.iter().position(|known| *known == source).unwrap_or(sources.len());
            let module = delbin_adapter::module(&format!("layout{number}"), source);
            if number == sources.len() {
                sources.push(source);
                code += module.as_deref().unwrap_or_default();
            }
            let adapter = module.map_or("None".into(), |_| format!("Some(&layout{number}::ADAPTER)"));
            let name = case["name"]
                .as_str()
                .unwrap()
                .to_lowercase()
                .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
            code += &format!(
                "#[test] #[allow(non_snake_case)] fn case{index}_{name}() {{ crate::case::run({file:?}, {index}, {adapter}) }}"
            );
        }
        code
    })
}

/// `peers!("folder")`: for each table of each TOML file, a test that calls `crate::run`.
#[proc_macro]
pub fn peers(folder: TokenStream) -> TokenStream {
    for_each_file(folder, |file, table| {
        let peer = file.file_stem().unwrap();
        let tests = table.iter().map(|(name, case)| {
            let module = module(name, case["layout"].as_str().unwrap());
            format!("{module} #[test] fn {name}() {{ crate::run({peer:?}, {name:?}, &{name}::ADAPTER) }}")
        });
        tests.collect()
    })
}

/// A module for each ready-made layout, and `ADAPTERS`, which lists them by name. Adapters take no keys, so
/// `tests/signed` has the layouts with one.
#[proc_macro]
pub fn builtins(_: TokenStream) -> TokenStream {
    listed(delbin_formats::ALL.iter().filter(|(_, source)| !source.contains("\nkey ")).map(
        |(name, source)| {
            let (identifier, call) = (name.replace('-', "_"), format!("delbin!({source:?})"));
            let code = module(&identifier, source);
            assert!(code.contains(&call));
            (name.to_string(), identifier, code.replace(&call, &format!("delbin!(builtin = {name:?})")))
        },
    ))
}

/// `seeded!(count)`: a module for each of that many seeded layouts, and `ADAPTERS` and `STORED`, which list them
/// by seed. The calling crate has `storage::{Anywhere, Forward}`, which make sources of a `Medium`,
/// and the provider `storage::Idle`.
#[proc_macro]
pub fn seeded(count: TokenStream) -> TokenStream {
    let mut code = listed(seeds(count.clone()).map(|(seed, random)| {
        let identifier = format!("layout{seed}");
        let code = match &random.derive {
            Some(derive) => delbin_adapter::derived_module(&identifier, &random.source, derive).unwrap(),
            None => module(&identifier, &random.source),
        };
        (seed.to_string(), identifier, code)
    }));
    let (modules, table): (String, String) = seeds(count)
        .map(|(seed, random)| {
            let code = delbin_adapter::stored(&random.source, random.derive.is_some());
            let module = format!(
                "#[allow(warnings, clippy::all)] mod stored{seed} {{ use super::layout{seed}::*; {code} }}"
            );
            (module, format!("({seed}, &stored{seed}::STORED),"))
        })
        .unzip();
    code.extend(
        format!("{modules} pub const STORED: &[(u64, &delbin_adapter::Stored)] = &[{table}];")
            .parse::<TokenStream>(),
    );
    code.extend(FOLLOW_SEED.parse::<TokenStream>());
    code
}

/// `among_hostile_names!(count)`: seeded layouts in modules that see a static or a constant for each word of the
/// macro's own source, and other types for the names of the prelude. `LEAST_SIZES` lists their sizes by seed.
#[proc_macro]
pub fn among_hostile_names(count: TokenStream) -> TokenStream {
    let (mut modules, mut sizes) = (String::new(), String::new());
    for (seed, random) in seeds(count) {
        let Random { name, source, derive, .. } = random;
        let layout = delbin_adapter::compile(&source).layout.expect("it compiles");
        let size = if layout.types[layout.main.unwrap()].owned { "SIZE" } else { "MIN_SIZE" };
        let types = derive.unwrap_or(format!("::delbin::delbin!({source:?});"));
        modules +=
            &format!("pub mod layout{seed} {{ #[allow(unused_imports)] use super::names::*; {types} }}\n");
        sizes += &format!("({seed}, layout{seed}::{name}::{size}),");
    }
    let names = hostile::items();
    format!("{names} {modules} pub const LEAST_SIZES: &[(u64, usize)] = &[{sizes}]; {FOLLOW_SEED}")
        .parse()
        .unwrap()
}

/// Makes Cargo expand the macro again for other seeds.
const FOLLOW_SEED: &str = "const _: Option<&str> = option_env!(\"DELBIN_FIRST_SEED\");";

fn seeds(count: TokenStream) -> impl Iterator<Item = (u64, Random)> {
    (first_seed()..).take(count.to_string().parse().unwrap()).map(|seed| (seed, Random::new(seed)))
}

fn module(name: &str, source: &str) -> String {
    delbin_adapter::module(name, source).unwrap_or_else(|why| panic!("{name}: {why}\n{source}"))
}

/// Takes each layout's name, the name of its module, and that module.
fn listed(layouts: impl Iterator<Item = (String, String, String)>) -> TokenStream {
    let entries =
        layouts.map(|(name, identifier, code)| (code, format!("({name:?}, &{identifier}::ADAPTER),")));
    let (modules, table): (String, String) = entries.unzip();
    format!("{modules} pub const ADAPTERS: &[(&str, &delbin_adapter::Adapter)] = &[{table}];")
        .parse()
        .unwrap()
}

/// A module for each TOML file in a folder of the calling crate.
fn for_each_file(folder: TokenStream, code: impl Fn(&Path, &toml::Table) -> String) -> TokenStream {
    let folder =
        Path::new(&env::var("CARGO_MANIFEST_DIR").unwrap()).join(folder.to_string().trim_matches('"'));
    let mut files: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "toml"));
    files.sort();
    let modules = files.iter().map(|file| {
        let (name, code) = (
            file.file_stem().unwrap().display(),
            code(file, &fs::read_to_string(file).unwrap().parse().unwrap()),
        );
        format!("mod {name} {{ const _: &[u8] = include_bytes!({file:?}); {code} }}")
    });
    modules.collect::<String>().parse().unwrap()
}
