//! Runs one case. tests/data/conformance has the keys; `set` and `after` are added here.

mod data;

use data::{Case, contains, hex};
use delbin_adapter::{Adapter, Failure, Inputs, Int, Outcome, Value};

pub fn run(file: &str, index: usize, adapter: Option<&Adapter>) {
    let case = Case::load(file, index);
    let compiled = delbin_adapter::compile(case.text("source").unwrap());
    let (warnings, errors): (Vec<_>, Vec<_>) =
        compiled.diagnostics.iter().partition(|it| it.code.is_warning());
    let (Some(adapter), Some(layout)) = (adapter, &compiled.layout) else {
        let wanted = case.text("error").unwrap_or_else(|| panic!("the layout is refused: {errors:?}"));
        return assert!(errors.iter().any(|it| it.code.as_str().starts_with(wanted)), "{errors:?}");
    };
    let inputs = case.inputs(layout);
    let mut warnings: Vec<_> = warnings.iter().map(|it| it.code.as_str()).collect();
    let outcome = match case.text("input") {
        Some(input) => Ok(hex(input)),
        None => (adapter.build)(&inputs, case.flag("lossy", false)).map(|built| {
            warnings.extend(built.warnings.iter().map(|(code, _)| code));
            built.bytes
        }),
    };
    if let Some(wanted) = case.text("error") {
        return match (case.text("input"), outcome) {
            (Some(_), Ok(input)) => refused(change(&case, adapter, input, &inputs), wanted),
            (_, outcome) => refused(outcome, wanted),
        };
    }
    let mut bytes = outcome.unwrap();
    if let Some(wanted) = case.text("bytes") {
        assert_eq!(bytes, hex(wanted));
    }
    if let Some(wanted) = case.list("warnings") {
        warnings.sort_unstable();
        warnings.dedup();
        assert_eq!(warnings, wanted);
    }
    if !case.flag("verifies", true) {
        return;
    }
    bytes = change(&case, adapter, bytes, &inputs).unwrap();
    if let Some(wanted) = case.text("after") {
        assert_eq!(bytes, hex(wanted));
    }
    let fields = (adapter.read)(&bytes, &inputs).unwrap();
    if let Some(wanted) = case.text("fields") {
        assert!(contains(&fields.to_json(), &serde_json::from_str(wanted).unwrap()), "{}", fields.to_json());
    }
    stays_valid(adapter, &bytes, &inputs);
    damage_is_survived(adapter, &bytes, &inputs);
}

/// Calls the case's setters, then verifies. A setter that fails must change nothing.
fn change(case: &Case, adapter: &Adapter, mut bytes: Vec<u8>, inputs: &Inputs) -> Outcome<Vec<u8>> {
    for (path, value) in case.settings() {
        let (_, set) = adapter.setters.iter().find(|(known, _)| *known == path).expect("a setter");
        let before = bytes.clone();
        set(&mut bytes, &value, inputs).inspect_err(|_| assert_eq!(bytes, before, "{path}"))?;
    }
    (adapter.verify)(&bytes, inputs).map(|()| bytes)
}

fn refused(outcome: Outcome<Vec<u8>>, wanted: &str) {
    match outcome.unwrap_err() {
        Failure::Error { code, message, .. } => assert!(code.starts_with(wanted), "{message}"),
        // A missing variable or section, or a value outside a variable's type.
        Failure::Untyped => assert!(["E02001", "E02003", "E03001", "E03003"].contains(&wanted)),
    }
}

/// Sealing changes nothing, pieces verify, and each setter keeps the bytes valid or leaves them alone.
fn stays_valid(adapter: &Adapter, bytes: &[u8], inputs: &Inputs) {
    let mut sealed = bytes.to_vec();
    (adapter.seal)(&mut sealed, inputs).unwrap();
    assert_eq!(sealed, bytes);
    for size in [1, 2, 7, 1000] {
        adapter.verify_in_pieces.inspect(|verify| verify(bytes, inputs, size).unwrap());
    }
    let numbers = [0, 1, 9, 200, -1, 1 << 20].map(|number| Value::Int(Int::from(number)));
    let texts = [&b""[..], b"x", b"ab", b"abcd"].map(|text| Value::Bytes(text.into()));
    for (path, set) in adapter.setters {
        for value in numbers.iter().chain(&texts) {
            let mut changed = bytes.to_vec();
            match set(&mut changed, value, inputs) {
                Ok(()) => assert_eq!((adapter.verify)(&changed, inputs), Ok(()), "{path} = {value:?}"),
                Err(_) => assert_eq!(changed, bytes, "{path} = {value:?}"),
            }
        }
    }
}

/// Nothing panics on a flipped bit or a short input, and pieces give the verdict of the whole.
fn damage_is_survived(adapter: &Adapter, bytes: &[u8], inputs: &Inputs) {
    let flipped = (0..bytes.len().min(128) * 8).map(|bit| {
        let mut damaged = bytes.to_vec();
        damaged[bit / 8] ^= 1 << (bit % 8);
        damaged
    });
    for mut damaged in flipped.chain((0..bytes.len().min(128)).map(|len| bytes[..len].to_vec())) {
        let verdict = (adapter.verify)(&damaged, inputs);
        if let Some(verify) = adapter.verify_in_pieces {
            assert_eq!(verify(&damaged, inputs, 3).is_ok(), verdict.is_ok());
        }
        _ = (adapter.read_unverified)(&damaged, inputs);
        if (adapter.seal)(&mut damaged, inputs).is_ok() && verdict.is_ok() {
            assert_eq!((adapter.verify)(&damaged, inputs), Ok(()));
        }
    }
}
