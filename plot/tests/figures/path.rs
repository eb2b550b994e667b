//! An image's path.

use pastcone_plot::path;

use crate::image::{Image, Rgb, VIRIDIS_HIGH, VIRIDIS_LOW, VIRIDIS_MIDDLE, centroid};

const RING: Rgb = [213, 94, 0];
/// The share of the height that lies above the colour bar.
const FRAME: f64 = 0.8;

fn draw(points: &[[f64; 3]]) -> Image {
    Image::decode(path("", "x", "y", "t", points))
}

/// The part of the ring's colour that is inside the frame, below the key.
fn ring(image: &Image) -> Vec<[usize; 2]> {
    let mut pixels = image.find(RING, FRAME);
    pixels.retain(|pixel| pixel[1] > image.height / 15);
    pixels
}

#[test]
fn x_grows_left_and_y_up_at_one_scale_from_a_ringed_start() {
    let image = draw(&[[0.0, 0.0, 5.0], [3e-9, 1e-9, 6.0]]);
    let [start, end] = [VIRIDIS_LOW, VIRIDIS_HIGH].map(|c| centroid(&image.find(c, FRAME)));
    let (leftward, upward) = (start[0] - end[0], start[1] - end[1]);
    assert!(upward > 0.0 && (leftward / upward - 3.0).abs() < 0.02);
    let [x, y] = centroid(&ring(&image));
    assert!((x - start[0]).hypot(y - start[1]) < 2.0);
}

#[test]
fn a_stationary_image_is_in_the_middle() {
    let image = draw(&[[2.0, -3.0, 1.0]; 4]);
    let [x, _] = centroid(&image.find(VIRIDIS_MIDDLE, FRAME));
    assert!((x - 0.5 * image.width as f64).abs() < 2.0);
}

#[test]
fn any_finite_start_shows() {
    assert!(ring(&draw(&[])).is_empty());
    for [a, b] in crate::awkward_pairs() {
        let image = draw(&[[a, 1e-300, a], [b, 0.0, b]]);
        assert_eq!(!ring(&image).is_empty(), a.is_finite(), "{a:e} {b:e}");
    }
}
