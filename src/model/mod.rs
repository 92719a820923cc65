//! Record sets, identifiers, instructions, metrics and errors, as types.

pub(crate) mod authority;
pub(crate) mod chunks;
pub(crate) mod effective;
pub(crate) mod encoding;
pub(crate) mod failure;
pub(crate) mod fold;
pub(crate) mod instant;
pub(crate) mod instructions;
pub(crate) mod java_text;
pub(crate) mod key;
pub(crate) mod link;
pub(crate) mod listing;
pub(crate) mod match_key;
pub(crate) mod metrics;
pub(crate) mod parse;
pub(crate) mod pattern;
pub(crate) mod record;
pub(crate) mod relation;
pub(crate) mod remark;
pub(crate) mod report;
pub(crate) mod request;
pub(crate) mod sameness;
pub(crate) mod schema;
pub(crate) mod scheme;
pub(crate) mod slips;
pub(crate) mod tenant;
