//! Two copies of one database on one store, driven step by step.

use super::*;

async fn check(jobs: &Jobs, probation: bool) {
    let check = jobs.custody.check(&jobs.database, &jobs.objects, probation);
    check.await.unwrap();
}

/// What a process does a minute later.
async fn renew(jobs: &Jobs) {
    let age = jobs.database.query("UPDATE custody SET renewed_at = 0");
    jobs.database.write(age).await.unwrap();
    check(jobs, false).await;
}

async fn solve(jobs: &Arc<Jobs>) -> String {
    finished(jobs, &submit(jobs, OWNER, "large").await).await.id
}

#[tokio::test]
async fn a_copy_falls_behind_and_then_deletes_only_its_own_objects() {
    let backend = Backend::local();
    let original = open(&backend, PATIENCE).await;
    start_workers(&original, 1, PATIENCE);
    renew(&original).await;
    let shared = solve(&original).await;
    let restored = backend.copy();
    let copy = open(&restored, PATIENCE).await;
    start_workers(&copy, 1, PATIENCE);
    check(&copy, true).await;
    solve(&original).await;
    renew(&original).await;
    for _ in 0..2 {
        renew(&copy).await;
    }

    let own = solve(&copy).await;
    assert_eq!(objects(&copy).await, ["0", "0", "0", "layout", "layout"]);
    let restarted = open(&restored, PATIENCE).await;
    renew(&restarted).await;
    for id in [&shared, &own] {
        restarted.delete(OWNER, id).await.unwrap();
    }
    restarted.sweep(later()).await.unwrap();
    assert_eq!(objects(&copy).await, ["0", "0", "layout"]);

    // The original has noticed nothing, even after a restart.
    let original = open(&backend, PATIENCE).await;
    renew(&original).await;
    original.delete(OWNER, &shared).await.unwrap();
    assert_eq!(objects(&original).await, ["0", "layout"]);
}

#[tokio::test]
async fn what_a_new_process_spared_is_swept_once_it_is_sure() {
    let backend = Backend::new();
    let first = open(&backend, PATIENCE).await;
    start_workers(&first, 1, PATIENCE);
    renew(&first).await;
    let id = solve(&first).await;

    let second = open(&backend, PATIENCE).await;
    renew(&first).await;
    check(&second, true).await;
    second.delete(OWNER, &id).await.unwrap();
    assert_eq!(objects(&second).await, ["0", "layout"]);
    check(&second, false).await;
    second.sweep(later()).await.unwrap();
    assert_eq!(objects(&second).await, [""; 0]);
}

#[tokio::test]
async fn a_copy_that_adopts_the_store_deletes_what_it_inherited() {
    let backend = Backend::local();
    let original = open(&backend, PATIENCE).await;
    start_workers(&original, 1, PATIENCE);
    let id = solve(&original).await;
    let restored = backend.copy();
    renew(&original).await;
    let copy = open(&restored, PATIENCE).await;
    check(&copy, true).await;
    copy.delete(OWNER, &id).await.unwrap();

    let mut settings = copy.settings.clone();
    settings.owns_store = true;
    let adopter = Jobs::open(settings).await.unwrap();
    check(&adopter, false).await;
    check(&copy, false).await;
    copy.sweep(later()).await.unwrap();
    assert_eq!(objects(&copy).await, [""; 0]);
}
