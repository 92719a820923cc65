//! The HRID routes.

mod barcodes;
mod batches;
mod delete;
mod fetch;
mod instructions;
mod records;
mod refusals;
mod relations;
mod storage_releases;
