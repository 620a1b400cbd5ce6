//! The runtime's checksums, chosen at run time.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, PoisonError};

use delbin::__private as runtime;
use delbin_core::layout::{Algorithm, Crc, Hash, Literal};
use delbin_core::program::{Holds, Local};
use runtime::{Checksum, Fold, State64, Table64, Words};

/// A checksum being computed.
pub(crate) trait Running: Checksum {
    fn finish(self: Box<Self>) -> Literal;
}

struct Finishing<C>(C, fn(C) -> Literal);

impl<C: Checksum> Checksum for Finishing<C> {
    fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }
}

impl<C: Checksum> Running for Finishing<C> {
    fn finish(self: Box<Self>) -> Literal {
        (self.1)(self.0)
    }
}

fn running<C: Checksum + 'static>(checksum: C, finish: fn(C) -> Literal) -> Box<dyn Running> {
    Box::new(Finishing(checksum, finish))
}

impl Checksum for Box<dyn Running> {
    fn update(&mut self, bytes: &[u8]) {
        (**self).update(bytes);
    }
}

/// Starts the checksum that a local holds.
pub(crate) fn open(local: &Local, big: bool) -> Box<dyn Running> {
    let Holds::Running(algorithm) = local.holds else { unreachable!("only a checksum is opened") };
    macro_rules! hashes {
        ($hash:ident: $($name:ident)*) => {
            match $hash {
                $(Hash::$name => running(runtime::$name::new(), |it| Literal::Bytes(it.finish().into())),)*
            }
        };
    }
    match algorithm {
        Algorithm::Signature => unreachable!("no step computes it"),
        Algorithm::Adler32 => running(runtime::Adler32::new(big), |it| Literal::Int(it.finish().into())),
        Algorithm::Fletcher(1) => {
            running(runtime::Fletcher16::new(big), |it| Literal::Int(it.finish().into()))
        }
        Algorithm::Fletcher(_) => {
            running(runtime::Fletcher32::new(big), |it| Literal::Int(it.finish().into()))
        }
        Algorithm::Internet => running(runtime::Internet::new(big), |it| Literal::Int(it.finish().into())),
        Algorithm::Hash(hash) => hashes!(hash: Md5 Sha1 Sha224 Sha256 Sha384 Sha512),
        Algorithm::Crc(crc @ Crc { word: 1, .. }) => running(State64::new(table(crc)), finish_crc),
        Algorithm::Crc(Crc { word: unit, .. }) | Algorithm::Sum(unit) | Algorithm::Xor(unit) => {
            let by_size = [
                units::<1>, units::<2>, units::<3>, units::<4>, units::<5>, units::<6>, units::<7>,
                units::<8>,
            ];
            by_size[usize::from(unit) - 1](algorithm, big)
        }
    }
}

fn units<const N: usize>(algorithm: Algorithm, big: bool) -> Box<dyn Running> {
    match algorithm {
        Algorithm::Crc(crc) => {
            running(Words::<_, N>::new(State64::new(table(crc))), |words| finish_crc(words.into_inner()))
        }
        Algorithm::Xor(_) => running(Fold::<N, true>::new(big), |xor| Literal::Int(xor.finish().into())),
        _ => running(Fold::<N, false>::new(big), |sum| Literal::Int(sum.finish().into())),
    }
}

fn finish_crc(crc: State64<&Table64>) -> Literal {
    Literal::Int(crc.finish().into())
}

/// The `crc` crate wants its parameters for ever, so each distinct CRC is set up once and kept.
fn table(crc: Crc) -> &'static Table64 {
    static TABLES: LazyLock<Mutex<HashMap<Crc, &'static Table64>>> = LazyLock::new(Mutex::default);
    TABLES.lock().unwrap_or_else(PoisonError::into_inner).entry(crc).or_insert_with(|| {
        let Crc { width, poly, init, refin, refout, xorout, .. } = crc;
        let algorithm = runtime::Algorithm { width, poly, init, refin, refout, xorout, check: 0, residue: 0 };
        Box::leak(Box::new(Table64::new(Box::leak(Box::new(algorithm)))))
    })
}
