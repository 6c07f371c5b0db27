//! The files under tests/meshes are written by the real tools; see write.py and formats.py there.

mod formats;
pub mod fuzz;
mod gmsh;
mod nirfast;
mod placement;
mod sets;
mod volume;

use std::path::PathBuf;

use super::{MeshFile, NamedFile, ReadOptions, read};

pub fn named(name: &str, bytes: impl AsRef<[u8]>) -> NamedFile {
    NamedFile {
        name: name.into(),
        bytes: bytes.as_ref().to_vec(),
    }
}

pub fn fixture(name: &str) -> NamedFile {
    let path: PathBuf = [env!("CARGO_MANIFEST_DIR"), "tests", "meshes", name]
        .iter()
        .collect();
    named(name, std::fs::read(path).unwrap())
}

/// The file with one piece of its text replaced.
fn edited(file: &NamedFile, old: &str, new: &str) -> NamedFile {
    let text = str::from_utf8(&file.bytes).unwrap();
    assert!(text.contains(old), "{} has no {old:?}", file.name);
    named(&file.name, text.replacen(old, new, 1))
}

#[track_caller]
fn accepted(files: &[NamedFile]) -> MeshFile {
    read(files, &ReadOptions::default()).unwrap_or_else(|error| panic!("{error}"))
}

#[track_caller]
fn assert_refused(files: &[NamedFile], message: &str) {
    let error = read(files, &ReadOptions::default()).map(|file| file.summary());
    let error = error.expect_err(message).to_string();
    assert!(error.contains(message), "{error:?} lacks {message:?}");
}

#[track_caller]
fn assert_warns(file: &MeshFile, message: &str) {
    let warnings = &file.warnings;
    assert!(
        warnings.iter().any(|warning| warning.contains(message)),
        "{warnings:?}"
    );
}

/// Each label with the measure of its cells, rounded to nine decimals.
fn measures(file: &MeshFile) -> Vec<(i32, f64)> {
    let labels = file.summary().labels.into_iter();
    labels
        .map(|label| (label.label, (label.measure * 1e9).round() / 1e9))
        .collect()
}

/// One sound example of each format.
fn samples() -> Vec<(Vec<NamedFile>, ReadOptions)> {
    let mut sets = vec![
        nirfast::new_layout(),
        nirfast::old_layout(),
        nirfast::spectral(),
        sets::triangle(),
        sets::toast(),
    ];
    sets.push(vec![fixture("meshio.node"), fixture("meshio.ele")]);
    sets.extend(
        gmsh::PLATES
            .iter()
            .chain(&["solids.msh", "qform.nii.gz", "sform.nii"])
            .map(|name| vec![fixture(name)]),
    );
    let mut samples: Vec<_> = sets
        .into_iter()
        .map(|set| (set, ReadOptions::default()))
        .collect();
    for (name, coarsen) in [
        ("c-order.npy", None),
        ("fortran-order.npy", Some(2)),
        ("sform.nii", Some(3)),
    ] {
        let voxel_size = Some([1.0; 3]);
        samples.push((
            vec![fixture(name)],
            ReadOptions {
                voxel_size,
                coarsen,
                ..ReadOptions::default()
            },
        ));
    }
    samples.extend(formats::samples());
    samples
}

#[test]
fn text_reads_the_same_however_it_is_saved() {
    let savers: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\n{}", text.replace('\n', " \t\n\n")).into(),
        |text| text.trim_end().into(),
        |text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
    ];
    let is_text = |file: &NamedFile| file.bytes.is_ascii() && !file.bytes.contains(&0);
    for (files, _) in samples()
        .iter()
        .filter(|(files, _)| files.iter().all(is_text))
    {
        for save in savers {
            let again = |file: &NamedFile| {
                named(
                    &file.name.to_uppercase(),
                    save(str::from_utf8(&file.bytes).unwrap()),
                )
            };
            let saved: Vec<_> = files.iter().rev().map(again).collect();
            assert_eq!(accepted(&saved).id, accepted(files).id, "{}", files[0].name);
        }
    }
}

#[test]
fn the_stored_form_keeps_everything() {
    for (files, options) in samples() {
        let file = read(&files, &options).unwrap();
        let stored = MeshFile::from_bytes(&file.to_bytes()).unwrap();
        assert_eq!((&stored.id, stored.summary()), (&file.id, file.summary()));
        assert_eq!(stored.properties, file.properties);
        assert_eq!(stored.instrument, file.instrument);
        assert_eq!(stored.media, file.media);
        assert_eq!(stored.node_labels, file.node_labels);
    }
}

#[test]
fn formats_are_told_by_content() {
    for name in ["plate-4.1-binary.msh", "qform.nii.gz"] {
        let file = fixture(name);
        assert_eq!(
            accepted(&[named("x.node", &file.bytes)]).id,
            accepted(&[file]).id
        );
    }
    assert_refused(&[], "no file was given");
    assert_refused(&[named("a.msh", "")], "a.msh: it is empty");
    assert_refused(&[named("a.npz", "PK\x03\x04")], "unpack it");
    assert_refused(&[named("a.ply", "ply")], "format is unknown");
    assert_refused(
        &[fixture("solids.msh"), fixture("sform.nii")],
        "do not go together",
    );
    assert_warns(
        &accepted(&[fixture("solids.msh"), named("notes.txt", "hi")]),
        "notes.txt",
    );
}

#[test]
fn the_summary_rates_a_regular_cell_1_and_finds_the_worst() {
    let nodes = named("a.node", "4 2\n1 0 0\n2 2 0\n3 1 1.7320508076\n4 1 -0.03");
    let summary = accepted(&[nodes, named("a.ele", "2 3\n1 1 2 3\n2 1 2 4")]).summary();
    assert_eq!(
        (summary.nodes, summary.cells, summary.boundary_faces),
        (4, 2, 4)
    );
    assert_eq!(summary.bounds.min, [0.0, -0.03]);
    assert!((summary.quality.median - 1.0).abs() < 1e-9);
    assert!((summary.quality.min - 0.015 * 3f64.sqrt()).abs() < 1e-4);
    assert_eq!(summary.quality.poor_cells, 1);
    assert!((summary.quality.worst_at[1] + 0.01).abs() < 1e-12);
}
