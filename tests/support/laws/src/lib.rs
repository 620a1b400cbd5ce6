//! The laws, as properties of seeded layouts. `DELBIN_FIRST_SEED` picks other seeds.
//!
//! Here is what holds for every [`Way`] of using a layout. `tests/properties` runs it through the interpreter and
//! generated code, and `delbin-cli/tests/laws` through the command. Each adds what only it can show.

mod interpreter;
mod properties;
mod trial;

use std::collections::BTreeMap;

pub use delbin_random::{Datum, Domain, Input, Random, Sample, Twist};
pub use interpreter::Interpreter;
pub use properties::*;
pub use trial::{Case, Trial};

/// A result, or the message of a refusal.
pub type Outcome<T> = Result<T, String>;

/// One way of using one layout.
pub trait Way {
    /// Builds, where it can over a buffer that holds other bytes.
    fn build(&self, inputs: &Sample) -> Outcome<Vec<u8>>;
    /// Builds lossily, and gives a text for each warning that has its code in it.
    fn warnings(&self, inputs: &Sample) -> Outcome<Vec<String>>;
    /// Makes every check.
    fn verify(&self, image: &[u8], inputs: &Sample) -> Outcome<()>;
    /// The values of an image that verifies, by path, in the form of [`Datum`].
    fn read(&self, image: &[u8], inputs: &Sample) -> BTreeMap<String, String>;
    /// Gives the sealed image.
    fn seal(&self, image: &[u8], inputs: &Sample) -> Outcome<Vec<u8>>;
    /// Gives the image with one field set. It asserts that a refusal changes nothing, where that is promised.
    fn set(&self, image: &[u8], inputs: &Sample, path: &str, value: &Datum) -> Outcome<Vec<u8>>;
}
