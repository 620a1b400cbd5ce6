//! Writes a `delbin!` call with its adapter for each ready-made layout, and a test for each case in peers/.

use std::path::Path;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=peers");
    let folder = env::var("OUT_DIR").unwrap();
    fs::write(Path::new(&folder).join("builtins.rs"), builtins()).unwrap();
    let peers = ["emboss", "parseed", "sddl", "strucked"].map(peer).concat();
    fs::write(Path::new(&folder).join("peers.rs"), peers).unwrap();
}

fn builtins() -> String {
    let (mut modules, mut table) = (String::new(), String::new());
    for (name, source) in delbin_formats::ALL {
        let module = name.replace('-', "_");
        let code = delbin_adapter::module(&module, source).unwrap();
        let call = format!("delbin!({source:?})");
        assert!(code.contains(&call));
        modules += &code.replace(&call, &format!("delbin!(builtin = {name:?})"));
        table += &format!("({name:?}, &{module}::ADAPTER),");
    }
    format!("{modules} pub const ADAPTERS: &[(&str, &delbin_adapter::Adapter)] = &[{table}];")
}

fn peer(peer: &str) -> String {
    let table: toml::Table = fs::read_to_string(format!("peers/{peer}.toml")).unwrap().parse().unwrap();
    let cases = table.iter().map(|(name, case)| {
        let module = delbin_adapter::module(name, case["layout"].as_str().unwrap());
        let module = module.unwrap_or_else(|why| panic!("{peer}.{name}: {why}"));
        format!("{module} #[test] fn {name}() {{ crate::run({peer:?}, {name:?}, &{name}::ADAPTER) }}\n")
    });
    format!("mod {peer} {{ {} }}\n", cases.collect::<String>())
}
