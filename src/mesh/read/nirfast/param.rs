//! The `.param` file: optical properties by node.

use crate::mesh::read::ReadError;
use crate::mesh::read::draft::Draft;
use crate::mesh::read::optics::{non_negative, positive};
use crate::mesh::read::rows::Rows;
use crate::mesh::read::set::Set;
use crate::text::quoted;

const STANDARD: (usize, &str) = (3, "mua kappa n");
const FLUORESCENCE: (usize, &str) = (8, "muax kappax n muam kappam muaf eta tau");
const NANOSECONDS_PER_SECOND: f64 = 1e9;

/// `list` names the file of the nodes.
pub fn read(mut rows: Rows, set: &Set, list: &str, draft: &mut Draft) -> Result<(), ReadError> {
    let first = rows.clone().expect("its first row")?;
    let kind = first.is_heading().then(|| first.text.to_lowercase());
    let (columns, layout) = match kind.as_deref() {
        None if first.words().len() > STANDARD.0 => FLUORESCENCE,
        None | Some("stnd") => STANDARD,
        Some("fluor") => FLUORESCENCE,
        Some("spec") => {
            rows.next();
            return read_spectral(rows, set, list, draft);
        }
        Some(kind @ ("stnd_spn" | "dcs")) => {
            draft.warnings.push(format!(
                "the properties of a \"{kind}\" mesh are not read, so a job must give the medium"
            ));
            return Ok(());
        }
        Some(other) => {
            let detail = format!(
                "the type {} cannot be read; use stnd, fluor or spec",
                quoted(other)
            );
            return Err(first.error(detail));
        }
    };
    if kind.is_some() {
        rows.next();
    }

    let properties = &mut draft.properties;
    for row in rows.clone() {
        let values = row.reals(&row.exactly(columns, layout)?)?;
        properties.push(&row, [values[0], values[1], values[2]])?;
        if let [_, _, _, mua, kappa, muaf, eta, tau] = values[..] {
            let strength = non_negative(&row, "eta", eta)? * non_negative(&row, "muaf", muaf)?;
            let lifetime = non_negative(&row, "tau", tau)? * NANOSECONDS_PER_SECOND;
            properties
                .emission_mua
                .push(non_negative(&row, "muam", mua)?);
            properties
                .emission_kappa
                .push(positive(&row, "kappam", kappa)?);
            properties.fluorescence_yield.push(strength);
            properties.lifetime_ns.push(lifetime);
        }
    }
    let (found, nodes) = (properties.mua.len(), draft.nodes.len());
    if found != nodes {
        return Err(super::wrong_length(&rows, found, nodes, list));
    }
    Ok(())
}

fn read_spectral(rows: Rows, set: &Set, list: &str, draft: &mut Draft) -> Result<(), ReadError> {
    let Some(excoef) = set.rows("excoef") else {
        let consequence = "its chromophores are not read, and a job must give the medium";
        draft.warnings.push(super::missing("excoef", consequence));
        return Ok(());
    };
    let spectral = super::spectral::read(rows.clone(), excoef)?;
    let (found, nodes) = (spectral.scatter_power.len(), draft.nodes.len());
    if found != nodes {
        return Err(super::wrong_length(&rows, found, nodes, list));
    }
    draft.media.spectral = Some(spectral);
    Ok(())
}
