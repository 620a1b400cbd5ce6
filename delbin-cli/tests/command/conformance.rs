//! The cases in `tests/data/conformance`.

use std::collections::BTreeSet;
use std::panic::catch_unwind;

use serde_json::Value;

use crate::support::{DELBIN, Folder, bytes, data};

/// Whether `found` holds all of `wanted`, in which `null` stands for an absent member.
fn contains(found: &Value, wanted: &Value) -> bool {
    match (found, wanted) {
        (Value::Object(_), Value::Object(wanted)) => wanted.iter().all(|(key, it)| contains(&found[key], it)),
        (Value::Array(found), Value::Array(wanted)) => {
            found.len() == wanted.len() && found.iter().zip(wanted).all(|(found, it)| contains(found, it))
        }
        _ => found == wanted,
    }
}

fn try_case(case: &Value) {
    let folder = Folder::with_layout(case["source"].as_str().unwrap());
    let table =
        |key| case[key].as_object().into_iter().flatten().map(|(name, it)| (name, it.as_str().unwrap()));
    let mut inputs: Vec<_> = table("env").map(|(name, value)| format!("--env={name}={value}")).collect();
    for (name, content) in table("sections") {
        folder.write(&format!("section-{name}.bin"), bytes(content));
        inputs.push(format!("--section={name}=section-{name}.bin"));
    }
    for (name, items) in case["lists"].as_object().into_iter().flatten() {
        let mut items = items.clone();
        let members = items.as_array_mut().unwrap().iter_mut().flat_map(|it| it.as_object_mut().unwrap());
        for (index, (_, section)) in members.enumerate().filter(|(_, (_, it))| it.is_object()) {
            folder.write(&format!("{name}-{index}.bin"), bytes(section["hex"].as_str().unwrap()));
            *section = format!("{name}-{index}.bin").into();
        }
        folder.write(&format!("{name}.json"), items.to_string());
        inputs.push(format!("--list={name}={name}.json"));
    }
    let call = |arguments: &str| {
        folder.run(DELBIN, &arguments.split(' ').chain(inputs.iter().map(String::as_str)).collect::<Vec<_>>())
    };
    let build = if case["lossy"] == true { "build l.delbin --lossy" } else { "build l.delbin" };
    if let Some(image) = case["input"].as_str().or(case["bytes"].as_str()) {
        folder.write("data.bin", bytes(image));
    }
    match (case["input"].is_string(), case["error"].as_str()) {
        (false, Some(code)) => _ = call(build).fails(code),
        (true, Some(code)) => {
            call("verify l.delbin data.bin").fails(code);
            let inspected = call("inspect l.delbin data.bin --json");
            if code.starts_with("E06") {
                assert_eq!(inspected.fails(code).json()["ok"], false);
            }
        }
        (true, None) => {
            let found = call("inspect l.delbin data.bin --json").ok().json();
            let wanted = serde_json::from_str(case["fields"].as_str().unwrap()).unwrap();
            assert!(found["ok"] == true && contains(&found["fields"], &wanted), "{found}");
            call("inspect l.delbin data.bin").ok();
        }
        (false, None) => {
            let built = call(build).ok();
            assert_eq!(built.output, folder.read("data.bin"));
            let warned = built.errors.split("warning[").skip(1).map(|rest| &rest[..6]);
            if let Some(wanted) = case["warnings"].as_array() {
                assert_eq!(warned.collect::<BTreeSet<_>>(), wanted.iter().flat_map(Value::as_str).collect());
            }
            if case["verifies"] != false {
                call("verify l.delbin data.bin").ok();
                assert_eq!(call("inspect l.delbin data.bin --json").ok().json()["unchecked"], Value::Null);
                assert_eq!(call("seal l.delbin data.bin -o -").ok().output, built.output);
            }
            folder.delbin("layout l.delbin").ok();
            assert!(folder.delbin("layout l.delbin --json").ok().json()["fields"].is_array());
        }
    }
}

pub fn cases(part: &str) -> Vec<Value> {
    let file: Value = toml::from_slice(&data(&format!("conformance/{part}.toml"))).unwrap();
    let cases = file["case"].as_array().unwrap().clone();
    assert!(!cases.is_empty());
    cases
}

fn try_part(part: &str) {
    let failed = cases(part).into_iter().filter(|case| catch_unwind(|| try_case(case)).is_err());
    assert_eq!(failed.map(|case| case["name"].to_string()).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn base() {
    try_part("base");
}

#[test]
fn fixed() {
    try_part("fixed");
}

#[test]
fn lists() {
    try_part("lists");
}

#[test]
fn variable() {
    try_part("variable");
}
