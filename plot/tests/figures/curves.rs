//! Line plots.

use pastcone_plot::{Error, Panel, Series, curves};

use crate::image::{Image, Rgb, centroid, extent};

const FIRST: Rgb = [0, 114, 178];
const SECOND: Rgb = [213, 94, 0];

fn panel(lines: impl IntoIterator<Item = Vec<[f64; 2]>>) -> Panel {
    let series = lines.into_iter().map(|points| Series { label: String::new(), points });
    Panel { series: series.collect(), ..Panel::default() }
}

fn draw(panel: Panel) -> Image {
    Image::decode(curves("", &[panel]))
}

/// Where a lone point at `middle` falls between the ends of a rising line: 0 to 1, rightward
/// and upward.
fn position(low: f64, middle: f64, high: f64) -> [f64; 2] {
    let image = draw(panel([vec![[0.0, low], [4.0, high]], vec![[1.0, middle]]]));
    let line = image.find(FIRST, 1.0);
    let ([left, right], [top, bottom]) = (extent(&line, 0), extent(&line, 1));
    let [x, y] = centroid(&image.find(SECOND, 1.0));
    [(x - left) / (right - left), (bottom - y) / (bottom - top)]
}

#[test]
fn the_y_axis_is_logarithmic_only_for_positive_values_over_three_decades() {
    for ([low, middle, high], height) in [([1.0, 1e3, 1e4], 0.75), ([1.0, 100.0, 1e3], 0.1), ([0.0, 1e3, 1e4], 0.1)] {
        let [x, y] = position(low, middle, high);
        assert!((x - 0.25).abs() < 0.015 && (y - height).abs() < 0.015, "{x} {y}");
    }
}

#[test]
fn nan_breaks_a_line() {
    let crosses_the_middle = |y: f64| {
        let image = draw(panel([vec![[0.0, 0.0], [1.0, 1.0], [2.0, y], [3.0, 1.0], [4.0, 0.0]]]));
        image.find(FIRST, 1.0).iter().any(|pixel| pixel[0] == image.width / 2)
    };
    assert!(crosses_the_middle(1.0));
    assert!(!crosses_the_middle(f64::NAN));
}

#[test]
fn up_to_ten_series_have_a_legend() {
    let labels_show = |count: u32| {
        let plain = panel((0..count).map(|k| vec![[0.0, 0.0], [1.0, f64::from(k)]]));
        let mut labelled = plain.clone();
        labelled.series.iter_mut().for_each(|series| series.label = "ray".into());
        curves("", &[plain]) != curves("", &[labelled])
    };
    assert!(labels_show(10));
    assert!(!labels_show(11));
}

#[test]
fn the_number_of_panels_is_bounded() {
    let panels = vec![Panel::default(); 37];
    assert_eq!(curves("", &[]), Err(Error::NoPanels));
    assert_eq!(curves("", &panels), Err(Error::TooManyPanels(37)));
    assert!(Image::decode(curves("", &panels[..36])).width <= 4801);
}

#[test]
fn any_finite_point_shows() {
    for [a, b] in crate::awkward_pairs() {
        let image = draw(panel([vec![[a, a], [b, b]], vec![]]));
        assert_eq!(!image.find(FIRST, 1.0).is_empty(), a.is_finite(), "{a:e} {b:e}");
    }
}
