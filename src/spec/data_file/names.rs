//! What the name of a column or an array says that it holds.

use crate::text::quoted;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Band {
    Excitation,
    Emission,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Part {
    Amplitude,
    Phase,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Meaning {
    /// Absent if the name does not say.
    pub band: Option<Band>,
    pub part: Part,
}

impl Meaning {
    pub const AMPLITUDE: Self = Self {
        band: None,
        part: Part::Amplitude,
    };

    pub fn phase(self) -> Self {
        let part = Part::Phase;
        Self { part, ..self }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Name {
    Source,
    Detector,
    Active,
    /// With the factor that turns its phases into degrees.
    Readings(Meaning, f64),
}

/// Nothing for a name that is passed over, such as `amplitude_error`, or NIRFAST's `mmamplitude`
/// for a source at the emitted wavelength.
pub fn meaning(name: &str) -> Result<Option<Name>, String> {
    // NIRFAST joins the words, as in xamplitude and phasefl.
    let lower = name
        .to_lowercase()
        .replace("amplitude", " amplitude ")
        .replace("phase", " phase ");
    let (lower, unit) = lower.split_once(['(', '[']).unwrap_or((&lower, ""));
    let (words, unit) = (words(lower), words(unit));
    match words[..] {
        ["source" | "src" | "s"] => return Ok(Some(Name::Source)),
        ["detector" | "det" | "d" | "meas"] => return Ok(Some(Name::Detector)),
        ["active"] => return Ok(Some(Name::Active)),
        _ => {}
    }
    let (mut band, mut part) = (None, None);
    for &word in &words {
        match word {
            "x" | "ex" | "exc" | "excitation" | "intrinsic" => band = Some(Band::Excitation),
            "fl" | "em" | "emission" | "fluo" | "fluorescence" => band = Some(Band::Emission),
            "amplitude" | "amp" | "intensity" => part = Some(Part::Amplitude),
            "phase" | "lag" => part = Some(Part::Phase),
            "deg" | "degrees" | "rad" | "radians" | "log" | "ln" | "log10" | "db" => {}
            _ => return Ok(None),
        }
    }
    let says = |any: &[&str]| words.iter().chain(&unit).any(|word| any.contains(word));
    let part = match part {
        Some(part) => part,
        None if band.is_some() && !says(&["x"]) => Part::Amplitude,
        None => return Ok(None),
    };
    if says(&["log", "ln", "log10", "db", "dbm"]) {
        return Err(format!(
            "{} is logarithmic; give the amplitude itself",
            quoted(name)
        ));
    }
    let in_radians = part == Part::Phase && says(&["rad", "radians"]);
    let factor = if in_radians { 1_f64.to_degrees() } else { 1.0 };
    Ok(Some(Name::Readings(Meaning { band, part }, factor)))
}

fn words(text: &str) -> Vec<&str> {
    const FILLERS: [&str; 8] = ["", "id", "index", "num", "number", "no", "data", "measured"];
    let words = text.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !FILLERS.contains(word)).collect()
}
