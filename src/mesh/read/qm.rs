//! Toast++'s `.qm` files: sources, detectors and links.

use super::draft::point;
use super::numbering::Numbering;
use super::rows::{Row, Rows};
use super::toast::list_head;
use super::{FileOptode, Instrument, MeshFile, NamedFile, ReadError};
use crate::geometry::Point;
use crate::geometry::vector::{add, norm, scale};
use crate::mesh::Mesh;
use crate::text::{self, quoted};

const SOURCES: &str = "SourceList";
const PROFILES: [&str; 4] = ["point", "cosine", "tophat", "gaussian"];
/// The share of the mesh's diagonal by which a source may miss it, as one on a curved surface
/// misses the faces.
const NEAR_MISS: f64 = 0.02;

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
    let sources = read_optodes(&mut rows, SOURCES, mesh)?;
    let detectors = read_optodes(&mut rows, "MeasurementList", mesh)?;
    let links = read_links(&mut rows, sources.len(), detectors.len())?;
    mesh.instrument = Instrument {
        sources,
        detectors,
        links: Some(links),
        ..Instrument::default()
    };
    keep_sources(mesh);
    Ok(())
}

/// Toast++ never moves a source. One that just misses the mesh is put on it.
fn keep_sources(file: &mut MeshFile) {
    let (mesh, mut moved) = (&file.mesh, 0);
    for source in &mut file.instrument.sources {
        source.fixed = true;
        let nearest = mesh.nearest_boundary(source.position);
        let is_near = nearest.distance <= NEAR_MISS * mesh.bounds().diagonal();
        if is_near && mesh.locate(source.position).is_none() {
            source.position = nearest.point;
            moved += 1;
        }
    }
    if moved > 0 {
        let warning =
            format!("{moved} sources lie just outside the mesh, and move to its boundary");
        file.warnings.push(warning);
    }
}

/// Where a line through the point first meets the boundary, or else the nearest point of that.
fn projected(mesh: &Mesh, point: Point, direction: Point) -> Point {
    const STEPS: usize = 200;
    let size = mesh.bounds().diagonal();
    let start = mesh.nearest_boundary(point);
    // No face is nearer than the nearest, so a step of that length passes none.
    let follow = |sense: f64| {
        let (mut at, mut nearest) = (point, start);
        for _ in 0..STEPS {
            if nearest.distance <= 1e-9 * size {
                return Some(nearest.point);
            }
            if nearest.distance > start.distance + size {
                break;
            }
            at = add(
                at,
                scale(direction, sense * nearest.distance / norm(direction)),
            );
            nearest = mesh.nearest_boundary(at);
        }
        None
    };
    let hit = (norm(direction) > 1e-30).then(|| follow(1.0).or_else(|| follow(-1.0)));
    hit.flatten().unwrap_or(start.point)
}

/// A row has coordinates, perhaps more numbers such as a normal, and perhaps a profile.
fn read_optodes(
    rows: &mut Rows,
    list: &str,
    mesh: &mut MeshFile,
) -> Result<Vec<FileOptode>, ReadError> {
    let (head, count) = list_head(rows, list)?;
    let flag = head.words()[2..].join(" ").to_lowercase();
    if !["", "fixed", "external"].contains(&&*flag) {
        let detail = "only \"fixed\" or \"external\" may follow the count; remove the rest";
        return Err(head.error(detail));
    }
    let dimension = mesh.mesh.dimension();
    let (mut optodes, mut has_profiles) = (Vec::new(), false);
    for index in 0..count {
        let row = rows.item(&format!("{list}'s entry"), index, count)?;
        let mut words = row.words();
        let is_profile = |word: &&str| PROFILES.contains(&&*word.to_lowercase());
        if let Some(place) = words.iter().position(is_profile) {
            has_profiles |= !words[place].eq_ignore_ascii_case(PROFILES[0]);
            words.truncate(place);
        }
        let numbers = row.reals(&words)?;
        let Some((position, rest)) = numbers.split_at_checked(dimension) else {
            return Err(row.error(format!(
                "an optode needs {dimension} coordinates; mend the line"
            )));
        };
        let mut position = point(position);
        if flag == "external" {
            let direction = point(rest.get(..dimension).unwrap_or_default());
            position = projected(&mesh.mesh, position, direction);
        }
        optodes.push(FileOptode {
            position,
            sigma: 0.0,
            fixed: !flag.is_empty(),
        });
    }
    if has_profiles {
        mesh.warnings.push(format!(
            "the profiles in the {list} are read as points; give \"sigma\" in the job for a width"
        ));
    }
    Ok(optodes)
}

/// Each source has a count, a colon and that many detectors, with line breaks anywhere or nowhere.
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
    let layout = "a source's links are a count, a colon and that many detectors; mend the line";
    let mut entries = rows
        .take_while(|row| !row.is_heading())
        .flat_map(link_entries)
        .peekable();
    let mut links = Vec::new();
    for source in 0..sources {
        let Some((first, count, is_count)) = entries.next() else {
            return Err(head.error(format!(
                "the file ends before the links of source {} of {sources}; copy or save it again",
                source + 1
            )));
        };
        let start = links.len();
        while let Some((row, word, _)) = entries.next_if(|&(.., is_count)| !is_count) {
            let found = numbering.find("detector", row.integer(word)?, "MeasurementList");
            links.push([source, found.map_err(|detail| row.error(detail))? as usize]);
        }
        if !is_count || links.len() - start != first.integer::<usize>(count)? {
            return Err(first.error(layout));
        }
    }
    match entries.next() {
        Some((row, ..)) => Err(row.error(format!(
            "there are more rows of links than the {sources} sources; remove it, or add its source"
        ))),
        _ if links.is_empty() => Err(head.error("no pair is linked; list each source's detectors")),
        _ => Ok(links),
    }
}

/// Each word of a row of links, and whether a colon follows it.
fn link_entries(row: Row<'_>) -> Vec<(Row<'_>, &str, bool)> {
    let mut entries = Vec::new();
    for part in row.text.split_inclusive(':') {
        let words = part.trim_end_matches(':').split_whitespace();
        entries.extend(words.map(|word| (row, word, false)));
        if let Some((.., is_count)) = entries.last_mut() {
            *is_count = part.ends_with(':');
        }
    }
    entries
}
