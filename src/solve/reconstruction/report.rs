//! A reconstruction's part of the result's JSON.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The image that explains the measured readings, and how it was found.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct Reconstruction {
    /// The root mean square of the relative gaps between the data and the job's own medium.
    pub misfit_before: f64,
    /// The same for the image.
    pub misfit_after: f64,
    /// The relative standard deviation of one reading, as given or as estimated.
    pub noise: f64,
    /// The penalty's weight, as given or as chosen.
    pub regularisation: f64,
    /// The regularised least-squares problems that were solved.
    pub iterations: usize,
    /// The edge of the image's voxels, in mm.
    pub voxel_size: f64,
    /// The voxels that hold tissue.
    pub voxels: usize,
    pub readings: ReadingCounts,
    #[serde(default, rename = "yield", skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub fluorescence_yield: Option<ImageSummary>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub mua: Option<ImageSummary>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub musp: Option<ImageSummary>,
}

/// What became of the linked pairs of a source and a detector. The four counts add up to all.
#[derive(Debug, Clone, Default, Serialize, Deserialize, ToSchema)]
pub struct ReadingCounts {
    pub used: usize,
    /// Null or NaN, in the data or in what calibrates them.
    pub missing: usize,
    /// Zero or negative, there or in the model.
    pub not_positive: usize,
    /// Outliers, readings lost in the noise, and those of dead channels.
    pub rejected: usize,
    /// The sources whose readings disagree with all the rest, counted from 0.
    pub dead_sources: Vec<usize>,
    /// The same for detectors.
    pub dead_detectors: Vec<usize>,
}

/// One reconstructed property, in 1/mm.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct ImageSummary {
    /// The image at each of the job's probes.
    pub probes: Vec<f64>,
    pub peak: Peak,
    /// Over the whole body.
    pub integral: f64,
    /// The job's regions in order, then the labels of your own mesh that no region names.
    pub regions: Vec<RegionMean>,
}

/// The image's largest value.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Peak {
    /// The centroid of the connected spot that rises over half way from the background to `value`.
    pub position: Vec<f64>,
    pub value: f64,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct RegionMean {
    /// Its place in the job's `regions`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub region: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub label: Option<i32>,
    /// In mm³, or in 2-D the area in mm². It is 0 if no cell lies in the region.
    pub volume: f64,
    pub mean: f64,
}
