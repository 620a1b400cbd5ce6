//! The private functions that run a type's programs.

use delbin_core::names::Extras;
use delbin_core::program::{Program, fold_writes, walk};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::{Subject, byte_string, constness, ident};
use super::number::size;
use super::printer::Printer;

/// The function for one of the programs that setters share.
pub fn shared(index: usize) -> String {
    format!("__shared{index}")
}

impl Subject<'_> {
    /// A function that runs a program on bytes of that type, unless there is nothing to do.
    pub fn function(self, name: &str, program: &Program, bytes: TokenStream) -> TokenStream {
        let mut count = 0;
        walk(&program.steps, &mut |_| count += 1);
        // Inlined, a short check costs a caller nothing for the parts of errors that it never looks at.
        let inline = match count {
            0 => return TokenStream::new(),
            ..=32 if self.ty.owned => quote!(#[inline(always)]),
            _ => quote!(#[inline]),
        };
        let frame = (!self.ty.owned).then(|| self.frame_type()).into_iter();
        let declared = self.declare(Extras::of(&program.needs));
        let (constness, name) = (constness(program.needs.checksums), ident(name));
        let steps = self.printer().steps(&program.steps);
        quote! {
            #inline
            #constness fn #name(bytes: #bytes, #(frame: &#frame,)* #declared) -> __rt::Result<()> {
                #steps
                __rt::Ok(())
            }
        }
    }

    /// A call of such a function, if there is one.
    pub fn call(self, name: &str, program: &Program) -> Option<TokenStream> {
        let (path, name) = (self.path(), ident(name));
        let frame = (!self.ty.owned).then(|| quote!(&frame,));
        let passed = self.pass(Extras::of(&program.needs));
        (!program.steps.is_empty()).then(|| quote!(#path::#name(bytes, #frame #passed)))
    }
}

impl Printer<'_> {
    /// Calls such a function, and leaves with its error.
    pub fn call(&self, name: &str, program: &Program) -> TokenStream {
        let leave = self.leave(quote!(__rt::Err(error)));
        let call = self.subject.call(name, program).into_iter();
        // What computes a checksum is no `const fn`, and so can use `?`.
        if program.needs.checksums && self.attempts == 0 {
            return quote!(#(#call?;)*);
        }
        quote!(#(if let __rt::Err(error) = #call { #leave })*)
    }

    /// Statements that make an owned `this` by a program, from the bytes that it always writes.
    pub fn assemble(&mut self, program: &Program) -> TokenStream {
        let (image, rest) = fold_writes(program, self.subject.ty.min_size as usize);
        let (first, runs) = split_image(&image);
        let (path, steps) = (self.subject.path(), self.steps(&rest));
        quote! {
            let mut this = #path { bytes: #first };
            let bytes = this.bytes.as_mut_slice();
            #runs
            #steps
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
