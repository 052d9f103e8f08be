#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bpc::fuzzing::condition_anything(bytes));
