//! Compares generated code with the interpreter. The property tests and the fuzzer both call it.

use std::io::Cursor;

use delbin_adapter::{Adapter, Failure, Inputs, Literal, Outcome, Value};
use delbin_core::Job;
use delbin_core::program::{Action, walk};
use delbin_interpreter::{Error, Inspection, Item, Layout};

/// One layout, both as generated code and loaded at run time.
pub struct Pair {
    /// The generated code.
    pub adapter: &'static Adapter,
    /// The interpreter.
    pub layout: Layout,
    /// The size that only the interpreter takes from the file when it seals, if that is zero or erased.
    resized: Option<String>,
}

/// The same inputs for the interpreter.
pub fn interpreted(inputs: &Inputs) -> delbin_interpreter::Inputs<'_> {
    let with_variables =
        inputs.variables.iter().fold(delbin_interpreter::Inputs::new(), |all, (name, value)| match value {
            Literal::Int(number) => all.variable(name, number),
            Literal::Bytes(text) => all.variable(name, String::from_utf8_lossy(text)),
        });
    let with_lists =
        inputs.lists.iter().fold(with_variables, |all, (name, items)| all.list(name, items.iter().map(item)));
    inputs.sections.iter().fold(with_lists, |all, (name, bytes)| all.section(name, bytes))
}

fn item(members: &Inputs) -> Item<'_> {
    let with_values = members.variables.iter().fold(Item::new(), |all, (name, value)| match value {
        Literal::Int(number) => all.value(name, number),
        Literal::Bytes(text) => all.value(name, String::from_utf8_lossy(text)),
    });
    members.sections.iter().fold(with_values, |all, (name, bytes)| all.section(name, bytes))
}

/// The code, the field and the offset of an error.
type Verdict = Option<(&'static str, String, Option<u64>)>;

fn verdict_of<T>(outcome: &Outcome<T>) -> Verdict {
    outcome.as_ref().err().map(|failure| match failure {
        Failure::Error { code, field, offset, .. } => (*code, field.to_string(), offset.map(|it| it as u64)),
        Failure::Untyped => ("an input is missing", String::new(), None),
    })
}

/// Both must succeed, or fail with one code at one place.
#[track_caller]
fn agree<A, B>(generated: &Outcome<A>, interpreted: &Result<B, Error>, source: &str) {
    let (verdict, error) = (verdict_of(generated), interpreted.as_ref().err());
    // Generated code writes `[]` for an index that is not a constant.
    let other = error.map(|error| {
        let mut known = verdict.iter().flat_map(|(_, field, _)| field.split('['));
        let steps = error.field().unwrap_or_default().split('[').map(|step| match known.next() {
            Some(known) if known.starts_with(']') => step.trim_start_matches(|c: char| c.is_ascii_digit()),
            _ => step,
        });
        (error.code(), steps.collect::<Vec<_>>().join("["), error.offset())
    });
    assert_eq!(verdict, other, "{:?}\n{error:?}\n{source}", generated.as_ref().err());
}

impl Pair {
    /// Loads the adapter's layout into the interpreter.
    pub fn new(adapter: &'static Adapter) -> Self {
        let compiled = delbin_adapter::compile(adapter.source).layout.expect("the macro took it");
        let (main, mut resized) = (compiled.main.expect("it has a struct"), None);
        walk(&compiled.program(main, Job::Resize).expect("it is within the limits").steps, &mut |step| {
            if let Action::Write(..) = step.action {
                resized = Some(compiled.types[main].fields[step.field].path.clone());
            }
        });
        Self { adapter, layout: Layout::parse(adapter.source).expect("the macro took it"), resized }
    }

    /// A section for each that verifying needs from outside.
    pub fn inputs_for_reading(&self) -> Inputs {
        let layout = delbin_adapter::compile(self.adapter.source).layout.expect("the macro took it");
        let main = layout.main.expect("it has a struct");
        let methods = layout.methods().expect("the macro took it");
        let needed = &methods[main].seal.0.needs.sections | &methods[main].structure.needs.sections;
        let names = needed.into_iter().map(|section| layout.types[main].sections[section].item.name.clone());
        Inputs { sections: names.map(|name| (name, b"123456789".into())).collect(), ..Inputs::default() }
    }

    /// Builds with both.
    pub fn build(&self, inputs: &Inputs) -> Option<Vec<u8>> {
        let (generated, other) =
            ((self.adapter.build)(inputs, false), self.layout.build(&interpreted(inputs)));
        agree(&generated, &other, self.adapter.source);
        assert_eq!(
            generated.ok().map(|built| built.bytes).as_ref(),
            other.as_ref().ok(),
            "{}",
            self.adapter.source
        );
        other.ok()
    }

    /// Verifies, reads and seals any bytes with both, and says whether they verify.
    pub fn examine(&self, bytes: &[u8], inputs: &Inputs) -> bool {
        let (adapter, other) = (self.adapter, interpreted(inputs));
        let verdict = (adapter.verify)(bytes, inputs);
        agree(&verdict, &self.layout.verify(Cursor::new(bytes), &other), adapter.source);
        if let Some(verify) = adapter.verify_in_pieces {
            let verdicts = [1, 5, 1000].map(|size| verdict_of(&verify(bytes, inputs, size)));
            let needs_two_passes = verdicts[0].as_ref().is_some_and(|(code, ..)| *code == "E04002");
            let wanted = if needs_two_passes { verdicts[0].clone() } else { verdict_of(&verdict) };
            assert!(verdicts.iter().all(|it| *it == wanted), "{verdicts:?}, {verdict:?}\n{}", adapter.source);
        }
        let inspection =
            self.layout.inspect(Cursor::new(bytes), &other).expect("inspecting goes on after any damage");
        assert_eq!(
            inspection.is_verified(),
            verdict.is_ok(),
            "{:?}\n{}",
            inspection.errors(),
            adapter.source
        );
        if let (Ok(value), true) = ((adapter.read_unverified)(bytes, inputs), verdict.is_ok()) {
            same_value(&value, String::new(), &inspection, bytes);
        }
        if !self.may_resize(bytes, &inspection) {
            self.seal(bytes, inputs);
        }
        verdict.is_ok()
    }

    fn may_resize(&self, bytes: &[u8], inspection: &Inspection) -> bool {
        let Some(path) = &self.resized else { return false };
        // Damage ahead of it hides it from inspecting, but not from sealing.
        inspection.field(path).and_then(|it| it.range.clone()).is_none_or(|range| {
            let stored = &bytes[range.start as usize..range.end as usize];
            [0, 0xFF].iter().any(|blank| stored.iter().all(|it| it == blank))
        })
    }

    fn seal(&self, bytes: &[u8], inputs: &Inputs) {
        let (adapter, other) = (self.adapter, interpreted(inputs));
        let (mut first, mut second) = (bytes.to_vec(), bytes.to_vec());
        let sealed = (adapter.seal)(&mut first, inputs);
        agree(&sealed, &self.layout.seal(Cursor::new(&mut second), &other, &[]), adapter.source);
        if sealed.is_ok() {
            assert_eq!(first, second, "{}", adapter.source);
            assert_eq!(
                (adapter.verify)(&first, inputs),
                Ok(()),
                "what is sealed verifies\n{}",
                adapter.source
            );
        }
    }
}

/// What getters give must be what inspecting shows.
fn same_value(value: &Value, path: String, inspection: &Inspection, bytes: &[u8]) {
    use delbin_interpreter::Value as Shown;
    let dot = if path.is_empty() { "" } else { "." };
    let field = || inspection.field(&path).unwrap_or_else(|| panic!("inspecting does not show `{path}`"));
    let content = || field().range.clone().map(|range| &bytes[range.start as usize..range.end as usize]);
    let same = match value {
        Value::Object(members) => {
            return members.iter().for_each(|(name, value)| {
                same_value(value, format!("{path}{dot}{name}"), inspection, bytes)
            });
        }
        // Looking a path up takes linear time, so long arrays are sampled.
        Value::List(values) => {
            let sampled =
                values.iter().enumerate().filter(|(index, _)| *index < 4 || index + 1 == values.len());
            return sampled
                .for_each(|(index, value)| same_value(value, format!("{path}[{index}]"), inspection, bytes));
        }
        Value::Int(number) => match field().value {
            Shown::Unsigned(shown) => *number == shown.into(),
            Shown::Signed(shown) => *number == shown.into(),
            _ => false,
        },
        Value::Bool(flag) => field().value == Shown::Bool(*flag),
        Value::Float(number) => {
            matches!(field().value, Shown::Float(shown) if shown.total_cmp(number).is_eq())
        }
        Value::Text(text) if field().value == Shown::Bytes => {
            content().is_some_and(|shown| String::from_utf8_lossy(shown) == *text)
        }
        Value::Text(name) => field().value == Shown::Name(name.clone()),
        // A getter leaves out the bytes past the size of a section that inspecting warns of.
        Value::Bytes(got) if inspection.warnings().iter().any(|it| it.code() == "W06001") => {
            content().is_some_and(|shown| shown.starts_with(got))
        }
        Value::Bytes(got) => content() == Some(got),
    };
    assert!(same, "`{path}` is {value:?}, and {:?}", field());
}
