//! The one list of error codes, for the compiler and the runtime.

/// Calls a macro with three lists: the errors and the warnings of generated code, and all other codes.
#[doc(hidden)]
#[macro_export]
macro_rules! with_codes {
    ($then:ident) => {
        $then! {
            {
                /// An initializer does not suit the `match` arm that was chosen.
                TypeMismatch = "E03001",
                /// An array's length is not that of its digest or its elements.
                WrongArraySize = "E03002",
                /// An integer does not fit.
                Overflow = "E03003",
                /// A size or an offset is negative or too large.
                InvalidSize = "E03004",
                /// Content is longer than its field, or than the output.
                TooLong = "E03005",
                /// Two fields would share bytes.
                Overlap = "E03006",
                /// A division by zero.
                DivisionByZero = "E04001",
                /// A range or an index lies outside its data, or pieces came in an order that a checksum cannot take.
                InvalidRange = "E04002",
                /// An argument is out of range.
                InvalidArgument = "E04003",
                /// The input ends too soon.
                TooShort = "E06001",
                /// A fixed field, such as a magic number, differs.
                FixedMismatch = "E06002",
                /// A computed field, such as a size or a checksum, differs.
                ComputedMismatch = "E06003",
                /// A value is invalid, or a requirement is false.
                InvalidValue = "E06004",
                /// Storage gave other bytes when they were read again.
                Unstable = "E06005",
                /// A signature was not made with the key, or not of these bytes.
                WrongSignature = "E07001",
                /// The image has no signature for a key that the layout declares.
                NoSignature = "E07002",
                /// The key's scheme is not one that the layout takes, or its file cannot be used.
                WrongKey = "E07003",
                /// The signer gave no signature, or one that its public key refuses.
                SignerFailed = "E07004",
            }
            {
                /// Text was cut to its field.
                StringCut = "W03001",
                /// An integer or a list was cut to its field.
                ValueCut = "W03002",
                /// A shift count outside 0 to 63 gave 0.
                ShiftTooFar = "W04001",
                /// An optional input has no effect, because all that uses it is absent.
                Unused = "W02001",
                /// The condition of a `@warn` is false.
                Doubtful = "W06004",
            }
            {
                UnexpectedToken = "E01001",
                UnexpectedEnd = "E01002",
                Syntax = "E01003",
                InvalidNumber = "E01004",
                InvalidString = "E01005",
                Limit = "E01006",
                UnknownVariable = "E02001",
                UnknownName = "E02002",
                UnknownSection = "E02003",
                UnknownFunction = "E02004",
                Duplicate = "E02005",
                Cycle = "E02006",
                ArgumentCount = "E04004",
                RequirementFalse = "E04007",
                FileNotFound = "E05001",
                FileNotReadable = "E05002",
                FileNotWritable = "E05003",
                LeadingZero = "W01004",
                Guessed = "W02002",
                Differs = "W02003",
                AmbiguousBound = "W04002",
                Unaccounted = "W06001",
            }
        }
    };
}
