//! Colours and colour ramps.

use std::sync::LazyLock;

/// Red, green, blue and opacity, in sRGB.
pub type Colour = [u8; 4];

pub const INK: Colour = [0, 0, 0, 255];
pub const WHITE: Colour = [255, 255, 255, 255];
/// Failed pixels. Neither ramp comes near it.
pub const GREY: Colour = [150, 150, 150, 255];

/// Okabe and Ito's colours for colour-blind readers, without the yellow, which is faint on white.
pub const LINES: [Colour; 7] = [
    [0, 114, 178, 255],
    [213, 94, 0, 255],
    [0, 158, 115, 255],
    [204, 121, 167, 255],
    [230, 159, 0, 255],
    [86, 180, 233, 255],
    INK,
];

/// Odd, so that zero has a colour of its own on the diverging ramp.
const LEVELS: usize = 511;

static VIRIDIS: LazyLock<[Colour; LEVELS]> = LazyLock::new(|| {
    tabulate(|fraction| {
        let colour = colorous::VIRIDIS.eval_continuous(fraction);
        [colour.r, colour.g, colour.b, 255]
    })
});
static DIVERGING: LazyLock<[Colour; LEVELS]> =
    LazyLock::new(|| tabulate(|fraction| from_oklab(diverging_oklab(fraction))));

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ramp {
    Viridis,
    /// Blue through white to red.
    Diverging,
}

impl Ramp {
    /// The colour at `fraction` of the way along; beyond an end, that end's.
    pub fn at(self, fraction: f64) -> Colour {
        let table = match self {
            Self::Viridis => &*VIRIDIS,
            Self::Diverging => &*DIVERGING,
        };
        table[(fraction.clamp(0.0, 1.0) * (LEVELS - 1) as f64).round() as usize]
    }
}

fn tabulate(colour: impl Fn(f64) -> Colour) -> [Colour; LEVELS] {
    std::array::from_fn(|level| colour(level as f64 / (LEVELS - 1) as f64))
}

/// Lightness falls linearly from the centre, and both arms share their lightness and chroma,
/// so that neither sign looks stronger. The chroma levels off to stay within sRGB.
fn diverging_oklab(fraction: f64) -> [f64; 3] {
    let distance = (2.0 * fraction - 1.0).abs();
    let hue = f64::to_radians(if fraction < 0.5 { 258.0 } else { 28.0 });
    let chroma = 0.145 * (1.9 * distance).sin();
    [0.975 - 0.575 * distance, chroma * hue.cos(), chroma * hue.sin()]
}

/// Ottosson's Oklab to sRGB.
fn from_oklab([lightness, a, b]: [f64; 3]) -> Colour {
    let l = (lightness + 0.396_337_777_4 * a + 0.215_803_757_3 * b).powi(3);
    let m = (lightness - 0.105_561_345_8 * a - 0.063_854_172_8 * b).powi(3);
    let s = (lightness - 0.089_484_177_5 * a - 1.291_485_548_0 * b).powi(3);
    let encode = |linear: f64| {
        let level = if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
        (255.0 * level).round() as u8
    };
    [
        encode(4.076_741_662_1 * l - 3.307_711_591_3 * m + 0.230_969_929_2 * s),
        encode(-1.268_438_004_6 * l + 2.609_757_401_1 * m - 0.341_319_396_5 * s),
        encode(-0.004_196_086_3 * l - 0.703_418_614_7 * m + 1.707_614_701_0 * s),
        255,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_diverging_ramp_takes_even_perceptual_steps() {
        let steps: Vec<f64> = (0..100)
            .map(|i| {
                let [a, b] = [i, i + 1].map(|i| diverging_oklab(f64::from(i) / 100.0));
                (0..3).map(|k| (a[k] - b[k]).powi(2)).sum::<f64>().sqrt()
            })
            .collect();
        let mean = steps.iter().sum::<f64>() / 100.0;
        assert!(steps.iter().all(|step| (step / mean - 1.0).abs() < 0.07));
    }

    #[test]
    fn the_diverging_ramp_is_not_clipped_by_the_gamut() {
        assert!(DIVERGING.iter().all(|c| c[..3].iter().all(|level| (1..255).contains(level))));
    }

    #[test]
    fn no_value_looks_like_a_failed_pixel() {
        for colour in VIRIDIS.iter().chain(DIVERGING.iter()) {
            assert!((0..3).any(|k| colour[k].abs_diff(GREY[k]) > 35), "{colour:?}");
        }
    }
}
