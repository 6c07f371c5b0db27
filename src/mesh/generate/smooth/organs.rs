//! Which labels the cells follow. Each of the others joins the zone that it touches most.

use super::super::sizing::{Feature, Sizing};
use crate::geometry::Shape;
use crate::mesh::voxels::{Anatomy, Tissue};

/// Cells follow a label that is at least this thick, in their sizes. For a ball it is a diameter
/// of two sizes, below which the facets miss more than a tenth of it.
const THICKNESS: f64 = 0.45;
/// A thinner one gets smaller cells, down to this share of the size, if it takes few boxes of them.
const SMALLEST: f64 = 0.4;
const FEW_BOXES: f64 = 120.0;
/// The most labels that are followed.
const MOST_ZONES: usize = 256;

/// A label that the cells follow, with those that have joined it.
pub struct Zone {
    /// The label's place among the tissues.
    pub place: usize,
    pub measure: f64,
}

pub struct Organs {
    /// The whole body, and then the zones from the largest label down.
    pub zones: Vec<Zone>,
    /// For each tissue.
    pub zone_of: Vec<u32>,
    /// Smaller cells for small organs.
    pub features: Vec<Feature>,
}

/// The size in the bulk. Cells thicker than the body would lose it.
pub fn bulk_size(anatomy: &Anatomy, sizing: &Sizing) -> f64 {
    sizing.size.min(anatomy.body().thickness())
}

impl Organs {
    pub fn choose(anatomy: &Anatomy, sizing: &Sizing) -> Self {
        let (tissues, size) = (&anatomy.tissues.all, bulk_size(anatomy, sizing));
        let mut zone_of = vec![0; tissues.len()];
        let mut places = vec![0];
        let mut features = Vec::new();
        for (place, tissue) in tissues.iter().enumerate().skip(1).take(MOST_ZONES) {
            let wanted = tissue.thickness() / THICKNESS;
            let is_small = wanted < size && is_affordable(anatomy, tissue, wanted, size);
            // The surface of a label a voxel or two thick cannot be told from its staircase.
            let is_thick = tissue.area > 0.0 && tissue.thickness() > 1.2 * anatomy.voxel_edge;
            if place == 1 || is_thick && (wanted >= size || is_small) {
                zone_of[place] = places.len() as u32;
                places.push(place);
                let (min, max) = (tissue.bounds.min, tissue.bounds.max);
                features.extend(is_small.then_some(Feature {
                    shape: Shape::Box { min, max },
                    filled: true,
                    size: wanted,
                }));
            }
        }

        let mut contacts = Vec::from_iter(&anatomy.tissues.contacts);
        contacts.sort_by(|a, b| b.1.total_cmp(a.1).then(a.0.cmp(b.0)));
        // Three rounds reach a label inside a thin one inside another.
        for _ in 0..3 {
            let known = zone_of.clone();
            for (pair, _) in contacts.iter().filter(|(pair, _)| pair[0] != 0) {
                let [a, b] = pair.map(usize::from);
                for (guest, host) in [(a, b), (b, a)] {
                    if zone_of[guest] == 0 {
                        zone_of[guest] = known[host];
                    }
                }
            }
        }
        let empty = |place| Zone {
            place,
            measure: 0.0,
        };
        let mut zones: Vec<Zone> = places.into_iter().map(empty).collect();
        for (place, (tissue, zone)) in tissues.iter().zip(&mut zone_of).enumerate() {
            *zone = (*zone).max(u32::from(place > 0));
            zones[*zone as usize].measure += tissue.measure;
        }
        Self {
            zones,
            zone_of,
            features,
        }
    }
}

fn is_affordable(anatomy: &Anatomy, tissue: &Tissue, wanted: f64, size: f64) -> bool {
    let sides = &tissue.bounds.extent()[..anatomy.dimension];
    let boxes: f64 = sides.iter().map(|side| side / wanted + 1.0).product();
    wanted >= SMALLEST * size && boxes <= FEW_BOXES
}
