//! Optodes lie where NIRFAST and Toast++ put them.

use super::nirfast::{instrument, replaced, spectral, with};
use super::sets::{toast, with_edit};
use super::*;
use crate::geometry::vector::distance;
use crate::mesh::read::FileOptode;

#[track_caller]
fn assert_at(optode: FileOptode, [x, y]: [f64; 2]) {
    let gap = distance(optode.position, [x, y, 0.0]);
    assert!(optode.fixed && gap < 1e-7, "{optode:?}");
}

#[test]
fn a_nirfast_source_sinks_by_the_mean_scattering() {
    // μs′ is 1 at the corners and 6 in the middle, so 2 on average.
    let kappa = |musp: f64| format!("0 {} 1.33\n", 1.0 / (3.0 * musp));
    let param = named("a.param", kappa(1.0).repeat(4) + &kappa(6.0));
    let sources = named("a.source", "num x y\n1 3 -0.2\n2 9.9 4");
    let file = accepted(&replaced(with(param), sources.clone()));
    assert_at(file.instrument.sources[0], [3.0, 0.5]);
    assert_at(file.instrument.sources[1], [9.5, 4.0]);
    assert!(file.warnings.is_empty(), "{:?}", file.warnings);

    // At the first wavelength μs′ = 2 · 0.8⁻¹.
    let file = accepted(&replaced(spectral(), sources.clone()));
    assert_at(file.instrument.sources[0], [3.0, 0.4]);

    let clear = accepted(&replaced(
        with(named("a.param", kappa(0.5).repeat(5))),
        sources,
    ));
    assert_at(clear.instrument.sources[0], [3.0, 1.0]);
    assert_warns(&clear, "1 mm deep");
    assert!(!instrument("a.source", "300 0\n6 0").sources[0].fixed);
}

#[test]
fn a_fixed_nirfast_detector_reads_the_boundary_nodes_of_its_cell() {
    // Seen from the middle node, (4, 2.5) lies before (3, 0).
    let file = accepted(&with(named("a.meas", "fixed\n4 2.5\n5 5\n8 10")));
    let positions = [[3.0, 0.0], [5.0, 5.0], [8.0, 10.0]];
    (file.instrument.detectors.iter().zip(positions)).for_each(|(&one, at)| assert_at(one, at));
    assert_warns(&file, "1 fixed detectors move");
    assert_warns(&file, "NIRFAST has no reading");
}

#[test]
fn with_no_header_a_nirfast_source_starts_with_its_x() {
    let file = accepted(&with(named("a.source", "fixed\n1 6 0\n2 7 0")));
    assert_at(file.instrument.sources[1], [2.0, 7.0]);
    assert_warns(&file, "their first column is x");
}

#[test]
fn toast_leaves_a_source_in_place_unless_it_is_external() {
    let first = |list: &str| {
        let files = with_edit(toast(), "SourceList 2 fixed\n1 0.5", list);
        accepted(&files).instrument.sources[0]
    };
    assert_at(first("SourceList 2\n1 0.5"), [1.0, 0.5]);
    assert_at(first("SourceList 2 fixed\n1 0.5 0"), [1.0, 0.5]);
    assert_at(first("SourceList 2\n1 0.5 0 1 GAUSSIAN 2"), [1.0, 0.5]);
    assert_at(first("SourceList 2\n1 -0.01"), [1.0, 0.0]);
    assert_at(first("SourceList 2 external\n1 -50"), [1.0, 0.0]);
    assert_at(first("SourceList 2 external\n-4 -5 -1 -1"), [1.0, 0.0]);
}

#[test]
fn toast_takes_links_on_one_line_and_a_list_of_no_parameters() {
    let file = accepted(&with_edit(toast(), "2: 0\n1\n1: 1", "0:2:0 1"));
    assert_eq!(file.instrument.links.unwrap(), [[1, 0], [1, 1]]);
    let file = accepted(&with_edit(toast(), "Size 4", "Size 0"));
    assert_warns(&file, "no properties by node");
}
