//! The horizontal colour bar under a panel.

use crate::canvas::{Canvas, Rect, Text};
use crate::colour_scale::ColourScale;
use crate::figure::{LABEL_SIZE, NOTE_SIZE, RULE, TICK_SIZE};
use crate::notation;
use crate::palette::{INK, Ramp};
use crate::range::Range;
use crate::ticks::Ticks;

/// The height of the bar with its ticks and label.
pub const HEIGHT: f64 = 80.0;
const THICKNESS: f64 = 16.0;

/// Draws a bar of `length`, centred at the top of `area`.
pub fn draw(canvas: &mut Canvas, area: Rect, length: f64, scale: ColourScale, label: &str) {
    let [middle, _] = area.centre();
    let bar = Rect::new(middle - 0.5 * length, area.top, length, THICKNESS);
    let tick_line = bar.bottom + 17.0;
    let mut one_colour = |value: f64, note: &str| {
        canvas.polygon(&bar.corners(), scale.colour(value));
        canvas.outline(&bar.corners(), RULE, INK);
        canvas.text(note, [middle, tick_line], Text::new(TICK_SIZE));
        label.to_owned()
    };
    let caption = match scale {
        ColourScale::Empty => one_colour(f64::NAN, "no finite values"),
        ColourScale::Constant(value) => one_colour(value, &format!("constant: {}", notation::rounded(value, 7))),
        ColourScale::Graded { ramp, shown, data } => {
            let ticks = Ticks::horizontal(shown, length, TICK_SIZE);
            gradient(canvas, bar, ramp, shown, data);
            extremes(canvas, area, bar, shown, data, label);
            for (fraction, text) in &ticks.major {
                let x = bar.left + fraction * length;
                canvas.line(&[[x, bar.bottom], [x, bar.bottom + 5.0]], RULE, INK);
                canvas.text(text, [x, tick_line], Text::new(TICK_SIZE));
            }
            ticks.caption(label)
        }
    };
    let style = Text::new(LABEL_SIZE).within(area.width() - 20.0);
    canvas.text(&caption, [middle, tick_line + 25.0], style);
}

/// The ramp, with a pointed end wherever the data go beyond it.
fn gradient(canvas: &mut Canvas, bar: Rect, ramp: Ramp, shown: Range, data: Range) {
    let tip = |clipped: bool| if clipped { THICKNESS } else { 0.0 };
    let [_, middle] = bar.centre();
    let left = [bar.left - tip(data.low < shown.low), middle];
    let right = [bar.right + tip(data.high > shown.high), middle];
    let [top_left, top_right, bottom_right, bottom_left] = bar.corners();
    let border = [left, top_left, top_right, right, bottom_right, bottom_left];
    // Each end's fill runs on under the ramp, so that no seam shows between them.
    canvas.polygon(&[left, top_left, bar.centre(), bottom_left], ramp.at(0.0));
    canvas.polygon(&[right, top_right, bar.centre(), bottom_right], ramp.at(1.0));
    for (pixel, [x, _]) in canvas.pixels(bar) {
        canvas.set_pixel(pixel, ramp.at((x - bar.left) / bar.width()));
    }
    canvas.outline(&border, RULE, INK);
}

/// States the true extreme beside each clipped end, so that clipping hides nothing.
fn extremes(canvas: &mut Canvas, area: Rect, bar: Rect, shown: Range, data: Range, label: &str) {
    let (_, unit) = notation::name_and_unit(label);
    let describe = |name: &str, value: f64, limit: f64| {
        let exponent = |number: f64| notation::scientific(number).1;
        // Enough digits to tell the extreme from the end of the bar.
        let digits = 3 + (exponent(value) - exponent(value - limit)).clamp(0, 12);
        format!("{name} {}", notation::quantity(&notation::rounded(value, digits), unit))
    };
    let gap = THICKNESS + 6.0;
    let style = Text::new(NOTE_SIZE).within(bar.left - area.left - gap - 6.0);
    let [_, y] = bar.centre();
    if data.low < shown.low {
        canvas.text(&describe("min", data.low, shown.low), [bar.left - gap, y], style.right());
    }
    if data.high > shown.high {
        canvas.text(&describe("max", data.high, shown.high), [bar.right + gap, y], style.left());
    }
}
