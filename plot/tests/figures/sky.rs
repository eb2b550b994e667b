//! Mollweide maps.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use pastcone_plot::{Error, Map, sky};

use crate::image::{Image, Rgb, VIRIDIS_HIGH, VIRIDIS_LOW, VIRIDIS_MIDDLE, alike, centroid};

const GREY: Rgb = [150; 3];
/// The share of a lone map's height that lies above its colour bar.
const MAP: f64 = 0.79;

fn map<'a>(value: &'a (dyn Fn(f64, f64) -> f64 + Sync)) -> Map<'a> {
    Map { title: String::new(), label: "v [m]".into(), value, arrows: None }
}

fn draw(value: impl Fn(f64, f64) -> f64 + Sync) -> Image {
    Image::decode(sky("", &[map(&value)]))
}

/// The colour at fractions of the image's width and height.
fn probe(image: &Image, x: f64, y: f64) -> Rgb {
    image.at([(x * image.width as f64) as usize, (y * image.height as f64) as usize])
}

#[test]
fn the_first_octant_is_up_and_left_of_the_centre_and_an_eighth_of_the_area() {
    let image = draw(|theta, phi| {
        assert!((0.0..=PI).contains(&theta) && (0.0..TAU).contains(&phi));
        f64::from(theta < FRAC_PI_2 && phi < FRAC_PI_2)
    });
    assert!(alike(probe(&image, 0.46, 0.33), VIRIDIS_HIGH));
    for (x, y) in [(0.54, 0.33), (0.46, 0.5), (0.16, 0.33)] {
        assert!(alike(probe(&image, x, y), VIRIDIS_LOW));
    }
    let [high, low] = [VIRIDIS_HIGH, VIRIDIS_LOW].map(|c| image.find(c, MAP).len() as f64);
    assert!((high / (high + low) - 0.125).abs() < 0.003);
}

#[test]
fn positive_is_red_negative_is_blue_and_zero_is_white() {
    let image = draw(|theta, _| {
        if theta < 1.0 {
            3.0
        } else if theta < 2.0 {
            0.0
        } else {
            -1.0
        }
    });
    let [north, zero, south] = [0.1, 0.35, 0.7].map(|y| probe(&image, 0.48, y));
    assert!(north[0] > 2 * north[2] && south[2] > south[0] + 40);
    assert!(alike(zero, [247; 3]), "{zero:?}");
}

#[test]
fn rounding_noise_is_drawn_as_a_constant() {
    let [exact, noisy] = [0.0, 1e-11].map(|noise| sky("", &[map(&|_, phi| 7.0 + noise * phi.sin())]));
    assert!(exact == noisy);
    assert!(alike(probe(&Image::decode(noisy), 0.46, 0.33), VIRIDIS_MIDDLE));
}

#[test]
fn failed_pixels_are_grey_and_have_a_key() {
    let key = |image: &Image| probe(image, 0.06, 0.787);
    let half = draw(|_, phi| if phi > PI { f64::NAN } else { phi });
    assert_eq!(probe(&half, 0.54, 0.33), GREY);
    assert_ne!(probe(&half, 0.46, 0.33), GREY);
    assert_eq!(key(&half), GREY);
    assert_eq!(key(&draw(|_, phi| phi)), [255; 3]);
    assert_eq!(probe(&draw(|_, _| f64::NAN), 0.46, 0.33), GREY);
}

#[test]
fn an_outlier_changes_no_other_colour_and_points_the_bar() {
    let plain = draw(|_, phi| phi);
    let spiked = draw(|theta, phi| if theta < 0.1 { 1e30 } else { phi });
    for x in [0.16, 0.46, 0.54, 0.84] {
        assert!(alike(probe(&plain, x, 0.33), probe(&spiked, x, 0.33)));
    }
    assert_eq!(probe(&plain, 0.769, 0.849), [255; 3]);
    assert!(alike(probe(&spiked, 0.769, 0.849), VIRIDIS_HIGH));
}

#[test]
fn arrows_are_drawn_where_the_field_is() {
    let field = |theta: f64, phi: f64| [0.0, f64::from(theta < 1.2 && phi < PI)];
    let with = Image::decode(sky("", &[Map { arrows: Some(&field), ..map(&|_, _| 1.0) }]));
    let mut covered = draw(|_, _| 1.0).find(VIRIDIS_MIDDLE, MAP);
    covered.retain(|&pixel| with.at(pixel) == [255; 3]);
    let [x, y] = centroid(&covered);
    assert!(x < 0.4 * with.width as f64 && y < 0.25 * with.height as f64);
}

#[test]
fn the_number_of_panels_is_bounded() {
    let maps: Vec<Map> = (0..37).map(|_| map(&|_, _| 0.0)).collect();
    assert_eq!(sky("", &[]), Err(Error::NoPanels));
    assert_eq!(sky("", &maps).unwrap_err().to_string(), "cannot plot 37 panels: a figure holds at most 36");
}

#[test]
fn awkward_values_are_drawn() {
    let pairs = crate::awkward_pairs();
    let values: Vec<_> = pairs.iter().map(|p| |theta, _| p[usize::from(theta < 1.0)]).collect();
    let fields: Vec<_> = pairs.iter().map(|p| |_, phi| [p[usize::from(phi < 1.0)]; 2]).collect();
    let maps: Vec<Map> =
        values.iter().zip(&fields).map(|(value, field)| Map { arrows: Some(field), ..map(value) }).collect();
    let image = Image::decode(sky(&"\0 \u{10ffff} word".repeat(5000), &maps));
    assert!(image.width <= 4801 && image.height < image.width);
}
