//! Rows as CSV or ECSV, with numbers that read back exactly.

use pastcone_text::{Field, ecsv_cell, ecsv_header, spreadsheet_safe};

use super::batch::Batch;
use super::record::{self, Record};
use crate::{Column, Error};

/// The key of an ECSV file's `meta` that holds the record.
pub(super) const RECORD: &str = "RECORD";

pub(crate) struct Text {
    fields: Vec<record::Field>,
    /// Whether a status follows them, as the request has none.
    adds_status: bool,
    /// For a map.
    first_pixel: Option<usize>,
    is_ecsv: bool,
}

impl Text {
    /// ECSV always has the status, as FITS does, so that it can be read back.
    pub fn new(record: &Record, is_ecsv: bool) -> Result<Text, Error> {
        let fields = record.fields()?;
        let adds_status = is_ecsv && fields.iter().all(|field| field.column != Some(Column::Status));
        Ok(Text { fields, adds_status, first_pixel: record.pixels().map(|pixels| pixels.start), is_ecsv })
    }

    pub fn header(&self, record: &Record) -> String {
        let inputs = record.inputs().iter().map(|input| {
            let field = Field {
                unit: input.unit.clone(),
                ucd: input.ucd.clone(),
                ..Field::named(spreadsheet_safe(&input.name))
            };
            (field, input.datatype.word())
        });
        let results = self.fields.iter().map(|field| {
            let datatype = if field.column == Some(Column::Status) { "string" } else { "float64" };
            (Field { unit: field.unit.clone(), ..Field::named(&field.name) }, datatype)
        });
        let status = self.adds_status.then(|| (Field::named(Column::Status.name()), "string"));
        let pixel = self.first_pixel.map(|_| (Field::named("pixel"), "int64"));
        let fields: Vec<(Field, &str)> = pixel.into_iter().chain(inputs).chain(results).chain(status).collect();
        if self.is_ecsv {
            return ecsv_header(
                &fields,
                &[("METRIC", &record.scene.metric), ("VERSION", &record.version), (RECORD, &record.to_json())],
            );
        }
        fields.iter().map(|(field, _)| ecsv_cell(&field.name)).collect::<Vec<_>>().join(",") + "\n"
    }

    pub fn rows(&self, batch: &Batch) -> Vec<u8> {
        let (mut text, mut buffer) =
            (Vec::with_capacity(batch.rows.len() * (self.fields.len() + 2) * 22), zmij::Buffer::new());
        for (at, (row, status)) in batch.rows.iter().zip(batch.statuses).enumerate() {
            let mut push = |cell: &str| {
                text.extend_from_slice(cell.as_bytes());
                text.push(b',');
            };
            self.first_pixel.inspect(|first| push(&(first + batch.origins[at][0]).to_string()));
            for cell in batch.inputs.get(at).copied().unwrap_or_default() {
                if cell.is_empty() { push("") } else { push(&ecsv_cell(&spreadsheet_safe(cell))) }
            }
            for (column, value) in self.fields.iter().map(|field| (field.column, field.of(row))) {
                match column {
                    Some(Column::Status) => push(status.word()),
                    Some(Column::Caustics | Column::Steps | Column::Crossing | Column::Crossings)
                        if value.is_finite() =>
                    {
                        push(&value.to_string())
                    }
                    // Adding zero turns -0 into 0.
                    _ => push(buffer.format(value + 0.0)),
                }
            }
            self.adds_status.then(|| push(status.word()));
            text.pop();
            text.push(b'\n');
        }
        text
    }
}
