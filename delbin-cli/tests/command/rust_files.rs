//! Layouts that are read from Rust code.

use crate::support::{Folder, bytes};

const MODULE: &str = r#"#![no_std]
//! The boot header, à la carte.
#[delbin::layout]
mod boot {
    pub const MAGIC: u16 = 0xB007;
    pub const NAME_LEN: usize = 3;
    #[repr(u8)]
    pub enum Slot { Boot = 1, App = 2 }
    pub struct Version { pub major: u8, pub minor: u8 }
    pub struct Header {
        #[delbin(= MAGIC)] pub magic: u16,
        #[delbin(= { major: ${MAJOR} })] pub version: Version,
        #[delbin(@default(Slot::App))] pub slot: Slot,
        pub name: [u8; NAME_LEN],
        #[delbin(= @sum(u8, @self[..sum]))] pub sum: u8,
    }
}
fn main() {}
#[cfg(test)]
mod tests { delbin::delbin!(struct Other { a: u8; }); }
macro_rules! more { ($name:ident) => { delbin::delbin!(struct $name { a: u8; }); } }
"#;

const SEVERAL: &str = r##"
use delbin::{Delbin, delbin};
#[derive(Debug, Delbin)]
#[delbin(@endian(big))]
pub struct Derived { #[delbin(= 0x0102)] word: u16, _rest: [u8; 2] }
fn main() {
    let unrelated = [0; 4];
    delbin!(env(N = 3), struct Inline { a: [u8; ${N}] = [7; _]; });
}
mod inner {
    delbin::delbin!(r#"struct Quoted { a: u8 = 8; }"#);
    delbin::delbin! { file = concat!(env!("CARGO_MANIFEST_DIR"), "/layouts/filed.delbin") }
}
"##;

#[test]
fn a_module_is_built_and_sealed() {
    let folder = Folder::new();
    folder.write("boot.rs", MODULE);
    folder.delbin("build boot.rs --env MAJOR=4 -o o.bin").quiet();
    assert_eq!(folder.read("o.bin"), bytes("07b0 0400 02 000000 bd"));
    folder.delbin("seal boot.rs o.bin --set slot=Boot -o sealed.bin").quiet();
    assert_eq!(folder.read("sealed.bin"), bytes("07b0 0400 01 000000 bc"));
    folder.write("o.bin", bytes("07b0 0400 03 000000 be")).delbin("verify boot.rs o.bin").fails("E06004");
    folder.delbin("build boot.rs --env MAJOR=4 -o boot.rs").fails("E");
    assert_eq!(folder.read("boot.rs"), MODULE.as_bytes());
}

#[test]
fn the_struct_says_which_layout_is_meant() {
    let folder = Folder::new();
    folder.write("Cargo.toml", "").write("src/main.rs", SEVERAL);
    folder.write("layouts/filed.delbin", "struct Filed { a: u8 = 9; }");
    for (name, hex) in [("Derived", "01020000"), ("Inline", "070707"), ("Quoted", "08"), ("Filed", "09")] {
        let run = folder.delbin(&format!("build src/main.rs --struct {name} --format hex")).quiet();
        assert_eq!(run.text().trim(), hex);
    }
    folder.delbin("build src/main.rs --format hex").ok().says("the last of 4 layouts, at src/main.rs:12");
    folder.delbin("build src/main.rs --struct Missing").fails("E02002");
    folder.delbin("check src/main.rs").quiet();
}

#[test]
fn errors_point_at_the_rust_file() {
    let folder = Folder::new();
    let check = |code: String| folder.write("l.rs", code).delbin("check l.rs");
    check(MODULE.replace("@sum(", "@summ(")).fails("E02004").says("l.rs:15:20").says("pub sum: u8,");
    check(MODULE.replace("[u8; NAME_LEN]", "String")).fails("E01003").says("l.rs:14:19");
    check(MODULE.replace("= 3;", "= len();")).fails("E01003").says("l.rs:6:33");
    check(MODULE.replace("pub name", "#[cfg(unix)] pub name")).fails("E01003").says("l.rs:14:9");
    check(MODULE.replace("fn main() {}", "fn main() {")).fails("E01003").says("l.rs:18:11");
    let several = SEVERAL.replace("= 8", "= nine").replace("N = 3", "N = 3 +");
    check(several).fails("E02002").says("l.rs:11:48").says("l.rs:8:23").says("E05001").says("l.rs:12:30");
    check("fn main() {}".into()).fails("E02002").says("holds no layout");
    check("(".repeat(9000) + &")".repeat(9000)).fails("E01003").says("may nest");
}
