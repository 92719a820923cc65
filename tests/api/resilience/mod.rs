//! Nothing is lost under load and faults.

mod concurrency;
mod dependencies;
mod every_fault;
mod lifecycle;
mod replicas;
mod retries;
