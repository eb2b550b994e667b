//! Reads text, numeric tables and source catalogues as people save them.
//!
//! A file gives the same result in any common encoding, with any common separator and either
//! decimal mark. Where it could mean two things, the reader gives the line and the cause instead
//! of a guess. This crate is internal to Pastcone and makes no promise of a stable interface.
//!
//! ```
//! let text = pastcone_text::decode(b"Void profile\r\nr;density\r\n0;0,25\r\n1,5;1\r\n")?;
//! let table = pastcone_text::numeric_table(&text)?;
//! assert_eq!(table.names, ["r", "density"]);
//! assert_eq!(table.rows, [[0.0, 0.25], [1.5, 1.0]]);
//! # Ok::<(), pastcone_text::Error>(())
//! ```

mod catalogue;
mod cells;
mod encoding;
mod error;
mod layout;
mod lines;
mod number;
mod spreadsheet;
mod table;
mod unit;

pub use catalogue::{Angles, Catalogue, Source};
pub use encoding::decode;
pub use error::Error;
pub use number::with_decimal_point;
pub use spreadsheet::spreadsheet_safe;
pub use table::{NumericTable, numeric_table};
pub use unit::{Dimension, Unit};
