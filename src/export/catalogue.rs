//! The files that a job's result comes as, each with the request that makes it.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::{IntoParams, ToSchema};

use super::file::Format::{self, Csv, Json, Mat, Nii, Npy, Npz, Paa, Png, Tiff, Vtu};
use super::images::image_bands;
use super::query::{Axis, Scale, Timing};
use super::readings::has_probes;
use super::sensitivity::derivative;
use super::{ExportError, File, Results, invalid, names};
use crate::solve::reconstruction::Image;
use crate::solve::sensitivity::Jacobian;
use crate::solve::{Fields, Sensitivity};
use crate::spec::Derivative;

/// The formats that can be asked for.
const OPTIONAL: [Format; 6] = [Png, Vtu, Npy, Json, Mat, Nii];
pub const DEFAULT_FORMATS: &str = "png,vtu";
/// A longer table of pixels or of curves is left to the arrays, which hold the same in a quarter
/// of the room. It is about as much as a spreadsheet opens.
const MOST_ROWS: usize = 1_000_000;

/// Which files are wanted beside those that a result always has, and how they show values in space.
#[derive(Debug, Clone, Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Selection {
    /// Any of `png`, `vtu`, `npy`, `json`, `mat` and `nii` with commas between them, or `none`.
    /// The default is `png,vtu`.
    pub formats: Option<String>,
    /// Grid points along the longest side.
    #[param(minimum = 2, maximum = 4096)]
    pub resolution: Option<usize>,
    /// In 3-D, the axis that slices cut.
    #[param(inline)]
    pub axis: Option<Axis>,
    /// Where the slices cut their axis.
    pub at: Option<f64>,
    /// The pictures' scale. The default is `log` for light, and else `linear`.
    #[param(inline)]
    pub scale: Option<Scale>,
}

/// An export: its path below the job's own, and what makes it.
#[derive(Clone, Copy)]
enum Route {
    Whole(
        &'static str,
        fn(&Results, Value) -> Result<File, ExportError>,
    ),
    Numbered(
        &'static str,
        usize,
        fn(&Results, usize, Value) -> Result<File, ExportError>,
    ),
}

fn query<Query: DeserializeOwned>(keys: Value) -> Query {
    serde_json::from_value(keys).expect("the catalogue asks only what queries take")
}

/// The route of the export with this name.
macro_rules! route {
    ($export:ident) => {
        Route::Whole(stringify!($export), |results, keys| {
            super::$export(results, &query(keys))
        })
    };
    ($export:ident, $path:literal, $number:expr) => {
        Route::Numbered($path, $number, |results, number, keys| {
            super::$export(results, number, &query(keys))
        })
    };
}

pub struct Entry {
    pub name: String,
    route: Route,
    keys: Value,
}

impl Entry {
    pub fn export(&self, results: &Results) -> Result<File, ExportError> {
        match self.route {
            Route::Whole(_, export) => export(results, self.keys.clone()),
            Route::Numbered(_, number, export) => export(results, number, self.keys.clone()),
        }
    }

    fn path(&self) -> String {
        let mut query = url::form_urlencoded::Serializer::new(String::new());
        for (key, value) in self.keys.as_object().into_iter().flatten() {
            match value {
                Value::Null => &mut query,
                Value::String(text) => query.append_pair(key, text),
                number => query.append_pair(key, &number.to_string()),
            };
        }
        match self.route {
            Route::Whole(path, _) => format!("{path}?{}", query.finish()),
            Route::Numbered(path, number, _) => format!("{path}/{number}?{}", query.finish()),
        }
    }
}

/// Every file of a result.
#[derive(Serialize, ToSchema)]
pub struct FileList {
    files: Vec<FileLink>,
}

#[derive(Serialize, ToSchema)]
struct FileLink {
    /// The name to save it under.
    name: String,
    /// What follows `/v1/jobs/{id}/` in its address.
    path: String,
}

/// The list of a finished job's files.
pub fn files(results: &Results, selection: &Selection) -> Result<File, ExportError> {
    /// An entry, and its line in the reply.
    const BYTES_PER_FILE: usize = 1000;
    let mut list = Catalogue::new(results, selection)?;
    list.add_rest()?;
    let mut parts = Vec::new();
    if results.store.part(&Fields::name(0))?.is_some() {
        let times = (results.setup.time.as_ref()).map_or(0, |time| time.fields_at_ns.len());
        parts.extend([None].into_iter().chain((0..times).map(Some)));
    }
    let derivatives = list.derivatives(0)?;
    let each = (parts.len() + derivatives.len()) * (1 + 2 * list.formats.len());
    results.reserve(BYTES_PER_FILE * each * results.solutions())?;
    for solution in 0..results.solutions() {
        (parts.iter()).for_each(|&instant| list.add_fields(solution, instant));
        list.add_sensitivities(solution, &derivatives);
    }
    let link = |entry: Entry| FileLink {
        path: entry.path(),
        name: entry.name,
    };
    let result = FileLink {
        name: "result.json".into(),
        path: "result".into(),
    };
    let files = list.entries.into_iter().map(link).chain([result]).collect();
    Ok(File::json("files", &FileList { files }))
}

pub struct Catalogue<'a> {
    results: &'a Results<'a>,
    selection: &'a Selection,
    formats: Vec<Format>,
    pub entries: Vec<Entry>,
}

impl<'a> Catalogue<'a> {
    pub fn new(results: &'a Results<'a>, selection: &'a Selection) -> Result<Self, ExportError> {
        let listed = selection.formats.as_deref().unwrap_or(DEFAULT_FORMATS);
        let is_known = |name| name == "none" || OPTIONAL.iter().any(|one| one.key() == name);
        if !listed.split(',').all(is_known) {
            let detail = "list any of png, vtu, npy, json, mat and nii with commas, or take none";
            return Err(invalid("formats", detail));
        }
        selection
            .resolution
            .map_or(Ok(()), super::grid::check_resolution)?;
        let is_listed = |format: &Format| listed.split(',').any(|name| name == format.key());
        Ok(Self {
            results,
            selection,
            formats: OPTIONAL.into_iter().filter(is_listed).collect(),
            entries: Vec::new(),
        })
    }

    /// Adds one export in the formats that it `always` has, and in those `optional` ones that
    /// were asked for.
    fn add(
        &mut self,
        route: Route,
        stem: &str,
        keys: &Value,
        always: &[Format],
        optional: &[Format],
    ) {
        let asked = optional.iter().filter(|one| self.formats.contains(one));
        for &format in always.iter().chain(asked) {
            let mut keys = keys.clone();
            keys["format"] = format.key().into();
            if format != Png {
                keys["scale"].take();
            }
            keys.as_object_mut()
                .into_iter()
                .for_each(|keys| keys.retain(|_, value| !value.is_null()));
            let name = format.file_name(stem);
            self.entries.push(Entry { name, route, keys });
        }
    }

    /// The keys, with the scale that was asked for or else the default.
    fn scaled(&self, mut keys: Value, default: Option<Scale>) -> Value {
        keys["scale"] = json!(self.selection.scale.or(default));
        keys
    }

    /// The keys, with the grid or the slice that was asked for.
    fn placed(&self, mut keys: Value) -> Value {
        keys["resolution"] = json!(self.selection.resolution);
        keys["axis"] = json!(self.selection.axis);
        keys["at"] = json!(self.selection.at);
        keys
    }

    /// Light falls by many powers of ten, of which a linear scale would show only the first.
    fn light_scale(&self) -> Option<Scale> {
        self.results.layout.model.is_light().then_some(Scale::Log)
    }

    /// One solution's fields, over all time or at one of the job's instants.
    pub fn add_fields(&mut self, solution: usize, instant: Option<usize>) {
        let results = self.results;
        let time = results.setup.time.as_ref().zip(instant);
        let time_ns = time.map(|(time, instant)| time.fields_at_ns[instant]);
        let stem = |name| names::at_time(&results.solution_stem(name, solution), time_ns);
        let route = route!(field, "fields", solution);
        for name in results.layout.field_names() {
            let keys = self.placed(json!({"field": name, "time_ns": time_ns}));
            let keys = self.scaled(keys, self.light_scale());
            self.add(route, &stem(name), &keys, &[], &[Png, Npy, Json, Mat, Nii]);
        }
        let keys = json!({"time_ns": time_ns});
        self.add(route, &stem(names::FIELDS), &keys, &[], &[Vtu]);
    }

    /// What one solution's sensitivity by node holds.
    pub fn derivatives(&self, solution: usize) -> Result<Vec<Derivative>, ExportError> {
        let Some(bytes) = self.results.store.part(&Sensitivity::name(solution))? else {
            return Ok(Vec::new());
        };
        let maps = Sensitivity::from_bytes(&bytes, self.results.layout)?.maps;
        Ok(maps.iter().map(derivative).collect())
    }

    pub fn add_sensitivities(&mut self, solution: usize, derivatives: &[Derivative]) {
        let (results, route) = (self.results, route!(sensitivity, "sensitivity", solution));
        if solution == 0 && !derivatives.is_empty() {
            self.entries.push(Entry {
                name: Json.file_name(names::MESH),
                route: route!(mesh),
                keys: json!({"include": "nodes"}),
            });
        }
        for &derivative in derivatives {
            let (stem, keys) = (
                names::sensitivity(results.layout, derivative),
                self.keys(derivative),
            );
            let all = results.solution_stem(&stem, solution);
            self.add(route, &all, &keys, &[Npy], &[Vtu, Mat]);
            let first = results.pair_stem(&stem, [solution, 0]);
            self.add(
                route,
                &first,
                &self.scaled(self.placed(keys), None),
                &[],
                &[Png],
            );
        }
    }

    fn keys(&self, derivative: Derivative) -> Value {
        let field = self.results.layout.field_names()[derivative.field];
        json!({"field": field, "parameter": derivative.parameter.name()})
    }

    /// All that belongs to the whole job, and not to one solution.
    pub fn add_rest(&mut self) -> Result<(), ExportError> {
        self.add_readings()?;
        self.add_images();
        self.add_curves();
        self.add_jacobians()?;
        self.add_reconstruction()
    }

    fn add_readings(&mut self) -> Result<(), ExportError> {
        let (results, route, all) = (self.results, route!(readings), json!({}));
        let (has_probes, bands) = (has_probes(results)?, results.bands());
        if has_probes {
            let keys = json!({"field": names::PROBES});
            self.add(route, names::PROBES, &keys, &[Csv, Npy], &[]);
        }
        if has_probes || !bands.is_empty() {
            self.add(route, names::READINGS, &all, &[], &[Mat]);
        }
        let is_short = results.pair_count() <= MOST_ROWS || results.cameras().count() == 0;
        // NIRFAST has no file for two bands at several wavelengths.
        let is_split = bands.len() > 1 && results.setup.wavelengths_nm.len() > 1;
        if is_short && !bands.is_empty() {
            let formats: &[_] = if is_split { &[Csv] } else { &[Csv, Paa] };
            self.add(route, names::READINGS, &all, formats, &[]);
        }
        for band in bands {
            let formats: &[_] = if is_split && is_short {
                &[Npy, Paa]
            } else {
                &[Npy]
            };
            self.add(route, band, &json!({"field": band}), formats, &[]);
        }
        Ok(())
    }

    fn add_images(&mut self) {
        for camera in 0..self.results.cameras().count() {
            for band in image_bands(self.results) {
                let keys = self.scaled(json!({"field": band}), None);
                let (route, stem) = (route!(images, "images", camera), names::image(band, camera));
                self.add(route, &stem, &keys, &[Npy, Tiff], &[Png, Mat]);
            }
        }
    }

    fn add_curves(&mut self) {
        let results = self.results;
        let Some(axes) = (results.setup.time.as_ref()).filter(|_| !results.bands().is_empty())
        else {
            return;
        };
        for of in [Timing::Curves, Timing::Gates] {
            let (rows, stem) = (results.pair_count() * of.count(axes), of.key());
            if of.count(axes) == 0 {
                continue;
            }
            let keys = self.scaled(json!({"of": stem}), None);
            let table: &[_] = if rows <= MOST_ROWS { &[Csv] } else { &[] };
            self.add(route!(curves), stem, &keys, table, &[Png, Mat]);
            for band in results.bands() {
                let keys = json!({"of": stem, "field": band});
                self.add(
                    route!(curves),
                    &names::with(stem, Some(band)),
                    &keys,
                    &[Npy],
                    &[],
                );
            }
        }
    }

    fn add_jacobians(&mut self) -> Result<(), ExportError> {
        let Some(bytes) = self.results.store.part(Jacobian::NAME)? else {
            return Ok(());
        };
        let header = Jacobian::from_bytes(&bytes)?;
        for &derivative in &header.matrices {
            let (stem, keys) = (
                names::jacobian(self.results.layout, derivative),
                self.keys(derivative),
            );
            self.add(route!(jacobian), &stem, &keys, &[Npz], &[Mat]);
            if let Some(row) = super::jacobian::typical_row(self.results, &header) {
                let pair @ [source, detector] = header.pairs[row].map(|place| place as usize);
                let mut keys = self.scaled(self.placed(keys), None);
                (keys["source"], keys["detector"]) = (source.into(), detector.into());
                self.add(
                    route!(jacobian),
                    &self.results.pair_stem(&stem, pair),
                    &keys,
                    &[],
                    &[Png],
                );
            }
        }
        Ok(())
    }

    fn add_reconstruction(&mut self) -> Result<(), ExportError> {
        let Some(bytes) = self.results.store.part(Image::NAME)? else {
            return Ok(());
        };
        let route = route!(reconstruction);
        for map in Image::from_bytes(&bytes)?.maps {
            let stem = names::reconstruction(Some(map.unknown.name()));
            let keys = json!({"field": map.unknown.name()});
            self.add(route, &stem, &keys, &[Nii, Npy], &[Json, Mat]);
            self.add(
                route,
                &stem,
                &self.scaled(self.placed(keys), None),
                &[],
                &[Png],
            );
        }
        self.add(route, &names::reconstruction(None), &json!({}), &[], &[Vtu]);
        self.add(route!(fit), names::FIT, &json!({}), &[Csv], &[Png, Mat]);
        Ok(())
    }
}
