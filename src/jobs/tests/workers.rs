//! Every way in which an attempt can end.

use super::*;

async fn solving(jobs: &Arc<Jobs>, id: &str) -> Record {
    wait_for(jobs, id, |record| record.stage.as_deref() == Some("solve")).await
}

async fn stop(jobs: &Jobs, workers: JoinHandle<()>, phase: Phase) {
    jobs.enter(phase);
    tokio::time::timeout(PATIENCE, workers)
        .await
        .unwrap()
        .unwrap();
}

#[tokio::test]
async fn a_panic_or_a_failure_ends_its_job_and_no_other() {
    let backend = Backend::new();
    let jobs = open(&backend, PATIENCE).await;
    start_workers(&jobs, 1, PATIENCE);
    let error = async |name| {
        finished(&jobs, &submit(&jobs, OWNER, name).await)
            .await
            .error
    };
    let panic = error("panic").await.unwrap();
    assert!(
        panic.code == "panic" && panic.message.contains("as ordered"),
        "{panic:?}"
    );
    let failure = error("fail").await.unwrap();
    assert_eq!((&*failure.code, &*failure.message), ("ordered", "a b"));
    assert_eq!(error("fine").await, None);
}

#[tokio::test]
async fn the_time_limit_fails_a_job_and_frees_its_worker() {
    let backend = Backend::new();
    let jobs = open(&backend, PATIENCE).await;
    let workers = start_workers(&jobs, 1, Duration::from_millis(200));
    for _ in 0..2 {
        let record = finished(&jobs, &submit(&jobs, OWNER, "endless").await).await;
        assert_eq!(record.error.unwrap().code, "time_limit");
    }
    stop(&jobs, workers, Phase::Draining).await;
}

#[tokio::test]
async fn another_process_follows_cancels_and_deletes_a_running_job() {
    let backend = Backend::new();
    let (api, worker) = (
        open(&backend, PATIENCE).await,
        open(&backend, PATIENCE).await,
    );
    let workers = start_workers(&worker, 1, PATIENCE);

    let first = submit(&api, OWNER, "endless").await;
    let record = solving(&api, &first).await;
    assert_eq!(
        (record.progress, record.sources_done, record.sources),
        (0.5, Some(1), Some(2))
    );
    assert!(matches!(
        api.results(OWNER, &first).await,
        Err(ServiceError::NoResult(_))
    ));
    assert_eq!(
        api.cancel(OWNER, &first).await.unwrap().status,
        Status::Cancelled
    );

    let second = submit(&api, OWNER, "endless").await;
    solving(&api, &second).await;
    api.delete(OWNER, &second).await.unwrap();
    stop(&worker, workers, Phase::Draining).await;
    assert_eq!(
        api.record(OWNER, &first).await.unwrap().status,
        Status::Cancelled
    );
    assert_eq!(objects(&api).await, [""; 0]);
}

#[tokio::test]
#[expect(
    clippy::await_holding_lock,
    reason = "it is what keeps the solver busy"
)]
async fn cancelling_frees_the_worker_in_the_middle_of_a_long_step() {
    let backend = Backend::new();
    let jobs = open(&backend, PATIENCE).await;
    let _unfinished = locked(&LONG_STEP);
    start_workers(&jobs, 1, PATIENCE);
    let id = submit(&jobs, OWNER, "deaf").await;
    solving(&jobs, &id).await;
    assert!(jobs.cancel(OWNER, &id).await.unwrap().done);
    let next = submit(&jobs, OWNER, "fine").await;
    assert_eq!(finished(&jobs, &next).await.status, Status::Succeeded);
}

#[tokio::test]
async fn a_job_that_is_handed_back_loses_no_attempt() {
    let backend = Backend::new();
    let jobs = open(&backend, PATIENCE).await;
    let workers = start_workers(&jobs, 2, PATIENCE);
    let id = submit(&jobs, OWNER, "endless").await;
    solving(&jobs, &id).await;
    stop(&jobs, workers, Phase::HandingBack).await;
    let record = jobs.record(OWNER, &id).await.unwrap();
    assert_eq!(
        (record.status, record.attempts, record.stage),
        (Status::Queued, 0, None)
    );
}

#[tokio::test]
async fn a_last_attempt_runs_alone() {
    let backend = Backend::new();
    let jobs = open(&backend, PATIENCE).await;
    let suspect = submit(&jobs, OWNER, "endless").await;
    jobs.database
        .write(jobs.database.query("UPDATE jobs SET attempts = 2"))
        .await
        .unwrap();
    let innocent = submit(&jobs, OWNER, "fine").await;
    start_workers(&jobs, 3, PATIENCE);
    solving(&jobs, &suspect).await;
    assert_eq!(
        jobs.record(OWNER, &innocent).await.unwrap().status,
        Status::Queued
    );
    jobs.cancel(OWNER, &suspect).await.unwrap();
    assert_eq!(finished(&jobs, &innocent).await.status, Status::Succeeded);
}

#[tokio::test]
async fn a_layout_is_stored_once_and_lasts_as_long_as_any_of_its_jobs() {
    let backend = Backend::new();
    let jobs = open(&backend, PATIENCE).await;
    start_workers(&jobs, 1, PATIENCE);
    let first = finished(&jobs, &submit(&jobs, OWNER, "large").await)
        .await
        .id;
    let second = finished(&jobs, &submit(&jobs, OWNER, "large").await)
        .await
        .id;
    assert_eq!(objects(&jobs).await, ["0", "0", "layout"]);

    jobs.delete(OWNER, &first).await.unwrap();
    jobs.sweep(later()).await.unwrap();
    jobs.expire(PATIENCE).await.unwrap();
    assert_eq!(objects(&jobs).await, ["0", "layout"]);
    let results = jobs.results(OWNER, &second).await.unwrap();
    assert_eq!(results.required("fields/0").await.unwrap(), vec![2; LARGE]);

    jobs.database
        .write(jobs.database.query("UPDATE jobs SET finished_at = 0"))
        .await
        .unwrap();
    jobs.expire(PATIENCE).await.unwrap();
    assert!(matches!(
        jobs.record(OWNER, &second).await,
        Err(ServiceError::NotFound(_))
    ));
    assert_eq!(objects(&jobs).await, [""; 0]);
}

#[tokio::test]
async fn a_job_outlasts_a_long_failure_of_the_store() {
    let backend = Backend::local();
    let jobs = open(&backend, Duration::from_millis(50)).await;
    let id = submit(&jobs, OWNER, "large").await;
    let folder = backend.folder.path().join("objects");
    std::fs::remove_dir_all(&folder).unwrap();
    std::fs::write(&folder, "in the way").unwrap();

    start_workers(&jobs, 1, PATIENCE);
    while !jobs
        .metrics_text()
        .await
        .contains("wgft_job_wait_seconds_count 1")
    {
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
    let record = wait_for(&jobs, &id, |record| record.status == Status::Queued).await;
    assert_eq!(record.attempts, 0);
    std::fs::remove_file(&folder).unwrap();
    assert_eq!(finished(&jobs, &id).await.status, Status::Succeeded);
}
