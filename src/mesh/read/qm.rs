//! Toast++'s `.qm` files: sources, detectors and links.

use super::draft::point;
use super::numbering::Numbering;
use super::rows::Rows;
use super::toast::list_head;
use super::{FileOptode, Instrument, MeshFile, NamedFile, ReadError};
use crate::text::{self, quoted};

/// Gives the mesh the optodes of a file.
pub fn read(file: &NamedFile, mesh: &mut MeshFile) -> Result<(), ReadError> {
    let text = text::decode(&file.bytes);
    let mut rows = Rows::new(&file.name, &text);
    rows.next();
    let (row, dimension) = list_head(&mut rows, "Dimension")?;
    if dimension != mesh.mesh.dimension() {
        return Err(row.error(format!(
            "the optodes are {dimension}-D, but the mesh is {}-D; give the .qm file of this mesh",
            mesh.mesh.dimension()
        )));
    }
    let sources = read_optodes(&mut rows, "SourceList", mesh)?;
    let detectors = read_optodes(&mut rows, "MeasurementList", mesh)?;
    let links = read_links(&mut rows, sources.len(), detectors.len())?;
    mesh.instrument = Instrument {
        sources,
        detectors,
        links: Some(links),
    };
    Ok(())
}

fn read_optodes(
    rows: &mut Rows,
    list: &str,
    mesh: &mut MeshFile,
) -> Result<Vec<FileOptode>, ReadError> {
    let (head, count) = list_head(rows, list)?;
    let fixed = match head.words()[2..] {
        [] => false,
        [word] if word.eq_ignore_ascii_case("fixed") => true,
        _ => return Err(head.error("only \"fixed\" may follow the count; remove the rest")),
    };
    let dimension = mesh.mesh.dimension();
    let (mut optodes, mut has_profiles) = (Vec::new(), false);
    for index in 0..count {
        let row = rows.item(&format!("{list}'s entry"), index, count)?;
        let mut words = row.words();
        match words
            .get(dimension)
            .map(|word| word.to_lowercase())
            .as_deref()
        {
            Some("point") => {}
            Some("cosine" | "tophat" | "gaussian") => has_profiles = true,
            _ => words = row.exactly(dimension, "the coordinates")?,
        }
        optodes.push(FileOptode {
            position: point(&row.reals(&words[..dimension])?),
            sigma: 0.0,
            fixed,
        });
    }
    if has_profiles {
        mesh.warnings.push(format!(
            "the profiles in the {list} are read as points; give \"sigma\" in the job for a width"
        ));
    }
    Ok(optodes)
}

/// Each source has a count, a colon and that many detectors, which may run over several lines.
fn read_links(
    rows: &mut Rows,
    sources: usize,
    detectors: usize,
) -> Result<Vec<[usize; 2]>, ReadError> {
    let head = rows.expect("its LinkList")?;
    if !head.starts_with("LinkList") {
        return Err(head.error(format!(
            "\"LinkList\" should stand here, not {}; check the count of the list above",
            quoted(head.text)
        )));
    }
    let numbering = Numbering::consecutive(0, detectors);
    let mut links = Vec::new();
    for source in 0..sources {
        let first = rows.item("the links of source", source, sources)?;
        let layout = "a source's links are a count, a colon and that many detectors; mend the line";
        let (count, mut words) = first
            .text
            .split_once(':')
            .ok_or_else(|| first.error(layout))?;
        let count: usize = first.integer(count.trim())?;
        let (mut row, start) = (first, links.len());
        loop {
            for word in words.split_whitespace() {
                let found = numbering.find("detector", row.integer(word)?, "MeasurementList");
                links.push([source, found.map_err(|detail| row.error(detail))? as usize]);
            }
            let Some(next) = rows.peek().filter(|next| !next.text.contains(':')) else {
                break;
            };
            if links.len() - start >= count {
                break;
            }
            (row, words) = (next, next.text);
            rows.next();
        }
        if links.len() - start != count {
            return Err(first.error(layout));
        }
    }
    match rows.next() {
        Some(row) if row.text.contains(':') => Err(row.error(format!(
            "there are more rows of links than the {sources} sources; remove it, or add its source"
        ))),
        _ if links.is_empty() => Err(head.error("no pair is linked; list each source's detectors")),
        _ => Ok(links),
    }
}
