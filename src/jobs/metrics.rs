//! What a process tells Prometheus.

use std::sync::atomic::AtomicU64;
use std::time::Duration;

use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};
use sqlx::Row;

use super::database::Database;
use super::error::ServiceError;
use super::record::{Status, to_word};
use crate::solve::Report;

type MetricLabels<const COUNT: usize> = [(&'static str, String); COUNT];
type Histograms = Family<MetricLabels<1>, Histogram, fn() -> Histogram>;

pub struct Metrics {
    registry: Registry,
    pub(super) submitted: Counter,
    pub(super) waited: Histogram,
    pub(super) workers: Gauge,
    pub(super) busy: Gauge,
    finished: Family<MetricLabels<1>, Counter>,
    stages: Histograms,
    cache_hits: Counter,
    cache_misses: Counter,
    requests: Family<MetricLabels<3>, Counter>,
    request_times: Histograms,
}

/// From a millisecond to about an hour.
fn seconds() -> Histogram {
    Histogram::new(exponential_buckets(0.001, 4.0, 12))
}

fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
    registry.register(name, help, metric.clone());
    metric
}

impl Metrics {
    pub(super) fn new() -> Self {
        let mut registry = Registry::with_prefix("wgft");
        let all = &mut registry;
        let histograms = || Histograms::new_with_constructor(seconds);
        Self {
            submitted: add(all, "jobs_submitted", "Jobs accepted", Counter::default()),
            finished: add(all, "jobs_finished", "Jobs ended", Family::default()),
            waited: add(all, "job_wait_seconds", "Time in the queue", seconds()),
            stages: add(all, "job_stage_seconds", "Time by stage", histograms()),
            cache_hits: add(
                all,
                "factor_cache_hits",
                "Factors reused",
                Counter::default(),
            ),
            cache_misses: add(
                all,
                "factor_cache_misses",
                "Factors made",
                Counter::default(),
            ),
            workers: add(
                all,
                "workers",
                "Jobs that can run at once",
                Gauge::default(),
            ),
            busy: add(
                all,
                "workers_busy",
                "Jobs that run in this process",
                Gauge::default(),
            ),
            requests: add(all, "http_requests", "Requests answered", Family::default()),
            request_times: add(all, "http_request_seconds", "Time to answer", histograms()),
            registry,
        }
    }

    /// `method` and `route` must each come from a short list, since every value is kept.
    pub fn observe_request(&self, method: &str, route: &str, status: u16, time: Duration) {
        let route = ("route", route.to_owned());
        let labels = [
            ("method", method.to_owned()),
            route.clone(),
            ("status", status.to_string()),
        ];
        self.requests.get_or_create(&labels).inc();
        self.request_times
            .get_or_create(&[route])
            .observe(time.as_secs_f64());
    }

    pub(super) fn count_finished(&self, status: Status) {
        self.finished
            .get_or_create(&[("status", to_word(status))])
            .inc();
    }

    pub(super) fn observe_report(&self, report: &Report) {
        let times = report.seconds;
        for (stage, time) in [
            ("mesh", times.mesh),
            ("assemble", times.assemble),
            ("factor", times.factor),
            ("solve", times.solve),
            ("total", times.total),
        ] {
            self.stages
                .get_or_create(&[("stage", stage.to_owned())])
                .observe(time);
        }
        if report.cached {
            &self.cache_hits
        } else {
            &self.cache_misses
        }
        .inc();
    }

    /// All metrics as OpenMetrics text. While the database is down, those of the queue are left
    /// out: an old figure or a zero would mislead whatever scales the workers.
    pub(super) async fn text(&self, database: &Database) -> String {
        let mut text = String::new();
        if let Ok(queue) = Self::of_queue(database).await {
            let written = prometheus_client::encoding::text::encode_registry(&mut text, &queue);
            written.expect("a string takes any text");
        }
        encode(&mut text, &self.registry).expect("a string takes any text");
        text
    }

    async fn of_queue(database: &Database) -> Result<Registry, ServiceError> {
        let sql = "SELECT count(*), (SELECT count(*) FROM jobs WHERE status = 'running'),
            coalesce({now} - min(created_at), 0) FROM jobs WHERE status = 'queued'";
        let rows = database.read(database.query(sql)).await?;
        let mut registry = Registry::with_prefix("wgft");
        let gauges = [
            ("jobs_queued", "Jobs that wait, in all processes", 1.0),
            ("jobs_running", "Jobs that run, in all processes", 1.0),
            (
                "oldest_queued_job_seconds",
                "The age of the oldest job that waits",
                1000.0,
            ),
        ];
        for (column, (name, help, unit)) in gauges.into_iter().enumerate() {
            let gauge = add(
                &mut registry,
                name,
                help,
                Gauge::<f64, AtomicU64>::default(),
            );
            gauge.set(rows[0].try_get::<i64, _>(column)? as f64 / unit);
        }
        Ok(registry)
    }
}
