//! `cart decrypt`, `cart encrypt` and `cart cheats`, which work on image files.

use std::path::{Path, PathBuf};

use clap::Args;
use psxkit_cheat::convert::{self, Kind};
use psxkit_cheat::rom::{self, Cipher, Database};
use psxkit_cheat::select::Choice;
use serde_json::json;

use crate::cli::cheat::list;
use crate::cli::reply::Reply;
use crate::cli::terminal;
use crate::{Error, Result};

fn read(path: &Path) -> Result<Vec<u8>> {
    Ok(psxkit_files::read(path, rom::LARGEST, "a cart's ROM")?)
}

#[derive(Args)]
struct Files {
    /// The image to read
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The image to write
    #[arg(value_name = "OUT")]
    output: PathBuf,
}

impl Files {
    fn write(&self, image: &[u8], cipher: Option<Cipher>) -> Result<Reply> {
        crate::error::check_output(&self.output, [&self.input])?;
        psxkit_files::write(&self.output, image)?;
        Ok(Reply::new("", json!({ "cipher": cipher.map(|cipher| cipher.to_string()), "size": image.len() }))
            .wrote([&self.output]))
    }
}

/// Decrypt an Xplorer's or a Datel cart's update file
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit cart decrypt update.fcd plain.rom")]
pub struct Decrypt {
    #[command(flatten)]
    files: Files,
    /// fcd, datel2 or datel3 [default: the one that gives a boot header]
    #[arg(long)]
    cipher: Option<Cipher>,
}

impl Decrypt {
    pub fn execute(&self) -> Result<Reply> {
        let image = read(&self.files.input)?;
        let forced = self.cipher.map(|cipher| (cipher.decrypt(&image), Some(cipher)));
        let (plain, cipher) = forced.or_else(|| rom::decrypt(&image)).ok_or_else(|| {
            Error::in_file(
                &self.files.input,
                "no cipher gives it a boot header; if it is a cart's file, name one with --cipher",
            )
        })?;
        if cipher.is_none() {
            terminal::note("the image is not encrypted, so this is a copy");
        }
        self.files.write(&plain, cipher)
    }
}

/// Encrypt an image, as the makers' update tools want it
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit cart encrypt plain.rom update.fcd")]
pub struct Encrypt {
    #[command(flatten)]
    files: Files,
    /// fcd, datel2 or datel3
    #[arg(long, default_value = "fcd")]
    cipher: Cipher,
}

impl Encrypt {
    pub fn execute(&self) -> Result<Reply> {
        let image = read(&self.files.input)?;
        match rom::decrypt(&image) {
            Some((_, Some(cipher))) => {
                return Err(Error::in_file(
                    &self.files.input,
                    format_args!("it is encrypted already, as {cipher}; use `cart decrypt` first"),
                ));
            }
            Some(_) => {}
            None => terminal::note("the image has no boot header, so `cart decrypt` will need --cipher"),
        }
        self.files.write(&self.cipher.encrypt(&image), Some(self.cipher))
    }
}

/// List the cheats in a cart's ROM image
#[derive(Args)]
#[command(after_help = "Example:\n  psxkit cart cheats dump.rom --game wipeout --to duckstation")]
pub struct Cheats {
    /// The image, encrypted or not
    rom: PathBuf,
    /// Take this game only: a part of its title
    #[arg(long)]
    game: Option<String>,
    /// Print a list of this kind, as `cheat convert` does
    #[arg(long, visible_alias = "format", value_name = "KIND")]
    to: Option<Kind>,
}

impl Cheats {
    pub fn execute(&self) -> Result<Reply> {
        let image = read(&self.rom)?;
        let (plain, cipher) = rom::decrypt(&image).unwrap_or((image, None));
        let Database { layout, offset, list } = Database::find(&plain).ok_or_else(|| {
            Error::in_file(&self.rom, "it holds no Xplorer or Datel database; check that it is a whole dump")
        })?;
        let list = list.narrowed(&Choice { game: self.game.clone(), cheats: Vec::new() })?;
        let mut reply = list::ls(&list);
        let state = cipher.map_or("not encrypted".into(), |cipher| format!("encrypted as {cipher}"));
        let (family, games, cheats) = (layout.family(), list.games.len(), list.cheats.len());
        reply.text = match self.to.map(|kind| convert::convert(&list, kind)) {
            Some(done) => {
                done.left_out.iter().chain(&done.notes).for_each(terminal::warn);
                reply.json["text"] = done.text.as_str().into();
                done.text
            }
            None => format!(
                "{family} ROM, {state}; database at {offset:#X}: {games} games, {cheats} cheats\n{}",
                reply.text
            ),
        };
        let json = &mut reply.json;
        (json["format"], json["family"], json["offset"]) =
            (layout.name().into(), family.into(), offset.into());
        (json["encrypted"], json["cipher"]) =
            (cipher.is_some().into(), cipher.map(|cipher| cipher.to_string()).into());
        Ok(reply)
    }
}
