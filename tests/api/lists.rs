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

/// It would take minutes if each step of an iterator walked the table from its start.
#[test]
fn an_iterator_keeps_its_place_in_a_table_of_uneven_rows() {
    delbin::delbin! {
        struct Row { len: u8; name: [u8; len]; size: u8; }
        struct Blob(size: u8) { data: [u8; size]; }
        struct T {
            n: u32;
            rows: [Row; n];
            blobs: [Blob(rows[@index()].size); n];
            marks: [Blob(@count(rows, it.size == 3) & 1); n];
        }
    }
    const COUNT: usize = 300_001;
    let blob = |index: usize| &b"abc"[index % 4..];
    let mut bytes = (COUNT as u32).to_le_bytes().to_vec();
    for index in 0..COUNT {
        let name = &b"name"[index % 5..];
        bytes.extend([&[name.len() as u8], name, &[blob(index).len() as u8]].concat());
    }
    bytes.extend((0..COUNT).flat_map(blob));
    // Every fourth blob has three bytes, and that makes an odd number of them.
    bytes.extend((0..COUNT).map(|index| index as u8));

    let table = T::parse(&bytes).unwrap();
    assert!(table.blobs().map(|it| it.data()).eq((0..COUNT).map(blob)));
    assert!(table.marks().map(|it| it.data()[0]).eq((0..COUNT).map(|index| index as u8)));

    let mut blobs = table.blobs();
    assert_eq!(blobs.nth(5).unwrap().data(), blob(5));
    assert_eq!((blobs.get(2).unwrap().data(), blobs.next().unwrap().data()), (blob(8), blob(6)));
}

#[test]
fn an_iterator_follows_a_table_in_any_order_and_at_any_depth() {
    delbin::delbin! {
        struct Row { len: u8; name: [u8; len]; size: u8; }
        struct Blob(size: u8) { data: [u8; size]; }
        struct T {
            n: u8;
            rows: [Row; n];
            backward: [Blob(rows[n - 1 - @index()].size); n];
            if n > 1 { pairs: [[Blob(rows[@index()].size); 2]; 2]; }
        }
    }
    let table = T::parse(b"\x03\x02nn\x01\x00\x03\x01n\x02aabbbcdeeefggg").unwrap();
    assert!(table.backward().map(|it| it.data()).eq([&b"aa"[..], b"bbb", b"c"]));
    assert!(table.pairs().unwrap().flatten().map(|it| it.data()).eq([&b"d"[..], b"eee", b"f", b"ggg"]));
    let empty = T::parse(&[0]).unwrap();
    assert_eq!((empty.backward().len(), empty.pairs().is_none()), (0, true));
}
