//! Packs a job's many blobs into few objects, in bounded memory.

use std::collections::BTreeMap;
use std::ops::Range;

use bytes::Bytes;

use crate::blob::{DecodeError, Reader, Writer};

/// A pack is written once it holds this much.
const PACK_BYTES: u64 = 8 << 20;

const TAG: &[u8; 8] = b"WGFTPACK";
const VERSION: u32 = 1;

/// Blobs that lie end to end in one object.
#[derive(Default)]
pub struct Pack {
    pub number: u64,
    pub blobs: Vec<Bytes>,
    length: u64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct BlobLocation {
    /// The pack after the last object is the tail.
    pub pack: u64,
    pub range: Range<u64>,
}

/// What the database holds of a job's blobs.
pub struct PackIndex {
    /// The number of objects.
    pub packs: u64,
    /// Where each blob is, for `find`.
    pub contents: Vec<u8>,
    pub tail: Vec<u8>,
}

#[derive(Default)]
pub struct Packer {
    places: BTreeMap<String, BlobLocation>,
    open: Pack,
}

impl Packer {
    /// Returns a pack when it is full. A later blob replaces an earlier one of the same name.
    pub fn add(&mut self, name: String, blob: Bytes) -> Option<Pack> {
        let range = self.open.length..self.open.length + blob.len() as u64;
        self.open.length = range.end;
        self.open.blobs.push(blob);
        self.places.insert(
            name,
            BlobLocation {
                pack: self.open.number,
                range,
            },
        );
        (self.open.length >= PACK_BYTES).then(|| self.close())
    }

    fn close(&mut self) -> Pack {
        let next = Pack {
            number: self.open.number + 1,
            ..Pack::default()
        };
        std::mem::replace(&mut self.open, next)
    }

    /// A last pack of up to `tail_bytes` stays in the database, which spares a small job every
    /// object. A larger one is returned.
    pub fn finish(mut self, tail_bytes: u64) -> (PackIndex, Option<Pack>) {
        let last = (self.open.length > tail_bytes).then(|| self.close());
        let mut writer = Writer::new(TAG, VERSION);
        writer.value(self.places.len() as u64);
        for (name, place) in &self.places {
            writer.slice(name.as_bytes());
            writer.value([place.pack, place.range.start, place.range.end]);
        }
        let output = PackIndex {
            packs: self.open.number,
            contents: writer.finish(),
            tail: self.open.blobs.concat(),
        };
        (output, last)
    }
}

impl PackIndex {
    pub fn find(&self, name: &str) -> Result<Option<BlobLocation>, DecodeError> {
        let (mut reader, _) = Reader::new(&self.contents, TAG, VERSION)?;
        for _ in 0..reader.value::<u64>()? {
            let found = reader.vec::<u8>()? == name.as_bytes();
            let [pack, start, end] = reader.value::<[u64; 3]>()?;
            if found {
                return Ok(Some(BlobLocation {
                    pack,
                    range: start..end,
                }));
            }
        }
        Ok(None)
    }
}

/// Every object of an attempt has a key that starts with the attempt's id and a dot.
pub fn object_key(attempt: &str, part: impl std::fmt::Display) -> String {
    format!("{attempt}.{part}")
}

/// The id of the attempt or upload that wrote an object.
pub fn writer_of(key: &str) -> &str {
    key.split_once('.').map_or(key, |(writer, _)| writer)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ten_thousand_blobs_make_a_few_objects_and_each_is_found() {
        let blob = |n: u32| Bytes::from(n.to_le_bytes().repeat(500));
        let mut packer = Packer::default();
        let mut packs: Vec<Pack> = (0..10_000)
            .filter_map(|n| packer.add(format!("fields/{n}"), blob(n)))
            .collect();
        let (output, last) = packer.finish(1000);
        packs.extend(last);
        assert_eq!((packs.len(), output.packs, output.tail.len()), (3, 3, 0));
        for n in [0, 4194, 4195, 9999] {
            let BlobLocation { pack, range } =
                output.find(&format!("fields/{n}")).unwrap().unwrap();
            let object = packs[pack as usize].blobs.concat();
            assert_eq!(object[range.start as usize..range.end as usize], blob(n));
        }
        assert_eq!(output.find("fields/10000"), Ok(None));
    }

    #[test]
    fn a_small_result_needs_no_object() {
        let mut packer = Packer::default();
        assert!(packer.add("a".into(), "old".into()).is_none());
        assert!(packer.add("a".into(), "new".into()).is_none());
        let (output, last) = packer.finish(1000);
        assert!(last.is_none());
        assert_eq!(
            output.find("a"),
            Ok(Some(BlobLocation {
                pack: 0,
                range: 3..6
            }))
        );
        assert_eq!(&output.tail[3..6], b"new");
    }
}
