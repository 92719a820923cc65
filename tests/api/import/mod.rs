//! The XML import. All but the first of these need PostgreSQL:
//! `.ci/with-postgres cargo test --test api import:: -- --ignored`.

mod without_database;

mod adoption;
mod files;
mod harvests;
mod outages;
mod previews;
mod queues;
mod records;
mod replicas;
mod resources;
mod screens;
mod site;
mod tenants;
mod tokens;
