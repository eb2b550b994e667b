//! The drawing surface. Lengths are in layout units, with y downward from the top left corner.

use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, PremultipliedColorU8, Stroke, StrokeDash,
    Transform,
};

use crate::palette::{Colour, INK, WHITE};
use crate::{Error, font};

/// 300 dots per inch, the least that journals accept.
const PIXELS_PER_METRE: u32 = 11_811;

/// Stroking costs more than linearly in the length of a path that crosses itself.
const POINTS_PER_STROKE: usize = 512;

pub type Point = [f64; 2];

#[derive(Clone, Copy, Debug)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    pub fn new(left: f64, top: f64, width: f64, height: f64) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(self) -> Point {
        [self.left.midpoint(self.right), self.top.midpoint(self.bottom)]
    }

    pub fn corners(self) -> [Point; 4] {
        let Self { left, top, right, bottom } = self;
        [[left, top], [right, top], [right, bottom], [left, bottom]]
    }
}

/// How a line of text is set. It is centred on its anchor unless told otherwise.
#[derive(Clone, Copy)]
pub struct Text {
    size: f64,
    /// The fraction of the width that lies before the anchor.
    anchor: f64,
    room: f64,
    upward: bool,
    halo: bool,
}

impl Text {
    pub fn new(size: f64) -> Self {
        Self { size, anchor: 0.5, room: f64::INFINITY, upward: false, halo: false }
    }

    pub fn left(self) -> Self {
        Self { anchor: 0.0, ..self }
    }

    pub fn right(self) -> Self {
        Self { anchor: 1.0, ..self }
    }

    /// Text wider than `room` shrinks: cutting it could drop a unit or a digit.
    pub fn within(self, room: f64) -> Self {
        Self { room, ..self }
    }

    pub fn upward(self) -> Self {
        Self { upward: true, ..self }
    }

    /// A white rim, for text that lies over data.
    pub fn halo(self) -> Self {
        Self { halo: true, ..self }
    }
}

pub struct Canvas {
    pixmap: Pixmap,
    /// Pixels per layout unit.
    scale: f64,
}

impl Canvas {
    pub fn new(width: f64, height: f64, scale: f64) -> Result<Self, Error> {
        let [width, height] = [width, height].map(|length| (length * scale).ceil() as u32);
        let mut pixmap = Pixmap::new(width, height)
            .ok_or_else(|| Error::Image(format!("{width} by {height} pixels is not a valid size")))?;
        pixmap.fill(Color::WHITE);
        Ok(Self { pixmap, scale })
    }

    pub fn line(&mut self, points: &[Point], width: f64, colour: Colour) {
        self.dashed_line(points, width, colour, &[]);
    }

    /// `dashes` alternates drawn and blank lengths; without any the line is solid.
    pub fn dashed_line(&mut self, points: &[Point], width: f64, colour: Colour, dashes: &[f32]) {
        let points = self.thinned(points);
        for start in (0..points.len().saturating_sub(1)).step_by(POINTS_PER_STROKE) {
            let end = points.len().min(start + POINTS_PER_STROKE + 1);
            if let Some(path) = trace(&points[start..end]).finish() {
                let dash = StrokeDash::new(dashes.to_vec(), 0.0);
                self.stroke(&path, &Stroke { dash, ..pen(width) }, colour, self.transform());
            }
        }
    }

    pub fn polygon(&mut self, corners: &[Point], colour: Colour) {
        if let Some(path) = closed(corners) {
            self.fill(&path, colour, self.transform());
        }
    }

    pub fn outline(&mut self, corners: &[Point], width: f64, colour: Colour) {
        if let Some(path) = closed(corners) {
            self.stroke(&path, &pen(width), colour, self.transform());
        }
    }

    pub fn disc(&mut self, [x, y]: Point, radius: f64, colour: Colour) {
        if let Some(path) = PathBuilder::from_circle(x as f32, y as f32, radius as f32) {
            self.fill(&path, colour, self.transform());
        }
    }

    /// Draws one line of text with the middle of its digits at the height of the anchor.
    pub fn text(&mut self, text: &str, [x, y]: Point, style: Text) {
        let size = style.size.min(style.room / font::width(text, 1.0));
        let Some(path) = font::outline(text, size) else {
            return;
        };
        let transform = self
            .transform()
            .pre_translate(x as f32, y as f32)
            .pre_rotate(if style.upward { -90.0 } else { 0.0 })
            .pre_translate((-style.anchor * font::width(text, size)) as f32, (0.5 * font::CAP_HEIGHT * size) as f32);
        if style.halo {
            self.stroke(&path, &pen(0.34 * size), WHITE, transform);
        }
        self.fill(&path, INK, transform);
    }

    /// The pixels whose centres lie in `area`, row by row: each one's index and centre.
    pub fn pixels(&self, area: Rect) -> impl Iterator<Item = (usize, Point)> + use<> {
        let scale = self.scale;
        let width = self.pixmap.width() as usize;
        let height = self.pixmap.height() as usize;
        let edge = |length: f64, limit: usize| ((length * scale).round() as usize).min(limit);
        let columns = edge(area.left, width)..edge(area.right, width);
        (edge(area.top, height)..edge(area.bottom, height)).flat_map(move |row| {
            columns.clone().map(move |column| {
                let centre = [column, row].map(|index| (index as f64 + 0.5) / scale);
                (row * width + column, centre)
            })
        })
    }

    /// Sets, opaquely, a pixel that [`Self::pixels`] named.
    pub fn set_pixel(&mut self, index: usize, [red, green, blue, _]: Colour) {
        if let Some(colour) = PremultipliedColorU8::from_rgba(red, green, blue, u8::MAX) {
            self.pixmap.pixels_mut()[index] = colour;
        }
    }

    /// Encodes without an alpha channel, which PDF/A and some publishers refuse.
    pub fn into_png(self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.pixmap.width(), self.pixmap.height());
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        encoder.set_pixel_dims(Some(png::PixelDimensions {
            xppu: PIXELS_PER_METRE,
            yppu: PIXELS_PER_METRE,
            unit: png::Unit::Meter,
        }));
        let mut rgb = Vec::with_capacity(3 * self.pixmap.pixels().len());
        for pixel in self.pixmap.data().chunks_exact(4) {
            rgb.extend_from_slice(&pixel[..3]);
        }
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&rgb).and_then(|()| writer.finish()))
            .map_err(|error| Error::Image(error.to_string()))?;
        Ok(bytes)
    }

    /// Drops points within half a pixel of the last one kept, so dense curves stay cheap.
    fn thinned(&self, points: &[Point]) -> Vec<Point> {
        let mut kept = points.to_vec();
        kept.dedup_by(|a, b| (a[0] - b[0]).hypot(a[1] - b[1]) * self.scale < 0.5);
        kept
    }

    fn transform(&self) -> Transform {
        Transform::from_scale(self.scale as f32, self.scale as f32)
    }

    fn fill(&mut self, path: &Path, colour: Colour, transform: Transform) {
        self.pixmap.fill_path(path, &paint(colour), FillRule::Winding, transform, None);
    }

    fn stroke(&mut self, path: &Path, stroke: &Stroke, colour: Colour, transform: Transform) {
        self.pixmap.stroke_path(path, &paint(colour), stroke, transform, None);
    }
}

fn paint([red, green, blue, alpha]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

fn pen(width: f64) -> Stroke {
    Stroke { width: width as f32, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() }
}

fn trace(points: &[Point]) -> PathBuilder {
    let mut path = PathBuilder::new();
    for &[x, y] in points {
        if path.is_empty() {
            path.move_to(x as f32, y as f32);
        } else {
            path.line_to(x as f32, y as f32);
        }
    }
    path
}

fn closed(corners: &[Point]) -> Option<Path> {
    let mut path = trace(corners);
    path.close();
    path.finish()
}
