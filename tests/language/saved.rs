//! Files as people save them give the same numbers as clean ones.

use crate::files::Files;

const METRIC: &str = "\
# Lemaître's model
coordinates t, r, theta, phi
parameter Lambda = 0.2
table a(t) from \"a.csv\"
ds^2 = -dt^2 + a^2*(dr^2/(1 - Lambda*r^2)
    + r^2*(dtheta^2 + sin(theta)^2*dphi^2))
require r > 0.01, \"centre\"
observer = [1, 0.5, 1.2, 0]
";
const TABLE: &str = "t,a\n0.5,0.63\n0.6,0.711\n0.7,0.788\n0.8,0.862\n0.9,0.932\n1.0,1.0\n1.1,1.066\n";

fn output(metric: &[u8], table: &[u8]) -> String {
    Files::new(metric).and("a.csv", table).trace("--time 0.7").ok().out
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let (marked, windows) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&windows, u16::to_le_bytes),
        windows.chars().map(|latin| latin as u8).collect(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        marked.into(),
    ]
}

#[test]
fn metrics() {
    let greek = METRIC.replace("theta", "θ").replace("phi", "ϕ").replace("Lambda", "Λ");
    let windows_1253 = greek.replace('î', "i").replace('ϕ', "φ");
    let windows_1253 = windows_1253.chars().map(|c| if c.is_ascii() { c as u8 } else { (c as u32 - 0x2d0) as u8 });
    let typed = [
        METRIC.replace("    ", "\t").replace(" = ", "\t=\t"),
        METRIC.replace('-', "−").replace('*', "·").replace(' ', "\u{a0}"),
        METRIC.replace('^', "**"),
        METRIC.replace("^2", "²").replace("\"centre\"", "“centre”"),
        METRIC.replace("theta", "𝜃").replace("phi", "𝜙").replace("a^", "𝑎^"),
        METRIC.replace("Lambda", "self").replace("theta", "type").replace("phi", "fn"),
        METRIC.replace('\n', "  # note\n\n"),
        METRIC.lines().map(|line| format!("    {line}\n")).collect(),
        greek,
    ];
    let clean = output(METRIC.as_bytes(), TABLE.as_bytes());
    for bytes in encodings(METRIC).into_iter().chain(typed.map(String::into_bytes)).chain([windows_1253.collect()]) {
        assert_eq!(output(&bytes, TABLE.as_bytes()), clean, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn tables() {
    let typed = [
        TABLE.replace(',', ";").replace('.', ","),
        TABLE.replace(',', "\t"),
        TABLE.replace(',', "   ").replace("t ", "# t "),
        TABLE.replace('\n', "\n\n"),
        TABLE.replace("t,a\n", ""),
        format!("Scale factor of the model\n\n{TABLE},\n"),
        TABLE.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect(),
        TABLE.lines().skip(1).collect::<Vec<_>>().into_iter().rev().collect::<Vec<_>>().join("\n"),
    ];
    let clean = output(METRIC.as_bytes(), TABLE.as_bytes());
    for bytes in encodings(TABLE).into_iter().chain(typed.map(String::into_bytes)) {
        assert_eq!(output(METRIC.as_bytes(), &bytes), clean, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn what_is_not_text_is_refused() {
    Files::new(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR").trace("--chi 1").refused(&["m.metric", "binary"]);
    Files::new("").run("trace absent.metric --direction 1,1 --chi 1").refused(&["cannot read absent.metric"]);
    Files::new("").run("trace m --direction 1,1 --chi 1").refused(&["did you mean `m.metric`?"]);
}
