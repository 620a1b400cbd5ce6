//! From a macro's input to its output: compile, name, generate, report.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use delbin_core::layout::{Algorithm, Hash};
use delbin_core::names::Api;
use delbin_core::program::{Holds, walk};
use delbin_core::{Code, Diagnostic, Target};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};

use crate::generate;
use crate::input::Input;
use crate::report::{self, Reporter};

/// Expands what `read` gives. A fault of ours becomes a compile error too.
pub fn guarded(read: impl FnOnce() -> Result<Input, TokenStream>) -> TokenStream {
    catch_unwind(AssertUnwindSafe(|| read().map_or_else(|errors| errors, expand))).unwrap_or_else(|panic| {
        let why = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        let message = format!("internal error in delbin, please report it: {}", why.unwrap_or("a panic"));
        report::error([Span::call_site(); 2], &message)
    })
}

fn expand(input: Input) -> TokenStream {
    let Input { source, fixed, origins, krate, mut files, derived } = input;
    let stubs = match &derived {
        Some(derived) => report::Stubs::of_derived(derived.structs.iter().map(|it| &it.name)),
        None => report::Stubs::of(&source.text),
    };
    let compiled = delbin_core::compile_for(
        if derived.is_some() { Target::Derive } else { Target::Rust },
        source,
        &mut files,
        &fixed,
    );
    let reporter = Reporter { sources: &compiled.sources, origins: &origins };
    let (warnings, errors): (Vec<_>, Vec<_>) =
        compiled.diagnostics.iter().partition(|it| it.code.is_warning());
    let fail =
        |errors: Vec<&Diagnostic>| stubs.around(errors.into_iter().map(|it| reporter.error(it)).collect());

    let code = match compiled.layout.as_ref().map(|layout| (layout, Api::new(layout, derived.is_some()))) {
        None => fail(errors),
        Some((_, Err(clashes))) => fail(clashes.iter().collect()),
        Some((layout, Ok(api))) => {
            let mut code = generate::layout(layout, &api, &krate, &reporter, derived.as_ref());
            for (feature, span) in optional_hashes(layout, &api) {
                let message = format!("this hash needs the `{feature}` feature of `delbin`");
                let help = Some(format!("in Cargo.toml, give `delbin` `features = [\"{feature}\"]`"));
                let missing = fail(vec![&Diagnostic { code: Code::InvalidArgument, span, message, help }]);
                let gate = format_ident!("__if_{feature}");
                code = quote!(#krate::#gate! { { #code } else { #missing } });
            }
            code
        }
    };
    let warnings = warnings.into_iter().map(|it| reporter.warning(it));
    let watched = files.watch();
    quote!(#code #(#warnings)* #watched)
}

/// The features that the layout's hashes need, each with the first field that uses it.
fn optional_hashes(layout: &delbin_core::Layout, api: &Api) -> BTreeMap<&'static str, delbin_core::Span> {
    let mut features = BTreeMap::new();
    for (ty, methods) in layout.types.iter().zip(api.methods.iter()) {
        let programs = [&methods.build, &methods.structure, &methods.check, &methods.check_sections];
        for program in programs.into_iter().chain(methods.getters.values().map(|getter| &getter.program)) {
            walk(&program.steps, &mut |step| {
                let feature = match step.action.target().map(|local| local.holds) {
                    Some(Holds::Running(Algorithm::Hash(Hash::Sha1))) => "sha1",
                    Some(Holds::Running(Algorithm::Hash(Hash::Md5))) => "md5",
                    _ => return,
                };
                features.entry(feature).or_insert(ty.fields[step.field].item.span);
            });
        }
    }
    features
}
