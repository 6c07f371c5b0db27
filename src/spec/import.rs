//! The job that a mesh's files describe.

use serde_json::{Map, Value, json};

use crate::mesh::read::{FileOptode, Format, MeshFile};

/// `mesh` is the job's way to name the file. The job has no `medium`, so the file's own
/// properties apply; a file that has none leaves it to the user.
pub fn job(file: &MeshFile, mesh: Value) -> Value {
    let (instrument, dimension) = (&file.instrument, file.mesh.dimension());
    let is_light = matches!(file.format, Some(Format::Nirfast | Format::Toast))
        || !instrument.sources.is_empty();
    let mut job = Map::new();
    if is_light {
        let has_dye = !file.properties.fluorescence_yield.is_empty();
        let model = if has_dye { "fluorescence" } else { "diffusion" };
        job.insert("model".into(), model.into());
    }
    job.insert("mesh".into(), mesh);
    if is_light {
        // The convention of both NIRFAST and Toast++.
        job.insert("robin".into(), "keijzer".into());
    }
    for (key, optodes) in [
        ("sources", &instrument.sources),
        ("detectors", &instrument.detectors),
    ] {
        if !optodes.is_empty() {
            let entries = optodes.iter().map(|optode| entry(optode, dimension));
            job.insert(key.into(), entries.collect());
        }
    }
    let every_pair = (0..instrument.sources.len())
        .flat_map(|source| (0..instrument.detectors.len()).map(move |detector| [source, detector]));
    if let Some(links) = &instrument.links
        && !every_pair.eq(links.iter().copied())
    {
        job.insert("links".into(), json!(links));
    }
    job.into()
}

fn entry(optode: &FileOptode, dimension: usize) -> Value {
    let mut entry = json!({"position": optode.position[..dimension]});
    if optode.sigma > 0.0 {
        entry["sigma"] = optode.sigma.into();
    }
    entry["placement"] = if optode.fixed { "exact" } else { "surface" }.into();
    entry
}
