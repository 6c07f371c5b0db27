//! A chromophore's absorption against wavelength, and the tables that are built in.

use std::f64::consts::{LN_10, PI};

/// Wavelengths in nm, then the decadic molar extinction of HbO₂ and of Hb in 1/(cm·mol/L). S. Prahl
/// compiled it from the measurements of W. B. Gratzer and N. Kollias: omlc.org/spectra/hemoglobin.
const HAEMOGLOBIN: &str = include_str!("haemoglobin.csv");

/// The imaginary part of water's refractive index at 25 °C, from 400 to 1000 nm in steps of 25.
/// G. M. Hale and M. R. Querry, Applied Optics 12, 555–563 (1973).
const WATER: [f64; 25] = [
    1.86e-9, 1.30e-9, 1.02e-9, 9.35e-10, 1.00e-9, 1.32e-9, 1.96e-9, 3.60e-9, 1.09e-8, 1.39e-8,
    1.64e-8, 2.23e-8, 3.35e-8, 9.15e-8, 1.56e-7, 1.48e-7, 1.25e-7, 1.82e-7, 2.93e-7, 3.91e-7,
    4.86e-7, 1.06e-6, 2.93e-6, 3.48e-6, 2.89e-6,
];

/// Wavelengths in nm, ascending, each with the absorption in 1/mm at concentration 1.
#[derive(Debug, Clone)]
pub struct Spectrum(pub Vec<[f64; 2]>);

impl Spectrum {
    pub const BUILT_IN: [&str; 3] = ["HbO2", "Hb", "water"];

    /// Haemoglobin's is for 1 mmol/L of whole molecules, and water's for pure water.
    pub fn built_in(name: &str) -> Option<Self> {
        let haemoglobin = |column: usize| {
            let row = |line: &str| {
                let number = |text: &str| text.parse().expect("the table holds numbers");
                let row: Vec<f64> = line.split(',').map(number).collect();
                // 1 mmol/L is 1e-3 mol/L, and 1/cm is 0.1/mm.
                [row[0], LN_10 * row[column] * 1e-4]
            };
            HAEMOGLOBIN.lines().skip(1).map(row).collect()
        };
        let water = |(step, imaginary): (usize, &f64)| {
            let wavelength = 400.0 + 25.0 * step as f64;
            [wavelength, 4.0 * PI * imaginary / (1e-6 * wavelength)]
        };
        match name {
            "HbO2" => Some(Self(haemoglobin(1))),
            "Hb" => Some(Self(haemoglobin(2))),
            "water" => Some(Self(WATER.iter().enumerate().map(water).collect())),
            _ => None,
        }
    }

    /// The shortest wavelength and the longest.
    pub fn span(&self) -> [f64; 2] {
        [self.0[0][0], self.0[self.0.len() - 1][0]]
    }

    /// At a wavelength within the span.
    pub fn at(&self, wavelength: f64) -> f64 {
        let next = self.0.partition_point(|row| row[0] < wavelength);
        let [upper, above] = self.0[next];
        if upper == wavelength {
            return above;
        }
        let [lower, below] = self.0[next - 1];
        below + (above - below) * (wavelength - lower) / (upper - lower)
    }
}
