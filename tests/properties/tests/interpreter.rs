//! The laws through the interpreter, which is quick enough for many seeds.

use std::collections::BTreeMap;
use std::sync::Mutex;

use delbin_interpreter::{Error, Layout};
use delbin_laws::{Interpreter, Random, Trial};

const TRIAL: Trial<Interpreter> = Trial { open, seeds: 200, only: None, samples: 2, enough: usize::MAX };

/// A member that says something with no effect, and the part that says it.
const IDLE: [(&str, &str); 3] = [
    ("idle: Idle = { k: 0, a: 7 };", ", a: 7"),
    ("k: u8; idle: [match k { 0 => u8 @align(4), _ => u8 }; 2];", "@align(4)"),
    ("k: u8; idle: match k { 0 => u8 @overlay, _ => u8 };", "@overlay"),
];

/// Compiles each seed once, since that takes most of the time.
fn open(seed: u64, random: &Random) -> Interpreter {
    static KNOWN: Mutex<BTreeMap<u64, Interpreter>> = Mutex::new(BTreeMap::new());
    KNOWN.lock().unwrap().entry(seed).or_insert_with(|| Interpreter::new(random)).clone()
}

#[test]
fn law_1_what_is_built_reads_back() {
    delbin_laws::what_is_built_reads_back(&TRIAL);
}

#[test]
fn law_2_no_input_is_lost_in_silence() {
    delbin_laws::no_input_is_lost_in_silence(&TRIAL);
    Trial { enough: 40, samples: 1, ..TRIAL }.check(|case| {
        let (source, mut rng) = (&case.random.source, case.rng());
        let (at, _) = case.some(1, source.match_indices("{\n"))[0];
        let ((before, after), (member, idle)) = (source.split_at(at + 1), rng.choice(IDLE).unwrap());
        let is_clean = |member: &str| {
            let text = format!("struct Idle {{ k: u8; if k == 1 {{ a: u8; }} }} {before}{member}{after}");
            Layout::parse(&text).is_ok_and(|layout| layout.warnings().is_empty())
        };
        assert!(is_clean(&member.replace(idle, "")) && !is_clean(member), "`{idle}` of `{member}` at {at}");
        1
    });
}

#[test]
fn law_3_ok_accounts_for_every_byte() {
    delbin_laws::ok_accounts_for_every_byte(&TRIAL);
}

#[test]
fn law_4_sealing_what_was_built_changes_nothing() {
    delbin_laws::sealing_what_was_built_changes_nothing(&TRIAL);
}

#[test]
fn law_5_setting_is_building_with_that_value() {
    delbin_laws::setting_is_building_with_that_value(&TRIAL, true);
}

#[test]
fn law_6_every_way_of_checking_gives_one_verdict() {
    let verdict =
        |error: Option<Error>| error.map(|it| (it.code(), it.field().map(String::from), it.offset()));
    TRIAL.check(|case| {
        let damaged = case.some(4, case.damaged(4)).into_iter().inspect(|(image, inputs)| {
            let (error, (first, verified)) = (case.way.error(image, inputs), case.way.inspect(image, inputs));
            assert_eq!((verified, verdict(first)), (error.is_none(), verdict(error)), "{image:?} {inputs:?}");
        });
        damaged.count()
    });
}
