//! What can be asked of an export. The comments on fields are the API's documentation.

use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    Json,
    Npy,
    Png,
    Vtu,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum TableFormat {
    Csv,
    Npy,
    Paa,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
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

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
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
                    format: self.format.unwrap_or(default),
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
    pub format: Option<Format>,
    /// `u`, `w`, `excitation` or `emission`. The default is the model's first; VTU holds all.
    pub field: Option<String>,
});

view_query!(SensitivityQuery {
    /// The default is `npy`: values by node, unless a grid or a slice is asked for.
    #[param(inline)]
    pub format: Option<Format>,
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
    /// The default is `csv`. `paa` is NIRFAST's data file.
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
    /// the `nodes` and cells.
    #[param(inline)]
    pub include: Option<MeshPart>,
    /// In 3-D, the axis that the outlines' slice cuts. The default is `z`.
    #[param(inline)]
    pub axis: Option<Axis>,
    /// Where the slice cuts its axis. The default is the middle.
    pub at: Option<f64>,
}

/// How to show values that live on the mesh.
pub struct View {
    pub format: Format,
    pub resolution: Option<usize>,
    pub axis: Option<Axis>,
    pub at: Option<f64>,
    pub part: Option<Part>,
    pub scale: Option<Scale>,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub outlines: Option<Outlines>,
    pub split: Option<bool>,
}

impl View {
    pub fn is_sliced(&self) -> bool {
        self.axis.is_some() || self.at.is_some()
    }

    /// Refuses a key that the format would ignore.
    pub fn check(&self) -> Result<(), super::ExportError> {
        let picture = (self.format == Format::Png, "format=png");
        let grid = (self.format != Format::Vtu, "format=json, npy or png");
        let cells = (self.format == Format::Vtu, "format=vtu");
        let keys = [
            ("resolution", self.resolution.is_some(), grid),
            ("axis", self.axis.is_some(), grid),
            ("at", self.at.is_some(), grid),
            ("scale", self.scale.is_some(), picture),
            ("min", self.min.is_some(), picture),
            ("max", self.max.is_some(), picture),
            ("outlines", self.outlines.is_some(), picture),
            ("split", self.split.is_some(), cells),
        ];
        for (key, given, (applies, formats)) in keys {
            if given && !applies {
                let detail = format!("`{key}` applies only to {formats}; remove it");
                return Err(super::invalid(key, detail));
            }
        }
        Ok(())
    }
}
