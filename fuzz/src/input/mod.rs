pub(crate) mod marc;
