//! Lists, searches and ASCII numbers. tests/data/conformance/lists.toml has the language's cases.

use crate::{crc32, fault};

#[test]
fn a_list_is_a_slice_of_plain_structs() {
    delbin::delbin! {
        list ROWS { id: u8; name: str; }
        struct Row { id: u8; name: [u8; 2]; }
        struct T { rows: [Row; ..] = [{ id: r.id, name: @bytes(r.name) } for r in ROWS]; }
    }
    let (rows, mut buffer) = ([RowsItem { id: 1, name: "a" }, RowsItem { id: 2, name: "bc" }], [0xAA; 8]);
    assert_eq!(T::build_into(&TEnv { rows: &rows }, &TSections {}, &mut buffer), Ok(6));
    assert_eq!(&buffer, b"\x01a\0\x02bc\xAA\xAA");
    assert_eq!(fault(T::build_into(&TEnv { rows: &rows }, &TSections {}, &mut buffer[..5])).0, "E03005");
    let long = [RowsItem { id: 1, name: "abc" }];
    assert_eq!(fault(T::build(&TEnv { rows: &long }, &TSections {})), ("E03005", "rows[ROWS[]].name"));
}

#[test]
fn defaults_fill_in_items_and_optional_lists() {
    delbin::delbin! {
        list SLOTS { kind: u8 = 7; id: u16; } = [];
        struct Slot { kind: u8; id: u16; }
        struct T { n: u8 = @count(SLOTS); slots: [Slot; 2] = [{ kind: s.kind, id: s.id } for s in SLOTS]; }
    }
    assert_eq!(T::build(&TEnv::default(), &TSections {}).unwrap().as_bytes(), &[0; 7]);
    const BUILT: Result<T, delbin::Error> = T::unsealed(&TEnv { slots: &[SlotsItem::with_defaults(0x0102)] });
    assert_eq!(BUILT.unwrap().as_bytes(), &[1, 7, 2, 1, 0, 0, 0]);
}

#[test]
fn a_record_that_is_not_found_is_none() {
    delbin::delbin! {
        struct Tlv(covered: data) { kind: u8; value: match kind { 1 => u32 = @crc32(covered), _ => u8 }; }
        struct T { body: u8; tlvs: [Tlv(@self.body); ..]; let counter = @find(tlvs, it.kind == 2).value; }
    }
    let image = |body: u8| [&[body, 2, 9, 1][..], &crc32(&[body]).to_le_bytes()].concat();
    assert_eq!(T::parse(&image(5)).unwrap().counter(), Some(9));
    assert_eq!(T::parse(&[5, 3, 9]).unwrap().counter(), None);
    let mut bytes = image(5);
    T::set_body(&mut bytes, 6).unwrap();
    assert_eq!(bytes, image(6));
    bytes[0] = 7;
    assert_eq!(fault(T::parse(&bytes)).0, "E06003");
    T::seal(&mut bytes).unwrap();
    assert_eq!(bytes, image(7));
}

#[test]
fn ascii_numbers_have_the_narrowest_type_and_setters() {
    delbin::delbin!(struct T { mode: oct(2); size: dec(3); sum: hex(4) @placeholder("    ") = @sum(u8, @self); });
    let sealed = |text: &str| format!("{text}{:04X}", text.bytes().map(u32::from).sum::<u32>() + 4 * 0x20);
    let mut header = T::parse(sealed("7\0 12").to_lowercase().as_bytes()).unwrap();
    assert_eq!((header.mode(), header.size()), (7u8, 12u16));
    header.set_size(999).unwrap();
    assert_eq!(fault(header.set_size(1000)), ("E03003", "size"));
    assert_eq!(header.as_bytes(), sealed("7\x00999").as_bytes());
}

/// It would take minutes if an element's partner were looked for from the start.
#[test]
fn a_table_of_100_000_blobs_reads_back() {
    delbin::delbin! {
        list FILES { data: section; }
        struct Row { at: u32; size: u8; }
        struct Blob(size: u8) { data: [u8; size]; }
        struct T {
            n: u32 = @count(@self.rows);
            rows: [Row; n] = [{ at: @offsetof(blobs[@index()]), size: @sizeof(f.data) } for f in FILES if @sizeof(f.data) > 0];
            blobs: [Blob(rows[@index()].size); n] = [{ data: f.data } for f in FILES if @sizeof(f.data) > 0];
        }
    }
    let files = Vec::from_iter((0..100_000).map(|index| FilesItem { data: &b"abc"[index % 3..] }));
    let bytes = T::build(&TEnv { files: &files }, &TSections {}).unwrap();
    let table = T::parse(&bytes).unwrap();
    assert!(table.blobs().map(|blob| blob.data()).eq(files.iter().map(|file| file.data)));
    assert!(table.rows().zip(&files).all(|(row, file)| bytes[row.at() as usize..].starts_with(file.data)));
}
