//! The laws through generated code. Every fourth layout comes from the derive.

mod large;
mod storage;
mod way;

use delbin_adapter::Failure;
use delbin_compare::Pair;
use delbin_laws::{Case, Datum, Domain, Trial, Twist, Way};
use way::Rust;

const TRIAL: Trial<Rust> =
    Trial { open: Rust::open, seeds: way::SEEDS, only: None, samples: 8, enough: usize::MAX };

#[test]
fn law_1_what_is_built_reads_back() {
    delbin_laws::what_is_built_reads_back(&TRIAL);
}

#[test]
fn law_2_no_input_is_lost_in_silence() {
    delbin_laws::no_input_is_lost_in_silence(&TRIAL);
}

#[test]
fn law_3_ok_accounts_for_every_byte() {
    delbin_laws::ok_accounts_for_every_byte(&TRIAL);
    // No getter hands junk out.
    TRIAL.check(|case| {
        let expected = case.random.expect(&case.inputs, Twist::Junk);
        if expected.junk.values().any(|size| *size == 0) {
            return 0;
        }
        delbin_laws::assert_reads(case, &expected);
        expected.junk.len()
    });
}

#[test]
fn law_4_sealing_what_was_built_changes_nothing() {
    delbin_laws::sealing_what_was_built_changes_nothing(&TRIAL);
}

#[test]
fn law_5_setting_is_building_with_that_value() {
    delbin_laws::setting_is_building_with_that_value(&TRIAL, false);
    // Whatever a setter is given, it does not change the verdict.
    TRIAL.check(|case @ Case { way, .. }| {
        let images = case.damaged(0).into_iter().chain([(case.expected.bytes.clone(), case.outside.clone())]);
        let under_checksums = case.some(3, case.expected.protected.iter().cloned().flatten());
        let flipped = under_checksums.into_iter().map(|at| (case.flipped(at), case.outside.clone()));
        let (mut rng, mut accepted) = (case.rng(), 0);
        for (image, inputs) in images.chain(flipped) {
            for (path, _) in case.some(8, way.adapter.setters) {
                let domains = [Domain::Number(-2, 4), Domain::Number(0, 300), Domain::Section(0, 13)];
                let value = rng.choice(domains).unwrap().pick(&mut rng);
                let Ok(changed) = way.set(&image, &inputs, path, &value) else { continue };
                let (before, after) = (way.verify(&image, &inputs), way.verify(&changed, &inputs));
                assert_eq!(before.is_ok(), after.is_ok(), "{path} = {value} turns {before:?} into {after:?}");
                accepted += 1;
            }
        }
        accepted
    });
    // `encode` may refuse only for want of the variable of a fill.
    TRIAL.check(|Case { way, expected, outside, random, .. }| {
        let Some(encode) = way.adapter.encode else { return 0 };
        let encoded = encode(&expected.unsealed, &way.given(outside));
        if encoded.is_err() && random.source.contains("@fill($") {
            return 0;
        }
        assert_eq!(encoded.as_ref(), Ok(&expected.bytes), "encoding");
        1
    });
}

#[test]
fn law_6_every_way_of_checking_gives_one_verdict() {
    Trial { samples: 2, ..TRIAL }.check(|case @ Case { way, .. }| {
        let pair = Pair::new(way.adapter);
        assert!(pair.examine(&case.expected.bytes, &way.given(&case.outside)));
        for (name, value) in &case.expected.misfits {
            if !matches!(value, Datum::Number(_)) {
                pair.build(&way.given(&case.inputs.with(name, value.clone())));
            }
        }
        case.damaged(16).iter().filter(|(image, inputs)| !pair.examine(image, &way.given(inputs))).count()
    });
    // A verifier that needs two passes says so from its first call, and no other does.
    TRIAL.check(|Case { way, expected, outside, random, .. }| {
        let Some((start, verify)) = way.adapter.start_in_pieces.zip(way.adapter.verify_in_pieces) else {
            return 0;
        };
        let (image, inputs) = (&expected.bytes, &way.given(outside));
        let calls =
            start(image, inputs).unwrap().into_iter().chain([1, 1000].map(|it| verify(image, inputs, it)));
        for outcome in calls {
            match random.needs_two_passes {
                true => assert!(matches!(outcome, Err(Failure::Error { code: "E04002", .. })), "{outcome:?}"),
                false => assert_eq!(outcome, Ok(())),
            }
        }
        1
    });
}
