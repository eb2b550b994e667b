//! Reads text, tables, catalogues and units as people save them.
//!
//! What a file declares is believed. Where it could mean two things, the reader gives the place and
//! the cause instead of a guess. This crate is internal to Pastcone and makes no promise of a stable interface.
//!
//! ```
//! use pastcone_text::{Input, Table};
//!
//! let input = Input::memory(&b"Void profile\r\nr;density\r\n0;0,25\r\n1,5;1\r\n"[..]);
//! let table = Table::open(&input, &["r", "density"])?;
//! let columns = vec![table.column("density")?, table.column("r")?];
//! let rows: Vec<_> = table.numbers(columns).collect::<Result<_, _>>()?;
//! assert_eq!(rows[1].1, [1.0, 1.5]);
//! # Ok::<(), pastcone_text::Error>(())
//! ```

mod catalogue;
mod cells;
mod encoding;
mod error;
mod input;
mod layout;
mod lines;
mod number;
mod sexagesimal;
mod spreadsheet;
mod table;
mod unit;

pub use catalogue::{Angles, Catalogue, Choice, Source};
pub use encoding::decode;
pub use error::{Error, Place};
pub use input::Input;
pub use number::with_decimal_point;
pub use spreadsheet::spreadsheet_safe;
pub use table::{Field, FitsHeader, Numbers, Row, Table, ecsv_cell, ecsv_header, table_text};
pub use unit::{Dimension, Unit};
