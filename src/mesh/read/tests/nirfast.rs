use super::*;
use crate::mesh::read::{Instrument, read_paths};

/// A square of side 10 around a middle node.
pub fn new_layout() -> Vec<NamedFile> {
    let param = format!(
        "fluor\n{}",
        "0.01 0.33 1.33 0.02 0.25 4e-003 0.5 1e-009 \n".repeat(5)
    );
    vec![
        named(
            "a.node",
            "1\t0\t0\t0\n1\t10\t0\t0\n1\t10\t10\t0\n1\t0\t10\t0\n0\t5\t5\t0\n",
        ),
        named("a.elem", "1 2 5\n2 5 3\n3 4 5\n4 1 5\n"),
        named("a.param", param),
        named("a.region", "0\n0\n2\n2\n0\n"),
        named("a.source", "fixed\nnum x y fwhm\n1 3 1 0\n2 6 1 0\n"),
        named("a.meas", "num x y\n1 2 10\n2 5 10\n3 8 10\n"),
        named(
            "a.link",
            "source detector active\n1 1 1\n1 2 0\n1 3 1\n2 2 1\n",
        ),
    ]
}

/// The same set, without type line, headers or numbers, and partly as `save -ascii` writes it.
pub fn old_layout() -> Vec<NamedFile> {
    let set = with(edited(&new_layout()[2], "fluor\n", ""));
    let others = [
        named("a.node", "1,0,0\n1,10,0\n1,10,10\n1,0,10\n0,5,5\n"),
        named(
            "a.elem",
            "  1.0000000e+00  2.0000000e+00  5.0000000e+00\n2 5 3\n3 4 5\n4 1 5\n",
        ),
        named("a.source", "fixed\n3 1\n6 1\n"),
        named("a.meas", "2 10\n5 10\n8 10\n"),
        named("a.link", "1 0 3\n2\n"),
    ];
    others.into_iter().fold(set, replaced)
}

/// The same mesh with two chromophores, of which the first is denser in the middle.
pub fn spectral() -> Vec<NamedFile> {
    let names = "HbO\nWater\nS-Amplitude\nS-Power\n";
    let values = format!("{}0.02 0.4 2 1\n", "0.01 0.4 2 1\n".repeat(4));
    let others = [
        named(
            "a.excoef",
            "Water\nLipid\nHbO\nS-Amplitude\nS-Power\n800 0.003 9 0.2\n500 0.001 9 0.1\n",
        ),
        named(
            "a.link",
            "source detector active\n1 1 1 1\n1 2 0 0\n2 2 1 1\n",
        ),
    ];
    let set = with(named("a.param", format!("spec\n{names}{values}")));
    others.into_iter().fold(set, replaced)
}

pub fn replaced(mut set: Vec<NamedFile>, file: NamedFile) -> Vec<NamedFile> {
    set.retain(|other| other.name != file.name);
    set.push(file);
    set
}

pub fn with(file: NamedFile) -> Vec<NamedFile> {
    replaced(new_layout(), file)
}

fn without(name: &str) -> Vec<NamedFile> {
    new_layout()
        .into_iter()
        .filter(|file| file.name != name)
        .collect()
}

pub fn instrument(name: &str, text: &str) -> Instrument {
    accepted(&with(named(name, text))).instrument
}

#[test]
fn a_set_gives_properties_labels_optodes_and_links() {
    let file = accepted(&new_layout());
    assert_eq!(measures(&file), [(0, 75.0), (2, 25.0)]);
    let properties = &file.properties;
    assert_eq!(
        [
            properties.mua[4],
            properties.kappa[4],
            properties.refractive_index[4]
        ],
        [0.01, 0.33, 1.33]
    );
    assert_eq!(
        [properties.emission_mua[4], properties.emission_kappa[4]],
        [0.02, 0.25]
    );
    assert_eq!(
        [properties.fluorescence_yield[4], properties.lifetime_ns[4]],
        [0.002, 1.0]
    );
    let Instrument {
        sources,
        detectors,
        links,
        ..
    } = &file.instrument;
    assert_eq!(
        (sources[1].position, sources[1].fixed),
        ([6.0, 1.0, 0.0], true)
    );
    assert_eq!(
        (detectors[2].position, detectors[2].fixed),
        ([8.0, 10.0, 0.0], false)
    );
    assert_eq!(links.as_deref(), Some(&[[0, 0], [0, 2], [1, 1]][..]));
    assert!(file.warnings.is_empty(), "{:?}", file.warnings);
}

#[test]
fn every_layout_gives_the_same_set() {
    let file = accepted(&new_layout());
    assert_eq!(accepted(&old_layout()).id, file.id);
    for (name, text) in [
        (
            "a.source",
            "num x y fwhm ele ip1 ip2 ip3\n1 3 1 0 1 .6 .2 .2\n2 6 1 0 1 .3 .5 .2",
        ),
        ("a.source", "fixed\n3 1 0\n6 1 0"),
        ("a.source", "fixed\n1 3 1 0\n2 6 1 0"),
        ("a.source", "Fixed\nY X\n1 3\n1 6"),
        (
            "a.source",
            "fixed,,,\r\nnum,x (mm),y (mm),fwhm\r\n1,3,1,0\r\n,,,\r\n2,6,1,0",
        ),
        ("a.source", "sep=;\n\"fixed\";;\n\"x\";\"y\"\n3,0;1\n6,00;1"),
        ("a.meas", "num\tx\ty\n1\t2,0\t10\n2\t5\t10\n3\t8\t10"),
        (
            "a.link",
            "source;detector;active\n1;1;TRUE\n1;2;FALSE\n1;3;1\n2;2;1",
        ),
        ("a.meas", "1 2 10\n2 5 10\n3 8 10"),
        ("a.meas", "2 10 0\n5 10 0\n8 10 0"),
        ("a.link", "1 1 1\n1 2 0\n1 3 1\n2 2 1"),
    ] {
        assert_eq!(instrument(name, text), file.instrument, "{text}");
    }
}

#[test]
fn links_follow_the_optodes_numbers_and_a_width_becomes_sigma() {
    let swapped = instrument("a.source", "num x y fwhm\n2 6 1 2.354820045\n1 3 1 0");
    assert_eq!(swapped.links.unwrap(), [[1, 0], [1, 2], [0, 1]]);
    assert!((swapped.sources[0].sigma - 1.0).abs() < 1e-9);
    assert_eq!(
        (swapped.source_numbers, swapped.detector_numbers),
        (vec![2, 1], vec![])
    );
}

#[test]
fn a_spectral_set_pairs_its_columns_by_name() {
    let read = accepted(&spectral()).media.spectral.unwrap();
    let blood = &read.chromophores[0];
    assert_eq!(
        (&*blood.name, &blood.absorption[..]),
        ("HbO", &[0.2, 0.1][..])
    );
    assert_eq!(blood.concentration[3..], [0.01, 0.02]);
    assert_eq!(
        (read.wavelengths_nm, read.scatter_amplitude[0]),
        (vec![800.0, 500.0], 2.0)
    );

    let with = |name, text| replaced(spectral(), named(name, text));
    assert_refused(
        &with("a.excoef", "Water\n800 0.003"),
        "no spectrum of \"HbO\"",
    );
    assert_refused(&with("a.param", "spec\nHbO\n0.01"), "names no S-Amplitude");
    let partial = with("a.link", "source detector active\n1 1 1 0\n2 1 1 1");
    assert_warns(&accepted(&partial), "only some wavelengths");
}

#[test]
fn a_missing_file_is_named() {
    for name in ["a.node", "a.elem", "a.param", "a.source", "a.meas"] {
        assert_refused(&without(name), &format!("{name}, "));
    }
    assert_warns(&accepted(&without("a.link")), "no .link file");
    assert_warns(&accepted(&new_layout()[..2]), "no .param file");
    assert_eq!(measures(&accepted(&without("a.region"))), [(0, 100.0)]);
}

#[test]
fn a_short_or_faulty_file_is_named() {
    for (name, text, message) in [
        (
            "a.node",
            "1 0 0\n1 10 0\n",
            "a.elem, line 1: node 5 is named here, but a.node has only nodes 1 to 2",
        ),
        (
            "a.node",
            "1 0 0\n1 10,5 0\n",
            "a.node, line 2: \"10,5\" is not a number",
        ),
        (
            "a.node",
            "1 0 0 0\n1 10 0\n",
            "a.node, line 2: the line has 3 values",
        ),
        ("a.elem", "", "a.elem, line 1: the file ends"),
        ("a.elem", "1 2 5\n2 5 3\n", "a.elem: it seems cut short"),
        ("a.elem", "0 1 4\n", "a.elem, line 1: node 0 is named here"),
        (
            "a.elem",
            "1 2 5\n\n1 5 5\n",
            "a.elem, line 3: cell 1, counted from 0: it is degenerate",
        ),
        (
            "a.param",
            "stnd\n0.01 0.33 1.33\n",
            "a.param: it has 1 rows of values, but a.node has 5",
        ),
        (
            "a.param",
            "stnd\n0.01 -0.33 1.33\n",
            "a.param, line 2: kappa is -0.33",
        ),
        (
            "a.param",
            "stnd\nNaN 0.33 1.33\n",
            "a.param, line 2: \"NaN\"",
        ),
        (
            "a.param",
            "stnd_bem\n",
            "a.param, line 1: the type \"stnd_bem\"",
        ),
        ("a.region", "1\n1\n", "a.region: it has 2 rows"),
        (
            "a.source",
            "num x y\n1 3 1\n",
            "a.link, line 5: source 2 is named here, but a.source",
        ),
        (
            "a.source",
            "1 3 1 0 0\n2 6 1 0 0\n",
            "a.source, line 1: with no header it is unclear",
        ),
        (
            "a.meas",
            "num x y\n",
            "a.meas, line 1: the file ends before its first detector",
        ),
        (
            "a.link",
            "1 2\n",
            "a.link: it has 1 rows, but a.source has 2",
        ),
    ] {
        assert_refused(&with(named(name, text)), message);
    }
    assert_warns(
        &accepted(&with(named("a.elem", "1 2 5\n2 5 3\n3 4 5"))),
        ".elem file is not cut short",
    );
    assert_warns(
        &accepted(&with(named("a.link", "source detector active\n1 1 1"))),
        "no row for 1",
    );
}

#[test]
fn any_file_of_a_set_or_its_stem_finds_the_others() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    for file in new_layout() {
        std::fs::write(path(&file.name), file.bytes).unwrap();
    }
    let options = ReadOptions::default();
    for name in ["a.node", "a.link", "a"] {
        assert_eq!(
            read_paths(&[path(name)], &options).unwrap().id,
            accepted(&new_layout()).id
        );
    }
    std::fs::write(path("b.source"), "fixed\n4 4\n7 7").unwrap();
    let mixed = read_paths(&[path("b.source"), path("a.elem")], &options).unwrap();
    assert_eq!(mixed.instrument.sources[0].position, [4.0, 4.0, 0.0]);
    std::fs::copy(path("a.param"), path("b.param")).unwrap();
    let error = read_paths(&[path("a.node"), path("b.param")], &options).unwrap_err();
    assert!(error.to_string().contains("different sets"));
}
