//! Steps as Rust statements.

use std::collections::BTreeSet;

use delbin_core::layout::{Algorithm, Int, VariableType};
use delbin_core::program::{
    Action, Expr, Holds, Local, Mask, Origin, Program, Scan, Slice, Slot, Step, walk,
};
use proc_macro2::TokenStream;
use quote::quote;

use super::context::byte_string;
use super::locals::Held;
use super::number::{Native, Tier, Value, inferred, size};
use super::printer::Printer;
use super::programs::shared;
use super::{digest, remote};

impl Printer<'_> {
    /// Steps whose locals stay in scope.
    pub fn steps(&mut self, steps: &[Step]) -> TokenStream {
        let mut seen = BTreeSet::new();
        walk(steps, &mut |step| {
            let is_changed = |local: &Local| {
                !seen.insert(*local) || matches!(local.holds, Holds::Running(_) | Holds::Error)
            };
            self.changed.extend(step.action.target().filter(is_changed));
        });
        steps.iter().map(|step| self.step(step)).collect()
    }

    /// A program's steps, and its result in `tier`.
    pub fn program(&mut self, program: &Program, tier: impl Into<Tier>) -> (TokenStream, TokenStream) {
        let steps = self.steps(&program.steps);
        (steps, self.bare(program.result.as_ref().expect("it gives a value"), tier))
    }

    /// A program's steps, and `Ok` with the size that it gives, or else with that one.
    pub fn program_or(&mut self, program: &Program, size: TokenStream) -> TokenStream {
        let steps = self.steps(&program.steps);
        let size = program.result.as_ref().map_or(size, |result| self.usize(result));
        quote!(#steps __rt::Ok(#size))
    }

    /// Steps inside another.
    pub fn block(&mut self, steps: &[Step]) -> TokenStream {
        let targets = steps.iter().filter_map(|step| step.action.target()).map(Held::Local);
        let own: Vec<_> = targets.filter(|held| !self.defined.contains(held)).collect();
        let code = steps.iter().map(|step| self.step(step)).collect();
        own.iter().for_each(|held| _ = self.defined.remove(held));
        code
    }

    fn step(&mut self, step: &Step) -> TokenStream {
        match &step.action {
            Action::Let(local, value) => {
                let value = self.initial(*local, value);
                self.define(*local, value)
            }
            Action::Set(local, value) => {
                let (place, value) = (self.local(*local), self.initial(*local, value));
                quote!(#place = #value;)
            }
            Action::Read(local, origin, slot) => {
                let value = self.load(origin, slot);
                self.define_number(*local, value)
            }
            Action::Scan(local, scan) => {
                let value = self.scan(scan);
                self.define_number(*local, value)
            }
            Action::Write(slot, bits, value) => self.store(slot, *bits, value),
            Action::Fill(Slice { start, len, .. }, byte) => {
                let (start, len, byte) = (self.offset(start), self.offset(len), self.bare(byte, Native::U8));
                quote!(__rt::fill(bytes, #start, #len, #byte);)
            }
            Action::Copy(start, from) => {
                let (start, from) = (self.offset(start), self.slice(from));
                quote!(__rt::copy(bytes, #start, #from);)
            }
            Action::Open(local, big) => {
                let value = self.initial(*local, big);
                let start = |algorithm, is_there| quote!(if #is_there { digests.start(#algorithm); });
                let started = self.provided(*local, start, quote!());
                [self.define(*local, value), started.unwrap_or_default()].into_iter().collect()
            }
            Action::Fetch(local, from, patches) => self.fetch(*local, from, patches),
            Action::Next(from, patches, is_whole) => self.next(from, patches, *is_whole),
            Action::Catch(failure) => {
                let failure = self.local(*failure);
                quote!(#failure = #failure.or(__rt::Some(error));)
            }
            Action::Raise(failure) => {
                let (failure, leave) = (self.local(*failure), self.leave(quote!(__rt::Err(error))));
                quote!(if let __rt::Some(error) = #failure { #leave })
            }
            Action::Feed(checksums, slice, masks) => self.feed(checksums, slice, masks),
            Action::Close(checksum, result) => {
                let Holds::Running(algorithm) = checksum.holds else { unreachable!("it was opened") };
                let (own, native) = digest::finish(algorithm, self.local(*checksum));
                let finish = |algorithm, is_there| match native {
                    Some(_) => quote!(digests.finish_crc(#algorithm, #is_there)),
                    None => quote!(digests.finish(#is_there)),
                };
                let provided = self.provided(*checksum, finish, own.clone());
                match (provided.map_or(own, |it| quote!((#it))), native) {
                    (number, Some(native)) => self.define_number(*result, Value::native(number, native)),
                    (hash, None) => self.define(*result, hash),
                }
            }
            Action::PublicKey(local, key, form) => self.public_key(*local, *key, *form),
            Action::Sign(local, signing) => {
                let signature = self.sign(*local, signing);
                self.define(*local, signature)
            }
            Action::Shrink(size) => {
                let size = self.usize(size);
                quote!(let bytes = __rt::slice_mut(bytes, 0, #size);)
            }
            Action::Check(check) => self.check(step.field, check, None),
            Action::If(condition, body) => match &body[..] {
                [Step { field, action: Action::Check(check) }] => self.check(*field, check, Some(condition)),
                _ => self.headed(quote!(if), condition, body),
            },
            Action::Loop(_, body) => match &body[..] {
                [Step { action: Action::BreakUnless(condition), .. }, rest @ ..] => {
                    self.headed(quote!(while), condition, rest)
                }
                _ => {
                    let body = self.block(body);
                    quote!(loop { #body })
                }
            },
            Action::BreakUnless(condition) => {
                let is_over = self.negated(condition);
                quote!(if #is_over { break; })
            }
            Action::Try(body, otherwise, fails) => self.attempt(body, otherwise, *fails),
            Action::Save(local, Slice { start, len, .. }) => {
                let (saved, start, len) = (saved(*local), self.offset(start), self.offset(len));
                self.define(*local, quote!(#saved::of(bytes, #start, #len)))
            }
            Action::Restore(local) => {
                let saved = self.local(*local);
                quote!(#saved.restore(bytes);)
            }
            Action::Call(index) => self.call(&shared(*index), &self.subject.methods.shared[*index]),
            Action::Visit(_) => unreachable!("only the interpreter inspects"),
        }
    }

    fn headed(&mut self, keyword: TokenStream, condition: &Expr, body: &[Step]) -> TokenStream {
        let condition = self.bare(condition, Tier::Bool);
        let body = self.block(body);
        quote!(#keyword #condition { #body })
    }

    /// What `Let`, `Set` or `Open` gives a local.
    fn initial(&mut self, local: Local, value: &Expr) -> TokenStream {
        match local.holds {
            Holds::Number(_) => self.bare(value, Held::Local(local).tier(self.subject.ty)),
            Holds::Running(algorithm) => {
                digest::start(self.subject.cx, algorithm, self.bare(value, Tier::Bool))
            }
            Holds::Hash(len) => {
                let len = size(len);
                quote!([0_u8; #len])
            }
            Holds::Error => quote!(::core::option::Option::<__rt::Error>::None),
            Holds::Saved(_) => {
                let saved = saved(local);
                quote!(#saved::NOTHING)
            }
        }
    }

    pub fn define(&mut self, local: Local, value: TokenStream) -> TokenStream {
        let mutable = self.changed.contains(&local).then(|| quote!(mut));
        let binding = (!self.defined.contains(&Held::Local(local))).then(|| quote!(let #mutable));
        let name = self.bind(Held::Local(local));
        quote!(#binding #name = #value;)
    }

    fn define_number(&mut self, local: Local, value: Value) -> TokenStream {
        self.define(local, value.bare(Held::Local(local).tier(self.subject.ty)))
    }

    /// The runtime's arguments for a slot, and the unsigned integer that holds its bytes.
    fn slot(&mut self, Slot { start, width, big, .. }: &Slot) -> (TokenStream, Native) {
        let native = Native::holding(8 * width.range().high.low().clamp(1, 16) as u32, false);
        let (start, width, big) = (self.offset(start), self.offset(width), self.bare(big, Tier::Bool));
        (quote!(#start, #width, #big), native)
    }

    fn load(&mut self, origin: &Origin, slot: &Slot) -> Value {
        let bytes = self.origin(origin);
        let (place, native) = self.slot(slot);
        let load = native.function("load");
        let whole = Value::native(quote!(__rt::#load(#bytes, #place)), native);
        match slot.width.constant() {
            _ if !slot.signed => whole,
            Some(width) => whole.bits(0, 8 * width.low() as u32, true),
            None => Value::new(quote!(__rt::load(#bytes, #place, true)), Tier::Exact),
        }
    }

    fn store(&mut self, slot: &Slot, bits: Option<(u32, u32)>, value: &Expr) -> TokenStream {
        let (place, native) = self.slot(slot);
        let value = inferred(self.bare(value, native));
        let function = native.function(if bits.is_some() { "merge" } else { "store" });
        let bits = bits.map(|(shift, bits)| {
            let mask = native.literal(Int::mask(bits));
            quote!((#shift, #mask),)
        });
        quote!(__rt::#function(bytes, #place, #bits #value);)
    }

    fn scan(&mut self, scan: &Scan) -> Value {
        match scan {
            Scan::Same(a, b) => {
                let (a, b) = (self.slice(a), self.slice(b));
                Value::new(quote!(__rt::same(#a, #b)), Tier::Bool)
            }
            Scan::Filled(slice, byte) => {
                let (slice, byte) = (self.slice(slice), self.bare(byte, Native::U8));
                Value::new(quote!(__rt::filled(#slice, #byte)), Tier::Bool)
            }
            Scan::Verifies(signing, stored) => {
                let ([message, form], stored) = (self.signing(signing), self.slice(stored));
                Value::new(quote!(__rt::verifies(#message, #stored, #form)), Tier::Bool)
            }
            Scan::Offers(algorithm) => Value::new(remote::offers(*algorithm), Tier::Bool),
            Scan::IsSingle => Value::new(quote!(const { !Provider::REPLACES.is_empty() }), Tier::Bool),
            Scan::Member(member) => {
                let (value, VariableType::Scalar(scalar)) = self.list_member(member) else {
                    unreachable!("it is a number")
                };
                self.subject.cx.number(scalar, value)
            }
            Scan::Utf16Len(text) => {
                let text = self.origin(text);
                Value::new(quote!(__rt::utf16_len(#text)), Tier::Usize)
            }
            Scan::Utf16Unit(text, index) => {
                let (text, index) = (self.origin(text), self.usize(index));
                Value::native(quote!(__rt::utf16_unit(#text, #index)), Native::holding(16, false))
            }
            Scan::Element(field, index) => {
                let (cx, scalar) = (self.subject.cx, self.subject.innermost(*field));
                let (numbers, index) = (self.origin(&Origin::Argument(*field)), self.usize(index));
                let zero = cx.typed_constant(scalar, Int::ZERO);
                cx.number(scalar, quote!(__rt::element(#numbers, #index, #zero)))
            }
        }
    }

    fn feed(&mut self, checksums: &[Local], slice: &Slice, masks: &[Mask]) -> TokenStream {
        let mut checksums = checksums.to_vec();
        // A hash is slow enough to hide the wait for memory, and leaves the bytes in the cache for the others.
        checksums.sort_by_key(|local| !matches!(local.holds, Holds::Running(Algorithm::Hash(_))));
        if self.waiting.is_some() {
            return checksums.into_iter().map(|local| self.feed_provided(local, slice, masks)).collect();
        }
        let states = checksums.into_iter().map(|local| self.local(local)).map(|state| quote!(&mut #state));
        let target = states.reduce(|a, b| quote!(&mut __rt::Both(#a, #b))).expect("something is fed");
        self.feed_to(target, slice, masks)
    }

    pub fn feed_to(&mut self, target: TokenStream, slice: &Slice, masks: &[Mask]) -> TokenStream {
        let data = self.slice(slice);
        if masks.is_empty() {
            return quote!(__rt::feed(#target, #data););
        }
        let start = self.usize(&slice.start);
        let masks = masks.iter().map(|mask| {
            let (start, len) = (self.usize(&mask.start), self.usize(&mask.len));
            let (keep, put) = (byte_string(&mask.keep), byte_string(&mask.put));
            quote!(__rt::Mask { start: #start, len: #len, keep: #keep, put: #put })
        });
        quote!(__rt::feed_masked(#target, #data, #start, &[#(#masks),*]);)
    }
}

fn saved(local: Local) -> TokenStream {
    let Holds::Saved(most) = local.holds else { unreachable!("it holds saved bytes") };
    let most = size(most);
    quote!(__rt::Saved::<#most>)
}
