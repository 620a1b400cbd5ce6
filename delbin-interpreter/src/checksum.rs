//! The runtime's checksums, chosen at run time.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, PoisonError};

use delbin::__private as runtime;
use delbin_core::layout::{Algorithm, Crc, Hash};
use runtime::{Checksum, Crc64, Fold, Table64, Words};

pub(crate) enum Outcome {
    Number(u128),
    Digest(Vec<u8>),
    PartialWord,
}

/// A checksum being computed.
pub(crate) trait Running: Checksum {
    fn finish(self: Box<Self>) -> Outcome;
}

struct Finishing<C>(C, fn(C) -> Outcome);

impl<C: Checksum> Checksum for Finishing<C> {
    fn update(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }
}

impl<C: Checksum> Running for Finishing<C> {
    fn finish(self: Box<Self>) -> Outcome {
        (self.1)(self.0)
    }
}

fn running<C: Checksum + 'static>(checksum: C, finish: fn(C) -> Outcome) -> Box<dyn Running> {
    Box::new(Finishing(checksum, finish))
}

/// Starts a checksum; `None` if the runtime has no unit of that size.
pub(crate) fn open(algorithm: Algorithm, big: bool) -> Option<Box<dyn Running>> {
    macro_rules! hashes {
        ($hash:ident: $($name:ident)*) => {
            match $hash {
                $(Hash::$name => running(runtime::$name::new(), |it| Outcome::Digest(it.finish().into())),)*
            }
        };
    }
    match algorithm {
        Algorithm::Hash(hash) => Some(hashes!(hash: Md5 Sha1 Sha224 Sha256 Sha384 Sha512)),
        Algorithm::Crc(crc @ Crc { word: 1, .. }) => Some(running(Crc64::new(table(crc)), finish_crc)),
        Algorithm::Crc(Crc { word: unit, .. }) | Algorithm::Sum(unit) | Algorithm::Xor(unit) => {
            let by_size =
                [units::<1>, units::<2>, units::<3>, units::<4>, units::<5>, units::<6>, units::<7>];
            let open = by_size.into_iter().chain([units::<8> as _]).nth(usize::from(unit).checked_sub(1)?)?;
            Some(open(algorithm, big))
        }
    }
}

fn units<const N: usize>(algorithm: Algorithm, big: bool) -> Box<dyn Running> {
    match algorithm {
        Algorithm::Crc(crc) => running(Words::<_, N>::new(Crc64::new(table(crc))), |words| {
            words.finish().map_or(Outcome::PartialWord, finish_crc)
        }),
        Algorithm::Xor(_) => running(Fold::<N, true>::new(big), |xor| Outcome::Number(xor.finish())),
        _ => running(Fold::<N, false>::new(big), |sum| Outcome::Number(sum.finish())),
    }
}

fn finish_crc(crc: Crc64<'_>) -> Outcome {
    Outcome::Number(crc.finish().into())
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

/// Several checksums over the same bytes.
pub(crate) struct All<'a>(pub &'a mut [(usize, Box<dyn Running>)]);

impl Checksum for All<'_> {
    fn update(&mut self, bytes: &[u8]) {
        self.0.iter_mut().for_each(|(_, checksum)| checksum.update(bytes));
    }
}
