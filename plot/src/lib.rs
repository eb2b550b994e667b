//! Figures for Pastcone: Mollweide maps ([`sky()`]), line plots ([`curves()`]) and an image's path
//! on the sky ([`path()`]). This crate is internal to the workspace.
//!
//! Each function returns the bytes of a PNG and accepts any `f64`. The font is compiled in, so a
//! figure needs nothing from the system.
//!
//! Text is printed as given, Unicode included, except that a one-letter symbol takes a
//! subscript, as in `d_A`. Write an axis or a colour bar's label as `name [unit]`:
//! a power of ten and an offset common to the ticks are then folded into it, as in
//! `T − 2.7255 K [10⁻⁶ K]`.
//!
//! ```
//! use pastcone_plot::{Map, sky};
//!
//! let dipole = Map {
//!     title: "Dipole".into(),
//!     label: "ΔT [mK]".into(),
//!     value: &|theta, _phi| 3.36 * theta.cos(),
//!     arrows: None,
//! };
//! let png = sky("", &[dipole])?;
//! assert!(png.starts_with(b"\x89PNG"));
//! # Ok::<(), pastcone_plot::Error>(())
//! ```

mod arrows;
mod axes;
mod canvas;
mod colour_bar;
mod colour_scale;
mod curves;
mod error;
mod figure;
mod font;
mod graticule;
mod legend;
mod line_style;
mod mollweide;
mod notation;
mod palette;
mod path;
mod range;
mod sky;
mod ticks;

pub use curves::{Panel, Series, curves};
pub use error::Error;
pub use path::path;
pub use sky::{Map, sky};
