#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| inventory_gateway_fuzz::xslt(input));
