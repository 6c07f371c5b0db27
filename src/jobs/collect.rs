//! The solver's side of an attempt: it takes progress and blobs, and passes on full packs.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Weak};

use bytes::Bytes;
use tokio::sync::mpsc;

use super::cache::LruCache;
use super::id::digest;
use super::pack::{Pack, PackIndex, Packer};
use crate::solve::{Layout, Observer, Progress, Report};
use crate::sync::locked;

/// The name of the blob that holds the result's JSON.
pub const REPORT: &str = "report";

/// A larger layout gets an object of its own, which later jobs on the same mesh share.
const PACKED_LAYOUT_BYTES: usize = 32 << 10;

/// What the solver's thread and the attempt's task both see.
pub struct AttemptState {
    pub progress: Mutex<Progress>,
    pub stopped: AtomicBool,
}

impl Default for AttemptState {
    fn default() -> Self {
        let start = Progress {
            stage: "load",
            fraction: 0.0,
            sources_done: 0,
            sources: 0,
        };
        Self {
            progress: Mutex::new(start),
            stopped: AtomicBool::new(false),
        }
    }
}

#[derive(Default)]
pub struct CollectedLayout {
    pub digest: String,
    /// Present unless the layout is among the packed blobs.
    pub apart: Option<Bytes>,
}

pub struct CollectedResult {
    pub output: PackIndex,
    pub layout: CollectedLayout,
}

/// The digests of recent layouts by their address, as the engine gives the same allocation to every
/// job that hits its cache. The weak pointer keeps that address from being used again.
pub type LayoutDigests = LruCache<(Weak<Vec<u8>>, String)>;

pub struct Collector {
    shared: Arc<AttemptState>,
    digests: Arc<LayoutDigests>,
    /// Holds one pack, so a slow store slows the solver and memory stays bounded.
    packs: mpsc::Sender<Pack>,
    packer: Mutex<Packer>,
    layout: Mutex<CollectedLayout>,
}

impl Collector {
    pub fn new(
        shared: Arc<AttemptState>,
        digests: Arc<LayoutDigests>,
    ) -> (Self, mpsc::Receiver<Pack>) {
        let (packs, receiver) = mpsc::channel(1);
        let (packer, layout) = Default::default();
        (
            Self {
                shared,
                digests,
                packs,
                packer,
                layout,
            },
            receiver,
        )
    }

    pub fn finish(self, report: &Report, tail_bytes: u64) -> Result<CollectedResult, String> {
        locked(&self.shared.progress).stage = "store";
        let json = serde_json::to_vec(report).map_err(|error| error.to_string())?;
        self.store(REPORT, Arc::new(json))?;
        let (output, last) = std::mem::take(&mut *locked(&self.packer)).finish(tail_bytes);
        self.send(last)?;
        Ok(CollectedResult {
            output,
            layout: std::mem::take(&mut locked(&self.layout)),
        })
    }

    fn send(&self, pack: Option<Pack>) -> Result<(), String> {
        let sent = pack.map_or(Ok(()), |pack| self.packs.blocking_send(pack));
        sent.map_err(|_| "the attempt has ended".into())
    }

    fn layout_digest(&self, layout: &Arc<Vec<u8>>) -> String {
        let address = format!("{:p}", Arc::as_ptr(layout));
        let entry = self.digests.get(&address);
        let entry = entry.unwrap_or_else(|| Arc::new((Arc::downgrade(layout), digest(layout))));
        self.digests.insert(&address, entry.clone(), 0);
        entry.1.clone()
    }
}

impl Observer for Collector {
    fn progress(&self, progress: Progress) {
        *locked(&self.shared.progress) = progress;
    }

    fn cancelled(&self) -> bool {
        self.shared.stopped.load(Ordering::Relaxed)
    }

    fn wants_fields(&self) -> bool {
        true
    }

    fn store(&self, name: &str, bytes: Arc<Vec<u8>>) -> Result<(), String> {
        let blob = Bytes::from_owner(SharedBytes(bytes.clone()));
        if name == Layout::NAME {
            let apart = (blob.len() > PACKED_LAYOUT_BYTES).then(|| blob.clone());
            let mut layout = locked(&self.layout);
            *layout = CollectedLayout {
                digest: self.layout_digest(&bytes),
                apart,
            };
            if layout.apart.is_some() {
                return Ok(());
            }
        }
        let full = locked(&self.packer).add(name.to_owned(), blob);
        self.send(full)
    }
}

struct SharedBytes(Arc<Vec<u8>>);

impl AsRef<[u8]> for SharedBytes {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}
