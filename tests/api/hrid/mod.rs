//! The HRID routes.

mod barcodes;
mod batches;
mod bound_with;
mod delete;
mod fetch;
mod instructions;
mod records;
mod refusals;
mod relations;
mod siblings;
mod storage_releases;
mod titles;
mod volumes;
mod workloads;
