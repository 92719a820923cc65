//! What all routes share: how the gateway is started, reached and kept honest.

mod bodies;
mod fairness;
mod limits;
mod modes;
mod operations;
mod outages;
