//! The volume and the media of an MCX simulation.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::array::Values;
use crate::mesh::read::array::whole;
use crate::mesh::read::media::{self, MediaRow};
use crate::mesh::read::sample::{Number, Sample};
use crate::mesh::read::scan::Header;
use crate::mesh::read::stream::Fault;
use crate::mesh::read::{Format, MeshFile, NamedFile, ReadOptions, scan};
use crate::mesh::voxels::Frame;
use crate::text::quoted;

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Domain<'a> {
    pub volume_file: Option<String>,
    media_format: Option<String>,
    length_unit: Option<f64>,
    #[serde(borrow)]
    media: Option<&'a RawValue>,
    dim: Option<[f64; 3]>,
}

/// serde reads this from an object or from a list of the four, and MCX takes both.
#[derive(Deserialize)]
struct Medium {
    mua: f64,
    mus: f64,
    g: f64,
    n: f64,
}

pub fn read(
    name: &str,
    domain: &Domain,
    shapes: Option<&RawValue>,
    data: Option<&NamedFile>,
    options: &ReadOptions,
) -> Result<MeshFile, Fault> {
    let sample = domain.sample()?;
    let frame = Frame::aligned([domain.length_unit.unwrap_or(1.0); 3]);
    let mut mesh = match (shapes, data) {
        (Some(shapes), _) if shapes.get().starts_with('{') => {
            let values = Values::read(shapes, "Shapes")?;
            let header = Header {
                first_axis_fastest: values.first_axis_fastest,
                ..Header::new(&values.shape, values.sample(), frame)?
            };
            let header = header.resized(options.voxel_size);
            scan::read(name, Format::Mcx, header, &mut values.stream(), options)?
        }
        (None, Some(data)) => domain.read_voxels(data, sample, frame, options)?,
        _ => {
            return Err(Fault::from(
                "its body is not a volume, but shapes or nothing; have MCX write the volume, \
                 with mcx -f FILE --dumpjson OUT.json",
            ));
        }
    };
    if let Some(media) = domain.media {
        media::assign(&tissues(media)?, &mut mesh);
    }
    Ok(mesh)
}

impl Domain<'_> {
    fn sample(&self) -> Result<Sample, String> {
        let bytes = match self.media_format.as_deref() {
            None | Some("byte") => 1,
            Some("short") => 2,
            Some("integer") => 4,
            Some(other) => {
                return Err(format!(
                    "with the MediaFormat {} its voxels hold properties; give a volume of labels",
                    quoted(other)
                ));
            }
        };
        Ok(Sample::new(Number::Unsigned, bytes))
    }

    /// A `VolumeFile` has bare voxels, with x running fastest.
    fn read_voxels(
        &self,
        data: &NamedFile,
        sample: Sample,
        frame: Frame,
        options: &ReadOptions,
    ) -> Result<MeshFile, Fault> {
        let lengths = self
            .dim
            .ok_or("its Domain has no Dim; add the volume's shape")?;
        let shape = lengths.iter().map(|&length| whole(length, "a Dim"));
        let shape: Vec<usize> = shape.collect::<Result<_, _>>()?;
        let header = Header::new(&shape, sample, frame)?.resized(options.voxel_size);
        if data.bytes.len() != header.bytes() {
            return Err(Fault::from(format!(
                "its Dim and MediaFormat need {} bytes, and {} has {}; give a file of bare voxels, \
                 or correct them",
                header.bytes(),
                data.name,
                data.bytes.len()
            )));
        }
        scan::read(
            &data.name,
            Format::Mcx,
            header,
            &mut &data.bytes[..],
            options,
        )
    }
}

fn tissues(media: &RawValue) -> Result<Vec<MediaRow>, Fault> {
    const FORM: &str = "each of its Media needs mua, mus, g and n";
    let media: Vec<Medium> = match media.get().starts_with('{') {
        true => {
            let medium = |row: Vec<f64>| match row[..] {
                [mua, mus, g, n] => Ok(Medium { mua, mus, g, n }),
                _ => Err(FORM),
            };
            let rows = Values::read(media, "Media")?.rows()?;
            rows.into_iter().map(medium).collect::<Result<_, _>>()?
        }
        false => serde_json::from_str(media.get()).map_err(|_| FORM)?,
    };
    let tissue = |(label, Medium { mua, mus, g, n })| MediaRow {
        label,
        mua,
        mus,
        g,
        n,
    };
    Ok((0..).zip(media).map(tissue).collect())
}
