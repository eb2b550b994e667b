//! `--plot`. The plotting crate tests how things are drawn; these test that the right things are.

use std::io::Cursor;

use crate::folder::Folder;
use crate::support::close;

type Rgb = [u8; 3];

const FAILED: Rgb = [150, 150, 150];
/// The two ends and the middle of viridis.
const LOW: Rgb = [68, 1, 84];
const MIDDLE: Rgb = [33, 145, 140];
const HIGH: Rgb = [253, 231, 37];
/// The first two curves.
const BLUE: Rgb = [0, 114, 178];
const ORANGE: Rgb = [213, 94, 0];

#[derive(PartialEq)]
struct Image {
    width: usize,
    pixels: Vec<Rgb>,
}

impl Image {
    #[track_caller]
    fn of(arguments: &str) -> Image {
        let folder = Folder::with_wall();
        folder.run(&format!("{arguments} --plot plot.png")).ok();
        let mut reader = png::Decoder::new(Cursor::new(folder.bytes("plot.png"))).read_info().unwrap();
        let mut data = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut data).unwrap().width as usize;
        Image { width, pixels: data.as_chunks().0.to_vec() }
    }

    fn height(&self) -> usize {
        self.pixels.len() / self.width
    }

    /// Where a colour is, as fractions of the width and height, above the colour bar.
    fn find(&self, colour: Rgb) -> Vec<[f64; 2]> {
        let alike = |at: &usize| (0..3).all(|k| self.pixels[*at][k].abs_diff(colour[k]) <= 2);
        let place = |at| [(at % self.width) as f64 / self.width as f64, at as f64 / self.pixels.len() as f64];
        (0..self.pixels.len() * 4 / 5).filter(alike).map(place).collect()
    }

    #[track_caller]
    fn centre(&self, colour: Rgb) -> [f64; 2] {
        let places = self.find(colour);
        assert!(places.len() > 50, "{colour:?} is absent");
        [0, 1].map(|axis| places.iter().map(|place| place[axis]).sum::<f64>() / places.len() as f64)
    }

    fn share(&self, colour: Rgb) -> f64 {
        self.find(colour).len() as f64 / self.pixels.len() as f64
    }
}

#[test]
fn a_map_has_north_on_top_and_longitude_growing_leftward() {
    // Aberration shrinks what lies ahead, so the area distance is greatest there.
    let request = "sky minkowski --nside 8 --time -1 --velocity 0,0.1,0.1 --columns d_A";
    let image = Image::of(request);
    let (ahead, behind) = (image.centre(HIGH), image.centre(LOW));
    assert!(ahead[0] < 0.4 && ahead[1] < 0.3 && behind[0] > 0.6 && behind[1] > 0.6, "{ahead:?} {behind:?}");
    assert!(image == Image::of(&format!("{request} --nested")));
}

#[test]
fn a_constant_map_has_one_colour_and_failed_pixels_are_grey() {
    let constant = Image::of("sky flrw --nside 4 --z 1 --columns d_A");
    assert!(constant.share(MIDDLE) > 0.4 && constant.share(FAILED) < 0.002);
    // The wall hides a quarter of the sky.
    let walled = Image::of("sky wall.metric --nside 16 --chi 2 --columns d_A");
    let hidden = walled.share(FAILED) / (walled.share(FAILED) + walled.share(MIDDLE));
    assert!((0.22..0.28).contains(&hidden), "{hidden}");
    assert!(walled.centre(FAILED)[1] < walled.centre(MIDDLE)[1] - 0.2);
}

#[test]
fn rounding_noise_is_not_drawn_as_structure() {
    let image = Image::of("sky szekeres_void --set depth=0 bang=0 --nside 4 --z 0.5 --columns mu");
    assert!(image.share(MIDDLE) > 0.4);
}

#[test]
fn what_is_drawn_flat_is_named_and_a_loose_tolerance_hides_no_signal() {
    let (folder, request) =
        (Folder::new(), "sky minkowski --nside 2 --chi 1 --columns mu,chi --acceleration 0,0,1e-10");
    let errors = |options: &str| folder.run(&format!("{request} {options} --plot sky.png")).ok().err;
    assert!(errors("").contains("is drawn flat, in mu\n"));
    assert!(!errors("--tol 1e-14").contains("drawn flat"));
    let loose = Image::of("sky szekeres_void --nside 4 --z 0.5 --columns d_A --tol 1e-3");
    assert!(loose.centre(HIGH) != loose.centre(LOW) && loose.share(MIDDLE) < 0.1);
}

#[test]
fn proper_motion_is_one_map_with_arrows() {
    let request = "sky minkowski --nside 8 --chi 1 --columns";
    let [pair, size] = ["mu_theta,mu_phi", "mu"].map(|mu| Image::of(&format!("{request} {mu} --acceleration 0,0,1")));
    assert!(pair == size);
    // The opposite flow has the same size everywhere, so only its arrows differ.
    let opposite = Image::of(&format!("{request} mu --acceleration 0,0,-1"));
    let changed = size.pixels.iter().zip(&opposite.pixels).filter(|(a, b)| a != b).count();
    assert!((0.005..0.15).contains(&(changed as f64 / size.pixels.len() as f64)), "{changed}");
}

#[test]
fn there_is_a_map_for_each_column_and_stop() {
    let shape = |options: &str| {
        let image = Image::of(&format!("sky flrw --nside 1 {options}"));
        image.width as f64 / image.height() as f64
    };
    let (row, grid) = (shape("--z 1 --columns theta,d_A,d_L,status"), shape("--z 1,2 --columns d_A,d_L"));
    assert!(row > 2.0 && (1.7..2.0).contains(&(row / grid)), "{row} {grid}");
}

#[test]
fn a_trace_has_a_curve_for_each_direction_against_redshift() {
    // Of two sources with one redshift, that behind a moving observer is the nearer.
    let request = "trace flrw --direction 0,0 --direction 3.14,0 --velocity 0,0,0.1 --columns d_L";
    let image = Image::of(&format!("{request} --z 0.2:2:50"));
    assert!(image.centre(BLUE)[1] < image.centre(ORANGE)[1] - 0.03);
    let end = image.find(BLUE).into_iter().max_by(|a, b| a[0].total_cmp(&b[0])).unwrap();
    assert!(end[0] > 0.75 && end[1] < 0.3, "{end:?}");
    assert!(Image::of(&format!("{request} --z 1,0.5,2")) == Image::of(&format!("{request} --z 0.5,1,2")));
}

#[test]
fn a_track_shows_the_image_moving_toward_the_acceleration() {
    // The second moves by a microarcsecond, as a galaxy does in a few years.
    for acceleration in [0.01, 5e-12] {
        let request = "track minkowski --direction 1.5708,0 --chi 100 --duration 1 --samples 9";
        let image = Image::of(&format!("{request} --acceleration 0,0,{acceleration}"));
        let [start, middle, end] = [LOW, MIDDLE, HIGH].map(|colour| image.centre(colour));
        assert!((end[0] - start[0]).abs() < 0.02 && end[1] < start[1] - 0.4, "{start:?} {end:?}");
        close(middle[1], start[1].midpoint(end[1]), 0.01);
    }
}

#[test]
fn a_plot_does_not_change_the_table() {
    let (folder, request) = (Folder::new(), "sky szekeres_void --nside 2 --z 0.5");
    assert_eq!(folder.run(&format!("{request} --plot sky.png")).table(), folder.run(request).table());
    folder.run(&format!("{request} --columns theta --plot sky.png")).refused(&["nothing to plot"]);
}
