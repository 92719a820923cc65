//! The HRID routes.

mod barcodes;
mod batches;
mod bound_with;
mod delete;
mod siblings;
mod titles;
mod volumes;
mod fetch;
mod instructions;
mod records;
mod refusals;
mod relations;
mod storage_releases;
