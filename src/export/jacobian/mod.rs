//! The derivatives of all readings by the properties in the voxels of a grid.

mod path;

use std::collections::HashMap;

use num_complex::Complex64;

use super::arrays::{Array, Bundle, Kind};
use super::file::{File, Format};
use super::grid::{AXIS_NAMES, Grid};
use super::query::{JacobianQuery, Part, Scale};
use super::results::Results;
use super::sensitivity::{chosen, meaning};
use super::show::Subject;
use super::view::{View, refuse};
use super::voxels::Voxels;
use super::{ExportError, invalid, names};
use crate::geometry::vector::distance;
use crate::solve::sensitivity::{Jacobian, JacobianRows};

const ABSENT: &str = "the job has no Jacobian on a grid; ask for one with `sensitivity` and \
                      `voxel_size`";

/// One of the job's matrices.
struct Matrix<'a> {
    results: &'a Results<'a>,
    header: &'a Jacobian,
    /// Its place in the header's list.
    place: usize,
}

pub fn jacobian(results: &Results, query: &JacobianQuery) -> Result<File, ExportError> {
    let header = Jacobian::from_bytes(&results.part(Jacobian::NAME, ABSENT)?)?;
    let is_row = query.source.is_some() || query.detector.is_some();
    let view = query.view(if is_row { Format::Npy } else { Format::Npz });
    view.check()?;
    let keys = [&query.parameter, &query.field];
    let matrix = Matrix {
        results,
        header: &header,
        place: chosen(results.layout, &header.matrices, keys)?,
    };
    match view.format {
        Format::Npz if is_row => {
            let detail = "npz holds the whole matrix; for one row take npy, mat or json";
            Err(invalid("format", detail))
        }
        Format::Npz | Format::Mat | Format::Npy if !is_row => matrix.whole(&view),
        _ => matrix.one_row(matrix.chosen_row(query)?, &view),
    }
}

/// The row to show if none is chosen. Of the first source's detectors it has the one in the
/// middle by distance, since the nearest often lies on the source, and shows no path.
pub fn typical_row(results: &Results, header: &Jacobian) -> Option<usize> {
    let (pairs, source) = (&header.pairs, header.pairs.first()?[0]);
    let separation = |row: usize| {
        let [source, detector] = results.ends(pairs[row].map(|place| place as usize));
        distance(source, detector)
    };
    let mut rows: Vec<_> = (0..pairs.len())
        .filter(|&row| pairs[row][0] == source)
        .collect();
    rows.sort_by(|&a, &b| separation(a).total_cmp(&separation(b)));
    Some(rows[rows.len() / 2])
}

impl Matrix<'_> {
    fn stem(&self) -> String {
        names::jacobian(self.results.layout, self.header.matrices[self.place])
    }

    fn rows_of(&self, source: usize) -> Result<Vec<f32>, ExportError> {
        let name = JacobianRows::name(self.place, source);
        let bytes = self.results.required(&name)?;
        Ok(JacobianRows::from_bytes(&bytes, self.header, source)?.0)
    }

    /// Each row's place among those of its own source.
    fn ranks(&self) -> Vec<usize> {
        let mut counts = HashMap::new();
        let rank = |pair: &[u32; 2]| {
            let count = counts.entry(pair[0]).or_insert(0);
            std::mem::replace(count, *count + 1)
        };
        self.header.pairs.iter().map(rank).collect()
    }

    /// The rows in order. A source's part is read once, and dropped after its last row.
    fn pour(&self, part: Option<Part>, sink: &mut dyn FnMut(&[f64])) -> Result<(), ExportError> {
        let (pairs, length) = (&self.header.pairs, self.header.row_length());
        let mut open = HashMap::new();
        let mut numbers = Vec::with_capacity(length);
        for (&[source, _], rank) in pairs.iter().zip(self.ranks()) {
            let rows = match open.remove(&source) {
                Some(rows) => rows,
                None => self.rows_of(source as usize)?,
            };
            let row = &rows[rank * length..][..length];
            numbers.clear();
            match part {
                Some(part) => numbers.extend(self.values(row).map(|value| part.of(value))),
                None => numbers.extend(row.iter().copied().map(f64::from)),
            }
            sink(&numbers);
            if (rank + 1) * length < rows.len() {
                open.insert(source, rows);
            }
        }
        Ok(())
    }

    fn values(&self, row: &[f32]) -> impl Iterator<Item = Complex64> {
        let value = |parts: &[f32]| {
            let imaginary = parts.get(1).copied().unwrap_or(0.0);
            Complex64::new(parts[0].into(), imaginary.into())
        };
        (row.chunks_exact(1 + usize::from(self.header.is_complex))).map(value)
    }

    fn whole(&self, view: &View) -> Result<File, ExportError> {
        refuse(
            &view.grid_keys(),
            "one row, which `source` and `detector` choose",
        )?;
        let Jacobian {
            grid: voxels,
            pairs,
            measures,
            is_complex,
            ..
        } = self.header;
        let kind = match *is_complex && view.part.is_none() {
            true => Kind::Complex,
            false => Kind::Real,
        };
        let shape = [pairs.len(), voxels.voxel_count()];
        let mut matrix = Array::streamed(kind, &shape, |sink| self.pour(view.part, sink));
        matrix.is_single = true;

        let grid = Grid::of_voxels(voxels);
        let mut mask = vec![0.0; voxels.counts.iter().product()];
        (voxels.boxes.iter()).for_each(|&number| mask[number as usize] = 1.0);
        let centers = (0..shape[1]).map(|voxel| voxels.center(voxels.steps(voxel)));
        let numbered = |&[source, detector]: &[u32; 2]| {
            let source = self.results.source_number(source as usize);
            [source, detector as usize]
        };
        let mut bundle = Bundle::default();
        bundle.add("jacobian", matrix);
        bundle.add("pairs", Array::pairs(pairs.iter().map(numbered)));
        bundle.add("mask", Array::new(Kind::Mask, &grid.shape(), mask));
        bundle.add("voxels", Array::points(centers, voxels.dimension));
        bundle.add("tissue", Array::reals(measures));
        for (name, centers) in AXIS_NAMES
            .iter()
            .zip(&grid.coordinates)
            .take(voxels.dimension)
        {
            bundle.add(*name, Array::reals(centers));
        }
        bundle.add("voxel_size", Array::number(Kind::Real, voxels.size));
        let stem = names::with_part(&self.stem(), view.part);
        self.results.write(&stem, view.format, &bundle, "jacobian")
    }

    fn chosen_row(&self, query: &JacobianQuery) -> Result<usize, ExportError> {
        let is_open = query.source.is_none() && query.detector.is_none();
        if let Some(row) = typical_row(self.results, self.header).filter(|_| is_open) {
            return Ok(row);
        }
        let fits = |asked: Option<usize>, own: u32| asked.is_none_or(|one| one == own as usize);
        let mut pairs = self.header.pairs.iter();
        let key = match pairs.clone().any(|pair| fits(query.source, pair[0])) {
            true => "detector",
            false => "source",
        };
        let row =
            pairs.position(|pair| fits(query.source, pair[0]) && fits(query.detector, pair[1]));
        let detail = "the Jacobian has no such row: sources and detectors count from 0, and a job \
                      with `links` has only those pairs";
        row.ok_or_else(|| invalid(key, detail))
    }

    fn one_row(&self, row: usize, view: &View) -> Result<File, ExportError> {
        let pair @ [source, detector] = self.header.pairs[row].map(|place| place as usize);
        let (rows, length) = (self.rows_of(source)?, self.header.row_length());
        let mut values: Vec<_> =
            (self.values(&rows[self.ranks()[row] * length..][..length])).collect();
        // A voxel at the surface holds less tissue, which would show as a dark rim.
        if view.resamples() {
            let measures = values.iter_mut().zip(&self.header.measures);
            measures.for_each(|(value, measure)| *value /= measure);
        }
        let derivative = self.header.matrices[self.place];
        let voxels = Voxels {
            grid: &self.header.grid,
            meaning: meaning(
                self.results.layout,
                derivative,
                "jacobian",
                view.resamples(),
            ),
            values,
        };
        let subject = Subject {
            solution: Some(source),
            detector: Some(detector),
            ..Subject::new(self.results, self.results.pair_stem(&self.stem(), pair))
        };
        if view.format != Format::Png {
            return voxels.write(&subject, view);
        }
        let is_phase = view.part == Some(Part::Phase);
        let view = View {
            scale: view.scale.or((!is_phase).then_some(Scale::Log)),
            ..*view
        };
        path::picture(&subject, &voxels, self.results.ends(pair), &view)
    }
}
