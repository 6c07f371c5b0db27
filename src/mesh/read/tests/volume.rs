use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::*;
use crate::mesh::read::ReadError;

pub fn npy(kind: &str, shape: &str, data: &[u8]) -> NamedFile {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    let length = (header.len() as u16).to_le_bytes();
    named(
        "a.npy",
        [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), data].concat(),
    )
}

fn sized(file: NamedFile, size: [f64; 3], coarsen: usize) -> Result<MeshFile, ReadError> {
    let options = ReadOptions {
        voxel_size: Some(size),
        coarsen: Some(coarsen),
        ..ReadOptions::default()
    };
    read(&[file], &options)
}

pub fn label_at(file: &MeshFile, point: [f64; 3]) -> Option<i32> {
    file.mesh.locate(point).map(|cell| file.mesh.labels()[cell])
}

/// The NIfTI-2 fixture with some bytes of its header replaced.
fn patched(position: usize, bytes: &[u8]) -> NamedFile {
    let mut file = fixture("sform.nii");
    file.bytes[position..][..bytes.len()].copy_from_slice(bytes);
    file
}

#[test]
fn npy_runs_along_x_y_z_in_either_order() {
    for name in ["c-order.npy", "fortran-order.npy"] {
        let file = sized(fixture(name), [0.5, 1.0, 2.0], 1).unwrap();
        assert_eq!(measures(&file), [(1, 22.0), (5, 1.0)]);
        assert_eq!(file.mesh.bounds().max, [1.0, 3.0, 8.0]);
        assert_eq!(label_at(&file, [0.75, 2.5, 1.0]), Some(5));
        assert_eq!(label_at(&file, [0.25, 0.5, 1.0]), None);
        assert!(file.mesh.is_simplicial() && file.warnings.is_empty());
        assert_refused(&[fixture(name)], "give voxel_size");
    }
}

#[test]
fn nifti_voxels_lie_where_the_header_puts_them() {
    for name in ["qform.nii.gz", "sform.nii"] {
        let file = accepted(&[fixture(name)]);
        assert_eq!(measures(&file), [(1, 22.0), (5, 1.0)], "{name}");
        assert_eq!(label_at(&file, [8.0, 20.5, 30.0]), Some(5));
        assert_eq!(label_at(&file, [10.0, 20.0, 30.0]), None);
        let lowest = file.mesh.bounds().min;
        assert!(crate::geometry::vector::distance(lowest, [7.5, 19.75, 23.0]) < 1e-6);
        assert!(file.warnings.is_empty(), "{:?}", file.warnings);
    }
}

#[test]
fn a_doubtful_voxel_size_is_reported() {
    let tenth = sized(fixture("sform.nii"), [0.05, 0.1, 0.2], 1).unwrap();
    assert_eq!(label_at(&tenth, [0.8, 2.05, 3.0]), Some(5));
    assert_warns(&tenth, "replaces the header's 0.5 × 1 × 2 mm");
    assert_warns(&accepted(&[patched(500, &[0; 4])]), "names no unit");
    assert_warns(
        &accepted(&[patched(112, &7f64.to_be_bytes())]),
        "differs from its sform",
    );
    assert_refused(&[patched(400, &[0; 96])], "no usable voxel size");
    assert_refused(
        &[patched(176, &0.3f64.to_be_bytes())],
        "holds 0.3, which is no label",
    );
}

#[test]
fn a_turn_just_short_of_a_half_keeps_its_angle() {
    // With a² = 5e-7, the turn about z misses 180° by 0.0014 rad.
    let mut file = patched(344, &[0, 0, 0, 1, 0, 0, 0, 0]);
    let quaternion = [0.0, 0.0, (1.0 - 5e-7_f64).sqrt()].map(f64::to_be_bytes);
    file.bytes[352..][..24].copy_from_slice(quaternion.as_flattened());
    let edge = accepted(&[file]).volume.unwrap().layout.frame.edges[0];
    assert!((edge[1] / edge[0] + 2.0 * 5e-7_f64.sqrt()).abs() < 1e-8);
}

#[test]
fn coarsening_takes_the_majority_and_keeps_the_extent() {
    #[rustfmt::skip]
    let labels = [
        1, 1, 0, 0, 2,
        1, 3, 0, 2, 0,
        1, 0, 2, 2, 2,
    ];
    let file = sized(npy("|u1", "3, 5", &labels), [1.0; 3], 2).unwrap();
    assert_eq!(measures(&file), [(1, 6.0), (2, 5.0)]);
    assert_eq!(file.mesh.bounds().max, [3.0, 5.0, 0.0]);
    assert_warns(&file, "these labels: 3");
}

#[test]
fn every_number_type_is_read() {
    let cases: [(&str, &[u8], i32); 6] = [
        ("|b1", &[1], 1),
        ("|i1", &[0xfe], -2),
        (">u2", &[1, 0], 256),
        ("<i8", &(-7i64).to_le_bytes(), -7),
        ("<f4", &3f32.to_le_bytes(), 3),
        (">f8", &9f64.to_be_bytes(), 9),
    ];
    for (kind, data, label) in cases {
        assert_eq!(
            measures(&sized(npy(kind, "1, 1", data), [1.0; 3], 1).unwrap()),
            [(label, 1.0)]
        );
    }
}

#[test]
fn what_is_no_label_volume_is_refused() {
    for (file, message) in [
        (
            npy("<f4", "1, 2", &[0.0, 0.5f32].map(f32::to_le_bytes).concat()),
            "voxel [0, 1] holds 0.5",
        ),
        (npy("<f4", "1, 1", &f32::NAN.to_le_bytes()), "holds NaN"),
        (npy("<u4", "1, 1", &[0xff; 4]), "holds 4294967295"),
        (npy("|O", "1, 1", &[]), "holds no labels"),
        (npy("|u1", "4,", &[1; 4]), "has 1 axes"),
        (npy("|u1", "2, 2", &[0; 4]), "no voxel has a label"),
        (npy("|u1", "0, 2", &[]), "no voxel has a label"),
        (npy("|u1", "2, 2", &[1; 3]), "cut short"),
    ] {
        let error = sized(file, [1.0; 3], 1).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    let longer = sized(npy("|u1", "2, 2", &[1; 5]), [1.0; 3], 1).unwrap();
    assert_warns(&longer, "more than its header's shape");
    assert!(sized(fixture("c-order.npy"), [1.0, -1.0, 1.0], 1).is_err());
    assert!(sized(fixture("c-order.npy"), [1.0; 3], 0).is_err());
    assert!(sized(fixture("solids.msh"), [1.0; 3], 1).is_err());
}

#[test]
fn limits_are_checked_before_any_cell_is_made() {
    let huge = sized(npy("|u1", "99999999, 99999999, 99999999", &[]), [1.0; 3], 1);
    assert!(huge.unwrap_err().too_large);

    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer
        .write_all(&npy("|u1", "100, 100, 100", &vec![1; 1_000_000]).bytes)
        .unwrap();
    let packed = named("a.npy.gz", packer.finish().unwrap());
    assert!(sized(packed.clone(), [1.0; 3], 1).unwrap().is_stand_in);
    assert_eq!(
        measures(&sized(packed, [1.0; 3], 100).unwrap())[0]
            .1
            .round(),
        1e6
    );
}
