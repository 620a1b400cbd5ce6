//! Reads any text as a list file. Also writes rows with other crates, which must read back as they were.
#![no_main]

use delbin_cli::__read_rows as read;
use delbin_core::Layout;

thread_local! {
    static LAYOUT: Layout = delbin_adapter::compile(
        "list ROWS { name: str; value: str; size: u32 = 0; }
        struct Row { name: cstr; value: cstr; size: u32; }
        struct Rows { rows: [Row; ..] = [{ name: @bytes(r.name), value: @bytes(r.value), size: r.size } for r in ROWS]; }",
    ).layout.expect("it compiles");
}

libfuzzer_sys::fuzz_target!(|text: &str| LAYOUT.with(|layout| {
    let list = layout.lists.iter().next().unwrap();
    for extension in ["csv", "json", "txt"] {
        let places = read(text, extension, list, |_| ())
            .map_or_else(|(at, _)| vec![at], |rows| rows.iter().map(|(at, _)| *at).collect());
        assert!(places.is_sorted() && places.iter().all(|at| text.is_char_boundary(*at)), "{places:?}");
    }

    // A first cell that starts with `#` is a comment, and spaces around a cell are dropped.
    let cells = Vec::from_iter(text.split('|').map(|cell| format!("a{}z", cell.replace(['\0', '\r'], ""))));
    let row =
        |pair: &[String]| vec![("name".to_owned(), pair[0].clone()), ("value".to_owned(), pair[1].clone())];
    let rows = Vec::from_iter(cells.chunks_exact(2).map(row));
    let objects = rows.iter().map(|row| serde_json::Value::from_iter(row.iter().cloned()));
    let mut files = vec![("json", serde_json::Value::from_iter(objects).to_string())];
    for delimiter in *b",;\t" {
        let mut table = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
        table.write_record(["name", "value"]).unwrap();
        cells.chunks_exact(2).for_each(|pair| table.write_record(pair).unwrap());
        files.push(("csv", String::from_utf8(table.into_inner().unwrap()).unwrap()));
    }
    for (extension, file) in files {
        let found = read(&file, extension, list, |_| ())
            .map(|rows| Vec::from_iter(rows.into_iter().map(|row| row.1)));
        assert_eq!(found.as_ref(), Ok(&rows), "{file}");
    }
}));
