//! The commands for a cart that is plugged in.

use clap::Args;
use psxkit_files::text::printable;
use serde_json::json;

use crate::Result;
use crate::cli::Global;
use crate::cli::reply::Reply;
use crate::targets::using;

/// Show the cart's boot header
#[derive(Args)]
pub struct Info {}

impl Info {
    pub fn execute(&self, global: &Global) -> Result<Reply> {
        let mut id = [0; 0x2C];
        using(global.link("cart info")?, |link| Ok(link.read(0x1F00_0084, &mut id)?))?;
        let id = printable(&id);
        Ok(Reply::new(format!("{id}\n"), json!({ "id": id })))
    }
}
