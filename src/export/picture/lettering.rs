//! The shapes of a line of text. They come from the built-in font, or for a character that it
//! lacks, such as a Chinese one, from a font that is installed on the machine.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, GlyphId, Outline, OutlinedGlyph, PxScaleFactor, point};
use fontdb::{Database, FaceInfo, ID, Style, Weight};

/// Stands for a run of characters that no font has.
const GAP: &str = "[…]";

static BUILT_IN: LazyLock<FontRef> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the embedded font is valid")
});

/// Looked through only once a text needs it.
static INSTALLED: LazyLock<Installed> = LazyLock::new(|| {
    let mut fonts = Database::new();
    fonts.load_system_fonts();
    Installed::new(fonts)
});

struct Installed {
    fonts: Database,
    /// Those that look most like the built-in font come first.
    faces: Vec<ID>,
}

impl Installed {
    fn new(fonts: Database) -> Self {
        let unlikeness = |face: &&FaceInfo| {
            let name = face.post_script_name.clone();
            let weight = face.weight.0.abs_diff(Weight::NORMAL.0);
            let is_fancy = face.monospaced || name.contains("Serif");
            (face.style != Style::Normal, weight, is_fancy, name)
        };
        // This font answers every character with a box.
        let is_real = |face: &&FaceInfo| !face.post_script_name.contains("LastResort");
        let mut faces: Vec<_> = fonts.faces().filter(is_real).collect();
        faces.sort_by_cached_key(unlikeness);
        let faces = faces.into_iter().map(|face| face.id).collect();
        Self { fonts, faces }
    }

    fn fill(&self, characters: &[char], letters: &mut [Option<Letter>]) {
        for &face in &self.faces {
            if letters.iter().all(Option::is_some) {
                return;
            }
            self.fonts.with_face_data(face, |data, index| {
                let Ok(font) = FontRef::try_from_slice_and_index(data, index) else {
                    return;
                };
                for (letter, &character) in letters.iter_mut().zip(characters) {
                    if letter.is_none() {
                        *letter = Letter::new(&font, character);
                    }
                }
            });
        }
    }
}

struct Letter {
    /// None for a space.
    outline: Option<Outline>,
    /// The font's unit of length, in heights of the text.
    unit: f32,
    /// In the font's units.
    advance: f32,
}

impl Letter {
    fn new(font: &FontRef, character: char) -> Option<Self> {
        let glyph = Some(font.glyph_id(character)).filter(|glyph| glyph.0 != 0)?;
        let outline = font.outline(glyph);
        let advance = font.h_advance_unscaled(glyph);
        // A font of coloured pictures has no outlines.
        if outline.is_none() && advance > 0.0 && !character.is_whitespace() {
            return None;
        }
        let em = BUILT_IN.units_per_em()? / BUILT_IN.height_unscaled();
        Some(Self {
            outline,
            unit: em / font.units_per_em()?,
            advance,
        })
    }

    fn built_in(text: &str) -> impl Iterator<Item = Self> {
        (text.chars()).filter_map(|character| Self::new(&BUILT_IN, character))
    }

    fn width(&self) -> f64 {
        f64::from(self.advance * self.unit)
    }
}

pub struct Lettering {
    letters: Vec<Letter>,
    /// Whether every character was found in some font.
    pub is_whole: bool,
}

impl Lettering {
    pub fn new(text: &str) -> Self {
        Self::with_fonts(text, || &INSTALLED)
    }

    fn with_fonts<'a>(text: &str, installed: impl FnOnce() -> &'a Installed) -> Self {
        let printable = |letter: char| if letter.is_control() { ' ' } else { letter };
        let characters: Vec<_> = text.chars().map(printable).collect();
        let built_in = |&character: &char| Letter::new(&BUILT_IN, character);
        let mut found: Vec<_> = characters.iter().map(built_in).collect();
        if found.iter().any(Option::is_none) {
            installed().fill(&characters, &mut found);
        }
        let is_whole = found.iter().all(Option::is_some);
        found.dedup_by(|one, other| one.is_none() && other.is_none());
        let mut letters = Vec::new();
        for letter in found {
            match letter {
                Some(letter) => letters.push(letter),
                None => letters.extend(Letter::built_in(GAP)),
            }
        }
        Self { letters, is_whole }
    }

    /// In heights of the text.
    pub fn width(&self) -> f64 {
        self.letters.iter().map(Letter::width).sum()
    }

    /// Cut off with an ellipsis if it is wider than `room`.
    pub fn shortened(mut self, room: f64) -> Self {
        if self.width() > room {
            while self.width() + 1.0 > room && self.letters.pop().is_some() {}
            self.letters.extend(Letter::built_in("…"));
        }
        self
    }

    /// Gives each pixel's distance right of and below the origin, and how much of it is covered.
    /// The text starts at `start`, on its baseline.
    pub fn draw(&self, height: f32, start: [f32; 2], mut cover: impl FnMut(i64, i64, f32)) {
        let [mut cursor, baseline] = start;
        for letter in &self.letters {
            let factor = height * letter.unit;
            let glyph = GlyphId(0).with_scale_and_position(height, point(cursor, baseline));
            cursor += letter.advance * factor;
            let Some(outline) = letter.outline.clone() else {
                continue;
            };
            let factor = PxScaleFactor {
                horizontal: factor,
                vertical: factor,
            };
            let outline = OutlinedGlyph::new(glyph, outline, factor);
            let corner = outline.px_bounds().min;
            outline.draw(|right, down, share| {
                let right = corner.x as i64 + i64::from(right);
                cover(right, corner.y as i64 + i64::from(down), share);
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A mathematical bold capital, which DejaVu's serif bold has and the built-in font lacks.
    const RARE: &str = "\u{1D400}";

    #[test]
    fn a_character_comes_from_another_font_or_is_marked_as_missing() {
        let bare = Installed::new(Database::new());
        let missing = Lettering::with_fonts(&format!("a{RARE}小鼠b"), || &bare);
        assert!(!missing.is_whole);
        assert_eq!(missing.width(), Lettering::new("a[…]b").width());

        let mut fonts = Database::new();
        fonts.load_font_data(dejavu::serif::bold().to_vec());
        let installed = Installed::new(fonts);
        let found = Lettering::with_fonts(RARE, || &installed);
        let mut ink = 0.0;
        found.draw(20.0, [0.0, 0.0], |_, _, share| ink += share);
        assert!(found.is_whole && (30.0..120.0).contains(&ink), "{ink}");
    }

    #[test]
    fn plain_text_looks_for_no_font() {
        let plain = Lettering::with_fonts("μ = 10⁻³\n∂Φ", || unreachable!());
        assert!(plain.is_whole);
        assert!(plain.shortened(3.0).width() <= 3.0);
    }
}
