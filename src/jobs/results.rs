//! Reads the parts of a finished job's result.

use std::sync::Arc;

use bytes::Bytes;
use sqlx::Row;

use super::collect::REPORT;
use super::error::ServiceError;
use super::memory::MemoryAccount;
use super::pack::{BlobLocation, PackIndex, object_key};
use super::permit::Permit;
use super::record::{COLUMNS, Status};
use super::state::Jobs;
use crate::blob::DecodeError;
use crate::solve::Layout;

/// A decoded layout, with its faces and search tree, against its stored size.
pub const DECODED_GROWTH: usize = 4;

pub struct StoredResult<'a> {
    /// The parts that are read are counted here, and an export adds what it makes.
    pub memory: MemoryAccount,
    jobs: &'a Jobs,
    owner: &'a str,
    id: &'a str,
    attempt: String,
    output: PackIndex,
    layout_digest: String,
    layout_key: Option<String>,
}

impl Jobs {
    pub async fn results<'a>(
        &'a self,
        owner: &'a str,
        id: &'a str,
    ) -> Result<StoredResult<'a>, ServiceError> {
        let sql = format!(
            "SELECT {COLUMNS}, attempt, layout_digest, layout_key, packs, contents, tail
             FROM jobs LEFT JOIN outputs ON job_id = id WHERE owner = $1 AND id = $2"
        );
        let row = self.owned_row(&sql, owner, id).await?;
        let record = self.read_record(&row)?;
        if record.status != Status::Succeeded {
            return Err(ServiceError::NoResult(Box::new(record)));
        }
        let output = PackIndex {
            packs: row.try_get::<i64, _>("packs")? as u64,
            contents: row.try_get("contents")?,
            tail: row.try_get("tail")?,
        };
        Ok(StoredResult {
            memory: self.memory_account(),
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
    pub async fn export_pass(&self) -> Permit {
        self.exports.enter().await
    }
}

impl StoredResult<'_> {
    pub async fn layout(&self, permit: &Permit) -> Result<Arc<Layout>, ServiceError> {
        if let Some(layout) = self.jobs.layouts.get(&self.layout_digest) {
            return Ok(layout);
        }
        let bytes = match &self.layout_key {
            Some(key) => self.object(key, None).await?,
            None => self.required(Layout::NAME).await?,
        };
        let size = bytes.len() * DECODED_GROWTH;
        self.memory.reserve(size).await?;
        let layout = Arc::new(permit.run(move || Layout::from_bytes(&bytes)).await??);
        self.jobs
            .layouts
            .insert(&self.layout_digest, layout.clone(), size);
        Ok(layout)
    }

    /// A blob that every result has.
    pub async fn required(&self, name: &str) -> Result<Bytes, ServiceError> {
        Ok(self
            .blob(name)
            .await?
            .ok_or(DecodeError::Damaged("a part is missing"))?)
    }

    pub async fn blob(&self, name: &str) -> Result<Option<Bytes>, ServiceError> {
        let Some(BlobLocation { pack, range }) = self.output.find(name)? else {
            return Ok(None);
        };
        // The report is sent as it is. Every other part is decoded into a copy.
        let copies = if name == REPORT { 1 } else { 2 };
        let size = range.end.saturating_sub(range.start) as usize;
        self.memory.reserve(size.saturating_mul(copies)).await?;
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

    async fn object(
        &self,
        key: &str,
        range: Option<std::ops::Range<u64>>,
    ) -> Result<Bytes, ServiceError> {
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

pub fn missing(what: &str) -> ServiceError {
    ServiceError::Damaged(format!(
        "the {what} is missing from the store: it was removed from outside, or the processes that \
         share this database do not share one --storage-url"
    ))
}
