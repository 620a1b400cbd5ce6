//! Entry points.

/// Where a program starts to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Entry {
    /// An address.
    Linear(u32),
    /// The registers of an 8086, as Intel HEX may give them.
    Segmented {
        /// The code segment.
        cs: u16,
        /// The offset in it.
        ip: u16,
    },
}

impl Entry {
    /// The address that it stands for.
    pub fn address(self) -> u64 {
        match self {
            Self::Linear(address) => address.into(),
            Self::Segmented { cs, ip } => (u64::from(cs) << 4) + u64::from(ip),
        }
    }
}
