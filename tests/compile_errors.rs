//! What the compiler says about each way to get a layout wrong. `TRYBUILD=overwrite` renews the messages.

#[test]
fn messages() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}

#[test]
#[cfg(not(feature = "md5"))]
fn a_missing_feature_is_named() {
    trybuild::TestCases::new().compile_fail("tests/ui/features/md5.rs");
}
