//! Summaries that a few wild values do not spoil.

/// The value below which this share of them lies, or 0 if there are none.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    let Some(last) = values.len().checked_sub(1) else {
        return 0.0;
    };
    let place = (share * last as f64).round() as usize;
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// 0 if there are no values.
pub fn root_mean_square(values: impl IntoIterator<Item = f64>) -> f64 {
    let add = |(sum, count): (f64, f64), value: f64| (sum + value * value, count + 1.0);
    let (sum, count) = values.into_iter().fold((0.0, 0.0), add);
    (sum / count.max(1.0)).sqrt()
}

/// A number for some of the pairs, by source and then by detector.
#[derive(Clone)]
pub struct PairTable {
    pub columns: usize,
    pub entries: Vec<Option<f64>>,
}

impl PairTable {
    /// The places of the entries of each source, or else of each detector.
    pub fn lines(&self, of_sources: bool) -> impl Iterator<Item = Vec<usize>> + '_ {
        let (columns, rows) = (self.columns, self.entries.len() / self.columns);
        let (count, length, across, along) = match of_sources {
            true => (rows, columns, columns, 1),
            false => (columns, rows, 1, columns),
        };
        (0..count).map(move |line| {
            let places = (0..length).map(|step| line * across + step * along);
            places
                .filter(|&place| self.entries[place].is_some())
                .collect()
        })
    }

    pub fn at<'a>(&'a self, places: &'a [usize]) -> impl Iterator<Item = f64> + 'a {
        places.iter().filter_map(|&place| self.entries[place])
    }

    pub fn values(&self) -> impl Iterator<Item = f64> + '_ {
        self.entries.iter().flatten().copied()
    }

    /// Takes a constant out of each row and each column, by Tukey's median polish. Of the
    /// logarithms of readings, this removes the gains of the sources and the detectors.
    pub fn polished(&self) -> Self {
        let mut table = self.clone();
        for of_sources in [true, false, true, false, true, false] {
            for places in self.lines(of_sources) {
                let middle = median(table.at(&places));
                for &place in &places {
                    table.entries[place] = table.entries[place].map(|value| value - middle);
                }
            }
        }
        table
    }
}
