//! Uploaded meshes and measured data. Each owner has a row and an object of its own for an upload.

use std::sync::Arc;

use bytes::Bytes;
use sqlx::Row;
use sqlx::any::AnyRow;

use super::database::{Transaction, texts};
use super::error::{ServiceError, UploadKind};
use super::id::{is_id, new_id};
use super::memory::MemoryAccount;
use super::pack::object_key;
use super::permit::Permit;
use super::prepare::{self, PreparedUpload};
use super::results::{DECODED_GROWTH, missing};
use super::state::Jobs;
use crate::mesh::read::{MeshFile, NamedFile, ReadOptions};
use crate::solve::memory::describe;
use crate::spec::data_file::DataFile;

pub struct StoredUpload {
    pub id: String,
    /// The JSON of the reply.
    pub description: Bytes,
}

/// The work takes the account along, since it goes on if the client leaves.
async fn holding<T: Send + 'static>(
    permit: &Permit,
    memory: &MemoryAccount,
    work: impl FnOnce() -> Result<T, ServiceError> + Send + 'static,
) -> Result<T, ServiceError> {
    let memory = memory.clone();
    permit.run(move || (work(), memory)).await?.0
}

impl Jobs {
    /// `memory` holds the files already.
    pub async fn add_mesh(
        &self,
        owner: &str,
        files: Vec<NamedFile>,
        options: ReadOptions,
        memory: MemoryAccount,
    ) -> Result<StoredUpload, ServiceError> {
        let permit = self.uploads.enter().await;
        let first = prepare::mesh_memory(&files);
        memory.reserve_up_to(first).await?;
        let files = Arc::new(files);
        let read = |smooth: bool| {
            let options = ReadOptions {
                smooth,
                ..options.clone()
            };
            let files = files.clone();
            holding(&permit, &memory, move || {
                prepare::read_mesh(&files, &options)
            })
        };
        // A small file can unpack to millions of voxels, so they are counted before they are cells.
        let mut file = read(true).await?;
        match prepare::voxel_memory(&file, &options) {
            Some(needed) if needed > memory.limit() => file.warnings.push(format!(
                "as cells the voxels would take {}, which is over this server's --memory, so every \
                 job meshes them smoothly; raise that or `coarsen` for voxels as cells",
                describe(needed as f64)
            )),
            Some(needed) => {
                memory.reserve_up_to(needed.saturating_sub(first)).await?;
                file = read(false).await?;
            }
            None => {}
        }
        let prepared = holding(&permit, &memory, move || prepare::mesh(file)).await?;
        self.add(owner, UploadKind::Mesh, prepared).await
    }

    /// `memory` holds the file already.
    pub async fn add_data(
        &self,
        owner: &str,
        file: NamedFile,
        memory: MemoryAccount,
    ) -> Result<StoredUpload, ServiceError> {
        let permit = self.uploads.enter().await;
        memory.reserve_up_to(prepare::data_memory(&file)).await?;
        let prepared = holding(&permit, &memory, move || prepare::data(&file)).await?;
        self.add(owner, UploadKind::Data, prepared).await
    }

    async fn add(
        &self,
        owner: &str,
        kind: UploadKind,
        prepared: PreparedUpload,
    ) -> Result<StoredUpload, ServiceError> {
        let PreparedUpload {
            id,
            bytes,
            description,
            mesh,
        } = prepared;
        let decoded_size = bytes.len() * DECODED_GROWTH;
        let writer = new_id();
        let key = object_key(&writer, kind.word());
        self.register_writer(&writer).await?;
        self.objects.put(&key, bytes.into()).await?;

        // A repeated upload replaces the object, which also mends one that was lost.
        let mut transaction = self.database.begin().await?;
        transaction.lock(&format!("owner {owner}")).await?;
        let replaced = self.delete_row(&mut transaction, owner, kind, &id).await?;
        let insert = "INSERT INTO meshes (owner, id, kind, object_key, description, used_at)
            VALUES ($1, $2, $3, $4, $5, {now})";
        let insert = (self.database.query(insert))
            .bind(owner)
            .bind(&id)
            .bind(kind.word())
            .bind(&key)
            .bind(&description);
        transaction.run(insert).await?;
        transaction.commit().await?;
        self.discard_unused(replaced).await;

        if let Some(mesh) = mesh {
            self.meshes.insert(&key, Arc::new(mesh), decoded_size);
        }
        let description = description.into();
        Ok(StoredUpload { id, description })
    }

    pub async fn upload_description(
        &self,
        owner: &str,
        kind: UploadKind,
        id: &str,
    ) -> Result<Bytes, ServiceError> {
        let row = self.upload_row("description", owner, kind, id).await?;
        let row = row.ok_or(ServiceError::NotFound(kind.noun()))?;
        Ok(row.try_get::<Vec<u8>, _>(0)?.into())
    }

    /// Deleting what is not there succeeds.
    pub async fn delete_upload(
        &self,
        owner: &str,
        kind: UploadKind,
        id: &str,
    ) -> Result<(), ServiceError> {
        if !is_id(id) {
            return Ok(());
        }
        let mut transaction = self.database.begin().await?;
        transaction.lock(&format!("owner {owner}")).await?;
        let keys = self.delete_row(&mut transaction, owner, kind, id).await?;
        let users = "SELECT id FROM jobs JOIN job_uploads ON job_id = id
            WHERE owner = $1 AND status IN ('queued', 'running') AND upload_id = $2 LIMIT 1";
        let users = self.database.query(users).bind(owner).bind(id);
        if !keys.is_empty() && !transaction.run(users).await?.is_empty() {
            return Err(ServiceError::InUse(kind));
        }
        transaction.commit().await?;
        self.discard_unused(keys).await;
        Ok(())
    }

    /// `None` if the owner has no such mesh.
    pub(super) async fn mesh(
        &self,
        permit: &Permit,
        owner: &str,
        id: &str,
    ) -> Result<Option<Arc<MeshFile>>, ServiceError> {
        let Some(key) = self.upload_key(owner, UploadKind::Mesh, id).await? else {
            return Ok(None);
        };
        if let Some(file) = self.meshes.get(&key) {
            return Ok(Some(file));
        }
        let Some(bytes) = self.fetch(owner, UploadKind::Mesh, id).await? else {
            return Ok(None);
        };
        let size = bytes.len() * DECODED_GROWTH;
        let file = Arc::new(permit.run(move || MeshFile::from_bytes(&bytes)).await??);
        self.meshes.insert(&key, file.clone(), size);
        Ok(Some(file))
    }

    /// `None` if the owner has no such data.
    pub(super) async fn data(
        &self,
        permit: &Permit,
        owner: &str,
        id: &str,
    ) -> Result<Option<Arc<DataFile>>, ServiceError> {
        let Some(bytes) = self.fetch(owner, UploadKind::Data, id).await? else {
            return Ok(None);
        };
        let file = permit.run(move || prepare::stored_data(&bytes)).await??;
        Ok(Some(Arc::new(file)))
    }

    /// Notes that a job needs the upload, whose retention starts anew. False if it is gone.
    pub(super) async fn attach_upload(
        &self,
        transaction: &mut Transaction<'_>,
        owner: &str,
        id: &str,
        job: &str,
    ) -> Result<bool, ServiceError> {
        let need = "INSERT INTO job_uploads VALUES ($1, $2) ON CONFLICT DO NOTHING";
        let need = self.database.query(need).bind(job).bind(id);
        transaction.run(need).await?;
        let touch = "UPDATE meshes SET used_at = {now} WHERE owner = $1 AND id = $2 RETURNING id";
        let touch = self.database.query(touch).bind(owner).bind(id);
        Ok(!transaction.run(touch).await?.is_empty())
    }

    async fn fetch(
        &self,
        owner: &str,
        kind: UploadKind,
        id: &str,
    ) -> Result<Option<Bytes>, ServiceError> {
        let mut tried = None;
        // The object can be replaced by a repeated upload while it is being fetched.
        while let Some(key) = self.upload_key(owner, kind, id).await? {
            if let Some(bytes) = self.objects.get(&key, None).await? {
                return Ok(Some(bytes));
            }
            if tried.replace(key.clone()) == Some(key) {
                return Err(missing(kind.noun()));
            }
        }
        Ok(None)
    }

    async fn upload_key(
        &self,
        owner: &str,
        kind: UploadKind,
        id: &str,
    ) -> Result<Option<String>, ServiceError> {
        let row = self.upload_row("object_key", owner, kind, id).await?;
        Ok(row.map(|row| row.try_get(0)).transpose()?)
    }

    async fn upload_row(
        &self,
        column: &str,
        owner: &str,
        kind: UploadKind,
        id: &str,
    ) -> Result<Option<AnyRow>, ServiceError> {
        if !is_id(id) {
            return Ok(None);
        }
        let sql = format!("SELECT {column} FROM meshes WHERE owner = $1 AND kind = $2 AND id = $3");
        let query = self.database.query(&sql).bind(owner).bind(kind.word());
        Ok(self.database.read(query.bind(id)).await?.pop())
    }

    /// Returns the key of the row's object, if there was a row.
    async fn delete_row(
        &self,
        transaction: &mut Transaction<'_>,
        owner: &str,
        kind: UploadKind,
        id: &str,
    ) -> Result<Vec<String>, ServiceError> {
        let sql = "DELETE FROM meshes WHERE owner = $1 AND kind = $2 AND id = $3
            RETURNING object_key";
        let query = self.database.query(sql).bind(owner).bind(kind.word());
        texts(&transaction.run(query.bind(id)).await?)
    }
}
