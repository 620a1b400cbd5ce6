//! The rest of the runtime: wide arithmetic, narrow scalars, and each kind of checksum.
#![no_std]
#![no_main]

delbin::delbin! {
    crc by_words { width: 32, poly: 0x04C11DB7, init: 0xFFFFFFFF, refin: false, refout: false, xorout: 0, word: 4 }

    struct Fixed {
        wide:    u128 = ${WIDE};
        step:    i64 = ${STEP};
        ratio:   i128 = wide / step + wide % step * step;
        aligned: u64 = @align_up(${LENGTH}, ${ALIGNMENT}) << ${SHIFT};
        year:    bcd16 = ${YEAR};
        table:   [u24; 5];
        label:   [u16; 8] = @utf16(${LABEL});
        words:   u32 = @crc(by_words, image);
        narrow:  u8 = @crc("crc-5/usb", image[4..]);
        long:    u64 = @crc("crc-64/xz", @self);
        sum:     u32 = @sum(u32, image);
        xor:     u16 @placeholder(0xFFFF) = @xor(u16, @self);
    }

    struct Varying {
        width: u8 = ${WIDTH};
        value: int(width) = ${VALUE};
        name:  cstr = @bytes(${NAME});
        rows:  [u16; ..] @terminator(0) @align(4) = rows;
        sum:   u8 = @sum(u8, @self);
    }
}

#[unsafe(no_mangle)]
fn _start() {
    probes::keep! {
        Fixed::build, (_, _);
        Fixed::build_lossy, (_, _);
        Fixed::verify, (_, _);
        Fixed::year, (_);
        Fixed::table, (_);
        Fixed::set_table, (_, _);
        Fixed::set_step, (_, _);
        Fixed::set_year, (_, _);
        Fixed::verifier, (_);
        FixedVerifier::update_image, (_, _);
        FixedVerifier::finish, (_);

        Varying::build_into, (_, _, _);
        Varying::parse, (_);
        Varying::seal, (_);
        Varying::value, (_);
        Varying::set_value, (_, _);
    }
}
