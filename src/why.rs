//! Why a generated type lacks a method. Nothing implements these traits: they carry the compiler's message.
//!
//! For a type with a lifetime the compiler shows only the trait's name and its line, so those say it too.

#[diagnostic::on_unimplemented(
    message = "`{Self}` has no such setter, because the field is fixed",
    label = "the layout gives the field a constant value",
    note = "to make it free, write `@default(value)` in place of `= value`"
)]
pub trait NoSetterBecauseTheFieldIsFixed {} // `@default(value)` in place of `= value` makes it free.

#[diagnostic::on_unimplemented(
    message = "`{Self}` has no such setter, because the field is computed",
    label = "it follows from other fields or from a section",
    note = "set what it is computed from, or call `seal`"
)]
pub trait NoSetterBecauseTheFieldIsComputed {} // Set what it is computed from, or call `seal`.

#[diagnostic::on_unimplemented(
    message = "`{Self}` has no such setter, because a place, a length or a condition depends on the field",
    label = "a setter cannot move other fields",
    note = "build the image again with the new value"
)]
pub trait NoSetterBecauseAPlaceDependsOnTheField {} // A setter moves nothing, so build anew.

#[diagnostic::on_unimplemented(
    message = "`{Self}` has no such setter, because the field cannot be replaced in place as a whole",
    label = "its members, elements or arms may have setters",
    note = "there is none for a value whose size or byte order can vary, an overlay of a computed field, a placed \
        section whose size field cannot follow, an element of a list of more than 64, or a field that can exceed \
        4 KiB and be refused"
)]
pub trait NoSetterBecauseTheFieldCannotBeReplacedInPlace {} // Its parts may have setters.

#[diagnostic::on_unimplemented(
    message = "`{Self}` has no verifier, because a check needs more of a section than one pass gives",
    label = "a verifier sees each piece once",
    note = "a check reads the section's bytes themselves, hashes a hash of it, or needs its size before it has \
        arrived; use `verify`, or for the last add a field that is its `@sizeof`"
)]
pub trait NoVerifierBecauseACheckNeedsMoreThanOnePass {} // Use `verify`.

#[diagnostic::on_unimplemented(
    message = "`{Self}` has no verifier, because it is a view: the data decides its size, a place or a `match`",
    label = "only a struct with constant places has a verifier",
    note = "use `parse` and `verify`, or lay out the header alone and leave the rest to a section"
)]
pub trait NoVerifierBecauseTheDataDecidesASizeOrPlace {} // Lay out the header alone.

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot tell where a section ends, because no field holds its size",
    label = "this needs the size in advance",
    note = "add a field such as `size: u32 = @sizeof(image);`"
)]
pub trait NoEndBecauseNoFieldHoldsTheSize {} // Add one that is the `@sizeof`.
