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

    #[derive(PartialOrd, Ord)]
    struct command { kind: u8; body: match kind { 0 => u16, _ => [u8; 2] }; }

    #[derive(PartialOrd, Ord)]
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

layouts::delbin! {
    crate = layouts,

    /// <script> [no link]
    list FILES { id: u8; name: str = "x"; key: [u8; 2]; gain: f32 = 1.5; data: section; }
    list NUMBERS { value: i16; } = [];

    struct slots {
        used:  dec(2) = @count(NUMBERS);
        slots: [i16; 4] = [n.value for n in NUMBERS if n.value != 0];
        sum:   oct(6) @placeholder("      ") = @checksum("fletcher16", @pad(@self, 32, 0xFF));
    }

    struct row { id: u8; at: hex(4); size: varint; key: [u8; 2]; }
    struct blob(size: u64, covered: data) {
        data: [u8; size];
        name: cstr;
        sum:  u32 = @checksum("adler32", covered, @reverse(1, @self.data));
    }
    struct archive {
        mode:  oct(4);
        n:     u8 = @count(@self.rows);
        rows:  [row; n] = [{ id: f.id, at: @offsetof(blobs[@index()]), size: @sizeof(f.data), key: f.key } for f in FILES];
        blobs: [blob(rows[@index()].size, @self.mode); n] = [{ data: f.data, name: @bytes(f.name) } for f in FILES];
        ramp:  [u8; ..] = [i + @offsetof(c) for i in 0..=2 for c in @chunks(image, 4)];
        @require(@all(rows, it.id < 9) && @count(rows, it.id == 1) <= 1);
        let first = @find(rows, it.id == 1).size;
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

/// A module.
#[layouts::layout(crate = layouts)]
pub mod table {
    const ROWS: usize = 2;
    const TAG: &str = "T\n";

    /// An enum.
    #[repr(u8)]
    pub enum Slot {
        /// The only one.
        App = 1,
    }

    /// An element.
    #[derive(Debug)]
    pub struct Row {
        /// Free.
        pub slot: Slot,
    }

    /// The whole.
    #[derive(Debug)]
    pub struct Table {
        /// Fixed.
        #[delbin(= @bytes(TAG))]
        pub tag: [u8; 2],
        /// Free.
        pub rows: [Row; ROWS],
        /// Computed.
        #[delbin(= @sizeof(image))]
        pub size: u32,
    }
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
