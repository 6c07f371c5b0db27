//! Guesses what a misspelt key or choice was meant to be.

use super::rule::{Key, names};

/// What other tools and texts call our keys and choices.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("ball", &["circle", "disc", "disk", "sphere"]),
    (
        "box",
        &["rectangle", "square", "cube", "slab", "quad", "hex"],
    ),
    ("simplex", &["triangle", "triangles", "tetrahedra", "tet"]),
    ("points", &["vertices", "corners"]),
    ("cells", &["elements", "elems"]),
    ("position", &["pos", "center", "location", "x"]),
    ("power", &["intensity", "strength"]),
    ("degree", &["order", "k"]),
    ("kappa", &["d", "diffusion"]),
    ("mua", &["absorption"]),
    ("musp", &["scattering"]),
    ("refractive_index", &["n", "ri", "index"]),
    ("lifetime_ns", &["tau"]),
    ("medium", &["material", "properties"]),
    ("count", &["n", "number"]),
    ("from", &["start"]),
    ("to", &["end", "stop"]),
];

/// The known word that is near enough to have been meant.
pub fn nearest<'a>(word: &str, known: impl Iterator<Item = &'a str> + Clone) -> Option<&'a str> {
    let word: String = word.trim().chars().take(64).collect();
    let word = word.to_lowercase().replace([' ', '-'], "_");
    let is_synonym = |name: &&str| {
        let mut entries = SYNONYMS.iter();
        entries.any(|(ours, others)| ours == name && others.contains(&word.as_str()))
    };
    let gap = |name: &&str| strsim::osa_distance(&word, name);
    let misspelt = || {
        let nearest = known.clone().min_by_key(gap);
        nearest.filter(|name| 3 * gap(name) <= name.len().max(word.len()))
    };
    let shortened = |name: &&str| {
        word.len().min(name.len()) >= 3 && (name.starts_with(&word) || word.starts_with(name))
    };
    let synonym = known.clone().find(is_synonym);
    synonym
        .or_else(misspelt)
        .or_else(|| known.clone().find(shortened))
}

/// The remedy for an unknown key, and the place in `keys` of the one that it suggests.
pub fn for_key(word: &str, keys: &[Key]) -> (String, Option<usize>) {
    let place = |name: &str| keys.iter().position(|key| key.name == name);
    if word.eq_ignore_ascii_case("fwhm") && place("sigma").is_some() {
        return ("give `sigma`, which is fwhm/2.355".into(), None);
    }
    let holds_word = |key: &&Key| {
        let mut inner = key.rule.object.iter().flat_map(|object| &object.keys);
        inner.any(|inner| inner.name == word)
    };
    let parents: Vec<_> = keys.iter().filter(holds_word).collect();
    let meant = nearest(word, keys.iter().map(|key| key.name.as_str()));
    match (meant, parents.as_slice()) {
        (Some(name), _) => (format!("did you mean `{name}`?"), place(name)),
        (None, [parent]) => {
            let name = &parent.name;
            (format!("it belongs inside `{name}`"), place(name))
        }
        _ => (format!("the keys here are {}", names(keys)), None),
    }
}
