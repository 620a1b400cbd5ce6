//! Errors and warnings.

use std::{fmt, io};

use delbin_core::{Code, Diagnostic, Span};

/// One error or warning, in parts that the command lays out.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Problem {
    pub code: Code,
    pub field: Option<String>,
    pub offset: Option<u64>,
    pub why: String,
    /// What was compared, such as `stored 0x1F, computed 0x2A`.
    pub evidence: Option<String>,
    pub help: Option<String>,
    /// The part of the layout concerned.
    pub span: Option<Span>,
    /// The variables or sections that were not given. A list has a space after its name, and then an item.
    pub missing: Vec<String>,
}

impl Problem {
    pub fn new(code: Code, why: impl Into<String>) -> Self {
        let why = why.into();
        Self { code, field: None, offset: None, why, evidence: None, help: None, span: None, missing: vec![] }
    }

    /// A failure to read `name`, or with `writing` to write it.
    pub fn io(name: impl fmt::Display, writing: bool, error: &io::Error) -> Self {
        let (code, verb) = match error.kind() {
            _ if writing => (Code::FileNotWritable, "write"),
            io::ErrorKind::NotFound => (Code::FileNotFound, "read"),
            _ => (Code::FileNotReadable, "read"),
        };
        Self::new(code, format!("cannot {verb} {name}: {error}"))
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Offers the nearest of `names` as help, if one is near.
    pub fn suggest<'a>(self, name: &str, names: impl IntoIterator<Item = &'a str>) -> Self {
        match delbin_core::nearest(name, names) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }

    /// All but the code and the help.
    pub fn message(&self) -> String {
        let place = match (&self.field, self.offset) {
            (Some(field), Some(offset)) => format!("{field} at {offset:#X}: "),
            (Some(field), None) => format!("{field}: "),
            (None, _) => String::new(),
        };
        let evidence = self.evidence.as_ref().map(|evidence| format!(" ({evidence})"));
        format!("{place}{}{}", self.why, evidence.unwrap_or_default())
    }
}

impl From<Diagnostic> for Problem {
    fn from(Diagnostic { code, span, message, help, .. }: Diagnostic) -> Self {
        Self { span: Some(span), help, ..Self::new(code, message) }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.code, self.message())?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))
    }
}

/// Why a layout could not be loaded, or an image built, verified or sealed.
///
/// Where several things are wrong at once, it displays each on a line, and its methods describe the first.
#[derive(Clone)]
pub struct Error(Vec<Problem>);

impl Error {
    /// The code that the command prints, such as `"E06003"`.
    pub fn code(&self) -> &'static str {
        self.0[0].code.as_str()
    }

    /// The path of the field concerned, such as `"entries[2].len"`.
    pub fn field(&self) -> Option<&str> {
        self.0[0].field.as_deref()
    }

    /// Where that field is in the image, if the error arose in reading it.
    pub fn offset(&self) -> Option<u64> {
        self.0[0].offset
    }

    /// Fails with all the problems, if there are any.
    #[doc(hidden)]
    pub fn __any(problems: Vec<Problem>) -> Result<(), Self> {
        if problems.is_empty() { Ok(()) } else { Err(Self(problems)) }
    }

    #[doc(hidden)]
    pub fn __problems(self) -> Vec<Problem> {
        self.0
    }
}

#[doc(hidden)]
impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self(vec![problem])
    }
}

#[doc(hidden)]
impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Problem::from(diagnostic).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Problem::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// Something that was cut to fit, or is otherwise doubtful.
#[derive(Clone, Debug)]
pub struct Warning(pub(crate) Problem);

impl Warning {
    /// The code that the command prints, such as `"W03002"`.
    pub fn code(&self) -> &'static str {
        self.0.code.as_str()
    }

    /// The path of the field concerned, if the warning arose in building it.
    pub fn field(&self) -> Option<&str> {
        self.0.field.as_deref()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
