//! The unit of a table's lengths.

use crate::text::quoted;
use crate::text::table::is_number;

const LENGTHS: [(f64, &[&str]); 5] = [
    (1.0, &["mm", "millimetre", "millimeter"]),
    (10.0, &["cm", "centimetre", "centimeter"]),
    (1e3, &["m", "metre", "meter"]),
    (
        1e-3,
        &["um", "µm", "μm", "micron", "micrometre", "micrometer"],
    ),
    (25.4, &["inch", "inches"]),
];
/// Units whose size a table does not say.
const COUNTS: [&str; 3] = ["px", "pixel", "voxel"];
/// The words that announce the unit of all lengths.
const SUBJECTS: [&str; 5] = ["unit", "coordinate", "position", "length", "dimension"];

fn singular(word: &str) -> &str {
    word.strip_suffix('s')
        .filter(|stem| stem.len() > 3)
        .unwrap_or(word)
}

/// The size in mm of a unit, in lower case.
pub fn millimetres(word: &str) -> Option<f64> {
    let is_named = |names: &[&str]| names.contains(&word) || names.contains(&singular(word));
    LENGTHS
        .iter()
        .find(|(_, names)| is_named(names))
        .map(|&(size, _)| size)
}

pub fn is_unit(word: &str) -> bool {
    millimetres(word).is_some() || COUNTS.contains(&singular(word))
}

/// The unit in mm that a title or a comment gives to the lengths, if it gives one. A unit after a
/// number belongs to that number. Any other that is not plainly theirs is an error.
pub fn stated(remark: &str) -> Result<Option<f64>, String> {
    let lower = remark.to_lowercase();
    let words = lower.split(|letter: char| !letter.is_alphanumeric());
    let words: Vec<_> = words
        .filter(|word| !["", "in", "are", "is", "all"].contains(word))
        .collect();
    for (place, &word) in words.iter().enumerate().filter(|(_, word)| is_unit(word)) {
        let before = place.checked_sub(1).map(|place| words[place]);
        let is_announced = before.is_none_or(|before| SUBJECTS.contains(&singular(before)));
        match millimetres(word) {
            _ if before.is_some_and(is_number) => {}
            Some(size) if is_announced && (before.is_some() || words.len() == 1) => {
                return Ok(Some(size));
            }
            // A lone m is more often an initial.
            Some(size)
                if size == 1.0
                    || word == "m" && !lower.contains("in m") && !lower.contains("(m)") => {}
            _ => {
                return Err(format!(
                    "{} may mean that the lengths are in {word}; put their unit in each heading, \
                     as in \"x (mm)\"",
                    quoted(remark)
                ));
            }
        }
    }
    Ok(None)
}
