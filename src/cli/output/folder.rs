//! A folder in which no file is ever half written, however the process ends.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::PathBuf;

use super::Written;

pub struct Folder {
    path: PathBuf,
    /// Where a file grows until it is whole.
    draft: PathBuf,
    files: usize,
    bytes: usize,
}

impl Folder {
    /// Makes the folder and tries it, so that a long solve is not wasted.
    pub fn open(path: PathBuf) -> Result<Self, String> {
        let draft = path.join(format!(".wgft-{}.partial", std::process::id()));
        let tried = fs::create_dir_all(&path)
            .and_then(|()| fs::write(&draft, "test"))
            .and_then(|()| fs::remove_file(&draft));
        match tried {
            Ok(()) => Ok(Self {
                path,
                draft,
                files: 0,
                bytes: 0,
            }),
            Err(_) if path.is_file() => {
                Err(format!("{} is a file; give --out a folder", path.display()))
            }
            Err(error) => {
                let _ = fs::remove_file(&draft);
                Err(format!("cannot write in {}: {error}", path.display()))
            }
        }
    }

    pub fn write(
        &mut self,
        name: &str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), String> {
        let path = self.path.join(name);
        let write = || {
            let mut out = BufWriter::new(File::create(&self.draft)?);
            content(&mut out)?;
            let length = out.into_inner()?.metadata()?.len();
            fs::rename(&self.draft, &path).map(|()| length as usize)
        };
        self.bytes += write().map_err(|error| {
            let _ = fs::remove_file(&self.draft);
            format!("cannot write {}: {error}", path.display())
        })?;
        self.files += 1;
        Ok(())
    }

    pub fn written(&self) -> Written {
        Written {
            folder: self.path.display().to_string(),
            files: self.files,
            bytes: self.bytes,
        }
    }

    pub fn remove(&self, name: &str) -> Result<(), String> {
        let path = self.path.join(name);
        match fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                Err(format!("cannot replace {}: {error}", path.display()))
            }
            _ => Ok(()),
        }
    }
}
