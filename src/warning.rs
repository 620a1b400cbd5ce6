//! The warnings of a lossy build.

use core::fmt;

macro_rules! kinds {
    ($errors:tt {$($(#[$doc:meta])* $name:ident = $code:literal,)*} $others:tt) => {
        /// What a lossy build warns of.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[non_exhaustive]
        pub enum WarningKind { $(#[doc = concat!($code, ":")] $(#[$doc])* $name,)* }

        const fn code(kind: WarningKind) -> &'static str {
            match kind { $(WarningKind::$name => $code,)* }
        }
    };
}

delbin_int::with_codes!(kinds);

/// One warning of a lossy build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Warning {
    kind: WarningKind,
    field: &'static str,
    why: &'static str,
}

impl Warning {
    /// What happened.
    #[must_use]
    pub const fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The warning's code, such as `"W03002"`.
    #[must_use]
    pub const fn code(&self) -> &'static str {
        code(self.kind)
    }

    /// The field's path.
    #[must_use]
    pub const fn field(&self) -> &'static str {
        self.field
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: `{}`: {}", self.code(), self.field, self.why)
    }
}

/// The warnings of a lossy build. It keeps the first 16, and counts the rest.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Warnings {
    kept: [Option<Warning>; 16],
    total: usize,
}

impl Warnings {
    /// Whether there are none.
    #[must_use]
    pub const fn is_empty(&self) -> bool {
        self.total == 0
    }

    /// How many warnings there were, kept or not.
    #[must_use]
    pub const fn len(&self) -> usize {
        self.total
    }

    /// The warnings kept, in the order that they arose.
    pub fn iter(&self) -> impl Iterator<Item = Warning> + '_ {
        self.kept.iter().flatten().copied()
    }
}

impl fmt::Debug for Warnings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Warnings {
    fn format(&self, f: defmt::Formatter<'_>) {
        self.iter().for_each(|warning| defmt::write!(f, "{} ", warning));
    }
}

/// Where a lossy build puts its warnings; `None` in a strict one.
pub type Lossy<'a> = Option<&'a mut Warnings>;

/// Records a warning if the build is lossy, and says whether it is.
#[inline]
pub fn cut(lossy: &mut Lossy<'_>, kind: WarningKind, field: &'static str) -> bool {
    let why =
        if kind == WarningKind::StringCut { "the text was cut to fit" } else { "the value was cut to fit" };
    warn(lossy, kind, field, why);
    lossy.is_some()
}

/// Records a warning, once, if the build is lossy.
#[inline]
pub fn warn(lossy: &mut Lossy<'_>, kind: WarningKind, field: &'static str, why: &'static str) {
    let Some(warnings) = lossy else { return };
    let warning = Some(Warning { kind, field, why });
    if !warnings.kept.contains(&warning) {
        if let Some(free) = warnings.kept.get_mut(warnings.total) {
            *free = warning;
        }
        warnings.total = warnings.total.saturating_add(1);
    }
}
