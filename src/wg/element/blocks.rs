//! Matrices that act on a cell's weak function, with a named block for each of its parts.

use std::ops::Range;

use faer::MatRef;

use crate::dense::rows;

/// The numbers of unknowns in v₀, in one v_b and in one v_g. On the faces, each side's v_b and v_g
/// follow each other.
#[derive(Clone, Copy)]
pub struct Unknowns {
    pub interior: usize,
    pub trace: usize,
    pub flux: usize,
    pub sides: usize,
}

impl Unknowns {
    pub fn on_faces(self) -> usize {
        self.sides * (self.trace + self.flux)
    }

    fn total(self) -> usize {
        self.interior + self.on_faces()
    }

    /// Its place among the unknowns on the faces.
    pub fn v_b(self, side: usize) -> Range<usize> {
        let first = side * (self.trace + self.flux);
        first..first + self.trace
    }

    pub fn v_g(self, side: usize) -> Range<usize> {
        let first = self.v_b(side).end;
        first..first + self.flux
    }
}

/// A linear map of v = {v₀, v_b, v_g}, stored by rows.
pub struct WeakMap {
    pub unknowns: Unknowns,
    entries: Vec<f64>,
}

/// The columns of a [`WeakMap`] that act on one part of v.
pub struct Block<'a> {
    map: &'a mut WeakMap,
    columns: Range<usize>,
}

impl WeakMap {
    pub fn zero(unknowns: Unknowns, rows: usize) -> Self {
        let entries = vec![0.0; rows * unknowns.total()];
        Self { unknowns, entries }
    }

    pub fn v_0(&mut self) -> Block<'_> {
        let columns = 0..self.unknowns.interior;
        Block { map: self, columns }
    }

    pub fn v_b(&mut self, side: usize) -> Block<'_> {
        self.on_faces(self.unknowns.v_b(side))
    }

    pub fn v_g(&mut self, side: usize) -> Block<'_> {
        self.on_faces(self.unknowns.v_g(side))
    }

    fn on_faces(&mut self, place: Range<usize>) -> Block<'_> {
        let interior = self.unknowns.interior;
        let columns = interior + place.start..interior + place.end;
        Block { map: self, columns }
    }

    /// The columns of v₀, and those of all the faces.
    pub fn split(&self) -> (MatRef<'_, f64>, MatRef<'_, f64>) {
        rows(&self.entries, self.unknowns.total()).split_at_col(self.unknowns.interior)
    }

    /// Puts a multiple of another map's rows below these.
    pub fn stack(&mut self, factor: f64, other: &Self) {
        (self.entries).extend(other.entries.iter().map(|entry| factor * entry));
    }

    /// Adds rows of 0, up to this many in all.
    pub fn pad(&mut self, rows: usize) {
        self.entries.resize(rows * self.unknowns.total(), 0.0);
    }

    /// Adds `weight`·‖term(v)‖² to this map's ‖Bv‖².
    pub fn add_square(&mut self, weight: f64, term: &Self) {
        self.stack(weight.sqrt(), term);
    }

    pub fn into_rows(self) -> Vec<f64> {
        self.entries
    }
}

impl<'a> Block<'a> {
    /// Adds a multiple of as much of `term` as fits. Bases are ordered by degree, so to leave out
    /// rows or columns is to project on a lower degree.
    #[inline]
    pub fn add(self, factor: f64, term: MatRef<f64>) {
        for (i, row) in self.rows().enumerate() {
            for (entry, value) in row.iter_mut().zip(term.row(i).iter()) {
                *entry += factor * value;
            }
        }
    }

    pub fn add_identity(self, factor: f64) {
        (self.rows().enumerate()).for_each(|(i, row)| row[i] += factor);
    }

    fn rows(self) -> impl Iterator<Item = &'a mut [f64]> {
        let Self { map, columns } = self;
        let rows = map.entries.chunks_exact_mut(map.unknowns.total());
        rows.map(move |row| &mut row[columns.clone()])
    }
}
