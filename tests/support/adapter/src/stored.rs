//! Drives `verify_from`.

use std::ops::Range;

use delbin_core::layout::Key;
use delbin_core::names::{Api, Extras, Form, RemoteApi};
use delbin_core::program::Found;

use crate::values::Names;
use crate::{Inputs, Outcome, Value, compile};

/// What a source is made of.
pub struct Medium<'a> {
    /// How many bytes it has.
    pub size: u32,
    /// Fills the bytes from an offset, and says whether it could.
    pub read: &'a mut dyn FnMut(u32, &mut [u8]) -> bool,
}

/// What `verify_from` gives, by the paths of the fields.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Verified {
    /// The image's size.
    pub len: u32,
    /// The values that it owns.
    pub values: Vec<(&'static str, Value)>,
    /// Where the arrays are.
    pub ranges: Vec<(&'static str, Range<u32>)>,
}

/// Takes the source and the buffer. It gives nothing if the source failed.
type Verifier = fn(Medium<'_>, &mut [u8], &Inputs) -> Option<Outcome<Verified>>;

/// The ways to verify the main struct of one layout through a source.
pub struct Stored {
    /// `verify_from_with`.
    pub anywhere: Verifier,
    /// `verify_from_async`, if the calling crate has its feature `async` on.
    pub waiting: Option<Verifier>,
    /// `verify_from` with a source that only goes forward, if that compiles.
    pub forward: Option<Verifier>,
}

/// The code of `STORED`, for a module that sees all that [`crate::module`] wrote.
pub fn stored(source: &str, is_derived: bool) -> String {
    let layout = &compile(source).layout.expect("it compiles");
    let (id, api) = (layout.main.unwrap(), &Api::new(layout, is_derived).unwrap());
    let (names, ty, remote) = (Names { layout, api }, &layout.types[id], layout.remote(id).unwrap());
    let own = RemoteApi::new(layout, api, id, &remote);
    let members = remote.anywhere.found.iter().map(|(field, _, found)| {
        let (list, value) = match found {
            Found::Range(..) => ("ranges", "it".into()),
            Found::Bytes(_, None) => ("values", "__a::Value::Bytes(it.to_vec())".into()),
            Found::Bytes(_, Some(of)) => ("values", format!("read_{}(&it, inputs)", of.index())),
            Found::Number(_) => ("values", names.value(id, *field, &Form::of(layout, ty, *field))),
        };
        let mut lineage = std::iter::successors(Some(*field), |it| ty.fields[*it].parent);
        let wrap = if lineage.any(|it| ty.fields[it].present.is_none()) { "" } else { "Some" };
        let (getter, path) = (&own.getters[field], &ty.fields[*field].path);
        format!("if let Some(it) = {wrap}(this.{getter}()) {{ all.{list}.push(({path:?}, {value})); }}\n")
    });
    let needs = Vec::from_iter(remote.forward.iter().chain([&remote.anywhere]).map(|it| &it.program.needs));
    let extras = needs.iter().fold(Extras::default(), |all, it| all.and(Extras::of(it)));
    let extras = names.extras(id, extras, |section| needs.iter().any(|it| it.sections.contains(&section)));
    let verifier = |source: &str, is_async: bool| {
        // With a provider, storage that can go back never gets the one pass of that which cannot.
        let provider = if source == "Anywhere" && !is_async { "&mut crate::storage::Idle," } else { "" };
        let method = &own.methods[usize::from(is_async)][usize::from(!provider.is_empty())];
        let source = format!("&mut crate::storage::{source}(medium)");
        let call = format!("{}::{method}({source}, buffer, {provider} {extras})", names.ty(id));
        let wait = if is_async { "crate::storage::wait" } else { "" };
        format!(
            "|medium, buffer, inputs| (|| Ok(match {wait}({call}) {{
                Ok(this) => Some(found(&this, inputs)),
                Err(delbin::storage::Error::Invalid(error)) => return Err(failure(error)),
                Err(_) => None,
            }}))().transpose()"
        )
    };
    let forward =
        remote.forward.as_ref().map_or("None".into(), |_| format!("Some({})", verifier("Forward", false)));
    format!(
        "use delbin_adapter as __a;
        fn found(this: &{}, inputs: &__a::Inputs) -> __a::Verified {{
            let mut all = __a::Verified {{ len: this.{}(), ..Default::default() }};
            {}
            all
        }}
        pub const STORED: __a::Stored = __a::Stored {{
            anywhere: {},
            #[cfg(feature = \"async\")] waiting: Some({}),
            #[cfg(not(feature = \"async\"))] waiting: None,
            forward: {forward},
        }};",
        own.verified,
        own.size,
        members.collect::<String>(),
        verifier("Anywhere", false),
        verifier("Anywhere", true),
    )
}
