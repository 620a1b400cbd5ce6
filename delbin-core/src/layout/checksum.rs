//! Checksum algorithms, as parameters for the runtime.

/// How a checksum is computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Algorithm {
    /// A CRC.
    Crc(Crc),
    /// A hash, whose result is bytes.
    Hash(Hash),
    /// The exact sum of unsigned units of that many bytes.
    Sum(u8),
    /// The XOR of units of that many bytes.
    Xor(u8),
    /// Adler-32.
    Adler32,
    /// Fletcher's checksum over units of that many bytes.
    Fletcher(u8),
    /// RFC 1071.
    Internet,
    /// Stands for a signature in planning. No step computes it.
    Signature,
}

impl Algorithm {
    /// The values of its result; `None` for a hash. A sum may take several sections of the largest size.
    pub(crate) fn range(self) -> Option<super::Range> {
        let bits = match self {
            Algorithm::Hash(_) | Algorithm::Signature => return None,
            Algorithm::Crc(crc) => crc.width,
            Algorithm::Xor(bytes) => 8 * bytes,
            Algorithm::Adler32 => 32,
            Algorithm::Fletcher(bytes) => 16 * bytes,
            Algorithm::Internet => 16,
            Algorithm::Sum(bytes) => 8 * bytes + 62,
        };
        Some(super::Range::of_bits(bits.into(), false))
    }
}

/// A CRC in the RevEng model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Crc {
    /// Bits, 1 to 64.
    pub width: u8,
    /// The polynomial, without its top term.
    pub poly: u64,
    /// The register's first value.
    pub init: u64,
    /// Whether input bytes are reflected.
    pub refin: bool,
    /// Whether the result is reflected.
    pub refout: bool,
    /// XORed into the result.
    pub xorout: u64,
    /// The bytes of each word of this size are reversed first; 1 for none.
    pub word: u8,
}

/// A hash. Each has the same name in the runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum Hash {
    Md5,
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
}

impl Hash {
    /// The bytes in a digest.
    pub fn size(self) -> u64 {
        match self {
            Hash::Md5 => 16,
            Hash::Sha1 => 20,
            Hash::Sha224 => 28,
            Hash::Sha256 => 32,
            Hash::Sha384 => 48,
            Hash::Sha512 => 64,
        }
    }
}
