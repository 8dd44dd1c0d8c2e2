//! The file in which a twin keeps a card.

use std::path::{Path, PathBuf};

use psxkit_card::formats::{CardFile, CardFormat, Contents};
use psxkit_card::{Image, store};

pub(crate) struct Kept {
    path: PathBuf,
    file: CardFile,
    is_new: bool,
    /// What the file held at the start, until that is backed up.
    original: Option<Vec<u8>>,
}

impl Kept {
    /// Reads a card's file. One that is absent or empty stands for a formatted card, in the format of its name.
    pub fn open(path: &Path) -> psxkit_card::Result<Self> {
        let original = store::read_existing(path)?.filter(|bytes| !bytes.is_empty());
        let file = match original.as_deref().map(|bytes| store::decode(bytes, path)).transpose()? {
            Some(Contents::Card(file)) => file,
            Some(Contents::Save(_)) => {
                return Err(store::refusal(
                    path,
                    "this is one save, not a card; import it into a card first",
                ));
            }
            None => {
                psxkit_files::check_writable(path)?;
                CardFile::new(CardFormat::for_path(path).unwrap_or(CardFormat::Raw), Image::blank())
            }
        };
        Ok(Self { path: path.into(), file, is_new: original.is_none(), original })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn image(&self) -> &Image {
        &self.file.image
    }

    /// Whether it has yet to be made.
    pub fn is_new(&self) -> bool {
        self.is_new
    }

    pub fn save(&mut self, image: &[u8]) -> psxkit_card::Result<()> {
        if let Some(original) = &self.original {
            psxkit_files::check_writable(&self.path)?;
            store::back_up(&self.path, original)?;
            self.original = None;
        }
        self.file.image = Image::from_bytes(image);
        psxkit_files::write(&self.path, &self.file.encode())?;
        self.is_new = false;
        Ok(())
    }
}
