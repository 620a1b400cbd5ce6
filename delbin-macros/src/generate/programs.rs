//! The private functions that run a type's programs.

use delbin_core::layout::{Program, Step, fold_writes};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, attempt, byte_string, constness, ident};
use super::number::size;
use super::printer::{Exit, Inputs, Printer};
use super::steps::Steps;
use crate::api::Extras;

impl<'a> Subject<'a> {
    /// A function that makes a program's checks on `bytes`, and a call that returns its error.
    pub fn checker(self, name: &str, program: &Program) -> (TokenStream, TokenStream) {
        let (name, needs) = (ident(name), program.needs());
        let mut steps = Steps::new(Printer::new(self, Inputs::Params, Exit::Error));
        let body = steps.block(&program.steps);
        let (extras, variables) = (Extras::of(&needs), steps.printer.check_variables());
        let (constness, declared, passed) =
            (constness(needs.checksums), self.declare(extras), self.pass(extras));
        let function = quote! {
            #[inline]
            #constness fn #name(bytes: &[u8], #declared) -> __rt::Result<()> {
                #variables
                #body
                __rt::Ok(())
            }
        };
        (function, attempt(quote!(Self::#name(bytes, #passed))))
    }

    /// A printer for steps that read `env`, and `lossy` if they may cut.
    pub fn builder(self, lossy: bool) -> Steps<'a> {
        Steps::new(Printer { lossy, ..Printer::new(self, Inputs::Env, Exit::Error) })
    }

    /// Statements that make an owned `this` by a program, from the bytes that it always writes.
    pub fn assemble(self, program: &Program, lossy: bool, keep: impl Fn(&Step) -> bool) -> TokenStream {
        let (image, mut rest) = fold_writes(program, self.ty.min_size as usize);
        rest.retain(keep);
        let mut steps = self.builder(lossy);
        let (body, variables) = (steps.block(&rest), steps.printer.check_variables());
        let (path, (first, runs)) = (self.path(), split_image(&image));
        quote! {
            #variables
            let mut this = #path { bytes: #first };
            let bytes = this.bytes.as_mut_slice();
            #runs
            #body
        }
    }
}

/// An array, and statements that complete it in `bytes`. A long image is mostly one byte, which takes no flash.
pub fn split_image(image: &[u8]) -> (TokenStream, TokenStream) {
    const SHORT: usize = 128;
    const GAP: usize = 32;
    let mut counts = [0; 256];
    image.iter().for_each(|byte| counts[usize::from(*byte)] += 1);
    let common = (0..=u8::MAX).max_by_key(|byte| counts[usize::from(*byte)]).unwrap_or_default();
    if image.len() <= SHORT && counts[usize::from(common)] < image.len() {
        let bytes = byte_string(image);
        return (quote!(*#bytes), TokenStream::new());
    }
    let mut runs: Vec<std::ops::Range<usize>> = Vec::new();
    for at in (0..image.len()).filter(|at| image[*at] != common) {
        match runs.last_mut() {
            Some(run) if at - run.end < GAP => run.end = at + 1,
            _ => runs.push(at..at + 1),
        }
    }
    let writes = runs.into_iter().map(|run| {
        let (start, len, bytes) = (size(run.start as u64), size(run.len() as u64), &image[run]);
        match bytes {
            [first, ..] if bytes.len() > GAP && bytes.iter().all(|byte| byte == first) => {
                quote!(__rt::fill(bytes, #start, #len, #first);)
            }
            _ => {
                let bytes = byte_string(bytes);
                quote!(__rt::copy(bytes, #start, #bytes);)
            }
        }
    });
    let len = size(image.len() as u64);
    (quote!([#common; #len]), writes.collect())
}
