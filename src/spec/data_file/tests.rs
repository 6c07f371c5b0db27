use super::*;
use crate::mesh::read::tests::fuzz::{mutated, rounds};
use crate::mesh::read::tests::{fixture, named};

const OPTODES: OptodeLayout = OptodeLayout {
    sources: &[1, 2],
    detectors: &[1, 2, 3],
    links: None,
    fluorescence: true,
};

fn measured(file: &NamedFile, optodes: &OptodeLayout) -> Result<Measured, String> {
    DataFile::read(file)
        .map_err(|error| error.to_string())?
        .arrange(optodes)
}

/// The values to six decimals, with 0 for a missing one.
fn rounded(values: &[f64]) -> Vec<f64> {
    let round = |value: &f64| {
        if value.is_nan() {
            0.0
        } else {
            (value * 1e6).round() / 1e6
        }
    };
    values.iter().map(round).collect()
}

/// Each holds the amplitudes 1 to 6, and lags of ten times as many degrees.
fn samples() -> Vec<NamedFile> {
    let table = |name, header: &str, row: fn(i32, i32, f64) -> String| {
        let rows = (0..6)
            .rev()
            .map(|pair| row(pair / 3, pair % 3, f64::from(pair + 1)));
        named(
            name,
            format!("{header}\n{}\n", Vec::from_iter(rows).join("\n")),
        )
    };
    vec![
        table(
            "a.csv",
            "source,detector,emission_amplitude,emission_phase_deg",
            |s, d, a| format!("{s},{d},{a},{a}0"),
        ),
        table(
            "a.csv",
            "Run 3\nDetector;Phase (rad);Source;Amplitude [V]",
            |s, d, a| {
                format!("{};{};{};{a}.0", d + 1, (10.0 * a).to_radians(), s + 1).replace('.', ",")
            },
        ),
        table(
            "a.csv",
            "source,detector,amplitude,phase\n,,V,rad",
            |s, d, a| format!("{s},{d},{a},{}", (10.0 * a).to_radians()),
        ),
        table(
            "a.paa",
            "source  det\tactive xphase xamplitude flphase flamplitude",
            |s, d, a| format!("{} {}\t1 0 0 {a}0 {a}e+000 ", s + 1, d + 1),
        ),
        table("a.paa", "source\tdet\tw661  \t", |s, d, a| {
            format!("{}\t{}\t1\t{a}\t{a}0\t", s + 1, d + 1)
        }),
        named("a.paa", "1 10\n2 20\n3 30\n4 40\n5 50\n6 60"),
        fixture("formats/readings.npy"),
        fixture("formats/readings.mat"),
        fixture("formats/nirfast-data.mat"),
    ]
}

#[test]
fn every_form_gives_the_same_readings() {
    for file in samples() {
        let measured = measured(&file, &OPTODES).unwrap();
        let emission = measured.emission.unwrap();
        assert_eq!(
            rounded(&emission.amplitude),
            [1.0, 2.0, 3.0, 4.0, 5.0, 6.0],
            "{file:?}"
        );
        assert_eq!(
            rounded(&emission.phase_deg.unwrap()),
            [10.0, 20.0, 30.0, 40.0, 50.0, 60.0]
        );
        assert_eq!(measured.excitation, None);
    }
}

#[test]
fn gaps_links_and_optode_numbers_are_followed() {
    let optodes = OptodeLayout {
        sources: &[7, 4],
        links: Some(&[[1, 2], [0, 0]]),
        fluorescence: false,
        ..OPTODES
    };
    for (name, text) in [
        (
            "a.paa",
            "source detector active amplitude phase\n4 3 1 6 0\n7 1 1 1 0\n7 2 0 9 0\n9 9 0 9 0",
        ),
        (
            "a.csv",
            "source,detector,amplitude\n0,0,1\n0,1,\n1,0,NaN\n1,2,6",
        ),
        ("a.csv", "1,NaN,NA\n,,6"),
        ("a.csv", ",0,1,2\n0,1.0,,\n1,,,6.0"),
        ("a.txt", "6\n1"),
        ("a.csv", "amplitude\n6\n1"),
    ] {
        let read = measured(&named(name, text), &optodes)
            .expect(text)
            .excitation
            .unwrap();
        assert_eq!(
            (rounded(&read.amplitude), read.phase_deg),
            (vec![1.0, 0.0, 0.0, 0.0, 0.0, 6.0], None),
            "{text}"
        );
        assert!(read.amplitude[1].is_nan());
    }
}

#[test]
fn what_could_be_misread_is_refused() {
    for (text, message) in [
        (
            "1,2\n3,4\n5,6",
            "shape 3 × 2, and the job has 2 × 3 sources by detectors; transpose",
        ),
        ("1,2,3\n4,5", "line 2: it has 2 cells"),
        (
            "source,detector,amplitude\n1,1,1\n1,2,1",
            "from 0 or from 1",
        ),
        (
            "source,detector,amplitude\n0,0,1\n2,3,1",
            "row 2 names source 2",
        ),
        ("source,detector,amplitude\n0,0,1\n0,0,2", "row 2 repeats"),
        (
            "source,detector,amplitude\n0,0,high",
            "line 2: \"high\" is not a number",
        ),
        ("source,detector,log_amplitude\n0,0,-1", "logarithmic"),
        ("source,detector,amplitude,amp\n0,0,1,2", "the same thing"),
        ("source,detector,value\n0,0,1", "no column holds amplitudes"),
        (
            "source,detector,amplitude\n0,0,0",
            "no amplitude other than 0",
        ),
        ("source det w661 w761\n1 1 1 1 1 1 1 1", "2 wavelengths"),
    ] {
        let error = measured(&named("a.csv", text), &OPTODES).expect_err(text);
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn damaged_files_give_readings_of_the_right_shape_or_an_error() {
    let mut random = fastrand::Rng::with_seed(3);
    for sample in samples() {
        for _ in 0..rounds() {
            let file = named(&sample.name, mutated(&sample.bytes, &mut random));
            if let Ok(measured) = measured(&file, &OPTODES) {
                assert_eq!(
                    measured
                        .emission
                        .or(measured.excitation)
                        .unwrap()
                        .amplitude
                        .len(),
                    6
                );
            }
        }
    }
}
