//! Writes a `delbin!` call with its adapter for each ready-made format, and for some seeded layouts.

use std::path::Path;
use std::{env, fs};

fn write(file: &str, layouts: impl Iterator<Item = (String, String)>) {
    let (mut modules, mut table) = (String::new(), String::new());
    for (index, (name, source)) in layouts.enumerate() {
        modules += &delbin_adapter::module(&format!("layout{index}"), &source)
            .unwrap_or_else(|why| panic!("{source}\n{why}"));
        table += &format!("({name:?}, &layout{index}::ADAPTER),\n");
    }
    let code = format!("{modules}pub const ALL: &[(&str, &delbin_adapter::Adapter)] = &[{table}];");
    fs::write(Path::new(&env::var("OUT_DIR").unwrap()).join(file), code).unwrap();
}

fn main() {
    println!("cargo::rerun-if-env-changed=DELBIN_FIRST_SEED");
    let first: u64 = env::var("DELBIN_FIRST_SEED").map_or(0, |seed| seed.parse().unwrap());
    write(
        "formats.rs",
        delbin_formats::ALL.iter().map(|(name, source)| (name.to_string(), source.to_string())),
    );
    write(
        "seeded.rs",
        (first..first + 40).map(|seed| (seed.to_string(), delbin_random::Random::new(seed).source)),
    );
}
