//! The HRID routes.

mod barcodes;
mod batches;
mod bound_with;
mod delete;
mod fetch;
mod governed;
mod instructions;
mod moves;
mod net_writes;
mod records;
mod refusals;
mod relations;
mod siblings;
mod slips;
mod storage_releases;
mod titles;
mod volumes;
mod workloads;
