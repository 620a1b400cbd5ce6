//! Names of the language as Rust names.

const KEYWORDS: &[&str] = &[
    "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "do", "dyn", "else",
    "enum", "extern", "false", "final", "fn", "for", "gen", "if", "impl", "in", "let", "loop", "macro",
    "match", "mod", "move", "mut", "override", "priv", "pub", "ref", "return", "static", "struct", "trait",
    "true", "try", "type", "typeof", "unsafe", "unsized", "use", "virtual", "where", "while", "yield",
];

/// `UNIX_STAMP` and `unixStamp` give `unix_stamp`.
pub fn snake(name: &str) -> String {
    let mut snake = String::new();
    let mut after_lower = false;
    for c in name.chars() {
        if c.is_ascii_uppercase() && after_lower {
            snake.push('_');
        }
        after_lower = c.is_ascii_lowercase() || after_lower && c.is_ascii_digit();
        snake.push(if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' });
    }
    snake
}

/// As [`snake`], with one `_` between words and none around them.
pub fn words(name: &str) -> String {
    snake(name).split('_').filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

/// A local of generated code, from any words.
pub fn local(name: &str) -> String {
    match words(name) {
        name if !name.starts_with(char::is_alphabetic) => words(&format!("field {name}")),
        name if escape(name.clone()) != name => name + "_",
        name => name,
    }
}

/// `image_size` gives `IMAGE_SIZE`.
pub fn upper(name: &str) -> String {
    snake(name).to_ascii_uppercase()
}

/// `boot_header` and `BOOT_HEADER` give `BootHeader`; `UF2` stays.
pub fn camel(name: &str) -> String {
    let shouted = name.contains('_') && !name.contains(|c: char| c.is_ascii_lowercase());
    let mut camel = String::new();
    for word in name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()) {
        let (first, rest) = word.split_at(1);
        camel += &first.to_ascii_uppercase();
        camel += &if shouted { rest.to_ascii_lowercase() } else { rest.into() };
    }
    if camel.starts_with(|c: char| c.is_ascii_alphabetic()) { camel } else { format!("_{camel}") }
}

/// The name as Rust code must write it.
pub fn escape(name: String) -> String {
    match name.as_str() {
        "_" | "crate" | "self" | "Self" | "super" => name + "_",
        word if KEYWORDS.contains(&word) => format!("r#{name}"),
        _ => name,
    }
}

/// Whether a character can steer a terminal, or change how the text around it is shown.
pub fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// The constant that holds the default of a member of `Env` or `Sections`.
pub fn default_of(member: &str) -> String {
    escape(upper(member.trim_start_matches("r#")))
}
