//! Medit's `.mesh` files, as iso2mesh, CGAL, Mmg and meshio write them.

use super::draft::Draft;
use super::numbering::Numbering;
use super::words::Words;
use super::{Format, MeshFile, NamedFile, ReadError};
use crate::text::{self, quoted};

/// For a section of cells: their dimension, their corners and all their nodes.
fn element(keyword: &str) -> Option<[usize; 3]> {
    Some(match keyword {
        "triangles" => [2, 3, 3],
        "trianglesp2" => [2, 3, 6],
        "quadrilaterals" => [2, 4, 4],
        "tetrahedra" => [3, 4, 4],
        "tetrahedrap2" => [3, 4, 10],
        "pyramids" => [3, 5, 5],
        "prisms" => [3, 6, 6],
        "hexahedra" | "hexaedra" => [3, 8, 8],
        _ => return None,
    })
}

pub fn read(file: &NamedFile) -> Result<MeshFile, ReadError> {
    let text = text::decode(&file.bytes);
    let mut words = Words::new(&file.name, text.as_bytes());
    let mut draft = Draft::new(Format::Medit, &file.name);
    let mut coordinates = 3;
    // Whether the latest section is one of those that are not read.
    let mut is_skipping = false;
    loop {
        let Some(keyword) = words.keyword() else {
            let detail = "the file does not close with \"End\"; if it is not cut short, add that";
            return Err(words.error(detail));
        };
        if !keyword.starts_with(char::is_alphabetic) {
            if is_skipping {
                continue;
            }
            return Err(words.error(format!(
                "a keyword should stand here, not {}; correct the count of the section above",
                quoted(&keyword)
            )));
        }
        is_skipping = false;
        match (keyword.as_str(), element(&keyword)) {
            ("end", _) => return draft.finish(),
            ("dimension", _) => coordinates = words.integer()?,
            ("vertices", _) => read_nodes(&mut words, coordinates, &mut draft)?,
            (_, Some(element)) => read_cells(&mut words, element, &mut draft)?,
            _ => is_skipping = true,
        }
    }
}

fn read_nodes(words: &mut Words, coordinates: usize, draft: &mut Draft) -> Result<(), ReadError> {
    if !matches!(coordinates, 2 | 3) {
        return Err(words.error("the Dimension above must be 2 or 3; correct it"));
    }
    for _ in 0..words.integer::<usize>()? {
        let mut node = [0.0; 3];
        for coordinate in &mut node[..coordinates] {
            *coordinate = words.real()?;
        }
        words.integer::<i64>()?;
        draft.nodes.push(node);
    }
    Ok(())
}

fn read_cells(words: &mut Words, element: [usize; 3], draft: &mut Draft) -> Result<(), ReadError> {
    let [dimension, corners, nodes] = element;
    let numbering = Numbering::consecutive(1, draft.nodes.len());
    let mut cell = vec![0; nodes];
    for _ in 0..words.integer::<usize>()? {
        for node in &mut cell {
            let found = numbering.find("node", words.integer()?, "Vertices");
            *node = found.map_err(|detail| words.error(detail))?;
        }
        let label = words.integer()?;
        if draft.wants(dimension) {
            draft.push_cell(&cell[..corners], words.place())?;
            draft.labels.push(label);
            draft.higher_order |= nodes > corners;
        }
    }
    Ok(())
}
