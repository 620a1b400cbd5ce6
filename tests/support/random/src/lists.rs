//! Lists, `for`, and records that are found by their tag.

use crate::checksums::Algorithm;
use crate::image::Image;
use crate::inputs::{Datum, Domain, Item, Sample};
use crate::maker::{Maker, Piece, joined, piece};

/// A filter on the item `f`, and the items of a sample that pass it.
type Filter = (&'static str, fn(&Item) -> bool);

fn items<'a>(image: &mut Image, sample: &'a Sample, list: &str, keep: fn(&Item) -> bool) -> Vec<&'a Item> {
    image.expected.used.insert(list.into());
    sample.items(list).iter().filter(|item| keep(item)).collect()
}

impl Maker {
    pub fn with_for(&mut self) -> Piece {
        let filters: [Filter; 3] = [
            ("", |_| true),
            (" if f.id % 2 == 1", |item| item.id % 2 == 1),
            (" if @sizeof(f.data) > 0", |item| !item.data.is_empty()),
        ];
        let filter = self.pick(&filters);
        match self.rng.usize(..4) {
            0 => self.archive(filter),
            1 => self.table_and_blobs(filter),
            2 => self.chunked(),
            _ => self.tagged(),
        }
    }

    fn list_input(&mut self) -> String {
        let list = self.input(Domain::Items(3));
        self.items.push(format!("list {list} {{ id: u8; name: str; data: section; }}\n"));
        list
    }

    /// Items in an array of constant size.
    pub fn rows(&mut self) -> Piece {
        let list = self.list_input();
        piece(format!("[u16; 4] = [7, f.id + @index() for f in {list}]"), move |image, sample| {
            let ids = items(image, sample, &list, |_| true).into_iter().zip(1..);
            let mut numbers =
                Vec::from_iter([7].into_iter().chain(ids.map(|(it, at)| i128::from(it.id) + at)));
            numbers.resize(4, 0);
            for (index, number) in numbers.into_iter().enumerate() {
                image.within(&format!("[{index}]"), |image| image.constant(2, number));
            }
            let item = Item { id: 1, name: "a".into(), data: vec![] };
            image.expected.misfits.push((list.clone(), Datum::Items(vec![item; 4])));
        })
    }

    fn archive(&mut self, (filter, keep): Filter) -> Piece {
        let (list, name, array) = (self.list_input(), self.name("A"), self.name("a"));
        let members =
            "name: cstr; len: varint = @sizeof(@self.data); data: [u8; len]; sum: u8 = @xor(u8, @self.data);";
        self.items.push(format!("struct {name} {{ id: u8; {members} }}\n"));
        let element = "{ id: f.id, name: @bytes(f.name), data: f.data }";
        let text = format!(
            "    {array}_n: u8 = @count(@self.{array});\n    \
             {array}: [{name}; {array}_n] = [{element} for f in {list}{filter}, {{ id: @index() }}];\n"
        );
        piece(text, move |image, sample| {
            let items = items(image, sample, &list, keep);
            let last = Item { id: items.len() as u8, name: String::new(), data: vec![] };
            image.bytes.push(last.id + 1);
            for (index, Item { id, name, data }) in items.into_iter().chain([&last]).enumerate() {
                image.within(&format!(".{array}[{index}].data"), |it| it.reads([Datum::Bytes(data.clone())]));
                let sum = data.iter().fold(0, |a, b| a ^ b);
                image.bytes.extend([&[*id], name.as_bytes(), &[0, data.len() as u8], data, &[sum]].concat());
            }
        })
    }

    fn table_and_blobs(&mut self, (filter, keep): Filter) -> Piece {
        let (list, name, step) = (self.list_input(), self.name("T"), self.pick(&[1, 4]));
        self.items.push(format!(
            "struct {name}Row {{ at: u8; size: u8; }}\n\
             struct {name}Blob(gap: i64, size: u8) @align({step}) @fill(9) {{ data: [u8; size] @at(gap); }}\n\
             struct {name} {{\n    n: u8 = @count(@self.rows);\n    \
             rows: [{name}Row; n] = [{{ at: @offsetof(blobs[@index()].data), size: @sizeof(f.data) }} for f in {list}{filter}];\n    \
             blobs: [{name}Blob(rows[@index()].at - @offsetof(blobs[@index()]), rows[@index()].size); n] = \
             [{{ data: f.data }} for f in {list}{filter}];\n}}\n"
        ));
        self.field(piece(name, move |image, sample| {
            let items = items(image, sample, &list, keep);
            let (mut table, mut blobs) = (vec![items.len() as u8], Vec::new());
            for (index, Item { data, .. }) in items.iter().enumerate() {
                image.within(&format!(".blobs[{index}].data"), |it| it.reads([Datum::Bytes(data.clone())]));
                table.extend([1 + 2 * items.len() + blobs.len(), data.len()].map(|it| it as u8));
                blobs.extend(data);
                blobs.resize(blobs.len().next_multiple_of(step), 9);
            }
            image.bytes.extend([table, blobs].concat());
        }))
    }

    /// The chunks of each item, or of a section once for each number of a range.
    fn chunked(&mut self) -> Piece {
        let (name, size, is_list) = (self.name("K"), self.rng.usize(1..5), self.rng.bool());
        let input = if is_list { self.list_input() } else { self.input(Domain::Section(0, 9)) };
        let source = match is_list {
            true => format!("f in {input} for c in @chunks(f.data, {size})"),
            false => format!("i in 1..=2 for c in @chunks({input}, {size})"),
        };
        self.items.push(format!("struct {name} {{ at: u8; number: u8; data: [u8; {size}] @fill(0xEE); }}\n"));
        let element = "{ at: @offsetof(c), number: @index(), data: c }";
        let typed = format!("[{name}; ..] @terminator(b\"\\xFF\") = [{element} for {source}]");
        self.field(piece(typed, move |image, sample| {
            image.expected.used.insert(input.clone());
            let wholes = match is_list {
                true => Vec::from_iter(sample.items(&input).iter().map(|item| &item.data[..])),
                false => vec![sample.bytes(&input); 2],
            };
            let chunks = wholes.into_iter().flat_map(|whole| whole.chunks(size).enumerate());
            for (number, (index, chunk)) in chunks.enumerate() {
                image.within(&format!("[{number}].at"), |image| image.constant(1, (index * size) as i128));
                image.bytes.push(number as u8);
                image.filled(chunk, size, 0xEE);
            }
            image.bytes.push(0xFF);
        }))
    }

    /// One record, anywhere in its array, holds a checksum of a field outside it.
    fn tagged(&mut self) -> Piece {
        let (name, place, text) =
            (self.name("G"), self.input(Domain::Number(0, 2)), self.input(Domain::Text(4)));
        let key = text.clone();
        let (body, field) = self.named(piece(format!("cstr = @bytes(${{{text}}})"), move |image, sample| {
            image.bytes.extend([sample.bytes(&key), &[0]].concat())
        }));
        self.items.push(format!(
            "struct {name}(covered: data) {{ kind: u8; value: match kind {{ 9 => u32 = @crc32(covered), _ => u8 }}; }}\n"
        ));
        let key = place.clone();
        let typed =
            format!("[{name}(@self.{body}); 3] = [{{ kind: i == ${{{place}}} ? 9 : i }} for i in 0..3]");
        let (array, records) = self.named(piece(typed, move |image, sample| {
            for index in 0..3 {
                let is_sum = index == sample.number(&key);
                let crc = Algorithm::Crc32.of(&[sample.bytes(&text), &[0]].concat(), false).unwrap();
                image.number(1, if is_sum { 9 } else { index });
                if is_sum { image.number(4, crc) } else { image.number(1, 0) }
            }
        }));
        let found = format!("u8 = @count({array}, it.kind < 2) << 4 | @find({array}, it.kind < 9).kind");
        let found = self.field(piece(found, move |image, sample| {
            image.constant(1, [0x11, 0x10, 0x20][sample.number(&place) as usize])
        }));
        let rule = format!("    @require(@any({array}, it.kind == 9) && @all({array}, it.kind != 3));\n");
        joined(vec![field, records, found, piece(rule, |_, _| {})])
    }
}
