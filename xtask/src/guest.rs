//! Builds the code under `guest/`. Its outputs are checked in, so that `cargo build` needs no cross-compiler.

mod products;
mod toolchain;

use std::fs;
use std::path::Path;

use crate::Result;

#[derive(clap::Args)]
pub struct Args {
    /// Compare the outputs, and write nothing
    #[arg(long)]
    check: bool,
    /// What to build [default: everything]
    names: Vec<String>,
}

pub fn run(root: &Path, Args { check, names }: Args) -> Result<()> {
    let mut products = products::all(root)?;
    if let Some(unknown) = names.iter().find(|name| !products.iter().any(|p| p.name == name.as_str())) {
        let known: Vec<&str> = products.iter().map(|p| p.name.as_str()).collect();
        return Err(format!("nothing is named `{unknown}`; choose from: {}", known.join(", ")).into());
    }
    products.retain(|product| names.is_empty() || names.contains(&product.name));

    let mut stale = Vec::new();
    for product in &products {
        for (output, bytes) in toolchain::build(root, product)? {
            let path = root.join(&output);
            if fs::read(&path).is_ok_and(|old| old == bytes) {
                continue;
            }
            if check {
                stale.push(output);
            } else {
                fs::create_dir_all(path.parent().unwrap_or(root))?;
                fs::write(&path, &bytes).map_err(|error| format!("cannot write {output}: {error}"))?;
                println!("{output}: {} bytes", bytes.len());
            }
        }
    }
    if !stale.is_empty() {
        return Err(format!("out of date: {}; run `cargo xtask guest`", stale.join(", ")).into());
    }
    Ok(())
}
