//! The published delbin 0.1, which interprets its layout at each call.

use std::collections::HashMap;

/// A call that builds `layout`. Its inputs are copied ahead, outside the timing.
pub fn builder<'a>(layout: &'a str, image: &[u8]) -> impl Fn() -> Vec<u8> + use<'a> {
    let (env, sections) = (HashMap::new(), HashMap::from([("image".to_owned(), image.to_vec())]));
    move || delbin_old::generate(layout, &env, &sections).unwrap().data
}
