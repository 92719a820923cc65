//! The HRID routes.

mod barcodes;
mod batches;
mod bound_with;
mod delete;
mod fetch;
mod governed;
mod instructions;
mod moves;
mod names;
mod net_writes;
mod partial;
mod records;
mod refusals;
mod relations;
mod safeguards;
mod siblings;
mod slips;
mod stale;
mod storage_releases;
mod titles;
mod volumes;
mod workloads;
