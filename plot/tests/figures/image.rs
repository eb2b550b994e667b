//! A decoded PNG, and where its colours are.

use std::io::Cursor;

use pastcone_plot::Error;

pub type Rgb = [u8; 3];

pub const VIRIDIS_LOW: Rgb = [68, 1, 84];
pub const VIRIDIS_MIDDLE: Rgb = [33, 145, 140];
pub const VIRIDIS_HIGH: Rgb = [253, 231, 37];

pub struct Image {
    pub width: usize,
    pub height: usize,
    data: Vec<u8>,
}

impl Image {
    pub fn decode(png: Result<Vec<u8>, Error>) -> Self {
        let mut reader = png::Decoder::new(Cursor::new(png.unwrap())).read_info().unwrap();
        let mut data = vec![0; reader.output_buffer_size().unwrap()];
        let info = reader.next_frame(&mut data).unwrap();
        assert_eq!(info.color_type, png::ColorType::Rgb);
        Self { width: info.width as usize, height: info.height as usize, data }
    }

    pub fn at(&self, [x, y]: [usize; 2]) -> Rgb {
        std::array::from_fn(|k| self.data[3 * (y * self.width + x) + k])
    }

    /// The pixels of `colour` in the top `share` of the image.
    pub fn find(&self, colour: Rgb, share: f64) -> Vec<[usize; 2]> {
        (0..(share * self.height as f64) as usize)
            .flat_map(|y| (0..self.width).map(move |x| [x, y]))
            .filter(|&pixel| alike(self.at(pixel), colour))
            .collect()
    }
}

pub fn alike(a: Rgb, b: Rgb) -> bool {
    (0..3).all(|k| a[k].abs_diff(b[k]) <= 2)
}

pub fn centroid(pixels: &[[usize; 2]]) -> [f64; 2] {
    [0, 1].map(|k| pixels.iter().map(|pixel| pixel[k] as f64).sum::<f64>() / pixels.len() as f64)
}

/// The least and the greatest of one coordinate.
pub fn extent(pixels: &[[usize; 2]], coordinate: usize) -> [f64; 2] {
    let values = pixels.iter().map(|pixel| pixel[coordinate]);
    [values.clone().min(), values.max()].map(|end| end.unwrap() as f64)
}
