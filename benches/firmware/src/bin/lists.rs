//! Lists, `for`, searches, ASCII numbers and varints.
#![no_std]
#![no_main]

use probes::keep;

delbin::delbin! {
    list FILES { id: u8; name: str; data: section; }
    struct Row { id: u8; at: hex(4); size: dec(3); }
    struct Blob(gap: i64, size: u16) { data: [u8; size] @at(gap); }
    struct Block(covered: data) {
        at:   varint;
        data: [u8; 4];
        sum:  u32 = @checksum("adler32", @pad(covered, 8, 0xFF), @reverse(2, @self.data));
    }
    struct Archive {
        mode:   oct(4) @default(0o644);
        n:      u8 = @count(@self.rows);
        rows:   [Row; n] = [{ id: f.id, at: @offsetof(blobs[@index()].data), size: @sizeof(f.data) } for f in FILES];
        blobs:  [Blob(rows[@index()].at - @offsetof(blobs[@index()]), rows[@index()].size); n] =
            [{ data: f.data } for f in FILES];
        sum:    u16 = @checksum("internet", @self[..sum]) ^ @checksum("fletcher16", @self.rows);
        blocks: [Block(@self.rows); ..] =
            [{ at: @offsetof(c), data: c } for f in FILES if f.id > 1 for c in @chunks(f.name, 4)];
        @require(@count(rows, it.id == 1) <= 1);
        let first = @find(rows, it.id == 1).size;
    }
}

#[unsafe(no_mangle)]
fn _start() {
    keep! {
        Archive::built_len, (_, _);
        Archive::build_into, (_, _, _);
        Archive::parse, (_);
        Archive::seal, (_);
        Archive::set_mode, (_, _);
        |archive: Archive| archive.first(), (_);
        |archive: Archive<'static>, index| Some(archive.blobs().get(index)?.data()), (_, _);
        |archive: Archive, index| Some(archive.blocks().get(index)?.at()), (_, _);
    }
}
