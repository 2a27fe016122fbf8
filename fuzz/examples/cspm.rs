//! Any bytes run or are refused as CSPM, in both dialects, without a panic or a hang.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A finding must not depend on other files.
    if !pcsp_base::text::decode(bytes).contains("include") {
        pcsp_fuzz::run("fuzz.csp", bytes);
        pcsp_fuzz::run("fuzz.pcsp", bytes);
    }
});
