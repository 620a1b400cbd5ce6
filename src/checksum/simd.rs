//! CRCs on vector instructions.

use crc_fast::{CrcAlgorithm, CrcParams, Digest};

/// A polynomial that a vector crate can run. The register is passed in and out, so any `init` and
/// `xorout` will do.
#[derive(Clone, Copy)]
pub struct Vector {
    width: u8,
    poly: u64,
    reflected: bool,
    /// An algorithm with the same polynomial, whose folding keys are ready made.
    known: Option<CrcAlgorithm>,
}

/// Below these lengths, setting `crc-fast` up costs more than it saves: against one table, and when it
/// must look up folding keys too. The benchmarks' `thresholds` group measures them.
const BEATS_TABLE: usize = 16;
const BEATS_TABLE_WITH_KEYS: usize = 32;

/// `crc32fast` starts faster. On x86 it also stays ahead, as it has a path for AVX2 that `crc-fast` lacks.
#[inline(always)]
const fn suits_crc32fast(len: usize) -> bool {
    cfg!(any(target_arch = "x86", target_arch = "x86_64")) || len < 2048
}

macro_rules! known {
    ($width:ident, $poly:ident, $reflected:ident; $($catalogue:ident => $fast:ident,)*) => {
        $(if crc::$catalogue.width == $width
            && crc::$catalogue.poly as u64 == $poly
            && crc::$catalogue.refin == $reflected
        {
            Some(CrcAlgorithm::$fast)
        } else)* {
            None
        }
    };
}

impl Vector {
    pub const fn find(width: u8, poly: u64, reflected: bool, refout: bool) -> Option<Self> {
        if !matches!(width, 16 | 32 | 64) || reflected != refout || poly & 1 == 0 {
            return None;
        }
        let known = known! { width, poly, reflected;
            CRC_16_ARC => Crc16Arc,
            CRC_16_CDMA2000 => Crc16Cdma2000,
            CRC_16_DECT_X => Crc16DectX,
            CRC_16_DNP => Crc16Dnp,
            CRC_16_EN_13757 => Crc16En13757,
            CRC_16_KERMIT => Crc16Kermit,
            CRC_16_LJ1200 => Crc16Lj1200,
            CRC_16_M17 => Crc16M17,
            CRC_16_OPENSAFETY_B => Crc16OpensafetyB,
            CRC_16_PROFIBUS => Crc16Profibus,
            CRC_16_T10_DIF => Crc16T10Dif,
            CRC_16_TELEDISK => Crc16Teledisk,
            CRC_16_UMTS => Crc16Umts,
            CRC_16_XMODEM => Crc16Xmodem,
            CRC_32_AIXM => Crc32Aixm,
            CRC_32_AUTOSAR => Crc32Autosar,
            CRC_32_BASE91_D => Crc32Base91D,
            CRC_32_CD_ROM_EDC => Crc32CdRomEdc,
            CRC_32_ISCSI => Crc32Iscsi,
            CRC_32_ISO_HDLC => Crc32IsoHdlc,
            CRC_32_MEF => Crc32Mef,
            CRC_32_MPEG_2 => Crc32Mpeg2,
            CRC_32_XFER => Crc32Xfer,
            CRC_64_ECMA_182 => Crc64Ecma182,
            CRC_64_GO_ISO => Crc64GoIso,
            CRC_64_MS => Crc64Ms,
            CRC_64_NVME => Crc64Nvme,
            CRC_64_REDIS => Crc64Redis,
            CRC_64_XZ => Crc64Xz,
        };
        Some(Self { width, poly, reflected, known })
    }

    /// The register after `bytes`; `None` if a table is faster for so few.
    #[inline(always)]
    pub fn update(&self, register: u64, bytes: &[u8]) -> Option<u64> {
        match self.known {
            Some(CrcAlgorithm::Crc32IsoHdlc) if suits_crc32fast(bytes.len()) => {
                let mut hasher = crc32fast::Hasher::new_with_initial(!(register as u32));
                hasher.update(bytes);
                Some(u64::from(!hasher.finalize()))
            }
            Some(_) if bytes.len() < BEATS_TABLE => None,
            None if bytes.len() < BEATS_TABLE_WITH_KEYS => None,
            _ => Some(self.fold(register, bytes)),
        }
    }

    fn fold(&self, register: u64, bytes: &[u8]) -> u64 {
        let mut digest = match self.known {
            Some(algorithm) => Digest::new_with_init_state(algorithm, register),
            None => {
                let mut params = CrcParams::new("", self.width, self.poly, 0, self.reflected, 0, 0);
                params.init_algorithm = register;
                Digest::new_with_params(params)
            }
        };
        digest.update(bytes);
        digest.get_state()
    }
}
