//! CRCs and hashes that the caller computes, as in a hardware unit.

use core::convert::Infallible;

use super::Error;
use crate::checksum::Checksum;
use crate::error::Site;

/// An algorithm that a provider can take over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Digest {
    Md5,
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
    Crc(Crc),
}

/// A CRC in the RevEng model. [`Digest::crc`] makes one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Crc {
    pub width: u8,
    pub poly: u64,
    pub init: u64,
    pub refin: bool,
    pub refout: bool,
    pub xorout: u64,
}

impl Digest {
    /// That of `@crc32`.
    pub const CRC32: Self = Self::crc(32, 0x04C1_1DB7, 0xFFFF_FFFF, true, true, 0xFFFF_FFFF);

    /// The CRC with these parameters.
    pub const fn crc(width: u8, poly: u64, init: u64, refin: bool, refout: bool, xorout: u64) -> Self {
        Self::Crc(Crc { width, poly, init, refin, refout, xorout })
    }

    /// Tells it from all others, in a `const`.
    const fn key(self) -> [u128; 2] {
        match self {
            Self::Md5 => [0, 0],
            Self::Sha1 => [0, 1],
            Self::Sha224 => [0, 2],
            Self::Sha256 => [0, 3],
            Self::Sha384 => [0, 4],
            Self::Sha512 => [0, 5],
            Self::Crc(Crc { width, poly, init, refin, refout, xorout }) => [
                1 << 74
                    | (refin as u128) << 73
                    | (refout as u128) << 72
                    | (width as u128) << 64
                    | poly as u128,
                (init as u128) << 64 | xorout as u128,
            ],
        }
    }

    #[doc(hidden)]
    pub const fn is_in(self, mut list: &[Self]) -> bool {
        let [a, b] = self.key();
        while let [first, rest @ ..] = list {
            if matches!(first.key(), [c, d] if a == c && b == d) {
                return true;
            }
            list = rest;
        }
        false
    }
}

/// Computes some CRCs and hashes in place of the software, one at a time.
pub trait Digests {
    /// Why it fails.
    type Error;

    /// Those that it computes. The software for them is not linked.
    const REPLACES: &'static [Digest];

    /// Those that nobody computes. They are not linked either, and an image that needs one is refused.
    const ABSENT: &'static [Digest] = &[];

    /// Starts one of [`REPLACES`](Self::REPLACES). Any that was not finished is given up.
    fn start(&mut self, digest: Digest) -> Result<(), Self::Error>;

    /// Takes the next bytes, which may be any number.
    fn update(&mut self, bytes: &[u8]) -> Result<(), Self::Error>;

    /// Writes the hash, or the CRC as a big-endian number of whole bytes.
    fn finish(&mut self, result: &mut [u8]) -> Result<(), Self::Error>;
}

/// The provider that leaves all to the software.
#[derive(Clone, Copy, Debug, Default)]
pub struct Software;

impl Digests for Software {
    type Error = Infallible;
    const REPLACES: &'static [Digest] = &[];

    fn start(&mut self, _: Digest) -> Result<(), Infallible> {
        Ok(())
    }

    fn update(&mut self, _: &[u8]) -> Result<(), Infallible> {
        Ok(())
    }

    fn finish(&mut self, _: &mut [u8]) -> Result<(), Infallible> {
        Ok(())
    }
}

/// A provider as generated code calls it: its first failure is remembered.
#[doc(hidden)]
pub struct Hardware<'a, D: Digests> {
    provider: &'a mut D,
    failure: Option<D::Error>,
    /// Whether a digest has been started and not finished, and whether one was finished that another had replaced.
    is_busy: bool,
    was_shared: bool,
}

#[doc(hidden)]
impl<'a, D: Digests> Hardware<'a, D> {
    #[inline]
    pub const fn new(provider: &'a mut D) -> Self {
        Self { provider, failure: None, is_busy: false, was_shared: false }
    }

    #[inline(always)]
    fn call(&mut self, call: impl FnOnce(&mut D) -> Result<(), D::Error>) {
        if self.failure.is_none() {
            self.failure = call(self.provider).err();
        }
    }

    #[inline(always)]
    pub fn start(&mut self, digest: Digest) {
        self.is_busy = true;
        self.call(|it| it.start(digest));
    }

    #[inline(always)]
    fn finish_into(&mut self, is_there: bool, result: &mut [u8]) {
        if is_there {
            self.was_shared |= !core::mem::take(&mut self.is_busy);
            self.call(|it| it.finish(result));
        }
    }

    #[inline(always)]
    pub fn finish<const N: usize>(&mut self, is_there: bool) -> [u8; N] {
        let mut hash = [0; N];
        self.finish_into(is_there, &mut hash);
        hash
    }

    #[inline(always)]
    pub fn finish_crc(&mut self, digest: Digest, is_there: bool) -> u64 {
        let (mut number, width) = ([0; 8], if let Digest::Crc(crc) = digest { crc.width } else { 0 });
        let unused = 8usize.saturating_sub(width.div_ceil(8).into());
        self.finish_into(is_there, number.get_mut(unused..).unwrap_or_default());
        u64::from_be_bytes(number)
    }

    /// A verdict counts only if all that it rests on has worked.
    #[inline]
    pub fn settle<T, S>(
        self,
        source: Option<S>,
        outcome: Result<T, crate::Error>,
        shared: &'static Site,
    ) -> Result<T, Error<S, D::Error>> {
        match (source, self.failure) {
            (Some(error), _) => Err(Error::Source(error)),
            (_, Some(error)) => Err(Error::Digests(error)),
            _ if self.was_shared => shared.at(crate::site::NONE).map_err(Error::Invalid),
            _ => outcome.map_err(Error::Invalid),
        }
    }
}

impl<D: Digests> Checksum for Hardware<'_, D> {
    #[inline]
    fn update(&mut self, bytes: &[u8]) {
        self.call(|it| it.update(bytes));
    }
}
