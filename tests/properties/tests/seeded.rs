//! Properties of seeded layouts. `DELBIN_FIRST_SEED` picks other seeds.

use std::io::Cursor;

use delbin_adapter::{Inputs, Literal, Value};
use delbin_compare::{Pair, interpreted};
use delbin_interpreter::Layout;
use delbin_random::{Random, Sample};
use fastrand::Rng;

mod generated {
    delbin_suites::seeded!();
}

fn inputs(sample: &Sample) -> Inputs {
    let numbers = sample.numbers.iter().map(|(name, value)| (name.clone(), Literal::Int((*value).into())));
    let texts = sample.texts.iter().map(|(name, text)| (name.clone(), Literal::Bytes(text.clone().into())));
    Inputs { variables: numbers.chain(texts).collect(), sections: sample.sections.clone() }
}

/// Calls `test` on some samples of each layout that has generated code.
fn each_sample(test: impl Fn(&Pair, &Sample, &Inputs, &mut Rng)) {
    for (seed, adapter) in generated::ADAPTERS {
        let seed = seed.parse().unwrap();
        let (random, pair) = (Random::new(seed), Pair::new(adapter));
        for sample in (0..4).map(|index| random.sample(index)) {
            test(&pair, &sample, &inputs(&sample), &mut Rng::with_seed(seed));
        }
    }
}

#[test]
fn the_interpreter_builds_the_bytes_worked_out_by_hand() {
    let first: u64 = generated::ADAPTERS[0].0.parse().unwrap();
    for seed in first..first + 600 {
        let random = Random::new(seed);
        let layout = Layout::parse(&random.source)
            .unwrap_or_else(|error| panic!("seed {seed}: {error}\n{}", random.source));
        for sample in (0..3).map(|index| random.sample(index)) {
            let (inputs, about) = (inputs(&sample), || format!("seed {seed}\n{}\n{sample:?}", random.source));
            let built = layout.build(&interpreted(&inputs)).map_err(|error| error.to_string());
            assert!(built.as_ref() == Ok(&sample.bytes), "{}\nbuilt {built:?}", about());
            let verified = layout
                .verify(Cursor::new(&sample.bytes), &interpreted(&inputs))
                .map_err(|error| error.to_string());
            assert_eq!(verified, Ok(sample.bytes.len() as u64), "{}", about());
        }
    }
}

#[test]
fn what_is_built_reads_back_and_verifies() {
    each_sample(|pair, sample, inputs, _| {
        assert_eq!(pair.build(inputs).as_ref(), Some(&sample.bytes), "{}", pair.adapter.source);
        assert!(pair.examine(&sample.bytes, inputs), "{}", pair.adapter.source);
    });
}

#[test]
fn content_that_is_too_long_gets_one_verdict() {
    each_sample(|pair, _, inputs, rng| {
        let mut inputs = inputs.clone();
        rng.choice(inputs.sections.values_mut()).into_iter().for_each(|section| section.extend([1; 13]));
        if let Some(Literal::Bytes(text)) = rng.choice(inputs.variables.values_mut()) {
            text.extend(b"too\0long");
        }
        pair.build(&inputs).inspect(|bytes| assert!(pair.examine(bytes, &inputs), "{}", pair.adapter.source));
    });
}

#[test]
fn a_flipped_bit_under_a_checksum_never_verifies() {
    each_sample(|pair, sample, inputs, rng| {
        for _ in 0..24 {
            let (mut bytes, at) = (sample.bytes.clone(), rng.usize(..sample.bytes.len()));
            bytes[at] ^= 1 << rng.u8(..8);
            let protected = sample.protected.iter().any(|range| range.contains(&at));
            assert!(!(pair.examine(&bytes, inputs) && protected), "byte {at}\n{}", pair.adapter.source);
        }
        pair.examine(&sample.bytes[..rng.usize(..sample.bytes.len())], inputs);
    });
}

#[test]
fn after_any_setters_it_still_verifies() {
    each_sample(|pair, sample, inputs, rng| {
        let mut bytes = sample.bytes.clone();
        for (path, set) in pair.adapter.setters.iter().cycle().take(40) {
            let value = match rng.usize(..4) {
                0 => Value::Bytes((0..rng.usize(..14)).map(|_| rng.u8(..)).collect()),
                1 => Value::List((0..3).map(|_| Value::Int(rng.u16(..).into())).collect()),
                _ => Value::Int([300, rng.i128(-2..3), rng.i128(-70_000..70_000)][rng.usize(..3)].into()),
            };
            let before = bytes.clone();
            match set(&mut bytes, &value, inputs) {
                Ok(()) => {
                    assert!(pair.examine(&bytes, inputs), "{path} = {value:?}\n{}", pair.adapter.source)
                }
                Err(_) => assert_eq!(bytes, before, "{path} = {value:?}\n{}", pair.adapter.source),
            }
        }
    });
}
