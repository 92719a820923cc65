#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| inventory_gateway_fuzz::xml(input));
