//! Steps as Rust statements.

use delbin_core::Code;
use delbin_core::layout::{
    Action, Algorithm, Check, DigestId, Effect, Evidence, Expr, Mask, PARTIAL_WORD, Program, Register, Slice,
    Step,
};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::context::byte_string;
use super::digest::Digest;
use super::number::{Native, Tier, Value, size};
use super::printer::{Exit, Local, Printer, kind};

/// The writes of a program that an error must take back.
#[derive(Default)]
pub struct Journal {
    /// The most bytes of each write that is recorded.
    pub sizes: Vec<u64>,
    /// Whether some write is not, because it repeats or is long.
    pub incomplete: bool,
    loops: usize,
}

/// Prints the steps of one function.
pub struct Steps<'a> {
    pub printer: Printer<'a>,
    /// The checksums that are open.
    pub digests: std::collections::HashMap<DigestId, Digest>,
    pub journal: Option<Journal>,
}

impl<'a> Steps<'a> {
    pub fn new(printer: Printer<'a>) -> Self {
        Self { printer, digests: Default::default(), journal: None }
    }

    pub fn block(&mut self, steps: &[Step]) -> TokenStream {
        steps.iter().map(|step| self.step(step)).collect()
    }

    /// The program's steps, and its result in `tier`.
    pub fn program(&mut self, program: &Program, tier: Tier) -> (TokenStream, TokenStream) {
        let steps = self.block(&program.steps);
        let zero = tier.literal(0.into());
        (steps, program.result.as_ref().map_or(zero, |result| self.printer.expr(result, tier)))
    }

    fn step(&mut self, step: &Step) -> TokenStream {
        let printer = &mut self.printer;
        printer.field = step.field;
        match &step.action {
            Action::Let(register, value) => {
                let value = printer.expr(value, Tier::of(&[register.range]));
                self.define(*register, value)
            }
            Action::Set(register, value) => {
                let Value { code: name, tier } = printer.local(Local::Register(*register));
                let value = printer.expr(value, tier);
                quote!(#name = #value;)
            }
            Action::If(condition, body) => {
                let (condition, body) = (printer.condition(condition), self.block(body));
                quote!(if #condition { #body })
            }
            Action::Loop(_, body) => {
                self.journal.iter_mut().for_each(|journal| journal.loops += 1);
                let body = self.block(body);
                self.journal.iter_mut().for_each(|journal| journal.loops -= 1);
                quote!(loop { #body })
            }
            Action::BreakUnless(condition) => {
                let condition = printer.condition(condition);
                quote!(if !#condition { break; })
            }
            Action::Check(check) => self.check(check),
            Action::Store(slot, value) => {
                let spot = printer.spot(&slot.start, &slot.width, &slot.big);
                let store = spot.store(slot.bits, printer.expr(value, spot.native()));
                self.write(&slot.start, &slot.width, store)
            }
            Action::Fill { start, len, byte } => {
                let (at, count, byte) =
                    (printer.usize(start), printer.usize(len), printer.expr(byte, Native::U8));
                self.write(start, len, quote!(__rt::fill(bytes, #at, #count, #byte);))
            }
            Action::Copy { start, from } => {
                let (at, source) = (printer.usize(start), printer.slice(from));
                self.write(start, &from.len, quote!(__rt::copy(bytes, #at, #source);))
            }
            Action::Open(id, algorithm, big) => {
                let (name, digest) = (format_ident!("d{id}"), Digest(*algorithm));
                let new = digest.start(printer.condition(big));
                self.digests.insert(*id, digest);
                quote!(let mut #name = #new;)
            }
            Action::Feed(ids, slice, masks) => self.feed(ids, slice, masks),
            Action::Close(id, register) => self.close(*id, *register),
            Action::Visit(_) => TokenStream::new(),
        }
    }

    fn define(&mut self, register: Register, value: TokenStream) -> TokenStream {
        self.printer.defined.insert(register.id);
        let name = Local::Register(register).name();
        quote!(let mut #name = #value;)
    }

    /// A write, after the record that undoes it.
    fn write(&mut self, start: &Expr, len: &Expr, write: TokenStream) -> TokenStream {
        const LONGEST: u64 = 256;
        let Some(journal) = &mut self.journal else { return write };
        let Some(most) = len.range().high.to_u64().filter(|most| *most <= LONGEST && journal.loops == 0)
        else {
            journal.incomplete = true;
            return write;
        };
        let name = format_ident!("u{}_saved", journal.sizes.len());
        journal.sizes.push(most);
        let (start, len) = (self.printer.usize(start), self.printer.usize(len));
        quote!(#name = __rt::Saved::of(bytes, #start, #len); #write)
    }

    /// Statements that return `Ok` with the program's size, or undo its writes and return the error.
    pub fn undoable(&mut self, program: &Program) -> TokenStream {
        self.journal = Some(Journal::default());
        self.printer.exit = Exit::Break;
        let (steps, result) = self.program(program, Tier::Usize);
        let sizes = self.journal.iter().flat_map(|journal| &journal.sizes).map(|most| size(*most));
        let (names, sizes): (Vec<_>, Vec<_>) =
            sizes.enumerate().map(|(n, most)| (format_ident!("u{n}_saved"), most)).unzip();
        let reversed = names.iter().rev();
        if !self.printer.fails {
            self.journal = None;
            let (steps, result) = self.program(program, Tier::Usize);
            return quote!(#steps __rt::Ok(#result));
        }
        quote! {
            #(let mut #names = __rt::Saved::<#sizes>::NOTHING;)*
            let error: __rt::Error = 'steps: {
                #steps
                return __rt::Ok(#result);
            };
            #(#reversed.restore(bytes);)*
            __rt::Err(error)
        }
    }

    fn check(&mut self, check: &Check) -> TokenStream {
        let printer = &mut self.printer;
        let path = &printer.subject.ty.fields[printer.field].path;
        let (mut cut, mut then) = (None, None);
        match check.effect {
            Effect::Warn if !printer.lossy => return TokenStream::new(),
            Effect::Warn => {
                let (kind, why) = (kind(check.code), &*check.why);
                then = Some(quote!(__rt::warn(&mut lossy, #kind, #path, #why)));
            }
            Effect::Cut(warning) if printer.lossy => {
                cut = Some(kind(warning)).map(|kind| quote!(&& !__rt::cut(&mut lossy, #kind, #path)));
            }
            Effect::Cut(_) | Effect::Stop | Effect::Invalid => {}
        }
        let Some(then) = then.or_else(|| printer.leave(|printer| printer.failure(check))) else {
            return TokenStream::new();
        };
        let holds = printer.condition(&check.holds);
        quote!(if !#holds #cut { #then; })
    }

    fn feed(&mut self, ids: &[DigestId], slice: &Slice, masks: &[Mask]) -> TokenStream {
        let (printer, mut ids) = (&mut self.printer, ids.to_vec());
        // A hash is slow enough to hide the wait for memory, and leaves the bytes in the cache for the others.
        ids.sort_by_key(|id| !matches!(self.digests.get(id), Some(Digest(Algorithm::Hash(_)))));
        let names = ids.iter().map(|id| printer.digest(*id));
        let targets = names.map(|name| quote!(&mut #name)).reduce(|a, b| quote!(&mut __rt::Both(#a, #b)));
        let Some(target) = targets else { return TokenStream::new() };
        let data = printer.slice(slice);
        if masks.is_empty() {
            return quote!(__rt::Checksum::update(#target, #data););
        }
        let start = printer.usize(&slice.start);
        let masks = masks.iter().map(|mask| {
            let (start, len) = (printer.usize(&mask.start), printer.usize(&mask.len));
            let (keep, put) = (byte_string(&mask.keep), byte_string(&mask.put));
            quote!(__rt::Mask { start: #start, len: #len, keep: #keep, put: #put })
        });
        quote!(__rt::feed_masked(#target, #data, #start, &[#(#masks),*]);)
    }

    fn close(&mut self, id: DigestId, register: Option<Register>) -> TokenStream {
        let (name, digest) = (self.printer.digest(id), self.digests[&id]);
        let mut finished = quote!(#name.finish());
        if digest.takes_words() {
            let leave = self.printer.leave(|printer| printer.error(Code::InvalidRange, PARTIAL_WORD, false));
            let leave = leave.unwrap_or(quote!(0));
            finished = quote!((match #finished { __rt::Some(crc) => crc.finish(), __rt::None => #leave }));
        }
        match register {
            Some(register) => self
                .define(register, Value::native(finished, digest.result()).to(Tier::of(&[register.range]))),
            None => {
                let hash = format_ident!("h{id}");
                quote!(let #hash = #finished;)
            }
        }
    }
}

impl Printer<'_> {
    /// The error of a check that has failed.
    fn failure(&mut self, check: &Check) -> TokenStream {
        let hexadecimal = matches!(check.evidence, Evidence::Values { .. } | Evidence::Bytes { .. });
        let mut error = self.error(check.code, &check.why, hexadecimal);
        let values = match &check.evidence {
            Evidence::Found(found) => Some([quote!(__rt::None), self.value(found).evidence()]),
            Evidence::Sizes { expected, found } | Evidence::Values { expected, found } => {
                Some([expected, found].map(|side| self.value(side).evidence()))
            }
            Evidence::Bytes { expected, found } if expected.len == found.len => {
                let short =
                    expected.len.constant().and_then(|len| len.to_u64()).filter(|len| *len <= 8).map(size);
                short.map(|len| {
                    let sides = [expected, found].map(|side| self.slice(side));
                    sides.map(|side| {
                        Value::native(quote!(__rt::load_u64(#side, 0, #len, true)), Native::U64).evidence()
                    })
                })
            }
            Evidence::Bytes { .. } | Evidence::None => None,
        };
        error.extend(values.map(|[expected, found]| quote!(.__values(#expected, #found))));
        let offset = check.offset.as_ref().map(|offset| {
            let fits = offset.range().within(Native::I64.range());
            let tier = if fits { Native::I64.into() } else { Tier::Exact };
            let offset = self.expr(offset, tier);
            if fits { quote!(.__at(#offset)) } else { quote!(.__at(__rt::offset(#offset))) }
        });
        quote!(#error #offset)
    }
}
