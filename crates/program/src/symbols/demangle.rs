//! The names that C++ and Rust give a linker, as the source spells them.

use std::borrow::Cow;
use std::fmt::{self, Write};

use super::MAX_NAME_LENGTH;

/// `Game::update` for `_ZN4Game6updateEi`. Any other name, or one that would get too long, stays as it is.
pub fn demangle(name: &str) -> Cow<'_, str> {
    if !name.starts_with("_Z") && !name.starts_with("_R") {
        return name.into();
    }
    let mut plain = Bounded(String::new());
    let written = match rustc_demangle::try_demangle(name) {
        // The alternate form leaves the hash out.
        Ok(rust) => write!(plain, "{rust:#}").ok(),
        Err(_) => cpp_demangle::Symbol::new(name).ok().and_then(|cpp| {
            let options = cpp_demangle::DemangleOptions::new().no_params().no_return_type();
            cpp.structured_demangle(&mut plain, &options).ok()
        }),
    };
    written.map_or(name.into(), |()| plain.0.into())
}

/// A mangled name refers back to its own parts, so its text can double with each one.
struct Bounded(String);

impl Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        if self.0.len() + text.len() > MAX_NAME_LENGTH {
            return Err(fmt::Error);
        }
        self.0.write_str(text)
    }
}
