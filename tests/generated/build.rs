//! Writes a test, and for a valid layout a `delbin!` call with its adapter, for each case.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() {
    for (folder, output) in [("../data/conformance", "conformance.rs"), ("cases", "cases.rs")] {
        println!("cargo::rerun-if-changed={folder}");
        let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        files.retain(|file| file.extension().is_some_and(|extension| extension == "toml"));
        files.sort();
        let code: String = files.iter().map(|file| tests(file)).collect();
        fs::write(Path::new(&env::var("OUT_DIR").unwrap()).join(output), code).unwrap();
    }
}

fn tests(file: &Path) -> String {
    let table: toml::Table = fs::read_to_string(file).unwrap().parse().unwrap();
    let mut code = format!("mod {} {{\n", file.file_stem().unwrap().display());
    // Cases that share a layout share its code.
    let mut sources = Vec::new();
    for (index, case) in table["case"].as_array().unwrap().iter().enumerate() {
        let source = case["source"].as_str().unwrap();
        let number = sources.iter().position(|known| *known == source).unwrap_or(sources.len());
        let module = delbin_adapter::module(&format!("layout{number}"), source);
        if number == sources.len() {
            sources.push(source);
            code += module.as_deref().unwrap_or_default();
        }
        let adapter = module.map_or("None".into(), |_| format!("Some(&layout{number}::ADAPTER)"));
        let name =
            case["name"].as_str().unwrap().to_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        writeln!(code, "#[test] #[allow(non_snake_case)] fn case{index}_{name}() {{ crate::case::run({file:?}, {index}, {adapter}) }}").unwrap();
    }
    code + "}\n"
}
