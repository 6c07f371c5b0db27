//! A `spec` set: chromophores and scattering by node in `.param`, and their spectra in `.excoef`.

use crate::mesh::read::ReadError;
use crate::mesh::read::media::{Chromophore, Spectral};
use crate::mesh::read::optics::{non_negative, positive};
use crate::mesh::read::rows::{Row, Rows};
use crate::text::quoted;

const AMPLITUDE: &str = "S-Amplitude";
const POWER: &str = "S-Power";
/// The set has none, and NIRFAST takes this.
const REFRACTIVE_INDEX: f64 = 1.33;
const MAX_NAMES: usize = 100;

/// `param` starts after the line of its type.
pub fn read(mut param: Rows, excoef: Rows) -> Result<Spectral, ReadError> {
    let names = take_names(&mut param)?;
    let layout = quoted(&names.join(" "));
    let mut columns = vec![Vec::new(); names.len()];
    for row in param.clone() {
        let values = row.reals(&row.exactly(names.len(), &layout)?)?;
        for ((name, value), column) in names.iter().zip(values).zip(&mut columns) {
            column.push(match name {
                _ if name.eq_ignore_ascii_case(POWER) => value,
                _ if name.eq_ignore_ascii_case(AMPLITUDE) => positive(&row, AMPLITUDE, value)?,
                _ => non_negative(&row, "a concentration", value)?,
            });
        }
    }
    let mut columns: Vec<_> = names.into_iter().zip(columns).collect();
    let mut take = |wanted: &str| {
        let place = columns
            .iter()
            .position(|(name, _)| name.eq_ignore_ascii_case(wanted));
        let missing = || {
            param.error(format!(
                "it names no {wanted}; add that line and its column"
            ))
        };
        Ok::<_, ReadError>(columns.remove(place.ok_or_else(missing)?).1)
    };
    let mut spectral = Spectral {
        scatter_amplitude: take(AMPLITUDE)?,
        scatter_power: take(POWER)?,
        refractive_index: REFRACTIVE_INDEX,
        ..Spectral::default()
    };
    let chromophore = |(name, concentration): (&str, _)| Chromophore {
        name: name.into(),
        absorption: Vec::new(),
        concentration,
    };
    spectral.chromophores = columns.into_iter().map(chromophore).collect();
    read_spectra(excoef, &mut spectral)?;
    Ok(spectral)
}

/// The lines above the numbers, each of which names a column.
fn take_names<'a>(rows: &mut Rows<'a>) -> Result<Vec<&'a str>, ReadError> {
    let mut names: Vec<&str> = Vec::new();
    while let Some(row) = rows.peek().filter(Row::is_heading) {
        if names.len() == MAX_NAMES || names.iter().any(|name| name.eq_ignore_ascii_case(row.text))
        {
            return Err(row.error(format!(
                "this name is repeated, or one more than {MAX_NAMES}; remove it and its column"
            )));
        }
        names.push(row.text);
        rows.next();
    }
    Ok(names)
}

fn read_spectra(mut rows: Rows, spectral: &mut Spectral) -> Result<(), ReadError> {
    let mut names = take_names(&mut rows)?;
    // The names of the scattering law are repeated here, and have no column.
    names.retain(|name| !name.eq_ignore_ascii_case(AMPLITUDE) && !name.eq_ignore_ascii_case(POWER));
    let column = |Chromophore { name, .. }: &Chromophore| {
        let place = names
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name));
        let name = quoted(name);
        place.ok_or_else(|| {
            rows.error(format!(
                "it has no spectrum of {name}; add its name and column"
            ))
        })
    };
    let columns: Vec<_> = spectral
        .chromophores
        .iter()
        .map(column)
        .collect::<Result<_, _>>()?;
    rows.clone().expect("its first wavelength")?;
    for row in rows {
        let layout = "a wavelength, and the absorption of each name above";
        let values = row.reals(&row.exactly(1 + names.len(), layout)?)?;
        (spectral.wavelengths_nm).push(positive(&row, "the wavelength", values[0])?);
        for (chromophore, column) in spectral.chromophores.iter_mut().zip(&columns) {
            let absorption = non_negative(&row, "an absorption", values[1 + column])?;
            chromophore.absorption.push(absorption);
        }
    }
    Ok(())
}
