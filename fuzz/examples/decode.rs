//! Any bytes decode, and their text reads the same when it is saved again with a byte order mark.

#![no_main]

use pcsp_base::text::decode;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let marked = format!("\u{feff}x{}", decode(bytes));
    let text = decode(marked.as_bytes());
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        assert_eq!(decode(&marked.encode_utf16().flat_map(order).collect::<Vec<_>>()), text);
    }
});
