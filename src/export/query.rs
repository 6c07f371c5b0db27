//! What can be asked of an export. The comments on fields are the API's documentation.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::file::Format;
use super::view::View;

/// Declares the formats that each route has.
macro_rules! formats {
    ($($name:ident: $($format:ident),+;)+) => {$(
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
        #[serde(rename_all = "snake_case")]
        pub enum $name {
            $($format),+
        }

        impl From<$name> for Format {
            fn from(format: $name) -> Self {
                match format {
                    $($name::$format => Self::$format),+
                }
            }
        }
    )+};
}

formats! {
    FieldFormat: Json, Npy, Png, Vtu, Mat, Nii;
    JacobianFormat: Npz, Mat, Npy, Png, Json, Nii, Vtu;
    TableFormat: Csv, Npy, Paa, Mat, Npz;
    ImageFormat: Npy, Png, Tiff, Mat, Json;
    CurveFormat: Csv, Npy, Png, Mat, Json;
    FitFormat: Csv, Png, Mat, Json;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Axis {
    X,
    Y,
    Z,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    Amplitude,
    Phase,
    Real,
    Imaginary,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Scale {
    Linear,
    Log,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Outlines {
    None,
    Regions,
    Mesh,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MeshPart {
    Outlines,
    Edges,
    Nodes,
    Surface,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Optodes {
    All,
    Points,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Timing {
    Curves,
    Gates,
}

/// Declares a query that ends in the keys of a [`View`]. `#[serde(flatten)]` would do the same,
/// but it cannot parse numbers from a query string or refuse unknown keys.
macro_rules! view_query {
    ($name:ident { $($own:tt)* }) => {
        #[derive(Debug, Clone, Default, Deserialize, IntoParams)]
        #[serde(deny_unknown_fields)]
        #[into_params(parameter_in = Query)]
        pub struct $name {
            $($own)*
            /// Grid points along the longest side. The grid spans the mesh's bounds, ends included.
            #[param(minimum = 2, maximum = 4096)]
            pub resolution: Option<usize>,
            /// In 3-D, the axis that a slice cuts.
            #[param(inline)]
            pub axis: Option<Axis>,
            /// Where the slice cuts its axis. The default is the middle.
            pub at: Option<f64>,
            /// A real part of the values. `phase` is the lag in degrees, in [0, 360).
            #[param(inline)]
            pub part: Option<Part>,
            /// PNG: the colour scale. `log` shows magnitudes.
            #[param(inline)]
            pub scale: Option<Scale>,
            /// PNG: the value at the foot of the colour bar.
            pub min: Option<f64>,
            /// PNG: the value at the top of the colour bar.
            pub max: Option<f64>,
            /// PNG: the lines drawn over the values. The default is `regions`.
            #[param(inline)]
            pub outlines: Option<Outlines>,
            /// VTU: cut polygons and polyhedra into simplices, which hold the full degree.
            pub split: Option<bool>,
        }

        impl $name {
            pub(super) fn view(&self, default: Format) -> View {
                View {
                    format: self.format.map_or(default, Format::from),
                    resolution: self.resolution,
                    axis: self.axis,
                    at: self.at,
                    part: self.part,
                    scale: self.scale,
                    min: self.min,
                    max: self.max,
                    outlines: self.outlines,
                    split: self.split,
                }
            }
        }
    };
}

view_query!(FieldQuery {
    /// The default is `json`.
    #[param(inline)]
    pub format: Option<FieldFormat>,
    /// `u`, `w`, `excitation` or `emission`. The default is the model's first; VTU holds all.
    pub field: Option<String>,
    /// For a job with `time`, the field at this time. The default is its integral over time.
    pub time_ns: Option<f64>,
});

view_query!(LabelsQuery {
    /// The default is `npy`.
    #[param(inline)]
    pub format: Option<FieldFormat>,
});

view_query!(ReconstructionQuery {
    /// The default is `json`. Without `resolution`, an array holds the image's own voxels.
    #[param(inline)]
    pub format: Option<FieldFormat>,
    /// `yield`, `mua` or `musp`. The default is the first unknown; VTU holds all.
    pub field: Option<String>,
});

view_query!(JacobianQuery {
    /// The default is `npz`: the whole matrix, with its pairs, grid and mask.
    #[param(inline)]
    pub format: Option<JacobianFormat>,
    /// The property that is varied. The default is the first that the job stored.
    pub parameter: Option<String>,
    /// The band of the reading, `excitation` or `emission`. The default is the model's last.
    pub field: Option<String>,
    /// Chooses one row, with `detector`. The default is the first that matches.
    pub source: Option<usize>,
    /// Chooses one row, with `source`.
    pub detector: Option<usize>,
});

view_query!(SensitivityQuery {
    /// The default is `npy`: values by node, unless a grid or a slice is asked for.
    #[param(inline)]
    pub format: Option<FieldFormat>,
    /// The property that is varied. The default is the first that the job stored.
    pub parameter: Option<String>,
    /// The band of the reading, `excitation` or `emission`. The default is the model's last.
    pub field: Option<String>,
    /// The detector, from 0. Without it, values by node cover every detector and a grid the first.
    pub detector: Option<usize>,
});

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ReadingsQuery {
    /// The default is `csv`. `paa` is NIRFAST's data file. `mat` and `npz` hold every array.
    #[param(inline)]
    pub format: Option<TableFormat>,
    /// `probes`, `excitation` or `emission`. The default is the detectors' readings, if any.
    pub field: Option<String>,
}

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct MeshQuery {
    /// `outlines` (the default) of the domain and its regions, those and the cells' `edges`, or
    /// the `nodes` and cells, or the `surface`.
    #[param(inline)]
    pub include: Option<MeshPart>,
    /// In 3-D, the axis that the outlines' slice cuts. The default is `z`.
    #[param(inline)]
    pub axis: Option<Axis>,
    /// Where the slice cuts its axis. The default is the middle.
    pub at: Option<f64>,
    /// `points` leaves the cameras' pixels out of `detectors`. It is the default for `surface`.
    #[param(inline)]
    pub optodes: Option<Optodes>,
}

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ImagesQuery {
    /// The default is `npy`, with the shape (sources, nv, nu).
    #[param(inline)]
    pub format: Option<ImageFormat>,
    /// `excitation` (the default), `emission`, or their ratio `born`.
    pub field: Option<String>,
    /// One solution, from 0. The default is all of them.
    pub source: Option<usize>,
    /// For a job with `time`, one of its gates, from 0.
    pub gate: Option<usize>,
    /// For a job with `time`, one of its times.
    pub time_ns: Option<f64>,
    /// A real part of the values. `phase` is the lag in degrees, in [0, 360).
    #[param(inline)]
    pub part: Option<Part>,
    /// PNG: the colour scale. `log` shows magnitudes.
    #[param(inline)]
    pub scale: Option<Scale>,
    /// PNG: the value at the foot of the colour bar.
    pub min: Option<f64>,
    /// PNG: the value at the top of the colour bar.
    pub max: Option<f64>,
}

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct CurvesQuery {
    /// The default is `csv`.
    #[param(inline)]
    pub format: Option<CurveFormat>,
    /// `curves` (the default), or their integrals over the job's `gates`.
    #[param(inline)]
    pub of: Option<Timing>,
    /// `excitation` or `emission`. The default is both, and the first for NPY.
    pub field: Option<String>,
    /// One solution, from 0. The default is all of them, and the first for PNG.
    pub source: Option<usize>,
    /// One detector, from 0.
    pub detector: Option<usize>,
    /// PNG: the vertical scale. The default is `log`.
    #[param(inline)]
    pub scale: Option<Scale>,
}

#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct FitQuery {
    /// The default is `csv`.
    #[param(inline)]
    pub format: Option<FitFormat>,
}
