//! Runs an export on a thread that may block, and fetches what it asks for meanwhile.

use std::cell::OnceCell;

use axum::http::header;
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use tokio::sync::{mpsc, oneshot};

use crate::blob::DecodeError;
use crate::export::{ExportError, File, Results, Store};
use crate::http::App;
use crate::http::problem::Problem;
use crate::jobs::{REPORT, ServiceError};
use crate::solve::{Report, Setup};

enum Request {
    Part(String, oneshot::Sender<Option<Bytes>>),
    Memory(usize, oneshot::Sender<()>),
}

/// The export's end of the line. If a request fails, or the client has gone, no answer comes.
struct Remote {
    requests: mpsc::Sender<Request>,
    report: OnceCell<Report>,
}

impl Remote {
    fn ask<T>(
        &self,
        request: impl FnOnce(oneshot::Sender<T>) -> Request,
    ) -> Result<T, ExportError> {
        let (sender, answer) = oneshot::channel();
        let sent = self.requests.blocking_send(request(sender)).ok();
        (sent.and_then(|()| answer.blocking_recv().ok())).ok_or(ExportError::Unavailable)
    }
}

impl Store for Remote {
    fn part(&self, name: &str) -> Result<Option<Bytes>, ExportError> {
        self.ask(|answer| Request::Part(name.into(), answer))
    }

    fn report(&self) -> Result<&Report, ExportError> {
        if let Some(report) = self.report.get() {
            return Ok(report);
        }
        let report = (self.part(REPORT)?).and_then(|bytes| serde_json::from_slice(&bytes).ok());
        let report = report.ok_or(DecodeError::Damaged("its result cannot be read"))?;
        Ok(self.report.get_or_init(|| report))
    }

    fn reserve(&self, bytes: usize) -> Result<(), ExportError> {
        self.ask(|answer| Request::Memory(bytes, answer))
    }
}

pub async fn send(
    app: &App,
    owner: &str,
    id: &str,
    export: impl FnOnce(&Results) -> Result<File, ExportError> + Send + 'static,
) -> Result<Response, Problem> {
    let stored = app.jobs.results(owner, id).await?;
    let pass = app.jobs.export_pass().await;
    let (layout, setup) = tokio::try_join!(stored.layout(&pass), stored.required(Setup::NAME))?;
    let (requests, mut asked) = mpsc::channel(1);
    let work = pass.run(move || {
        let report = OnceCell::new();
        export(&Results {
            layout: &layout,
            setup: &Setup::from_bytes(&setup)?,
            store: &Remote { requests, report },
        })
    });
    let answers = async {
        while let Some(request) = asked.recv().await {
            match request {
                Request::Part(name, answer) => drop(answer.send(stored.blob(&name).await?)),
                Request::Memory(bytes, answer) => {
                    stored.memory.reserve(bytes).await?;
                    let _ = answer.send(());
                }
            }
        }
        Ok(())
    };
    let ((), file) = tokio::try_join!(answers, work)?;
    let file = file.map_err(problem)?;
    let headers = [
        (header::CONTENT_TYPE, file.content_type.to_owned()),
        (
            header::CONTENT_DISPOSITION,
            format!("inline; filename=\"{}\"", file.name),
        ),
    ];
    Ok((headers, stored.memory.into_body(file.bytes)).into_response())
}

fn problem(error: ExportError) -> Problem {
    match error {
        ExportError::Invalid { key, detail } => Problem::invalid_query(format!("{key}: {detail}")),
        ExportError::Absent(detail) => Problem::not_found(detail),
        ExportError::Damaged(cause) => ServiceError::from(cause).into(),
        ExportError::Unavailable => ServiceError::Damaged(error.to_string()).into(),
    }
}
