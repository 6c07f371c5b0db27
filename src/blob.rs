//! The little-endian encoding of everything that is stored in binary.
//!
//! A blob opens with an eight-byte tag and a format version. Reading checks every length against
//! the bytes that are left, so a damaged blob is an error and never a large allocation.

use bytemuck::Pod;

#[cfg(target_endian = "big")]
compile_error!("stored arrays are copied as they lie in memory, which must be little-endian");

/// Why a stored blob cannot be read.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum DecodeError {
    #[error("the stored data is damaged: {0}")]
    Damaged(&'static str),
    #[error("the stored data has format version {0}, which needs a newer wgft")]
    Newer(u32),
}

/// Appends values to a blob.
pub struct Writer(Vec<u8>);

impl Writer {
    pub fn new(tag: &[u8; 8], version: u32) -> Self {
        let mut writer = Self(tag.to_vec());
        writer.value(version);
        writer
    }

    pub fn value<T: Pod>(&mut self, value: T) {
        self.0.extend_from_slice(bytemuck::bytes_of(&value));
    }

    /// Writes the length, then the items.
    pub fn slice<T: Pod>(&mut self, items: &[T]) {
        self.value(items.len() as u64);
        self.0.extend_from_slice(bytemuck::cast_slice(items));
    }

    pub fn finish(self) -> Vec<u8> {
        self.0
    }
}

/// Takes values from a blob, in the order in which they were written.
pub struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    /// Opens a blob of version `newest` or older, and returns its version too.
    pub fn new(bytes: &'a [u8], tag: &[u8; 8], newest: u32) -> Result<(Self, u32), DecodeError> {
        let rest = bytes.strip_prefix(tag);
        let mut reader = Self(rest.ok_or(DecodeError::Damaged("it has the wrong tag"))?);
        match reader.value::<u32>()? {
            version if version > newest => Err(DecodeError::Newer(version)),
            version => Ok((reader, version)),
        }
    }

    pub fn value<T: Pod>(&mut self) -> Result<T, DecodeError> {
        self.take(size_of::<T>()).map(bytemuck::pod_read_unaligned)
    }

    pub fn vec<T: Pod>(&mut self) -> Result<Vec<T>, DecodeError> {
        let count = usize::try_from(self.value::<u64>()?).unwrap_or(usize::MAX);
        let bytes = self.take(count.saturating_mul(size_of::<T>()))?;
        let mut items = vec![T::zeroed(); count];
        bytemuck::cast_slice_mut(&mut items).copy_from_slice(bytes);
        Ok(items)
    }

    fn take(&mut self, count: usize) -> Result<&'a [u8], DecodeError> {
        let parts = self.0.split_at_checked(count);
        let (head, rest) = parts.ok_or(DecodeError::Damaged("it ends early"))?;
        self.0 = rest;
        Ok(head)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_come_back_and_damage_is_an_error() {
        let mut writer = Writer::new(b"WGFTTEST", 2);
        writer.value(7u8);
        writer.slice(&[1.5, -2.0]);
        let blob = writer.finish();

        let (mut reader, version) = Reader::new(&blob, b"WGFTTEST", 3).unwrap();
        assert_eq!((version, reader.value::<u8>()), (2, Ok(7)));
        assert_eq!(reader.vec::<f64>(), Ok(vec![1.5, -2.0]));

        let newer = Reader::new(&blob, b"WGFTTEST", 1);
        assert_eq!(newer.err(), Some(DecodeError::Newer(2)));
        let (mut short, _) = Reader::new(&blob[..blob.len() - 1], b"WGFTTEST", 2).unwrap();
        short.value::<u8>().unwrap();
        assert!(short.vec::<f64>().is_err());
    }
}
