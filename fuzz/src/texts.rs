//! The smaller text formats, and the values of options. Nothing that a text names is opened.

use std::path::Path;

use psxkit_lab::input::{Pad, Pads, Script};
use psxkit_link::{analyzer, carts, deci, loaders};
use psxkit_trace::coverage::Coverage;
use psxkit_wire::{Faults, Spec};

use crate::Outcome;

/// LCOV, an input script, PSYQ.INI, a target or an option's value.
pub fn text(input: &[u8]) -> Outcome {
    let text = &psxkit_files::text::decode(input);
    if let Ok(coverage) = Coverage::from_lcov(text) {
        let _ = (coverage.to_lcov("a"), coverage.listing(), coverage.line_totals(), coverage.calls());
        coverage.difference(&Coverage::default());
    }
    let pads =
        Pads::default().changed(["1=dualshock", "2=guncon"].map(str::parse::<Pad>).into_iter().flatten());
    let _ = (Script::parse(text, "a", Path::new("absent"), &pads), deci::psyq::Dexbios::parse(text));
    let _ = (
        text.parse::<Pad>(),
        text.parse::<psxkit_lab::serial::Endpoint>(),
        text.parse::<analyzer::Trigger>(),
    );
    let _ = (text.parse::<psxkit_video::Size>(), text.parse::<psxkit_video::Rate>());
    let _ = (text.parse::<psxkit_audio::spu::Looping>(), psxkit_cheat::search::Filter::parse(text));
    let _ = (text.parse::<psxkit_profile::Limit>(), text.parse::<psxkit_cheat::convert::Kind>());
    let mut spec = text.parse::<Spec>()?;
    let _ = spec.to_string();
    let options = &mut spec.options;
    let _ =
        (Faults::take_from(options), carts::Config::take_from(options), loaders::Config::take_from(options));
    let _ = psxkit_link::agent::Place::take_from(options);
    let _ = (deci::Config::take_from(options), deci::psyq::take_address(options));
    Ok(options.finish()?)
}
