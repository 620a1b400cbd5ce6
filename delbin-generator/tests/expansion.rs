//! What the macro writes.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;

fn expansion(layout: &str) -> TokenStream {
    delbin_generator::invocation(quote!(#layout))
}

fn count(tokens: TokenStream) -> usize {
    tokens
        .into_iter()
        .map(|token| if let TokenTree::Group(group) = token { count(group.stream()) } else { 1 })
        .sum()
}

#[test]
fn uimage() {
    let code = expansion(include_str!("../../tests/layouts/uimage.delbin"));
    let code = prettyplease::unparse(&syn::parse2(code).unwrap());
    assert!(code.contains(r#"*b"\x27\x05\x19\x56\x00"#), "the magic number is folded");
    assert!(!["Vec", "String::", "alloc", "Box"].iter().any(|name| code.contains(name)));
    insta::assert_snapshot!(code);
}

#[test]
fn the_expansion_grows_with_the_fields_and_no_faster() {
    for (first, field) in [("", "u32 = ${V#}"), ("", "u8 @require(it < 9)"), ("n: u8;", "[u8; n]")] {
        let size = |fields: usize| {
            let fields = (0..fields).map(|n| format!("f{n}: {};", field.replace('#', &n.to_string())));
            count(expansion(&format!(
                "struct h {{ {first} {} c: u32 = @crc32(@self); }}",
                fields.collect::<String>()
            )))
        };
        let (small, large) = (size(30), size(300));
        assert!(5 * small < large && large < 11 * small, "{field}: {small} and {large} tokens");
    }
}

#[test]
fn a_large_image_takes_no_large_literal() {
    let code = expansion(
        "struct h @size(1 << 20) @fill(0xFF) { a: u8 = 1; b: [u8; 9000] @fill(0); c: u8 @at(70000) = 2; }",
    );
    let len = code.to_string().len();
    assert!((5000..50_000).contains(&len), "{len} bytes of code");
}

#[test]
fn cargo_watches_each_file_read() {
    let invocation = quote!(file = "../tests/layouts/imports.delbin", env(N = 1));
    let code = delbin_generator::invocation(invocation).to_string();
    let watched: Vec<_> =
        code.split("include_bytes !").skip(1).filter_map(|call| call.split('"').nth(1)).collect();
    assert_eq!(watched.len(), 3);
    assert!(["imports", "common", "slots"].iter().all(|name| watched.iter().any(|path| path.contains(name))));
}
