//! CRCs by name.

use crate::diagnostic::{Code, Diagnostic};
use crate::layout::Crc;
use crate::source::Span;

macro_rules! catalogue {
    ($($name:ident)*) => {
        /// The RevEng catalogue up to 64 bits, by the names of the `crc` crate.
        const CATALOGUE: &[(&str, Crc)] = &[$({
            let crc = crc::$name;
            let (poly, init, xorout) = (crc.poly as u64, crc.init as u64, crc.xorout as u64);
            let (width, refin, refout) = (crc.width, crc.refin, crc.refout);
            (stringify!($name), Crc { width, poly, init, refin, refout, xorout, word: 1 })
        }),*];
    };
}

catalogue! {
    CRC_3_GSM CRC_3_ROHC CRC_4_G_704 CRC_4_INTERLAKEN CRC_5_EPC_C1G2 CRC_5_G_704 CRC_5_USB
    CRC_6_CDMA2000_A CRC_6_CDMA2000_B CRC_6_DARC CRC_6_G_704 CRC_6_GSM CRC_7_MMC CRC_7_ROHC CRC_7_UMTS
    CRC_8_AUTOSAR CRC_8_BLUETOOTH CRC_8_CDMA2000 CRC_8_DARC CRC_8_DVB_S2 CRC_8_GSM_A CRC_8_GSM_B
    CRC_8_HITAG CRC_8_I_432_1 CRC_8_I_CODE CRC_8_LTE CRC_8_MAXIM_DOW CRC_8_MIFARE_MAD CRC_8_NRSC_5
    CRC_8_OPENSAFETY CRC_8_ROHC CRC_8_SAE_J1850 CRC_8_SMBUS CRC_8_TECH_3250 CRC_8_WCDMA CRC_10_ATM
    CRC_10_CDMA2000 CRC_10_GSM CRC_11_FLEXRAY CRC_11_UMTS CRC_12_CDMA2000 CRC_12_DECT CRC_12_GSM
    CRC_12_UMTS CRC_13_BBC CRC_14_DARC CRC_14_GSM CRC_15_CAN CRC_15_MPT1327 CRC_16_ARC CRC_16_CDMA2000
    CRC_16_CMS CRC_16_DDS_110 CRC_16_DECT_R CRC_16_DECT_X CRC_16_DNP CRC_16_EN_13757 CRC_16_GENIBUS
    CRC_16_GSM CRC_16_IBM_3740 CRC_16_IBM_SDLC CRC_16_ISO_IEC_14443_3_A CRC_16_KERMIT CRC_16_LJ1200
    CRC_16_M17 CRC_16_MAXIM_DOW CRC_16_MCRF4XX CRC_16_MODBUS CRC_16_NRSC_5 CRC_16_OPENSAFETY_A
    CRC_16_OPENSAFETY_B CRC_16_PROFIBUS CRC_16_RIELLO CRC_16_SPI_FUJITSU CRC_16_T10_DIF CRC_16_TELEDISK
    CRC_16_TMS37157 CRC_16_UMTS CRC_16_USB CRC_16_XMODEM CRC_17_CAN_FD CRC_21_CAN_FD CRC_24_BLE
    CRC_24_FLEXRAY_A CRC_24_FLEXRAY_B CRC_24_INTERLAKEN CRC_24_LTE_A CRC_24_LTE_B CRC_24_OPENPGP
    CRC_24_OS_9 CRC_30_CDMA CRC_31_PHILIPS CRC_32_AIXM CRC_32_AUTOSAR CRC_32_BASE91_D CRC_32_BZIP2
    CRC_32_CD_ROM_EDC CRC_32_CKSUM CRC_32_ISCSI CRC_32_ISO_HDLC CRC_32_JAMCRC CRC_32_MEF CRC_32_MPEG_2
    CRC_32_XFER CRC_40_GSM CRC_64_ECMA_182 CRC_64_GO_ISO CRC_64_MS CRC_64_NVME CRC_64_REDIS CRC_64_WE
    CRC_64_XZ
}

/// Other names, as `key` writes them.
const ALIASES: &[(&str, &[&str])] = &[
    ("CRC_4_G_704", &["crc4itu"]),
    ("CRC_5_EPC_C1G2", &["crc5epc"]),
    ("CRC_5_G_704", &["crc5itu"]),
    ("CRC_6_G_704", &["crc6itu"]),
    ("CRC_7_MMC", &["crc7"]),
    ("CRC_8_I_432_1", &["crc8itu"]),
    ("CRC_8_MAXIM_DOW", &["crc8maxim", "crc8dallas", "dowcrc"]),
    ("CRC_8_TECH_3250", &["crc8aes", "crc8ebu"]),
    ("CRC_10_ATM", &["crc10", "crc10i610"]),
    ("CRC_11_FLEXRAY", &["crc11"]),
    ("CRC_12_UMTS", &["crc123gpp"]),
    ("CRC_15_CAN", &["crc15"]),
    ("CRC_16_ARC", &["arc", "crc16lha"]),
    ("CRC_16_GENIBUS", &["crc16darc", "crc16epc", "crc16epcc1g2", "crc16icode"]),
    ("CRC_16_IBM_3740", &["crc16ccittfalse", "crc16autosar"]),
    ("CRC_16_IBM_SDLC", &["crc16x25", "x25", "crc16isohdlc", "crc16isoiec144433b", "crcb"]),
    ("CRC_16_ISO_IEC_14443_3_A", &["crca"]),
    ("CRC_16_KERMIT", &["kermit", "crc16ccitttrue", "crc16bluetooth", "crc16v41lsb"]),
    ("CRC_16_MAXIM_DOW", &["crc16maxim"]),
    ("CRC_16_MODBUS", &["modbus"]),
    ("CRC_16_PROFIBUS", &["crc16iec611582"]),
    ("CRC_16_SPI_FUJITSU", &["crc16augccitt"]),
    ("CRC_16_UMTS", &["crc16buypass", "crc16verifone"]),
    ("CRC_16_XMODEM", &["xmodem", "zmodem", "crc16zmodem", "crc16acorn", "crc16lte", "crc16v41msb"]),
    ("CRC_24_OPENPGP", &["crc24"]),
    ("CRC_32_AIXM", &["crc32q"]),
    ("CRC_32_BASE91_D", &["crc32d"]),
    ("CRC_32_BZIP2", &["crc32aal5", "crc32dectb"]),
    ("CRC_32_CKSUM", &["crc32posix"]),
    ("CRC_32_ISCSI", &["crc32c", "crc32castagnoli", "crc32base91c", "crc32interlaken", "crc32nvme"]),
    ("CRC_32_ISO_HDLC", &["crc32", "crc32ieee", "crc32adccp", "crc32v42", "crc32xz", "pkzip"]),
    ("CRC_32_JAMCRC", &["jamcrc"]),
    ("CRC_64_XZ", &["crc64goecma"]),
];

/// Names that people use for several CRCs.
const AMBIGUOUS: &[(&[&str], &str)] = &[
    (&["crc8"], "`crc-8/smbus`, `crc-8/maxim-dow`, `crc-8/sae-j1850` or `crc-8/autosar`"),
    (&["crc16", "crc16ibm", "crc16ansi"], "`crc-16/arc`, `crc-16/modbus`, `crc-16/usb` or `crc-16/xmodem`"),
    (&["crc16ccitt", "crcccitt"], "`crc-16/kermit`, `crc-16/xmodem`, `crc16-ccitt-false` or `crc-16/x25`"),
    (&["crc64", "crc64ecma"], "`crc-64/ecma-182`, `crc-64/xz` or `crc-64/go-iso`"),
];

pub(super) fn key(name: &str) -> String {
    name.replace(['-', '/', '_'], "").to_lowercase()
}

pub(super) fn find(name: &str, span: Span) -> Result<Crc, Diagnostic> {
    let wanted = key(name);
    let alias = ALIASES.iter().find(|(_, aliases)| aliases.contains(&&*wanted)).map(|(name, _)| key(name));
    let target = alias.as_ref().unwrap_or(&wanted);
    if let Some((_, crc)) = CATALOGUE.iter().find(|(known, _)| key(known) == *target) {
        return Ok(*crc);
    }
    let shown = name.escape_debug();
    if let Some((_, choices)) = AMBIGUOUS.iter().find(|(names, _)| names.contains(&&*wanted)) {
        let message = format!("`{shown}` is used for several CRCs: choose {choices}");
        return Err(Diagnostic::new(Code::InvalidArgument, span, message));
    }
    let spelled =
        |known: &str| known.to_lowercase().replacen('_', "-", 1).replacen('_', "/", 1).replace('_', "-");
    let names: Vec<String> = CATALOGUE.iter().map(|(known, _)| spelled(known)).collect();
    Err(Diagnostic::new(Code::InvalidArgument, span, format!("no CRC is called `{shown}`"))
        .help("use a name from the RevEng catalogue, or declare one: `crc mine { width: .., poly: .., .. }`")
        .suggest(name, names.iter().map(String::as_str)))
}

/// The CRC of "123456789", with no word reversed.
pub(super) fn check_value(Crc { width, poly, init, refin, refout, xorout, .. }: Crc) -> u64 {
    // The crate takes only a static algorithm.
    let algorithm = Box::leak(Box::new(crc::Algorithm {
        width,
        poly,
        init,
        refin,
        refout,
        xorout,
        check: 0,
        residue: 0,
    }));
    crc::Crc::<u64, crc::NoTable>::new(algorithm).checksum(b"123456789")
}
