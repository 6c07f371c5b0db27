//! The job that a mesh's files describe.

use serde_json::{Map, Value, json};

use crate::mesh::read::{FileOptode, Format, MeshFile, Spectral};

/// `mesh` is the job's way to name the file. The job has no `medium`, so the file's own
/// properties apply, unless those are spectral; a file that has none leaves it to the user.
pub fn job(file: &MeshFile, mut mesh: Value) -> Value {
    let (instrument, dimension) = (&file.instrument, file.mesh.dimension());
    let is_from_diffusion = matches!(file.format, Some(Format::Nirfast | Format::Toast))
        || !instrument.sources.is_empty();
    let mut job = Map::new();
    if is_from_diffusion || !file.media.is_empty() {
        let has_dye = !file.properties.fluorescence_yield.is_empty();
        let model = if has_dye { "fluorescence" } else { "diffusion" };
        job.insert("model".into(), model.into());
    }
    if file.volume.is_some() && mesh.get("coarsen").is_none() {
        mesh["size"] = "auto".into();
    }
    job.insert("mesh".into(), mesh);
    if is_from_diffusion {
        // The convention of both NIRFAST and Toast++.
        job.insert("robin".into(), "keijzer".into());
    }
    if let Some(spectral) = &file.media.spectral {
        add_spectra(spectral, &mut job);
    }
    for (key, optodes, numbers) in [
        ("sources", &instrument.sources, &instrument.source_numbers),
        (
            "detectors",
            &instrument.detectors,
            &instrument.detector_numbers,
        ),
    ] {
        let mut entries: Vec<_> = optodes
            .iter()
            .map(|optode| entry(optode, dimension))
            .collect();
        for (entry, &number) in entries.iter_mut().zip(numbers) {
            entry["number"] = number.into();
        }
        if !entries.is_empty() {
            job.insert(key.into(), entries.into());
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

fn add_spectra(spectral: &Spectral, job: &mut Map<String, Value>) {
    let by_node = |values: &[f64]| match values.iter().all(|&value| value == values[0]) {
        true => json!(values[0]),
        false => json!(values),
    };
    // The wavelengths keep the file's order, and a spectrum's must ascend.
    let wavelengths = &spectral.wavelengths_nm;
    let mut order: Vec<_> = (0..wavelengths.len()).collect();
    order.sort_by(|&a, &b| wavelengths[a].total_cmp(&wavelengths[b]));
    let ascending = |values: &[f64]| Value::from_iter(order.iter().map(|&place| values[place]));
    let (mut spectra, mut chromophores) = (Map::new(), Map::new());
    for one in &spectral.chromophores {
        let spectrum =
            json!({"wavelengths_nm": ascending(wavelengths), "values": ascending(&one.absorption)});
        spectra.insert(one.name.clone(), spectrum);
        chromophores.insert(one.name.clone(), by_node(&one.concentration));
    }
    let medium = json!({
        "chromophores": chromophores,
        "scatter": {
            "amplitude": by_node(&spectral.scatter_amplitude),
            "power": by_node(&spectral.scatter_power),
        },
        "refractive_index": spectral.refractive_index,
    });
    job.insert("wavelengths_nm".into(), json!(wavelengths));
    job.insert("spectra".into(), spectra.into());
    job.insert("medium".into(), medium);
}

fn entry(optode: &FileOptode, dimension: usize) -> Value {
    let mut entry = json!({"position": optode.position[..dimension]});
    if optode.sigma > 0.0 {
        entry["sigma"] = optode.sigma.into();
    }
    entry["placement"] = if optode.fixed { "exact" } else { "surface" }.into();
    entry
}
