//! Setters for an array's elements and a `match`'s arms.

use crate::fault;

fn sealed(bytes: &[u8]) -> Vec<u8> {
    [bytes, &[bytes.iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte))]].concat()
}

#[test]
fn elements_of_a_struct_of_constant_size() {
    delbin::delbin! {
        struct Row { tag: u8 = 7; len: u8 @require(it < 9); name: [u8; 2]; }
        struct Table {
            items: [u16; 2];
            rows:  [Row; 2];
            grid:  [[u8; 2]; 2];
            mixed: [u8; 3] = [0xAA, ${B}];
            sum:   u8 = @sum(u8, @self[..sum]);
        }
    }
    let mut table = Table::build(&TableEnv { b: 0 }, &TableSections {}).unwrap();
    table.set_items([1, 2]).unwrap();
    table.set_items_at(1, 0x0403).unwrap();
    table.set_rows_at(0, Row::from_fields(1, "ab").unwrap()).unwrap();
    table.set_rows_len(1, 8).unwrap();
    table.set_rows_name(1, "c").unwrap();
    table.set_rows_name_at(0, 1, b'x').unwrap();
    table.set_grid_at(0, [5, 6]).unwrap();
    table.set_grid_at_at(1, 0, 9).unwrap();
    table.set_mixed_at(1, 1).unwrap();
    table.set_mixed_at(2, 2).unwrap();
    let wanted = sealed(b"\x01\0\x03\x04\x07\x01ax\x07\x08c\0\x05\x06\x09\0\xAA\x01\x02");
    assert_eq!(table.as_ref(), wanted);

    assert_eq!(fault(table.set_items_at(2, 0)), ("E06004", "items"));
    assert_eq!(fault(table.set_items_at(usize::MAX, 0)), ("E06004", "items"));
    assert_eq!(fault(table.set_grid_at_at(0, 2, 0)), ("E06004", "grid[]"));
    assert_eq!(fault(table.set_grid_at(0, [1, 2, 3])), ("E03005", "grid[]"));
    assert_eq!(fault(table.set_rows_len(0, 9)), ("E06004", "rows[].len"));
    assert_eq!(fault(table.set_rows_at(1, Row::from_bytes([0; 4]))), ("E06002", "rows[].tag"));
    assert_eq!(fault(table.set_mixed_at(0, 0)), ("E04003", "mixed"));
    assert_eq!(table.as_ref(), wanted);

    let mut damaged = table.to_bytes();
    damaged[0] ^= 1;
    assert_eq!(fault(Table::from_bytes(damaged).set_items_at(1, 0)), ("E06003", "sum"));
}

delbin::delbin! {
    struct Point { x: u8; y: u8; }
    struct Item {
        kind:  u8;
        len:   u8;
        note:  u8;
        body:  match kind { 1 => u16, 2 => Point, 3 => u16 @endian(big), _ => [u8; ..] } @size(len);
        check: u8 = @sum(u8, @self[..check]);
    }
    struct List { count: u8; items: [Item; count]; words: [u16; count]; sum: u8 = @sum(u8, @self[..sum]); }
}

#[test]
fn the_arm_that_is_chosen() {
    for (kind, wanted) in [(1, [2, 1]), (3, [1, 2])] {
        let mut item = sealed(&[kind, 2, 0, 0, 0]);
        Item::set_body_u16(&mut item, 0x0102).unwrap();
        assert_eq!(fault(Item::set_body_point_x(&mut item, 1)), ("E06004", "body"));
        assert_eq!(fault(Item::set_body(&mut item, ItemBody::Bytes(b"ab"))), ("E06004", "body"));
        assert_eq!(item, sealed(&[kind, 2, 0, wanted[0], wanted[1]]));
    }
    let mut item = sealed(&[2, 2, 0, 0, 0]);
    Item::set_body(&mut item, ItemBody::Point(Point::from_fields(1, 2).unwrap())).unwrap();
    Item::set_body_point_y(&mut item, 3).unwrap();
    assert_eq!(item, sealed(&[2, 2, 0, 1, 3]));
}

#[test]
fn records_of_any_size() {
    let list =
        |items: [&[u8]; 2], words: [u8; 4]| sealed(&[&[2], &*items.map(sealed).concat(), &words].concat());
    let mut bytes = list([&[9, 3, 0, 1, 2, 3], &[1, 2, 0, 0, 0]], [0; 4]);
    List::set_items_note(&mut bytes, 1, 5).unwrap();
    List::set_items_body_u16(&mut bytes, 1, 0x0607).unwrap();
    List::set_items_body_bytes(&mut bytes, 0, b"ab").unwrap();
    List::set_words_at(&mut bytes, 1, 8).unwrap();
    assert_eq!(fault(List::set_items_note(&mut bytes, 2, 5)), ("E06004", "items"));
    assert_eq!(fault(List::set_items_body_u16(&mut bytes, 0, 1)), ("E06004", "items[].body"));
    assert_eq!(List::set_items_body_bytes(&mut bytes, 0, b"abcd").unwrap_err().code(), "E03005");
    assert_eq!(bytes, list([b"\x09\x03\0ab\0", &[1, 2, 5, 7, 6]], [0, 0, 8, 0]));
}

#[test]
fn setting_an_element_gives_the_bytes_of_a_build() {
    delbin::delbin! {
        bits Flags: u8 { on: bool; level: u3; }
        struct Entry @size(5) @fill(0xEE) { flags: Flags; size: u16; sum: u8 = @sum(u8, @self[..sum]); }
        struct Index {
            entries: [Entry; 3] = [{ size: ${FIRST} }, { size: 7, flags: { level: ${LEVEL} } }];
            crc:     u32 = @crc32(@self[..crc]);
        }
    }
    let build = |first, level| Index::build(&IndexEnv { first, level }, &IndexSections {}).unwrap();
    let mut index = build(1, 2);
    index.set_entries_size(0, 0x0304).unwrap();
    index.set_entries_flags_level(1, 5).unwrap();
    assert_eq!(fault(index.set_entries_size(1, 8)), ("E04003", "entries"));
    assert_eq!(index.set_entries_flags_level(2, 8).unwrap_err().code(), "E03003");
    assert_eq!((index, Index::from_fields(index.entries())), (build(0x0304, 5), Ok(index)));

    index.set_entries_size(2, 0x0102).unwrap();
    assert_eq!(Index::parse(index.as_bytes()).unwrap().entries()[2].as_bytes(), &[0, 2, 1, 3, 0xEE]);
}
