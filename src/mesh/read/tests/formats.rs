//! One body in many formats, and what is refused of each.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::volume::label_at;
use super::*;
use crate::geometry::Point;
use crate::geometry::vector::distance;
use crate::mesh::read::{LabelMedium, ReadError, read_paths};

/// The volumes with their own frame, the centre of the voxel of label 5, and the lowest corner.
#[rustfmt::skip]
const PLACED: [(&[&str], Point, Point); 4] = [
    (&["pair.hdr pair.img", "volume.jnii", "packed.mha", "float.mhd float.raw"], [8.0, 20.5, 30.0], [7.5, 19.75, 23.0]),
    (&["a75.img a75.hdr", "itk.vtk", "colours.vtk", "image.vti"], [0.5, 2.0, 0.0], [-0.25, -0.5, -1.0]),
    (&["imagej.tif"], [0.75, 2.5, 1.0], [0.0; 3]),
    (&["struct.mat", "mcx.json", "mcx-bin.json mcx.bin"], [0.75, 1.25, 0.25], [0.0; 3]),
];
/// The volumes that need a voxel size.
const BARE: [&str; 3] = [
    "volume.mat",
    "lzw.tif",
    "slice10.tif slice8.tif slice11.tif slice9.tif",
];
#[rustfmt::skip]
const MESHES: [&str; 11] = [
    "mesh.mat", "mesh-labels.mat", "meshio.mesh", "text.vtk", "binary.vtk", "paraview.vtk", "text.vtu",
    "zlib.vtu", "base64.vtu", "appended.vtu", "raw.vtu",
];

fn files(names: &str) -> Vec<NamedFile> {
    let file = |name| named(name, fixture(&format!("formats/{name}")).bytes);
    names.split(' ').map(file).collect()
}

fn sized() -> ReadOptions {
    ReadOptions {
        voxel_size: Some([0.5, 1.0, 2.0]),
        ..ReadOptions::default()
    }
}

fn choosing(names: &str, variable: &str, options: ReadOptions) -> Result<MeshFile, ReadError> {
    let variable = Some(variable.into());
    read(
        &files(names),
        &ReadOptions {
            variable,
            ..options
        },
    )
}

pub fn samples() -> Vec<(Vec<NamedFile>, ReadOptions)> {
    let placed = PLACED.iter().flat_map(|(names, ..)| names.iter().copied());
    let plain = placed
        .chain(MESHES)
        .chain(["skin.stl", "organ.stl", "skin.vtp"]);
    let bare = BARE
        .into_iter()
        .chain(["bits.tif"])
        .map(|names| (files(names), sized()));
    plain
        .map(|names| (files(names), ReadOptions::default()))
        .chain(bare)
        .collect()
}

#[test]
fn every_volume_has_its_voxels_where_its_header_says() {
    for (all, centre, lowest) in PLACED {
        for names in all {
            let file = accepted(&files(names));
            let [(1, tissue), (5, organ)] = measures(&file)[..] else {
                panic!("{names}");
            };
            assert!((tissue / organ - 22.0).abs() < 1e-6, "{names}");
            assert_eq!(label_at(&file, centre), Some(5), "{names}");
            assert!(distance(file.mesh.bounds().min, lowest) < 1e-6, "{names}");
            assert!(file.warnings.is_empty(), "{names}: {:?}", file.warnings);
        }
    }
    for names in BARE {
        let file = read(&files(names), &sized()).unwrap();
        assert_eq!(measures(&file), [(1, 22.0), (5, 1.0)], "{names}");
        assert_eq!(label_at(&file, [0.75, 2.5, 1.0]), Some(5), "{names}");
        assert_refused(&files(names), "give voxel_size");
    }
    let mask = read(&files("bits.tif"), &sized()).unwrap();
    assert_eq!(
        (measures(&mask), label_at(&mask, [0.2; 3])),
        (vec![(1, 23.0)], None)
    );
    assert_eq!(
        measures(&accepted(&files("scaled.nii"))),
        [(1, 22.0), (7, 1.0)]
    );
}

#[test]
fn every_mesh_has_its_cells_and_labels() {
    for name in MESHES {
        let file = accepted(&files(name));
        assert_eq!(measures(&file), [(4, 1.0), (7, 2.0)], "{name}");
        assert!(file.warnings.is_empty(), "{name}: {:?}", file.warnings);
    }
}

#[test]
fn media_come_by_label() {
    let organ = LabelMedium {
        mua: 0.05,
        musp: 5.0,
        refractive_index: 1.4,
    };
    for names in [
        "volume.mat",
        "struct.mat",
        "mcx.json",
        "mcx-bin.json mcx.bin",
    ] {
        let media = read(&files(names), &sized()).unwrap().media.by_label;
        assert_eq!((media.len(), media[&5]), (2, organ), "{names}");
    }
    let mut set = files("mcx-bin.json mcx.bin");
    set[1].bytes[5] = 6;
    assert_warns(&accepted(&set), "for these labels: 6");
    set[1].bytes[5] = 1;
    set[0] = edited(&set[0], "[0.01, 10,", "[0.01, 0,");
    assert_warns(&accepted(&set), "no scattering");
}

#[test]
fn mcx_may_break_its_strings_into_lines() {
    let file = &files("mcx.json")[0];
    assert_eq!(
        accepted(&[edited(file, "eJxj", "eJ\r\n\txj")]).id,
        accepted(&files("mcx.json")).id
    );
    let nested = r#"{"NIFTIHeader": {"VoxelSize": [1, 2]}, "NIFTIData": [[1, 1, 1], [0, 0, 3]]}"#;
    assert_eq!(
        label_at(&accepted(&[named("a.jnii", nested)]), [1.0, 4.0, 0.0]),
        Some(3)
    );
    assert_refused(
        &[named("a.jnii", nested.replace("1], [0,", "1, 0], ["))],
        "differ in length",
    );
}

#[test]
fn variable_chooses_among_arrays() {
    assert_refused(
        &files("two.mat"),
        r#""skin" (2 × 3 × 4), "organs" (2 × 3 × 4); set variable"#,
    );
    assert_eq!(
        measures(&choosing("two.mat", "skin", sized()).unwrap()),
        [(1, 23.0)]
    );
    for (name, variable) in [
        ("mesh.mat", "node,elem"),
        ("mesh-labels.mat", "mesh"),
        ("zlib.vtu", "medit:ref"),
    ] {
        assert_eq!(
            choosing(name, variable, ReadOptions::default()).unwrap().id,
            accepted(&files(name)).id
        );
    }
    for (name, message) in [
        ("two.mat", "no array"),
        ("text.vtk", "no array"),
        ("lzw.tif", "leave it out"),
    ] {
        let error = choosing(name, "liver", sized()).unwrap_err();
        assert!(error.detail.contains(message), "{error}");
    }
    let renamed = edited(&files("text.vtu")[0], "medit:ref", "organ");
    assert_warns(
        &accepted(&[renamed]),
        "\"organ\" is read as the cells' labels",
    );
}

#[test]
fn each_surface_encloses_a_label() {
    let volumes = |names| {
        let volume = accepted(&files(names)).volume.unwrap();
        let voxel: f64 = volume
            .layout
            .frame
            .edges
            .map(crate::geometry::vector::norm)
            .iter()
            .product();
        Vec::from_iter(
            volume
                .counts()
                .into_values()
                .map(|count| (count as f64 * voxel).round()),
        )
    };
    assert_eq!(volumes("skin.stl organ.stl"), [23.0, 1.0]);
    assert_eq!(volumes("skin.vtp"), [24.0]);
    let mut short = files("skin.stl");
    short[0].bytes.pop();
    assert_refused(&short, "cut short");
}

#[test]
fn a_header_finds_its_voxels_on_disk_or_names_them() {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/meshes/formats");
    for names in [
        "pair.img pair.hdr",
        "float.mhd float.raw",
        "mcx-bin.json mcx.bin",
    ] {
        let path = folder.join(names.split(' ').next().unwrap());
        assert_eq!(
            read_paths(&[path], &ReadOptions::default()).unwrap().id,
            accepted(&files(names)).id
        );
    }
    assert_refused(
        &files("float.mhd"),
        "float.mhd: its voxels are in \"float.raw\"",
    );
    assert_refused(&files("pair.img"), "bare voxels");
}

#[test]
fn a_kind_that_is_not_read_gets_a_remedy() {
    let shapes = r#"{"Domain": {}, "Shapes": [{"Sphere": {}}]}"#;
    let dicom = format!("{}DICM", " ".repeat(128));
    for (name, text, message) in [
        ("a.mat", "MATLAB 7.3 MAT-file", "save(FILE, '-v7')"),
        ("a.mat", "# Created by Octave", "save(FILE, '-v7')"),
        ("a.nrrd", "NRRD0004", "as NIfTI"),
        ("a.dcm", &dicom, "segment it"),
        ("a.bnii", "{U", ".jnii"),
        ("a.json", shapes, "--dumpjson"),
        ("a.json", "{}", "neither MCX's"),
    ] {
        assert_refused(&[named(name, text)], message);
    }
    assert_refused(
        &[edited(&files("zlib.vtu")[0], "ZLib", "LZ4")],
        "save it with zlib",
    );
    assert_refused(
        &[edited(&files("mcx.json")[0], "zlib", "lzma")],
        "save it with zlib",
    );
}

#[test]
fn what_would_unpack_past_the_limits_is_refused_by_its_header() {
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
    // The head of a packed array of bytes named v, with no value after it.
    let mut packer = ZlibEncoder::new(Vec::new(), Compression::fast());
    let head = [
        14,
        1 << 31,
        6,
        8,
        9,
        0,
        5,
        12,
        1024,
        1024,
        1024,
        0,
        0x10001,
        118,
        2,
        1 << 30,
    ];
    packer.write_all(&words(&head)).unwrap();
    let packed = packer.finish().unwrap();
    let start = &files("volume.mat")[0].bytes[..128];
    let mat = [start, &words(&[15, packed.len() as u32]), &packed].concat();

    let vtu = files("zlib.vtu").remove(0);
    let blocks = STANDARD.encode(words(&[1, 1 << 31, 0, 0]));
    let json = r#"{"NIFTIData": {"_ArrayType_": "uint8", "_ArraySize_": [9999, 9999, 9999],
        "_ArrayZipType_": "zlib", "_ArrayZipData_": ""}}"#;
    let mha =
        "NDims = 3\nDimSize = 9999 9999 9999\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n";
    for file in [
        named("a.mat", mat),
        named("a.jnii", json),
        named("a.mha", mha),
        edited(
            &vtu,
            "format=\"binary\">",
            &format!("format=\"binary\">{blocks}"),
        ),
        edited(&vtu, "NumberOfCells=\"3", "NumberOfCells=\"300000000"),
    ] {
        let error = read(&[file], &sized()).unwrap_err();
        assert!(error.too_large, "{error}");
    }
}

#[test]
fn the_delaunay_mesh_of_a_grid_is_mended() {
    let file = accepted(&files("delaunay.vtu"));
    assert_warns(&file, "Delaunay");
    let area: f64 = file
        .mesh
        .boundary_faces()
        .map(|face| file.mesh.face_measure(face))
        .sum();
    assert_eq!((measures(&file), area.round()), (vec![(0, 27.0)], 54.0));
    assert!(file.mesh.is_simplicial() && file.summary().quality.min > 0.1);
}
