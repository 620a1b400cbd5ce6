//! What the compiler says about a layout, and the sink that collects it.

use std::collections::HashSet;
use std::fmt;

use crate::source::Span;

macro_rules! codes {
    ($({$($(#[$doc:meta])* $name:ident = $code:literal,)*})*) => {
        /// The kind of an error or warning. Those that can arise at run time have the same name in
        /// the runtime's `ErrorKind` or `WarningKind`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code { $($(#[doc = $code] $name,)*)* }

        impl Code {
            /// Every code.
            pub const ALL: &[Code] = &[$($(Code::$name,)*)*];

            /// The code as users see it, such as `E03004`.
            pub fn as_str(self) -> &'static str {
                match self { $($(Code::$name => $code,)*)* }
            }
        }
    };
}

delbin_int::with_codes!(codes);

impl Code {
    /// Whether the code is a warning's.
    pub fn is_warning(self) -> bool {
        self.as_str().starts_with('W')
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

/// Reports an error or a warning, with its help if there is any. A literal is a format string.
macro_rules! report {
    (@text $text:literal) => { format!($text) };
    (@text $text:expr) => { $text };
    ($to:expr, $code:ident, $span:expr, $message:expr $(, $help:expr)?) => {{
        let diagnostic = $crate::Diagnostic::new($crate::Code::$code, $span, report!(@text $message));
        $to.report(diagnostic$(.help(report!(@text $help)))?)
    }};
}

/// Reports an error, and returns.
macro_rules! refuse {
    ($($what:tt)*) => { return Err(report!($($what)*)) };
}

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Its kind.
    pub code: Code,
    /// The text to underline.
    pub span: Span,
    /// What is wrong.
    pub message: String,
    /// How to mend it.
    pub help: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self { code, span, message: message.into(), help: None }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Offers the nearest of `names` as help, if one is near.
    pub(crate) fn suggest<'a>(self, name: &str, names: impl IntoIterator<Item = &'a str>) -> Self {
        match nearest(name, names) {
            Some(near) => self.help(format!("did you mean `{near}`?")),
            None => self,
        }
    }
}

/// The one of `names` that `name` is most likely a typo of.
pub fn nearest<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic, and nobody mistypes a name this long.
    if name.len() > 64 {
        return None;
    }
    let (lower, allowed) = (name.to_lowercase(), name.len().div_ceil(3));
    names
        .into_iter()
        .filter(|other| other.len().abs_diff(name.len()) <= allowed && *other != name)
        .take(4096)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= allowed && *distance < name.len())
        .min()
        .map(|(_, other)| other)
}

/// A failure that the sink already holds, so that nothing more need be said.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reported;

pub(crate) type Checked<T> = Result<T, Reported>;

/// Unlike `collect`, it goes on after a failure, so that each mistake is reported.
pub(crate) fn check_all<T>(results: impl Iterator<Item = Checked<T>>) -> Checked<Vec<T>> {
    Vec::from_iter(results).into_iter().collect()
}

/// Collects diagnostics. A struct is checked once for each use, so repeats are dropped.
#[derive(Default)]
pub(crate) struct Sink {
    list: Vec<Diagnostic>,
    seen: HashSet<(Code, Span)>,
    /// The errors, and the warnings, in `list`.
    kept: [usize; 2],
    /// Errors reported so far, repeats included.
    pub errors: usize,
}

impl Sink {
    /// How many errors, and how many warnings, are kept.
    const KEPT: usize = 100;

    pub fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        let warning = diagnostic.code.is_warning();
        self.errors += usize::from(!warning);
        let kept = &mut self.kept[usize::from(warning)];
        if *kept < Self::KEPT && self.seen.insert((diagnostic.code, diagnostic.span)) {
            *kept += 1;
            self.list.push(diagnostic);
        }
        Reported
    }

    /// Whether further errors would be dropped.
    pub fn is_full(&self) -> bool {
        self.kept[0] >= Self::KEPT
    }

    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.list.sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
        self.list
    }
}
