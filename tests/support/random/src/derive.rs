//! A flat struct of the language, as a Rust struct with the derive.

pub fn of(item: &str, packed: bool) -> String {
    let (head, body) = item.trim_end().trim_end_matches('}').split_once(" {\n").unwrap();
    let (name, attributes) = head.trim_start_matches("struct ").split_once(' ').unwrap();
    let fields = body.lines().map(|line| {
        let (name, typed) = line.trim_end_matches(';').split_once(": ").unwrap();
        let end = if typed.starts_with('[') { typed.find(']').map(|at| at + 1) } else { typed.find(' ') };
        let (ty, rest) = typed.split_at(end.unwrap_or(typed.len()));
        format!("#[delbin({rest})] pub {name}: {ty},\n")
    });
    format!(
        "#[derive(::delbin::Delbin)] #[delbin({attributes})] {} pub struct {name} {{\n{}}}",
        if packed { "#[repr(C, packed)]" } else { "" },
        fields.collect::<String>()
    )
}
