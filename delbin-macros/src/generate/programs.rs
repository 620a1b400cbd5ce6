//! The private functions that run a type's programs.

use delbin_core::layout::{Program, fold_writes};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, attempt, byte_string, constness, ident};
use super::number::size;
use super::printer::{Exit, Inputs, Printer};
use super::steps::Steps;
use crate::api::{Extras, walk};

impl<'a> Subject<'a> {
    /// A function that makes a program's checks on `bytes`, and a call that returns its error.
    pub fn checker(self, name: &str, program: &Program) -> (TokenStream, TokenStream) {
        let (name, needs) = (ident(name), program.needs());
        let mut steps = Steps::new(Printer::new(self, Inputs::Params, Exit::Error));
        let body = steps.block(&program.steps);
        let (extras, variables) = (Extras::of(&needs), steps.printer.check_variables());
        let (constness, declared, passed) =
            (constness(needs.checksums), self.declare(extras), self.pass(extras));
        // Inlined, a short check costs a caller nothing for the parts of errors that it never looks at.
        let mut count = 0;
        walk(&program.steps, &mut |_| count += 1);
        let inline = if self.ty.owned && count <= 16 { quote!(#[inline(always)]) } else { quote!(#[inline]) };
        let function = quote! {
            #inline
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
    pub fn assemble(self, program: &Program, mut steps: Steps) -> TokenStream {
        let (image, rest) = fold_writes(program, self.ty.min_size as usize);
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
fn split_image(image: &[u8]) -> (TokenStream, TokenStream) {
    const SHORT: usize = 128;
    const LONG_RUN: usize = 32;
    let mut counts = [0; 256];
    image.iter().for_each(|byte| counts[usize::from(*byte)] += 1);
    let common = (0..=u8::MAX).max_by_key(|byte| counts[usize::from(*byte)]).unwrap_or_default();
    if image.len() <= SHORT && counts[usize::from(common)] < image.len() {
        let bytes = byte_string(image);
        return (quote!(*#bytes), TokenStream::new());
    }
    let (mut writes, mut at, mut mixed) = (Vec::new(), 0, Vec::new());
    // An empty run at the end writes the last mixed bytes out.
    for run in image.chunk_by(|a, b| a == b).chain([&[][..]]) {
        if (1..LONG_RUN).contains(&run.len()) {
            mixed.extend(run);
        } else {
            if mixed.iter().any(|byte| *byte != common) {
                let (start, bytes) = (size((at - mixed.len()) as u64), byte_string(&mixed));
                writes.push(quote!(__rt::copy(bytes, #start, #bytes);));
            }
            mixed.clear();
            if let Some(byte) = run.first().filter(|byte| **byte != common) {
                let (start, len) = (size(at as u64), size(run.len() as u64));
                writes.push(quote!(__rt::fill(bytes, #start, #len, #byte);));
            }
        }
        at += run.len();
    }
    let len = size(image.len() as u64);
    (quote!([#common; #len]), writes.into_iter().collect())
}
