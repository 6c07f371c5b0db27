//! Finds and loads a mesh's files on disk.

use std::fs;
use std::path::{Path, PathBuf};

use super::set::{MESH_PARTS, OPTODE_PARTS, part};
use super::{Kind, MeshFile, NamedFile, ReadError, ReadOptions, read};

/// The files of a mesh, loaded.
pub struct Found {
    pub files: Vec<NamedFile>,
    /// The paths from which the mesh and its properties can be found again: one, unless the body
    /// is several surfaces or slices.
    pub main: Vec<PathBuf>,
}

/// Reads the files at these paths, and the others of their set.
pub fn read_paths(paths: &[PathBuf], options: &ReadOptions) -> Result<MeshFile, ReadError> {
    read(&find(paths)?.files, options)
}

/// Loads the files at these paths, and those that share the mesh's stem. A stem alone will do.
pub fn find(paths: &[PathBuf]) -> Result<Found, ReadError> {
    let mut paths: Vec<PathBuf> = paths.iter().map(|path| completed(path)).collect();
    paths.dedup();
    let mut files = paths
        .iter()
        .map(|path| load(path))
        .collect::<Result<Vec<_>, _>>()?;
    let kinds: Vec<Kind> = files.iter().map(Kind::of).collect();
    let rank = |&index: &usize| match kinds[index] {
        Kind::Whole(_) => 0,
        Kind::Part(part) if MESH_PARTS.contains(&part) => 1,
        _ => 2,
    };
    let first = (0..paths.len()).min_by_key(rank);
    let first = first.ok_or_else(|| ReadError::new("no file was given"))?;
    let mut main = paths[first].clone();

    if let Some(path) = kinds[first]
        .data_name(&files[first])
        .and_then(|name| beside(&main, &name))
        && !paths.contains(&path)
    {
        files.push(load(&path)?);
    }
    let wanted = match kinds[first] {
        Kind::Part(_) => [&MESH_PARTS[..], &OPTODE_PARTS].concat(),
        Kind::Whole(super::Whole::Toast) if !kinds.contains(&Kind::Optodes) => vec!["qm"],
        Kind::Optodes => vec!["msh"],
        _ => Vec::new(),
    };
    for extension in wanted {
        let is_given = paths.iter().any(|path| part(path) == Some(extension));
        if let Some(path) = sibling(&main, extension).filter(|_| !is_given) {
            files.push(load(&path)?);
            paths.push(path);
        }
    }
    match kinds[first] {
        Kind::Part(_) => {
            check_one_stem(&main, &paths)?;
            main = sibling(&main, "node").unwrap_or(main);
        }
        Kind::Optodes => main = sibling(&main, "msh").unwrap_or(main),
        Kind::Whole(whole) if whole.is_stackable() => {
            let alike = paths
                .into_iter()
                .zip(&kinds)
                .filter(|(_, kind)| **kind == kinds[first]);
            let main = alike.map(|(path, _)| path).collect();
            return Ok(Found { files, main });
        }
        _ => {}
    }
    let main = vec![main];
    Ok(Found { files, main })
}

/// The file that a header names, which may be compressed, or lie beside it though it names a folder.
fn beside(header: &Path, name: &str) -> Option<PathBuf> {
    let base = name.rsplit(['/', '\\']).next()?;
    let names = [
        name.into(),
        base.into(),
        format!("{base}.gz"),
        base.to_uppercase(),
    ];
    let mut paths = names
        .into_iter()
        .map(|name: String| header.with_file_name(name));
    paths.find(|path| path.is_file())
}

/// The path itself if it is a file, or else the mesh of which it is the stem. Bare voxels stand for
/// their header.
fn completed(path: &Path) -> PathBuf {
    let header = match path.extension().and_then(|extension| extension.to_str()) {
        Some("img") => sibling(path, "hdr"),
        Some("raw" | "zraw") => sibling(path, "mhd"),
        _ => None,
    };
    if let Some(header) = header {
        return header;
    }
    let candidates = ["node", "msh"].map(|extension| path.with_added_extension(extension));
    let found = candidates
        .into_iter()
        .find(|candidate| !path.is_file() && candidate.is_file());
    found.unwrap_or_else(|| path.to_path_buf())
}

fn sibling(path: &Path, extension: &str) -> Option<PathBuf> {
    let spellings = [extension.to_string(), extension.to_uppercase()];
    let mut candidates = spellings
        .into_iter()
        .map(|extension| path.with_extension(extension));
    candidates.find(|candidate| candidate.is_file())
}

/// A job names one path, so a part with another stem would silently be left out of it.
fn check_one_stem(main: &Path, paths: &[PathBuf]) -> Result<(), ReadError> {
    let stem = |path: &Path| std::path::absolute(path.with_extension("")).ok();
    let is_stray = |path: &&PathBuf| {
        part(path).is_some_and(|part| MESH_PARTS.contains(&part)) && stem(path) != stem(main)
    };
    paths.iter().find(is_stray).map_or(Ok(()), |stray| {
        Err(ReadError::new(format!(
            "{} and {} are of different sets; give one mesh, with its files in one folder under \
             one stem",
            main.display(),
            stray.display()
        )))
    })
}

fn load(path: &Path) -> Result<NamedFile, ReadError> {
    let name = path.display().to_string();
    match fs::read(path) {
        Ok(bytes) => Ok(NamedFile { name, bytes }),
        Err(_) if path.is_dir() => Err(ReadError::in_file(
            &name,
            "it is a folder; name a mesh file inside it",
        )),
        Err(error) => Err(ReadError::in_file(
            &name,
            format!("it cannot be read: {error}; check the path"),
        )),
    }
}
