//! Reads the parts of a finished job's result.

use std::sync::Arc;

use bytes::Bytes;
use sqlx::Row;

use super::gate::Pass;
use super::pack::{Output, Place, object_key};
use super::record::COLUMNS;
use super::{Error, Jobs, Status};
use crate::blob::DecodeError;
use crate::solve::Layout;

/// A decoded layout, with its faces and search tree, against its stored size.
pub const DECODED_GROWTH: usize = 4;

pub struct Results<'a> {
    jobs: &'a Jobs,
    owner: &'a str,
    id: &'a str,
    attempt: String,
    output: Output,
    layout_digest: String,
    layout_key: Option<String>,
}

impl Jobs {
    pub async fn results<'a>(&'a self, owner: &'a str, id: &'a str) -> Result<Results<'a>, Error> {
        let sql = format!(
            "SELECT {COLUMNS}, attempt, layout_digest, layout_key, packs, contents, tail
             FROM jobs LEFT JOIN outputs ON job_id = id WHERE owner = $1 AND id = $2"
        );
        let row = self.owned_row(&sql, owner, id).await?;
        let record = self.read_record(&row)?;
        if record.status != Status::Succeeded {
            return Err(Error::NoResult(Box::new(record)));
        }
        let output = Output {
            packs: row.try_get::<i64, _>("packs")? as u64,
            contents: row.try_get("contents")?,
            tail: row.try_get("tail")?,
        };
        Ok(Results {
            jobs: self,
            owner,
            id,
            attempt: row.try_get("attempt")?,
            output,
            layout_digest: row.try_get("layout_digest")?,
            layout_key: row.try_get("layout_key")?,
        })
    }

    /// Waits for room to load and export a result.
    pub async fn export_pass(&self) -> Pass {
        self.exports.enter().await
    }
}

impl Results<'_> {
    pub async fn layout(&self, pass: &Pass) -> Result<Arc<Layout>, Error> {
        if let Some(layout) = self.jobs.layouts.get(&self.layout_digest) {
            return Ok(layout);
        }
        let bytes = match &self.layout_key {
            Some(key) => self.object(key, None).await?,
            None => self.required(Layout::NAME).await?,
        };
        let size = bytes.len() * DECODED_GROWTH;
        let layout = Arc::new(pass.run(move || Layout::from_bytes(&bytes)).await??);
        self.jobs
            .layouts
            .insert(&self.layout_digest, layout.clone(), size);
        Ok(layout)
    }

    /// A blob that every result has.
    pub async fn required(&self, name: &str) -> Result<Bytes, Error> {
        Ok(self
            .blob(name)
            .await?
            .ok_or(DecodeError::Damaged("a part is missing"))?)
    }

    pub async fn blob(&self, name: &str) -> Result<Option<Bytes>, Error> {
        let Some(Place { pack, range }) = self.output.find(name)? else {
            return Ok(None);
        };
        if pack < self.output.packs {
            return self
                .object(&object_key(&self.attempt, pack), Some(range))
                .await
                .map(Some);
        }
        let bytes = self
            .output
            .tail
            .get(range.start as usize..range.end as usize);
        Ok(Some(Bytes::copy_from_slice(
            bytes.ok_or(DecodeError::Damaged("it ends early"))?,
        )))
    }

    async fn object(&self, key: &str, range: Option<std::ops::Range<u64>>) -> Result<Bytes, Error> {
        let length = range
            .as_ref()
            .map(|range| (range.end - range.start) as usize);
        match self.jobs.objects.get(key, range).await? {
            Some(bytes) if length.is_none_or(|length| length == bytes.len()) => Ok(bytes),
            Some(_) => Err(DecodeError::Damaged("it ends early").into()),
            None => {
                // The job may have been deleted since its row was read.
                self.jobs.record(self.owner, self.id).await?;
                Err(missing("result"))
            }
        }
    }
}

pub fn missing(what: &str) -> Error {
    Error::Damaged(format!(
        "the {what} is missing from the store: it was removed from outside, or the processes that \
         share this database do not share one --storage-url"
    ))
}
