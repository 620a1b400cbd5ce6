//! What Emboss, Parseed, SDDL and Strucked can say, in layouts of our own. docs/peers.md has the table.
//!
//! Each case in peers/ has a `layout`. `reads` pairs bytes with the fields that the peer's rules give them,
//! `refuses` pairs bytes with an error code, and `builds` pairs variables with bytes.

mod support;

use delbin_adapter::Adapter;
use delbin_interpreter::Layout;
use support::{Both, given};

delbin_suites::peers!("peers");

fn run(peer: &str, name: &str, adapter: &'static Adapter) {
    let text = std::fs::read_to_string(format!("{}/peers/{peer}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let cases: toml::Table = text.parse().unwrap();
    let case = cases[name].as_table().unwrap();
    assert!(case.contains_key("reads"));
    let layout = Both { layout: Layout::parse(adapter.source).unwrap(), adapter };
    let bytes = |hex: &str| const_hex::decode(hex.replace(' ', "")).unwrap();
    for (key, pairs) in case.iter().filter(|(key, _)| *key != "layout") {
        for (input, outcome) in pairs.as_table().unwrap() {
            let outcome = outcome.as_str().unwrap();
            match key.as_str() {
                "reads" => layout.reads(&bytes(input), &given(""), outcome),
                "refuses" => assert_eq!(layout.verify(&bytes(input), &given("")), Err(outcome), "{input}"),
                "builds" => assert_eq!(layout.build(&given(input)), Ok(bytes(outcome))),
                _ => panic!("unknown key {key}"),
            }
        }
    }
}

#[test]
fn parseed_allows_one_open_list_in_a_struct_and_those_inside_it() {
    let twice = "struct Tail { xs: [f32; ..]; } struct Log { ys: [i32; ..]; tail: Tail; }";
    assert_eq!(Layout::parse(twice).unwrap_err().code(), "E03004");
}

#[test]
fn emboss_size_bounds_are_constants() {
    use emboss::intrinsic_size::Note;
    assert_eq!((Note::MIN_SIZE, Note::MAX_SIZE), (1, Some(256)));
}

#[test]
fn emboss_aliases_and_simple_transforms_can_be_written() {
    let mut reading = emboss::aliases_and_transforms::Reading::from_bytes([0; 3]);
    reading.set_celsius(-5).unwrap();
    reading.set_station(9).unwrap();
    assert_eq!(reading.to_bytes(), [35, 9, 0]);
    assert!(reading.set_celsius(-41).is_err());
}
