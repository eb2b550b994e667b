//! Encodings, line ends and binary data.

use pastcone_text::decode;

const TEXT: &str = "ds^2 = dθ^2 − 𝑟\nLemaître\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn unicode_in_every_form() {
    let marked = format!("\u{feff}{TEXT}");
    for text in [TEXT, &marked, &marked.replace('\n', "\r\n"), &TEXT.replace('\n', "\r")] {
        assert_eq!(decode(text.as_bytes()).unwrap(), TEXT);
        assert_eq!(decode(&utf16(text, u16::to_le_bytes)).unwrap(), TEXT);
        assert_eq!(decode(&utf16(text, u16::to_be_bytes)).unwrap(), TEXT);
    }
    for bytes in [u32::to_le_bytes, u32::to_be_bytes] {
        let utf32: Vec<u8> = marked.chars().map(u32::from).flat_map(bytes).collect();
        assert_eq!(decode(&utf32).unwrap(), TEXT);
    }
}

#[test]
fn code_pages() {
    for text in ["# Lemaître à Liège, 2×3 µm", "il modello è piatto", "a – b²", "é"] {
        assert_eq!(decode(&encoding_rs::WINDOWS_1252.encode(text).0).unwrap(), text);
    }
    for text in ["coordinates t r θ φ", "Ωm = 0.3 # ΛCDM", "r^2*(dθ^2 + sin(θ)^2*dφ^2)", "ρ0 = δ * dΩ²"] {
        assert_eq!(decode(&encoding_rs::WINDOWS_1253.encode(text).0).unwrap(), text);
    }
}

#[test]
fn line_ends_and_padding() {
    assert_eq!(decode(b"a\r\n\rb\n\nc").unwrap(), "a\n\nb\n\nc");
    assert_eq!(decode(b"a\r\n\x1a").unwrap(), "a\n");
    assert_eq!(decode(b"ab\0\0\0\0\0\0\0").unwrap(), "ab");
    assert_eq!(decode(b"\xff\xfea\0\n\0\x1a").unwrap(), "a\n");
    assert_eq!(decode(b"").unwrap(), "");
}

#[test]
fn damage_is_refused() {
    for (bytes, message) in [
        (&b"first\nsecond\0line\n"[..], "line 2: binary data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        (b"PK\x03\x04abc", "workbook"),
        (b"\xce\xb8\ncaf\xe9\n", "line 2: this line is not valid UTF-8"),
        (b"\xff\xfea\0\0\xd8b\0", "line 1: this line is not valid UTF-16"),
        (b"\xff\xfea\0b", "middle of a character"),
    ] {
        let error = decode(bytes).unwrap_err().to_string();
        assert!(error.contains(message), "{bytes:?}: {error}");
    }
}
