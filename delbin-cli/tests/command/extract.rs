//! `extract`.

use crate::records::hex_file;
use crate::support::{APP, Folder, app};

#[test]
fn it_writes_a_field_or_a_section() {
    let folder = Folder::with_layout(
        "struct row { id: u8; data: [u8; 2]; } bits flags: u8 { low: u4; high: u4; }
         struct h { head: [u8; 2] = image[..2]; rows: [row; 2]; f: flags; rest: [u8; ..] = image[2..]; }",
    );
    folder.write("a", "AB1cd2ef-GH");
    for (path, wanted) in
        [("image", "ABGH"), ("rows", "1cd2ef"), ("rows[1]", "2ef"), ("rows[1].data", "ef"), ("f", "-")]
    {
        assert_eq!(folder.delbin(&format!("extract l.delbin a {path}")).quiet().text(), wanted, "{path}");
    }
    folder.refuses("extract l.delbin a imgae", "out", "E02002").says("`image`");
    folder.refuses("extract l.delbin a rows[2]", "out", "E02002");
    folder.refuses("extract l.delbin a f.low", "out", "E04003").says("no bytes of its own");
    folder.delbin("extract l.delbin a rows -o a").fails("E05003");
}

#[test]
fn it_verifies_first() {
    let (folder, image) = (Folder::with_layout(APP), app(b"code"));
    folder.write("damaged", [&image[..15], b"a"].concat()).write("cut", &image[..15]);
    folder.refuses("extract l.delbin damaged image", "out", "E06003");
    assert_eq!(folder.delbin("extract l.delbin damaged image --unverified").ok().text(), "coda");
    folder.refuses("extract l.delbin cut image --unverified", "out", "E06001");
}

#[test]
fn records_keep_the_address() {
    let folder = Folder::with_layout(APP);
    folder.write("a.hex", hex_file(&[(0x104, &app(b"code"))], None)).write("a.bin", app(b"code"));
    folder.delbin("extract l.delbin a.hex image -o b.hex").quiet();
    assert_eq!(folder.read("b.hex"), hex_file(&[(0x110, b"code")], None).as_bytes());
    folder.refuses("extract l.delbin a.bin image", "c.hex", "E04003").says("no one address");
}
