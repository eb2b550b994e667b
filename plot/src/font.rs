//! Sets a line of text in the embedded font.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

/// Height of digits and capitals, as a fraction of the font size.
pub const CAP_HEIGHT: f64 = 0.73;

const SUBSCRIPT_SCALE: f32 = 0.72;
/// Below the baseline, as a fraction of the font size.
const SUBSCRIPT_DROP: f32 = 0.18;

static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid TrueType"));

/// The width of `text` at font size `size`.
pub fn width(text: &str, size: f64) -> f64 {
    f64::from(set(text, |_, _, _| ())) * size / f64::from(FACE.units_per_em())
}

/// The outline of `text`, starting at the origin on its baseline, with y downward.
/// Blank text has none.
pub fn outline(text: &str, size: f64) -> Option<Path> {
    let mut pen = Pen {
        path: PathBuilder::new(),
        start: 0.0,
        lowered: false,
        scale: size as f32 / f32::from(FACE.units_per_em()),
    };
    set(text, |glyph, start, lowered| {
        (pen.start, pen.lowered) = (start, lowered);
        FACE.outline_glyph(glyph, &mut pen);
    });
    pen.path.finish()
}

/// Breaks `text` at newlines and spaces into lines no wider than `room`, where its words allow.
pub fn wrap(text: &str, size: f64, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for paragraph in text.lines() {
        for (index, word) in paragraph.split_whitespace().enumerate() {
            match lines.last_mut() {
                Some(line) if index > 0 && width(&format!("{line} {word}"), size) <= room => {
                    line.push(' ');
                    line.push_str(word);
                }
                _ => lines.push(word.to_owned()),
            }
        }
    }
    lines
}

/// Visits each glyph with its position and whether it is a subscript, and returns the total
/// advance, in font units.
fn set(text: &str, mut visit: impl FnMut(GlyphId, f32, bool)) -> f32 {
    let mut position = 0.0;
    let mut previous = None;
    for (character, lowered) in subscripts(text) {
        let character = if character.is_control() { ' ' } else { character };
        // Glyph 0 is the box that stands for a missing character.
        let glyph = FACE.glyph_index(character).unwrap_or(GlyphId(0));
        let scale = if lowered { SUBSCRIPT_SCALE } else { 1.0 };
        position += scale * f32::from(previous.and_then(|left| kerning(left, glyph)).unwrap_or(0));
        visit(glyph, position, lowered);
        position += scale * f32::from(FACE.glyph_hor_advance(glyph).unwrap_or(0));
        previous = Some(glyph);
    }
    position
}

/// The characters to print, and whether each is a subscript. Only a one-letter symbol takes a
/// subscript, so that `d_A` has one and a name such as `local_void` keeps its underscore.
fn subscripts(text: &str) -> impl Iterator<Item = (char, bool)> {
    let in_word = |c: char| c.is_alphanumeric() || c == '_';
    text.split_inclusive(move |c| !in_word(c)).flat_map(move |piece| {
        let word = piece.trim_end_matches(|c| !in_word(c));
        let (symbol, subscript) = word
            .split_once('_')
            .filter(|(symbol, _)| symbol.chars().count() == 1)
            .filter(|(_, subscript)| !subscript.is_empty() && !subscript.contains('_'))
            .unwrap_or((word, ""));
        [(symbol, false), (subscript, true), (&piece[word.len()..], false)]
            .into_iter()
            .flat_map(|(part, lowered)| part.chars().map(move |c| (c, lowered)))
    })
}

fn kerning(left: GlyphId, right: GlyphId) -> Option<i16> {
    let mut tables = FACE.tables().kern?.subtables.into_iter();
    tables.find_map(|table| table.glyphs_kerning(left, right))
}

struct Pen {
    path: PathBuilder,
    start: f32,
    lowered: bool,
    scale: f32,
}

impl Pen {
    fn place(&self, x: f32, y: f32) -> (f32, f32) {
        let (x, y) = if self.lowered {
            let drop = SUBSCRIPT_DROP * f32::from(FACE.units_per_em());
            (SUBSCRIPT_SCALE * x, SUBSCRIPT_SCALE * y - drop)
        } else {
            (x, y)
        };
        ((self.start + x) * self.scale, -y * self.scale)
    }
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        let (x, y) = self.place(x, y);
        self.path.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let (x, y) = self.place(x, y);
        self.path.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let ((x1, y1), (x, y)) = (self.place(x1, y1), self.place(x, y));
        self.path.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let ((x1, y1), (x2, y2)) = (self.place(x1, y1), self.place(x2, y2));
        let (x, y) = self.place(x, y);
        self.path.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_font_has_the_symbols_of_the_trade() {
        for symbol in "αβγδθκλμσφωΔΛΩ°−×±⁻⁰¹²³⁴⁵⁶⁷⁸⁹₀⊙∥⊥…".chars() {
            assert!(FACE.glyph_index(symbol).is_some(), "{symbol}");
        }
    }

    #[test]
    fn only_one_letter_symbols_take_subscripts() {
        let printed = |wanted: bool| -> String {
            subscripts("d_A/μ_θ, local_void x_ a_b_c")
                .filter_map(|(c, lowered)| (lowered == wanted).then_some(c))
                .collect()
        };
        assert_eq!(printed(true), "Aθ");
        assert_eq!(printed(false), "d/μ, local_void x_ a_b_c");
    }

    #[test]
    fn wrapping_keeps_every_word_and_explicit_breaks() {
        let room = width("one two", 10.0);
        assert_eq!(wrap("one two six\na", 10.0, room), ["one two", "six", "a"]);
        assert!(wrap(" ", 10.0, room).is_empty());
    }
}
