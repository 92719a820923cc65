//! Metrics for Prometheus. Every label has a fixed set of values: none holds users' text.

use std::time::Duration;

use prometheus_client::{
    encoding::{EncodeLabelSet, text},
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};

use crate::model::{metrics::Entity, record::RecordKind, report::Report};

/// A route of the gateway or of storage.
#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
pub(crate) struct Endpoint {
    pub(crate) method: String,
    pub(crate) route: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Answered {
    method: String,
    route: &'static str,
    /// 0 if no answer came.
    status: u16,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Counted {
    entity: &'static str,
    operation: &'static str,
    outcome: &'static str,
}

/// The number and the duration of HTTP exchanges.
pub(crate) struct Exchanges {
    count: Family<Answered, Counter>,
    seconds: Family<Endpoint, Histogram, fn() -> Histogram>,
}

/// What this replica has done for the XML import.
pub(crate) struct Imports {
    pub(crate) workers: Gauge,
    /// In all channels, whichever replica has them.
    pub(crate) queued_files: Gauge,
    pub(crate) paused_jobs: Gauge,
    pub(crate) files: Counter,
    pub(crate) records: Family<[(&'static str, &'static str); 1], Counter>,
}

pub(crate) struct Telemetry {
    registry: Registry,
    pub(crate) requests: Exchanges,
    pub(crate) requests_in_flight: Gauge,
    pub(crate) storage_calls: Exchanges,
    pub(crate) storage_retries: Family<Endpoint, Counter>,
    pub(crate) conflicts: Counter,
    pub(crate) imports: Imports,
    records: Family<Counted, Counter>,
    unchanged: Family<[(&'static str, &'static str); 1], Counter>,
}

impl Exchanges {
    fn register(registry: &mut Registry, name: &str, what: &str) -> Self {
        let from_2_ms_to_2_minutes = || Histogram::new(exponential_buckets(0.002, 2.0, 17));
        let own = Self {
            count: Family::default(),
            seconds: Family::new_with_constructor(from_2_ms_to_2_minutes),
        };
        registry.register(format!("{name}s"), what, own.count.clone());
        registry.register(
            format!("{name}_duration_seconds"),
            format!("{what}: their duration"),
            own.seconds.clone(),
        );
        own
    }

    pub(crate) fn observe(&self, endpoint: &Endpoint, status: u16, duration: Duration) {
        self.count
            .get_or_create(&Answered {
                method: endpoint.method.clone(),
                route: endpoint.route,
                status,
            })
            .inc();
        self.seconds.get_or_create(endpoint).observe(duration.as_secs_f64());
    }
}

impl Default for Telemetry {
    fn default() -> Self {
        fn registered<M: prometheus_client::registry::Metric + Clone + Default>(
            registry: &mut Registry,
            name: &str,
            help: &str,
        ) -> M {
            let metric = M::default();
            registry.register(name, help, metric.clone());
            metric
        }
        let mut registry = Registry::with_prefix("inventory_gateway");
        Self {
            requests: Exchanges::register(
                &mut registry,
                "request",
                "Requests to the inventory routes",
            ),
            requests_in_flight: registered(
                &mut registry,
                "requests_in_flight",
                "Requests queued or at work",
            ),
            storage_calls: Exchanges::register(
                &mut registry,
                "storage_call",
                "Calls to storage and its neighbours",
            ),
            storage_retries: registered(
                &mut registry,
                "storage_retries",
                "Calls that were sent again",
            ),
            conflicts: registered(
                &mut registry,
                "conflicts",
                "Sets planned again after meeting another writer",
            ),
            imports: Imports {
                workers: registered(&mut registry, "import_workers", "Channels being imported"),
                queued_files: registered(
                    &mut registry,
                    "import_queued_files",
                    "Files in all queues",
                ),
                paused_jobs: registered(
                    &mut registry,
                    "import_paused_jobs",
                    "Channels whose job is paused",
                ),
                files: registered(&mut registry, "import_files", "Files imported to their end"),
                records: registered(&mut registry, "import_records", "Records of imported files"),
            },
            records: registered(&mut registry, "records", "Records, as the replies count them"),
            unchanged: registered(
                &mut registry,
                "unchanged_records",
                "Updates that needed no write",
            ),
            registry,
        }
    }
}

impl Telemetry {
    pub(crate) fn count_records(&self, report: &Report) {
        for (entity, operation, counts) in report.metrics.rows() {
            for (outcome, count) in counts.by_outcome().into_iter().filter(|(_, count)| *count > 0)
            {
                let labels =
                    Counted { entity: entity.name(), operation: operation.name(), outcome };
                self.records.get_or_create(&labels).inc_by(count);
            }
        }
        for kind in RecordKind::ALL {
            self.unchanged
                .get_or_create(&[("entity", Entity::from(kind).name())])
                .inc_by(report.unchanged[kind]);
        }
    }

    /// In the OpenMetrics text format.
    pub(crate) fn render(&self) -> String {
        let mut page = String::new();
        // Writing to a string cannot fail.
        let _ = text::encode(&mut page, &self.registry);
        page
    }
}
