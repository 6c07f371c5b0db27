//! Uploads and results as objects, in local files or on S3.
//!
//! An object appears whole or not at all, and is durable once `put` has returned. A key is written
//! by one attempt or upload and never used again, so nothing that a row names can change.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};

use bytes::Bytes;
use futures_util::{Stream, TryStreamExt};
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{ObjectStore, ObjectStoreExt, PutPayload};
use url::Url;

use super::error::ServiceError;
use super::id::new_id;
use super::s3;

const PROBE: &str = "probe";
/// How long the outcome of a probe is believed.
const PROBE_LIFE: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub enum StorageUrl {
    Folder(PathBuf),
    S3 { bucket: String, prefix: Path },
}

impl StorageUrl {
    pub fn parse(text: &str) -> Result<Self, String> {
        let parse = |url: Url| match url.scheme() {
            "file" => url.to_file_path().ok().map(Self::Folder),
            "s3" if url.username().is_empty() && url.port().is_none() && url.query().is_none() => {
                let bucket = url.host_str()?.to_owned();
                let prefix = Path::from_url_path(url.path()).ok()?;
                Some(Self::S3 { bucket, prefix })
            }
            _ => None,
        };
        Url::parse(text).ok().and_then(parse).ok_or_else(|| {
            "the storage URL must be s3://BUCKET/PREFIX or file:///ABSOLUTE/PATH; S3's address and \
             keys go in AWS_ENDPOINT, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
                .into()
        })
    }
}

pub struct Objects {
    store: Box<dyn ObjectStore>,
    folder: Option<PathBuf>,
    failing: AtomicBool,
    /// Each process has its own, since some stores take only one write a second to a key.
    probe_key: String,
    last_probe: tokio::sync::Mutex<Option<(Instant, Result<(), String>)>>,
}

impl Objects {
    pub fn open(url: &StorageUrl, installation: &str) -> Result<Self, ServiceError> {
        let (store, folder): (Box<dyn ObjectStore>, _) = match url {
            StorageUrl::Folder(root) => {
                let folder = root.join(installation);
                std::fs::create_dir_all(&folder)
                    .map_err(|error| ServiceError::Store(format!("{}: {error}", root.display())))?;
                let files = LocalFileSystem::new_with_prefix(&folder).map_err(store_error)?;
                (Box::new(files.with_fsync(true)), Some(folder))
            }
            StorageUrl::S3 { bucket, prefix } => {
                let s3 = s3::settings(std::env::vars_os())
                    .map_err(ServiceError::Store)?
                    .with_bucket_name(bucket)
                    .build()
                    .map_err(store_error)?;
                let prefix = prefix.clone().join(installation);
                (Box::new(PrefixStore::new(s3, prefix)), None)
            }
        };
        Ok(Self {
            store,
            folder,
            failing: AtomicBool::new(false),
            probe_key: format!("{PROBE}-{}", new_id()),
            last_probe: tokio::sync::Mutex::default(),
        })
    }

    pub async fn put(&self, key: &str, payload: PutPayload) -> Result<(), ServiceError> {
        let size = payload.content_length() as u64;
        self.watch(size, self.store.put(&key.into(), payload))
            .await
            .map(drop)
    }

    /// `None` if there is no such object.
    pub async fn get(
        &self,
        key: &str,
        range: Option<Range<u64>>,
    ) -> Result<Option<Bytes>, ServiceError> {
        let path = Path::from(key);
        let options = object_store::GetOptions::new().with_range(range);
        let opened = self.watch(0, async {
            found(self.store.get_opts(&path, options).await)
        });
        let Some(object) = opened.await? else {
            // A missing bucket or volume looks like a missing object.
            return self.probe().await.map(|()| None);
        };
        let size = object.range.end - object.range.start;
        self.watch(size, object.bytes()).await.map(Some)
    }

    pub async fn delete(&self, key: &str) -> Result<(), ServiceError> {
        self.watch(0, async { found(self.store.delete(&key.into()).await) })
            .await
            .map(drop)
    }

    /// The keys of the objects that were written before `time`.
    pub fn older_than(
        &self,
        time: SystemTime,
    ) -> impl Stream<Item = Result<String, ServiceError>> + use<> {
        self.store
            .list(None)
            .map_err(store_error)
            .try_filter_map(move |object| {
                let old = SystemTime::from(object.last_modified) < time;
                std::future::ready(Ok(old.then(|| object.location.to_string())))
            })
    }

    /// Removes the files that a killed process was writing, which no listing shows.
    pub async fn remove_unfinished(&self, before: SystemTime) -> std::io::Result<()> {
        let Some(folder) = &self.folder else {
            return Ok(());
        };
        let mut files = tokio::fs::read_dir(folder).await?;
        while let Some(file) = files.next_entry().await? {
            let staged = file.file_name().to_string_lossy().contains('#');
            if staged && file.metadata().await?.modified()? < before {
                tokio::fs::remove_file(file.path()).await?;
            }
        }
        Ok(())
    }

    /// Whether the store takes a small object. Callers that come together share one write.
    pub async fn probe(&self) -> Result<(), ServiceError> {
        let mut last = self.last_probe.lock().await;
        let outcome = match &*last {
            Some((time, outcome)) if time.elapsed() < PROBE_LIFE => outcome.clone(),
            _ => {
                let outcome = self
                    .put(&self.probe_key, "wgft".into())
                    .await
                    .map_err(|error| match error {
                        ServiceError::Store(cause) => cause,
                        other => other.to_string(),
                    });
                self.failing.store(outcome.is_err(), Ordering::Relaxed);
                last.insert((Instant::now(), outcome)).1.clone()
            }
        };
        outcome.map_err(ServiceError::Store)
    }

    /// The probe of a process that is killed is left to the sweep.
    pub async fn close(&self) {
        let _ = self.delete(&self.probe_key).await;
    }

    /// Like `probe`, but free while nothing has failed.
    pub async fn check(&self) -> Result<(), ServiceError> {
        if self.failing.load(Ordering::Relaxed) {
            self.probe().await
        } else {
            Ok(())
        }
    }

    /// Gives `work` ten seconds and one more for each megabyte, and notes its failure.
    async fn watch<T>(
        &self,
        size: u64,
        work: impl Future<Output = object_store::Result<T>>,
    ) -> Result<T, ServiceError> {
        let patience = Duration::from_secs(10 + (size >> 20));
        let outcome = match tokio::time::timeout(patience, work).await {
            Ok(outcome) => outcome.map_err(store_error),
            Err(_) => Err(ServiceError::Store(format!(
                "no answer in {} s",
                patience.as_secs()
            ))),
        };
        outcome.inspect_err(|_| self.failing.store(true, Ordering::Relaxed))
    }
}

/// Whether an object is some process's probe, which nothing reads.
pub fn is_probe(key: &str) -> bool {
    key.starts_with(PROBE)
}

fn found<T>(outcome: object_store::Result<T>) -> object_store::Result<Option<T>> {
    match outcome {
        Err(object_store::Error::NotFound { .. }) => Ok(None),
        other => other.map(Some),
    }
}

/// After its message, an S3 error repeats the signed request, which can hold a session token.
fn store_error(error: object_store::Error) -> ServiceError {
    let text = error.to_string();
    ServiceError::Store(
        text.split("</Message>")
            .next()
            .unwrap_or_default()
            .to_owned(),
    )
}
