//! A reconstruction as a job asks for it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Job;
use crate::spec::data_file::DataFile;
use crate::spec::{Penalty, Prior, Unknown};

/// Finds an image of the medium from measured readings. The job's medium is the starting point.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Reconstruct {
    pub unknown: Unknowns,
    /// What the instrument read.
    pub data: Data,
    /// What it read from the job's own medium. It calibrates `data`. For `yield`, the excitation in
    /// `data` does that instead.
    pub reference: Option<Data>,
    /// The relative standard deviation of one reading: 0.02 for 2%. Absent: estimated.
    #[schema(minimum = 1e-6, exclusive_maximum = 1)]
    pub noise: Option<f64>,
    /// Default `edges`.
    pub penalty: Option<Penalty>,
    /// The penalty's weight. Absent: chosen from the data.
    #[schema(minimum = 1e-12, maximum = 1000)]
    pub regularisation: Option<f64>,
    /// Default `none`.
    pub prior: Option<Prior>,
    /// The edge of the image's voxels, in mm. Absent: chosen.
    #[schema(exclusive_minimum = 0)]
    pub voxel_size: Option<f64>,
}

/// `yield`, `mua`, or `["mua", "musp"]`.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(untagged)]
pub enum Unknowns {
    One(Unknown),
    Listed(Vec<Unknown>),
}

/// Measured readings: `excitation`, `emission` or both; or else `file` or `upload`.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = MeasuredData)]
pub struct Data {
    pub excitation: Option<MeasuredBand>,
    pub emission: Option<MeasuredBand>,
    /// The path of a `.paa`, CSV, NPY or `.mat` file, from the job's folder. The server refuses it.
    #[schema(max_length = 4096)]
    pub file: Option<String>,
    /// The id that the server gave an uploaded file of readings.
    #[schema(max_length = 128)]
    pub upload: Option<String>,
    /// What `file` or `upload` names, once the caller has fetched it.
    #[serde(skip)]
    pub loaded: Option<Arc<DataFile>>,
}

/// The readings of one band.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct MeasuredBand {
    pub amplitude: ReadingTable,
    /// The lag behind the source, in degrees.
    pub phase_deg: Option<ReadingTable>,
}

/// A row for each source, with an entry for each detector: null where the pair was not measured.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct ReadingTable(pub Vec<Vec<Option<f64>>>);

impl Job {
    /// The job's measured data, each with its pointer, for the caller to fill in `loaded`.
    pub fn data_mut(&mut self) -> Vec<(&'static str, &mut Data)> {
        let mut all = Vec::new();
        if let Some(request) = &mut self.reconstruct {
            all.push(("/reconstruct/data", &mut request.data));
            all.extend((request.reference.as_mut()).map(|data| ("/reconstruct/reference", data)));
        }
        all
    }
}
