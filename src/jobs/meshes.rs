//! Uploaded meshes. Each owner has a row and an object of its own for a mesh.

use std::sync::Arc;

use bytes::Bytes;
use serde::Serialize;
use serde_json::{Value, json};
use sqlx::Row;
use sqlx::any::AnyRow;
use utoipa::ToSchema;

use super::database::Transaction;
use super::gate::Pass;
use super::pack::object_key;
use super::results::{DECODED_GROWTH, missing};
use super::{Error, Jobs, is_id, new_id};
use crate::mesh::read::{self, MeshFile, NamedFile, ReadOptions};
use crate::mesh::summary::Summary;
use crate::spec::import;

/// An uploaded mesh.
#[derive(Serialize, ToSchema)]
pub struct Upload {
    /// The hash of the files' content and the options. A job names it as `{"upload": id}`.
    id: String,
    #[serde(flatten)]
    summary: Summary,
    /// A job on this mesh, with the sources, detectors and settings that the files hold.
    #[schema(value_type = Object)]
    job: Value,
}

pub struct Stored {
    pub id: String,
    /// The JSON of an [`Upload`].
    pub description: Bytes,
}

impl Jobs {
    pub async fn add_mesh(
        &self,
        owner: &str,
        files: Vec<NamedFile>,
        options: ReadOptions,
    ) -> Result<Stored, Error> {
        let pass = self.uploads.enter().await;
        let (file, bytes, description) = pass.run(move || prepare(&files, &options)).await??;
        let (id, size) = (file.id.clone(), bytes.len() * DECODED_GROWTH);
        let key = object_key(&new_id(), "mesh");
        self.objects.put(&key, bytes.into()).await?;

        // A repeated upload replaces the object, which also mends one that was lost.
        let mut transaction = self.database.begin().await?;
        transaction.lock(&format!("owner {owner}")).await?;
        let replaced = self.delete_mesh_row(&mut transaction, owner, &id).await?;
        let insert = self
            .database
            .query("INSERT INTO meshes VALUES ($1, $2, $3, $4, {now})");
        transaction
            .run(insert.bind(owner).bind(&id).bind(&key).bind(&description))
            .await?;
        transaction.commit().await?;
        self.discard_unused(replaced).await;

        self.meshes.insert(&key, Arc::new(file), size);
        Ok(Stored {
            id,
            description: description.into(),
        })
    }

    pub async fn mesh_description(&self, owner: &str, id: &str) -> Result<Bytes, Error> {
        let row = self
            .mesh_row("description", owner, id)
            .await?
            .ok_or(Error::NotFound("mesh"))?;
        Ok(row.try_get::<Vec<u8>, _>(0)?.into())
    }

    /// Deleting what is not there succeeds.
    pub async fn delete_mesh(&self, owner: &str, id: &str) -> Result<(), Error> {
        if !is_id(id) {
            return Ok(());
        }
        let mut transaction = self.database.begin().await?;
        transaction.lock(&format!("owner {owner}")).await?;
        let users = "SELECT id FROM jobs
            WHERE owner = $1 AND status IN ('queued', 'running') AND mesh_id = $2 LIMIT 1";
        if !transaction
            .run(self.database.query(users).bind(owner).bind(id))
            .await?
            .is_empty()
        {
            return Err(Error::MeshInUse);
        }
        let keys = self.delete_mesh_row(&mut transaction, owner, id).await?;
        transaction.commit().await?;
        self.discard_unused(keys).await;
        Ok(())
    }

    /// `None` if the owner has no such mesh.
    pub(super) async fn mesh(
        &self,
        pass: &Pass,
        owner: &str,
        id: &str,
    ) -> Result<Option<Arc<MeshFile>>, Error> {
        let mut tried = None;
        // The object can be replaced by a repeated upload while it is being fetched.
        while let Some(row) = self.mesh_row("object_key", owner, id).await? {
            let key: String = row.try_get(0)?;
            if let Some(file) = self.meshes.get(&key) {
                return Ok(Some(file));
            }
            if let Some(bytes) = self.objects.get(&key, None).await? {
                let size = bytes.len() * DECODED_GROWTH;
                let file = Arc::new(pass.run(move || MeshFile::from_bytes(&bytes)).await??);
                self.meshes.insert(&key, file.clone(), size);
                return Ok(Some(file));
            }
            if tried.replace(key.clone()) == Some(key) {
                return Err(missing("mesh"));
            }
        }
        Ok(None)
    }

    /// Starts the mesh's retention anew. False if it is gone.
    pub(super) async fn touch_mesh(
        &self,
        transaction: &mut Transaction<'_>,
        owner: &str,
        id: &str,
    ) -> Result<bool, Error> {
        let sql = "UPDATE meshes SET used_at = {now} WHERE owner = $1 AND id = $2 RETURNING id";
        Ok(!transaction
            .run(self.database.query(sql).bind(owner).bind(id))
            .await?
            .is_empty())
    }

    async fn mesh_row(&self, column: &str, owner: &str, id: &str) -> Result<Option<AnyRow>, Error> {
        if !is_id(id) {
            return Ok(None);
        }
        let sql = format!("SELECT {column} FROM meshes WHERE owner = $1 AND id = $2");
        Ok(self
            .database
            .read(self.database.query(&sql).bind(owner).bind(id))
            .await?
            .pop())
    }

    async fn delete_mesh_row(
        &self,
        transaction: &mut Transaction<'_>,
        owner: &str,
        id: &str,
    ) -> Result<Vec<String>, Error> {
        let sql = "DELETE FROM meshes WHERE owner = $1 AND id = $2 RETURNING object_key";
        let rows = transaction
            .run(self.database.query(sql).bind(owner).bind(id))
            .await?;
        rows.iter().map(|row| Ok(row.try_get(0)?)).collect()
    }
}

/// The mesh, its stored form and its description.
fn prepare(
    files: &[NamedFile],
    options: &ReadOptions,
) -> Result<(MeshFile, Vec<u8>, Vec<u8>), Error> {
    let file = read::read(files, options)?;
    let job = import::job(&file, json!({"upload": file.id}));
    let upload = Upload {
        id: file.id.clone(),
        summary: file.summary(),
        job,
    };
    let bytes = file.to_bytes();
    Ok((file, bytes, serde_json::to_vec(&upload)?))
}
