//! Law 7 in Rust. It is a target of its own, so that the other laws still run when this one does not compile.
#![deny(warnings)]

use delbin_laws::{Random, Twist};
use fastrand::Rng;

#[allow(missing_docs, reason = "the layouts have no comments")]
pub mod generated {
    delbin_suites::among_hostile_names!(16);
}

#[test]
fn law_7_what_check_accepts_compiles() {
    for (seed, least) in generated::LEAST_SIZES {
        let random = Random::new(*seed);
        let built = random.expect(&random.sample(&mut Rng::with_seed(*seed)), Twist::None).bytes;
        assert!(*least <= built.len(), "seed {seed}");
    }
}
