//! Every kind of generated item, with the crate renamed, without `std` and under strict lints.
//!
//! The comments in the layout would fail as doctests, links or HTML if they did not stay text.
#![no_std]
#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, missing_debug_implementations, unreachable_pub, unused, rust_2018_idioms)]
#![deny(clippy::pedantic, clippy::nursery)]
#![deny(clippy::indexing_slicing, clippy::arithmetic_side_effects, clippy::unwrap_used, clippy::panic)]

layouts::delbin! {
    crate = layouts,

    import "layouts/common.delbin" as common;

    const LIMIT = 10;

    /// ```
    /// compile_error!("this is not a doctest");
    /// ```
    ///
    ///     compile_error!("nor this");
    ///
    /// -     compile_error!("nor this");
    ///
    /// ~~~
    /// <script> [no link] `kept <code>` ` "quotes" \ */ http://example.com
    enum Kind: i8 @closed { Plain = 0, Packed = -1 }

    bits Flags: u24 { signed: bool; level: i3; kind: Kind @bits(2); day: bcd8; }

    struct header @size(256) @fill(0xFF) {
        magic:   [u8; 4] = @bytes("<`|>");
        version: common::Version;
        flags:   Flags;
        retries: u8 @require(it <= LIMIT) = ${RETRIES} / 2 + (${RETRIES} >> 3);
        table:   [[u24; 2]; 2];
        gain:    f32 = ${GAIN};
        name:    [u8; 8] = @bytes(${NAME});
        size:    u32 = @sizeof(image);
        hash:    [u8; 32] = @sha256(@self.version, image);
        crc:     u32 = @crc32(@self) ^ ${KEY};
        let total = size + 256;
    }

    struct record {
        kind: u8;
        len:  u8;
        if kind > 1 { wide: int(2); }
        body: match kind { 0 => Flags, 1 => cstr, _ => [u16; ..] } @size(len);
    }

    struct file {
        records: [record; ..] @until(it.kind == 0) = records;
        note:    u8;
        sum:     u8 = @xor(u8, @self[..sum]);
    }
}

/// A derive.
#[derive(layouts::Delbin, Debug)]
#[delbin(crate = layouts)]
pub struct Boot {
    /// Free.
    pub words: [u16; 2],
    /// Computed.
    #[delbin(= @crc("crc-16/modbus", @self[..crc]))]
    pub crc: u16,
}

/// Layouts with keys.
pub mod signed {
    layouts::delbin! {
        crate = layouts,

        key release: ed25519 | p256;
        key vendor: rsa3072;

        struct fixed {
            version: u8;
            key:     [u8; 32] = @sha256(@public_key(release, spki));
            first:   [u8; 64] = @sign(release, @sha256(@self[..first]));
            second:  [u8; 384] = @reverse(384, @sign(vendor, @sha256(@self[..second], image)));
        }

        struct detached { size: u32 = @sizeof(image); signature: [u8; 64] = @sign(release, @sha256(image)); }

        struct der {
            inner:     fixed;
            len:       u8 = @sizeof(@self.signature);
            signature: [u8; len] = @der(@sign(release, @sha256(@self[..len])));
            let is_curve = @scheme(release) == Scheme::P256;
        }
    }

    /// The ready-made ones.
    pub mod mcuboot {
        layouts::delbin!(crate = layouts, builtin = "mcuboot-signed");
    }

    /// The same.
    pub mod esp32 {
        layouts::delbin!(crate = layouts, builtin = "esp32-secure-boot");
    }
}

/// Nothing uses these.
mod private {
    layouts::delbin!(crate = layouts, enum E: u8 { a = 1 } pub(crate) struct unused { e: E; n: u8; xs: [u8; n]; });
}
