//! Claims, leases and fences, driven step by step.

use futures_util::future::join_all;

use super::super::claim::{Claim, CommitOutcome, LayoutHome};
use super::super::collect::AttemptState;
use super::super::pack::Packer;
use super::*;

async fn claim(jobs: &Jobs) -> Claim {
    jobs.claim().await.unwrap().expect("a job is queued")
}

async fn succeed(
    jobs: &Jobs,
    claim: &Claim,
    text: &'static str,
    home: LayoutHome,
) -> CommitOutcome {
    let mut packer = Packer::default();
    packer.add(REPORT.into(), text.into());
    jobs.succeed(claim, &packer.finish(1000).0, ("digest", &home))
        .await
        .unwrap()
}

async fn lose_workers(jobs: &Jobs) {
    let age = jobs
        .database
        .query("UPDATE jobs SET lease_until = 0 WHERE status = 'running'");
    jobs.database.write(age).await.unwrap();
    jobs.reclaim().await.unwrap();
}

#[tokio::test]
async fn processes_that_start_together_migrate_once() {
    let backend = Backend::new();
    let all = join_all((0..6).map(|_| open(&backend, PATIENCE))).await;
    let rows = all[0]
        .database
        .read(all[0].database.query("SELECT id FROM installation"))
        .await;
    assert_eq!(rows.unwrap().len(), 1);

    let newer = all[0]
        .database
        .query("INSERT INTO migrations VALUES (99, 0)");
    all[0].database.write(newer).await.unwrap();
    let error = Jobs::open(all[0].settings.clone()).await.err().unwrap();
    assert!(error.to_string().contains("needs a newer wgft"), "{error}");
}

#[tokio::test]
async fn a_job_that_has_not_ended_is_flushed_before_it_is_confirmed() {
    let backend = Backend::local();
    let jobs = open(&backend, PATIENCE).await;
    for (flushes, milliseconds) in [(1i64, 0), (2, 1), (3, 60)] {
        let accepted = accept(&jobs, OWNER, "").await;
        let patience = Duration::from_millis(milliseconds);
        jobs.confirm(OWNER, accepted, patience).await.unwrap();
        let query = jobs
            .database
            .query("SELECT 1 FROM installation WHERE flushes = $1");
        assert_eq!(
            jobs.database.read(query.bind(flushes)).await.unwrap().len(),
            1
        );
    }
}

#[tokio::test]
async fn no_job_is_claimed_twice() {
    let backend = Backend::new();
    let processes = [
        open(&backend, PATIENCE).await,
        open(&backend, PATIENCE).await,
    ];
    let mut submitted = join_all((0..20).map(|n| submit(&processes[n % 2], OWNER, ""))).await;
    let claims = join_all((0..30).map(|n| processes[n % 2].claim())).await;
    let mut claimed: Vec<_> = claims
        .into_iter()
        .filter_map(|claim| Some(claim.unwrap()?.job))
        .collect();
    submitted.sort();
    claimed.sort();
    assert_eq!(claimed, submitted);
}

#[tokio::test]
async fn owners_take_turns() {
    let backend = Backend::new();
    let jobs = open(&backend, PATIENCE).await;
    let mut order = String::new();
    // A letter submits a job for that owner, and a dot claims one.
    for step in "aaaaaa..bb.c.......".chars() {
        match step {
            '.' => order.extend(jobs.claim().await.unwrap().map(|claim| claim.owner)),
            owner => drop(submit(&jobs, &owner.to_string(), "").await),
        }
    }
    assert_eq!(order, "aaabcabaa");
}

#[tokio::test]
async fn a_stalled_worker_cannot_touch_its_successor() {
    let backend = Backend::new();
    let jobs = open(&backend, PATIENCE).await;
    let id = submit(&jobs, OWNER, "").await;
    let stalled = claim(&jobs).await;
    jobs.reclaim().await.unwrap();
    assert!(
        jobs.claim().await.unwrap().is_none(),
        "the lease still holds"
    );
    lose_workers(&jobs).await;
    let successor = claim(&jobs).await;

    let progress = *locked(&AttemptState::default().progress);
    assert!(!jobs.renew(&stalled, progress).await.unwrap());
    assert_eq!(
        succeed(&jobs, &stalled, "stale", LayoutHome::Packed).await,
        CommitOutcome::Fenced
    );
    jobs.fail(&stalled, "stale", "").await.unwrap();
    jobs.requeue(&stalled, false).await.unwrap();

    assert_eq!(
        succeed(&jobs, &successor, "fresh", LayoutHome::Packed).await,
        CommitOutcome::Done
    );
    assert_eq!(
        succeed(&jobs, &successor, "again", LayoutHome::Packed).await,
        CommitOutcome::Fenced
    );
    assert_eq!(
        jobs.results(OWNER, &id)
            .await
            .unwrap()
            .required(REPORT)
            .await
            .unwrap(),
        "fresh"
    );
    assert_eq!(jobs.record(OWNER, &id).await.unwrap().attempts, 2);
}

#[tokio::test]
async fn a_job_fails_after_three_lost_workers_but_any_number_may_hand_it_back() {
    let backend = Backend::new();
    let jobs = open(&backend, PATIENCE).await;
    let id = submit(&jobs, OWNER, "").await;
    for attempts in 1..=3 {
        jobs.requeue(&claim(&jobs).await, false).await.unwrap();
        assert_eq!(claim(&jobs).await.attempts, attempts);
        lose_workers(&jobs).await;
    }
    let record = jobs.record(OWNER, &id).await.unwrap();
    assert_eq!((record.status, record.attempts), (Status::Failed, 3));
    assert_eq!(record.error.unwrap().code, "worker_lost");
}

#[tokio::test]
async fn a_layout_that_has_gone_is_not_shared() {
    let backend = Backend::new();
    let jobs = open(&backend, PATIENCE).await;
    let id = submit(&jobs, OWNER, "").await;
    assert_eq!(
        succeed(&jobs, &claim(&jobs).await, "", LayoutHome::Shared).await,
        CommitOutcome::LayoutGone
    );
    assert_eq!(
        jobs.record(OWNER, &id).await.unwrap().status,
        Status::Running
    );
}

#[tokio::test]
async fn the_sweep_takes_only_old_objects_that_no_row_names() {
    let backend = Backend::new();
    let jobs = open(&backend, PATIENCE).await;
    let neighbour = Backend {
        storage_url: backend.storage_url.clone(),
        ..Backend::new()
    };
    let neighbour = open(&neighbour, PATIENCE).await;
    neighbour
        .objects
        .put("0.foreign", "x".into())
        .await
        .unwrap();

    submit(&jobs, OWNER, "").await;
    for ending in ["dead", "live"] {
        lose_workers(&jobs).await;
        let attempt = claim(&jobs).await.attempt;
        jobs.register_writer(&attempt).await.unwrap();
        let key = format!("{attempt}.{ending}");
        jobs.objects.put(&key, "x".into()).await.unwrap();
    }
    jobs.sweep(SystemTime::now() - PATIENCE).await.unwrap();
    assert_eq!(objects(&jobs).await, ["dead", "live"]);
    jobs.sweep(later()).await.unwrap();
    assert_eq!(objects(&jobs).await, ["live"]);
    assert_eq!(objects(&neighbour).await, ["foreign"]);
}

#[tokio::test]
async fn the_sweep_takes_a_file_that_was_never_finished() {
    let backend = Backend::local();
    let jobs = open(&backend, PATIENCE).await;
    let mut folders = std::fs::read_dir(backend.folder.path().join("objects")).unwrap();
    let staged = folders.next().unwrap().unwrap().path().join("0.0#1");
    std::fs::write(&staged, "half").unwrap();
    jobs.sweep(later()).await.unwrap();
    assert!(!staged.exists());
}
