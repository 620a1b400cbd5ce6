//! `#[delbin::layout]`.

use crate::{crc32, fault};

#[delbin::layout]
mod boot {
    pub const MAGIC: u16 = 0xB007;
    pub const NAME_LEN: usize = 3;
    #[repr(u8)]
    pub enum Slot {
        Boot = 1,
        App = 2,
    }
    pub struct Version {
        pub major: u8,
        pub minor: u8,
    }
    pub struct Header {
        #[delbin(= MAGIC)]
        pub magic: u16,
        #[delbin(= { major: ${MAJOR} })]
        pub version: Version,
        #[delbin(@default(Slot::App))]
        pub slot: Slot,
        pub name: [u8; NAME_LEN],
        #[delbin(= @sum(u8, @self[..sum]))]
        pub sum: u8,
    }
}

#[test]
fn a_module_of_rust_items() {
    use boot::*;
    let mut header = Header::build(&HeaderEnv { major: 4 }, &HeaderSections {}).unwrap();
    assert_eq!((header.version.major, header.slot, header.sum), (4, Slot::App, 0xBD));
    (header.version.minor, header.slot) = (1, Slot::Boot);
    let mut bytes = header.encode(&HeaderSections {}).unwrap();
    assert_eq!(bytes.as_bytes(), &[0x07, 0xB0, 4, 1, 1, 0, 0, 0, 0xBD]);
    bytes.set_slot(Slot::App).unwrap();
    assert_eq!((bytes.slot(), bytes.sum()), (Slot::App, 0xBE));
    assert_eq!(fault(Header::parse(&[0x07, 0xB0, 4, 1, 3, 0, 0, 0, 0xBF]).map(drop)), ("E06004", "slot"));
}

#[delbin::layout(@endian(big), env FIRST: Kind = Kind::Data)]
mod table {
    //! Items that are no part of the layout stay.
    use std::fmt;

    const TAG: [u8; 2] = *b"PT";
    const ROWS: usize = (Kind::Last as usize - 0x100) / 2;
    const MASK: u16 = !0x0F << 4;
    const WORD: u32 = u32::from_le_bytes(*b"abcd") ^ (u8::MAX as u32);
    pub const UNSEEN: usize = size_of::<Table>();

    #[derive(Debug, Clone, Copy, PartialOrd)]
    #[cfg_attr(test, derive(PartialEq))]
    #[repr(i16)]
    pub enum Kind {
        Free = -1,
        Data = 0x103,
        Last,
    }

    #[derive(Debug, Clone, PartialEq)]
    #[delbin(@size(6) @fill(0xEE))]
    pub struct Row {
        #[delbin(= 0x52)]
        pub mark: u8,
        pub len: u16,
        #[delbin(= @sum(u8, @self[..sum]))]
        pub sum: u8,
    }

    #[derive(Debug, Clone, PartialEq)]
    pub struct Table {
        #[delbin(= TAG)]
        pub tag: [u8; 2],
        #[delbin(= [MASK, WORD >> 16, WORD & 0xFFFF])]
        pub words: [u16; 3],
        #[delbin(= [${FIRST}, Kind::Free])]
        pub kinds: [Kind; 2],
        pub rows: [[Row; 1]; ROWS],
        #[delbin(= @crc32(image))]
        pub crc: u32,
    }

    impl Row {
        pub fn from_fields(len: u16) -> Self {
            Self { mark: 0, len, sum: 0 }
        }
    }

    impl fmt::Display for Row {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(f, "{} bytes", self.len)
        }
    }
}

#[test]
fn arrays_of_structs_and_enums_are_encoded_anew() {
    use table::*;
    let sections = TableSections { image: b"abc" };
    let mut table = Table::build(&TableEnv::default(), &sections).unwrap();
    assert_eq!((table.kinds, Table::SIZE, UNSEEN), ([Kind::Data, Kind::Free], 28, size_of::<Table>()));
    (table.kinds[0], table.rows[1][0]) = (Kind::Last, Row::from_fields(0x0102));
    assert_eq!(fault(table.verify(&sections)), ("E06002", "rows[][].mark"));

    let mut wanted = b"PT\xFF\x00dcb\x9E\x01\x04\xFF\xFFR\0\0R\xEE\xEER\x01\x02U\xEE\xEE".to_vec();
    wanted.extend(crc32(b"abc").to_be_bytes());
    assert_eq!(table.encode(&sections).unwrap().as_ref(), wanted);
    table.seal(&sections).unwrap();
    assert_eq!((Table::parse(&wanted).as_ref(), table.verify(&sections)), (Ok(&table), Ok(())));
    assert_eq!(Table::from_fields(table.kinds, table.rows.clone(), &sections), Ok(table));
    assert_eq!(Row::from_fields_(7).unwrap().to_string(), "7 bytes");
}

#[test]
fn a_nested_struct_takes_the_byte_order_of_its_field() {
    #[delbin::layout]
    mod orders {
        pub struct Word {
            pub value: u16,
        }
        pub struct Both {
            pub little: Word,
            #[delbin(@endian(big))]
            pub big: Word,
        }
    }
    use orders::*;
    const BLANK: Result<BothBytes, delbin::Error> = Both::unsealed(&BothEnv {});
    assert_eq!(BLANK.unwrap().as_bytes(), &[0; 4]);
    let both = Both { little: Word { value: 1 }, big: Word { value: 2 } };
    let bytes = both.encode(&BothSections {}).unwrap();
    assert_eq!((bytes.as_bytes(), Both::from(bytes).big.value), (&[1, 0, 0, 2], 2));
}
