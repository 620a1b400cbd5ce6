//! The product's crates keep their shape: no modules that import each other, and no file in two crates.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// For each module at a crate's top level, the others that it names.
type Imports = BTreeMap<String, BTreeSet<String>>;

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn stem(path: impl AsRef<Path>) -> String {
    path.as_ref().file_stem().unwrap().to_string_lossy().into()
}

/// The `src` folder of each product crate.
fn products() -> Vec<PathBuf> {
    let members = entries(Path::new(ROOT)).filter(|path| path.is_dir() && stem(path).starts_with("delbin-"));
    members.chain([ROOT.into()]).map(|folder| folder.join("src").canonicalize().unwrap()).collect()
}

fn rust_files(path: PathBuf) -> Vec<PathBuf> {
    if !path.is_dir() {
        return Vec::from_iter(path.extension().is_some_and(|it| it == "rs").then_some(path));
    }
    let is_ours = |path: &PathBuf| stem(path) != "target" && !stem(path).starts_with('.');
    entries(&path).filter(is_ours).flat_map(rust_files).collect()
}

/// A file without its comments, whose links may point anywhere.
fn code(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The first name of each path in `a::b`, or in `{a::{b, c}, d}`.
fn first_names(path: &str) -> Vec<&str> {
    let Some(list) = path.strip_prefix('{') else { return words(path).take(1).collect() };
    let mut depth = 0;
    let items = list.split(|mark| {
        depth += i32::from(mark == '{') - i32::from(mark == '}');
        depth < 0 || depth == 0 && mark == ','
    });
    // Past the closing brace every character splits, so an empty piece ends the list.
    items.take_while(|item| !item.is_empty()).filter_map(|item| words(item).next()).collect()
}

fn imports(src: &Path) -> Imports {
    let modules: BTreeSet<_> = entries(src).map(stem).collect();
    // `crate::Error` stands for the module that the root takes it from.
    let root = code(&src.join("lib.rs"));
    let mut owners: BTreeMap<_, _> = modules.iter().map(|name| (name.as_str(), name)).collect();
    for line in root.split("\npub use ").skip(1).filter_map(|rest| rest.split(';').next()) {
        let mut names = words(line).filter(|word| *word != "crate");
        if let Some(module) = names.next().and_then(|name| modules.get(name)) {
            names.for_each(|name| _ = owners.entry(name).or_insert(module));
        }
    }
    let mut imports = Imports::new();
    for file in rust_files(src.into()) {
        let inner = file.strip_prefix(src).unwrap();
        let module = stem(inner.iter().next().unwrap());
        let depth = inner.iter().count() - usize::from(stem(inner) == "mod");
        let code = code(&file).replace(&"super::".repeat(depth), "crate::");
        let names = code.split("crate::").skip(1).flat_map(first_names);
        let others = names.filter_map(|name| owners.get(name).copied()).filter(|other| **other != module);
        imports.entry(module.clone()).or_default().extend(others.cloned());
    }
    imports
}

/// The shortest way from `start` back to it, through modules that sort after it.
fn cycle<'a>(imports: &'a Imports, start: &'a str) -> Option<Vec<&'a str>> {
    let mut ways = vec![vec![start]];
    let mut tried = 0;
    while let Some(way) = ways.get(tried).cloned() {
        for next in imports.get(way[way.len() - 1]).into_iter().flatten().map(String::as_str) {
            let longer = [&way[..], &[next]].concat();
            if next == start {
                return Some(longer);
            }
            if next > start && !ways.iter().any(|way| way.last() == Some(&next)) {
                ways.push(longer);
            }
        }
        tried += 1;
    }
    None
}

#[test]
fn no_modules_import_each_other() {
    let mut cycles = String::new();
    for src in products() {
        let imports = imports(&src);
        for way in imports.keys().filter_map(|start| cycle(&imports, start)) {
            cycles += &format!("\n{}: {}", src.display(), way.join(" -> "));
        }
    }
    assert!(cycles.is_empty(), "{cycles}");
}

#[test]
fn no_path_attribute_leads_into_another_crate() {
    let products = products();
    let mut strays = String::new();
    for file in rust_files(Path::new(ROOT).canonicalize().unwrap()) {
        let code = code(&file);
        for path in code.split("#[path = \"").skip(1).filter_map(|rest| rest.split('"').next()) {
            let target = file.with_file_name(path).canonicalize().unwrap_or_default();
            if products.iter().any(|src| target.starts_with(src) != file.starts_with(src)) {
                strays += &format!("\n{}: {path}", file.display());
            }
        }
    }
    assert!(strays.is_empty(), "{strays}");
}
