//! NIRFAST's data file.

use super::Band;
use crate::export::file::Format;
use crate::export::results::Results;
use crate::export::table::{BYTES_PER_NUMBER, Table};
use crate::export::{ExportError, invalid, names};

/// NIRFAST finds a fluorescence file's columns by their names, and another file's by their order.
/// A spectral file has one heading for each wavelength's three columns.
pub fn paa(results: &Results, bands: &[Band]) -> Result<Table, ExportError> {
    let wavelengths = &results.setup.wavelengths_nm;
    let is_fluorescence = results.bands().len() > 1;
    if is_fluorescence && wavelengths.len() > 1 && bands.len() > 1 {
        let detail = "NIRFAST has no file for both bands at several wavelengths; choose a `field`, \
                      or take csv";
        return Err(invalid("format", detail));
    }
    let mut headings = vec!["source".to_owned(), "detector".into()];
    if wavelengths.len() > usize::from(is_fluorescence) {
        let band = usize::from(bands[0].name == "emission");
        let heading = |one| format!("w{}", names::nanometres(one)[band]);
        headings.extend(wavelengths.iter().map(heading));
    } else {
        let prefix = |band: &Band| match band.name {
            _ if !is_fluorescence => "",
            "excitation" => "x",
            _ => "fl",
        };
        let columns = |band| ["amplitude", "phase"].map(|name| format!("{}{name}", prefix(band)));
        headings.push("active".into());
        headings.extend(bands.iter().flat_map(columns));
    }

    results.reserve(BYTES_PER_NUMBER * (1 + 2 * bands.len()) * results.pair_count())?;
    let mut table = Table::new(Format::Paa, headings);
    let setup = results.setup;
    // Optodes count from 1, unless their files numbered them.
    let number = |given: &[u32], place: usize, default: usize| {
        given.get(place).map_or(default + 1, |&one| one as usize)
    };
    let sources = results.sources();
    for [source, detector] in results.pairs().take_while(|pair| pair[0] < sources) {
        table.keys([
            number(&setup.source_numbers, source, results.source_number(source)),
            number(&setup.detector_numbers, detector, detector),
        ]);
        for solution in (source..results.solutions()).step_by(sources) {
            let values = bands.iter().flat_map(|band| band.at([solution, detector]));
            table.keys([1]).values(values);
        }
        table.end_row();
    }
    Ok(table)
}
