//! Readings as NumPy or MATLAB arrays, real or complex.

use num_complex::Complex64;

use super::names::{Meaning, Name, Part, meaning};
use super::{Counting, DataFile, Pairs, Series};
use crate::mesh::read::array::{self, Array, whole};
use crate::mesh::read::mat::{Variable, variables};
use crate::mesh::read::stream::{Fault, broken, unpacked};
use crate::mesh::read::{listed, npy};
use crate::spec::limits;
use crate::text::quoted;

/// Two bands, each with an amplitude and a phase.
const MAX_ARRAYS: usize = 4;

pub fn read_npy(bytes: &[u8]) -> Result<DataFile, Fault> {
    let mut stream = unpacked(bytes);
    let layout = npy::layout(&mut stream)?;
    let parts = 1 + usize::from(layout.is_complex);
    let stored = Array::read(&mut stream, layout.sample, parts * count(&layout.shape)?)?;
    // Reading on to the end is what makes gzip compare its checksum.
    stream.read(&mut [0]).map_err(broken)?;
    let part = |part: usize| {
        let value = |place: usize| stored.get(parts * place + part);
        by_rows(&layout.shape, layout.first_axis_fastest, value)
    };
    let series = Series {
        shape: layout.shape.clone(),
        values: part(0),
        ..Series::new("the array", Meaning::AMPLITUDE)
    };
    Ok(DataFile {
        series: polar(series, layout.is_complex.then(|| part(1))),
        ..DataFile::default()
    })
}

/// Takes the arrays by their names, which may be those of NIRFAST's `data`; or else the only one.
pub fn read_mat(bytes: &[u8]) -> Result<DataFile, Fault> {
    let all = variables(bytes)?;
    let mut named = Vec::new();
    for variable in &all {
        // The name of a struct counts only if it is a band's.
        let mut steps = variable.name.rsplit('.');
        let (field, parent) = (
            steps.next().unwrap_or_default(),
            steps.next().unwrap_or_default(),
        );
        let name = meaning(&format!("{parent} {field}"))?.or(meaning(field)?);
        if let Some(Name::Readings(meaning, factor)) = name {
            named.push((variable, meaning, factor));
        }
    }
    let field = |name: &str| all.iter().find(|variable| variable.field() == name);
    let link = field("link").filter(|link| matches!(link.shape[..], [_, 2 | 3]));
    let is_array =
        |one: &&Variable| one.count() > 1 && link.is_none_or(|link| link.name != one.name);
    let arrays: Vec<_> = all.iter().filter(is_array).collect();
    let mut data = DataFile::default();
    match (named.len(), field("paa"), &arrays[..]) {
        (0, Some(paa), _) if matches!(paa.shape[..], [_, 2]) => {
            data.series = Series::of_paa(&values(paa)?.0).into()
        }
        (0, _, &[only]) => named.push((only, Meaning::AMPLITUDE, 1.0)),
        (1..=MAX_ARRAYS, ..) => {
            let is_unread = |one: &&&Variable| named.iter().all(|(read, ..)| read.name != one.name);
            data.pass_over(arrays.iter().filter(is_unread).map(|one| quoted(&one.name)));
        }
        _ => {
            let inventory = listed(all.iter().map(Variable::shown)).unwrap_or("none".into());
            return Err(Fault::from(format!(
                "it is unclear which of its arrays are the readings: {inventory}; save only those, \
                 named amplitude and phase, or excitation and emission"
            )));
        }
    }
    for (variable, meaning, factor) in named {
        let (real, imaginary) = values(variable)?;
        let series = Series {
            shape: variable.shape.clone(),
            values: real.into_iter().map(|value| factor * value).collect(),
            ..Series::new(&variable.name, meaning)
        };
        data.series.extend(polar(
            series,
            imaginary.filter(|_| meaning.part == Part::Amplitude),
        ));
    }
    data.pairs = link.map(pairs).transpose()?;
    Ok(data)
}

/// NIRFAST's rows of a source, a detector and whether they are active.
fn pairs(link: &Variable) -> Result<Pairs, Fault> {
    let number = |value| whole(value, "the number of a source or a detector");
    let pair = |row: &[f64]| match row.get(2) {
        Some(0.0) => Ok::<_, String>(None),
        _ => Ok(Some([number(row[0])?, number(row[1])?])),
    };
    Ok(Pairs {
        rows: values(link)?
            .0
            .chunks(link.shape[1])
            .map(pair)
            .collect::<Result<_, _>>()?,
        counting: Some(Counting::ByNumber),
    })
}

fn count(shape: &[usize]) -> Result<usize, Fault> {
    match array::count(shape) {
        count if count <= limits::READINGS => Ok(count),
        _ => Err(Fault::too_large(format!(
            "its shape {} is over the limit of {} readings; give fewer",
            array::shown(shape),
            limits::READINGS
        ))),
    }
}

/// The real parts, and the imaginary ones.
fn values(variable: &Variable) -> Result<(Vec<f64>, Option<Vec<f64>>), Fault> {
    count(&variable.shape)?;
    let part = |part: Array| by_rows(&variable.shape, true, |place| part.get(place));
    let (real, imaginary) = variable.parts()?;
    Ok((part(real), imaginary.map(part)))
}

/// The values with their last index fastest. What is not finite is missing.
fn by_rows(shape: &[usize], first_axis_fastest: bool, value: impl Fn(usize) -> f64) -> Vec<f64> {
    let lengths: Vec<_> = shape.iter().rev().filter(|&&length| length > 1).collect();
    let stored = |mut place: usize| {
        let mut stored = 0;
        for &length in &lengths {
            stored = stored * length + place % length;
            place /= length;
        }
        stored
    };
    let values = (0..array::count(shape)).map(|place| {
        value(if first_axis_fastest {
            stored(place)
        } else {
            place
        })
    });
    values
        .map(|value| if value.is_finite() { value } else { f64::NAN })
        .collect()
}

/// A complex reading is amplitude · exp(−i · phase), as wgft exports it.
fn polar(mut series: Series, imaginary: Option<Vec<f64>>) -> Vec<Series> {
    let Some(mut phases) = imaginary else {
        return vec![series];
    };
    for (first, second) in series.values.iter_mut().zip(&mut phases) {
        let (amplitude, angle) = Complex64::new(*first, *second).to_polar();
        (*first, *second) = (amplitude, -angle.to_degrees());
    }
    let phases = Series {
        shape: series.shape.clone(),
        values: phases,
        ..Series::new(&series.name, series.meaning.phase())
    };
    vec![series, phases]
}
