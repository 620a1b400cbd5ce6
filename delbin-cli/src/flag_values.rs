//! The forms that the values of flags take.

use std::ops::Range;

use delbin_interpreter::__private::integer;

#[derive(Clone)]
pub struct Crop {
    /// `None` for `FILE`.
    pub section: Option<String>,
    pub range: Range<u64>,
    /// As it was written.
    pub text: String,
}

pub type Pair = (String, String);

pub fn pair(text: &str) -> Result<Pair, &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => Ok((name.trim().into(), value.into())),
        _ => Err("write a name, `=` and a value"),
    }
}

pub fn crop(text: &str) -> Result<Crop, String> {
    let (section, range) = pair(text).map_or((None, text.into()), |(name, range)| (Some(name), range));
    let (start, end) = range.split_once("..").ok_or("write START..END, START.. or ..END")?;
    let bound = |text: &str, open| if text.trim().is_empty() { Ok(open) } else { number(text) };
    Ok(Crop { section, range: bound(start, 0)?..bound(end, u64::MAX)?, text: text.into() })
}

pub fn located(text: &str) -> Result<(String, u64), String> {
    let (name, address) = pair(text)?;
    Ok((name, number(&address)?))
}

pub fn number<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let value = integer(text).ok().and_then(|value| T::try_from(value.to_u64()?).ok());
    value.ok_or_else(|| format!("write a number from 0 to {:#X}", u64::MAX >> (64 - 8 * size_of::<T>())))
}
