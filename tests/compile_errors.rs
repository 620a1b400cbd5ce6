//! What the compiler says about each way to get a layout wrong. `TRYBUILD=overwrite` renews the messages.

#[test]
fn messages() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
