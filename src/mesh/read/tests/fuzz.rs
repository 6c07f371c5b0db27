//! Damages sound files at random. A reader may accept or refuse the result, but never panic.

use fastrand::Rng;

use super::samples;
use crate::mesh::read::{Format, MeshFile, read};

/// The rounds for each sample. Set `WGFT_FUZZ_ROUNDS` for a longer run.
pub fn rounds() -> usize {
    let given = std::env::var("WGFT_FUZZ_ROUNDS").ok();
    given.map_or(1000, |rounds| rounds.parse().expect("a number of rounds"))
}

#[rustfmt::skip]
const TEXTS: [&str; 24] = [
    "0", "1", "2", "3", "4", "-1", "0.5", "1e-300", "1e49", "1e308", "nan", "2147483647", "-2147483648",
    "4294967295", "9223372036854775807", "18446744073709551615", "", "\n", ",", "\"", "é", "R", "#", "$",
];

pub fn mutated(bytes: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.usize(1..=3) {
        if !bytes.is_empty() {
            mutate(&mut bytes, random);
        }
    }
    bytes
}

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    let at = random.usize(..bytes.len());
    let around = |is_end: fn(&u8) -> bool| {
        let start = bytes[..at]
            .iter()
            .rposition(is_end)
            .map_or(0, |end| end + 1);
        start
            ..bytes[at..]
                .iter()
                .position(is_end)
                .map_or(bytes.len(), |length| at + length)
    };
    let (word, line) = (
        around(u8::is_ascii_whitespace),
        around(|&byte| byte == b'\n'),
    );
    let text = TEXTS[random.usize(..TEXTS.len())].as_bytes().to_vec();
    let (range, replacement) = match random.u8(..10) {
        0 => (at..at + 1, vec![random.u8(..)]),
        1 => (at..at + 1, vec![bytes[at] ^ 1 << random.u8(..8)]),
        2 => (at..bytes.len(), Vec::new()),
        3 => (line, Vec::new()),
        4 => (line.start..line.start, [&bytes[line], b"\n"].concat()),
        5 => (at..at, text),
        6 => {
            let end = bytes.len().min(at + (1 << random.u8(..4)));
            (
                at..end,
                vec![[0, 0x7f, 0x80, 0xff][random.usize(..4)]; end - at],
            )
        }
        _ => (word, text),
    };
    bytes.splice(range, replacement);
}

#[test]
fn damaged_files_give_a_sound_mesh_or_an_error() {
    let mut random = Rng::with_seed(7);
    for (sample, options) in samples() {
        let mut refused = 0;
        // A surface that is still closed is filled with voxels, which takes far longer.
        let is_surface = read(&sample, &options).unwrap().is_stand_in;
        for _ in 0..rounds().div_ceil(if is_surface { 100 } else { 1 }) {
            let mut files = sample.clone();
            let file = &mut files[random.usize(..sample.len())];
            file.bytes = mutated(&file.bytes, &mut random);
            let Ok(file) = read(&files, &options) else {
                refused += 1;
                continue;
            };
            let summary = MeshFile::from_bytes(&file.to_bytes()).unwrap().summary();
            assert!(
                summary.measure > 0.0 && summary.measure.is_finite(),
                "{files:?}"
            );
        }
        assert!(refused > 0 || is_surface, "{}", sample[0].name);
    }
}

/// Some formats end in parts that they can do without, such as a table or closing tags.
#[test]
fn a_file_that_is_cut_anywhere_is_refused_or_has_lost_no_cell() {
    for (sample, options) in samples().iter().filter(|(files, _)| files.len() == 1) {
        let (mut files, whole) = (sample.clone(), read(sample, options).unwrap());
        let text = sample[0].bytes.trim_ascii_end();
        // Nothing marks the end of a legacy VTK file, so a cut in its last number leaves a whole one.
        let last_word = text.iter().rposition(u8::is_ascii_whitespace);
        let end = (last_word.filter(|_| whole.format == Some(Format::Vtk))).unwrap_or(text.len());
        // Each cut among a surface's closing words would fill it anew.
        for length in (0..end.saturating_sub(if whole.is_stand_in { 40 } else { 0 })).rev() {
            files[0].bytes.truncate(length);
            match read(&files, options) {
                Err(error) => assert_eq!(error.file.as_ref(), Some(&files[0].name)),
                Ok(cut) => {
                    use Format::{Mat, Tiff, Vtk, Vtu};
                    assert!(
                        matches!(cut.format, Some(Mat | Tiff | Vtk | Vtu)),
                        "{length}"
                    );
                    assert_eq!(cut.summary().measure, whole.summary().measure, "{length}");
                }
            }
        }
    }
}
