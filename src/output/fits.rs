//! Results as FITS binary tables: HEALPix maps with one extension a stop, or one plain table.
//!
//! Every byte's place follows from the record, so rows are written as they come, and shards are
//! joined row by row. `docs/outputs.md` describes the layout.

use super::batch::Batch;
use super::checksum::{Sum, Sums};
use super::destination::Encoded;
use super::header::{BLOCK, Header};
use super::inputs::Datatype;
use super::record::{Field, Record};
use crate::{Column, Error, Status};

/// HEALPix's mark of a pixel with no value.
const UNSEEN: f64 = -1.6375e30;
const MOST_MAPS: usize = 999;
const MOST_COLUMNS: usize = 999;
/// The primary header repeats no more of the record than this many parameters and bytes of a file.
const MOST_PARAMETERS: usize = 99;
const MOST_TEXT: usize = 20_000;
/// The bytes of a shard's `PIXEL` column.
pub(super) const PIXEL: usize = 8;

pub(crate) struct Layout {
    record: Record,
    /// The columns of numbers. The status follows them.
    numbers: Vec<Field>,
    primary: Vec<u8>,
    table_header: usize,
}

fn primary(record: &Record) -> Vec<u8> {
    let (json, scene, mut header) = (record.to_json(), &record.scene, Header::default());
    header.yes("SIMPLE").count("BITPIX", 8).count("NAXIS", 1).count("NAXIS1", json.len()).yes("EXTEND");
    header.text("CREATOR", "pastcone", "").text("VERSION", &record.version, "").integer(
        "PCFORMAT",
        record.format,
        "format of this file",
    );
    header.text("METRIC", &scene.metric, "").number("TOL", record.tolerance, "tolerance");
    for (at, (name, value)) in (1..).zip(&scene.parameters).take(MOST_PARAMETERS) {
        value.map(|value| header.text(&format!("PARNAM{at}"), name, "").number(&format!("PARVAL{at}"), value, name));
    }
    let vectors = [
        ("OBS_V", scene.velocity, "observer's velocity"),
        ("OBS_A", scene.acceleration, "observer's acceleration"),
        ("ORIENT", scene.orient, "[rad]"),
    ];
    for (axis, value) in scene.at.iter().flatten().enumerate() {
        header.number(&format!("OBS_X{axis}"), *value, "observer's position");
    }
    for (key, vector, comment) in vectors {
        (1..)
            .zip(vector.iter().flatten())
            .for_each(|(axis, value)| _ = header.number(&format!("{key}{axis}"), *value, comment));
    }
    header.comment("The data of this HDU are the whole request, with all its files, as JSON.");
    for (name, text) in scene.files.iter().filter(|(_, text)| text.len() <= MOST_TEXT) {
        header.comment("").comment(&format!("--- {name}"));
        text.lines().for_each(|line| _ = header.comment(line));
    }
    let mut bytes = [header.finish(Sum::of(0, json.as_bytes())), json.into_bytes()].concat();
    bytes.resize(bytes.len().next_multiple_of(BLOCK), 0);
    bytes
}

impl Layout {
    pub fn new(record: &Record) -> Result<Layout, Error> {
        if record.sky.is_some() && record.stops.values.len() > MOST_MAPS {
            return Err(Error::Request(format!("a FITS map is past the limit of {MOST_MAPS} stops")));
        }
        if record.inputs().len() + record.columns.len() >= MOST_COLUMNS {
            return Err(Error::Request(format!("a FITS table is past the limit of {MOST_COLUMNS} columns")));
        }
        let numbers = record.fields()?.into_iter().filter(|field| field.column != Some(Column::Status)).collect();
        let mut layout = Layout { record: record.clone(), numbers, primary: primary(record), table_header: 0 };
        layout.table_header = layout.table_header(0, 0).finish(Sum(0)).len();
        Ok(layout)
    }

    pub(super) fn tables(&self) -> usize {
        if self.record.sky.is_some() { self.record.stops.values.len() } else { 1 }
    }

    pub(super) fn row_bytes(&self) -> usize {
        let inputs: usize = self.record.inputs().iter().map(|input| input.form().1).sum();
        self.record.shard.map_or(0, |_| PIXEL) + inputs + 8 * self.numbers.len() + 4
    }

    /// The rows of each table: a map's pixels, or else as many as were written.
    fn rows(&self, written: usize) -> usize {
        self.record.pixels().map_or(written, |pixels| pixels.len())
    }

    /// Where a table's header starts.
    fn start(&self, table: usize, written: usize) -> u64 {
        let data = (self.rows(written) as u64 * self.row_bytes() as u64).next_multiple_of(BLOCK as u64);
        self.primary.len() as u64 + table as u64 * (self.table_header as u64 + data)
    }

    pub(super) fn place(&self, table: usize, row: usize) -> u64 {
        self.start(table, 0) + self.table_header as u64 + row as u64 * self.row_bytes() as u64
    }

    pub(super) fn size(&self, written: usize) -> u64 {
        self.start(self.tables(), written)
    }

    pub(super) fn sums(&self) -> Sums {
        let stride = if self.record.sky.is_some() { self.start(1, 0) - self.start(0, 0) } else { u64::MAX };
        Sums { first: self.start(0, 0), stride, tables: vec![Sum(0); self.tables()] }
    }

    fn table_header(&self, table: usize, written: usize) -> Header {
        let (record, mut header) = (&self.record, Header::default());
        let pixel = record.shard.map(|_| ("PIXEL", "K", "", "pixel number"));
        let numbers = self
            .numbers
            .iter()
            .map(|field| (&*field.name, "D", &*field.unit, field.column.map_or("derivative", Column::meaning)));
        let forms: Vec<String> = record.inputs().iter().map(|input| input.form().0).collect();
        let inputs = record.inputs().iter().zip(&forms).map(|(input, form)| (&*input.name, &**form, &*input.unit, ""));
        let fields: Vec<_> = pixel
            .into_iter()
            .chain(inputs)
            .chain(numbers)
            .chain([("status", "J", "", "see the STATUSn cards")])
            .collect();
        header.text("XTENSION", "BINTABLE", "").count("BITPIX", 8).count("NAXIS", 2).count("NAXIS1", self.row_bytes());
        header.count("NAXIS2", self.rows(written)).count("PCOUNT", 0).count("GCOUNT", 1).count("TFIELDS", fields.len());
        for (at, (name, form, unit, meaning)) in (1..).zip(fields) {
            header.text(&format!("TTYPE{at}"), name, meaning).text(&format!("TFORM{at}"), form, "");
            if !unit.is_empty() {
                header.text(&format!("TUNIT{at}"), unit, "");
            }
        }
        for (at, input) in (1..).zip(record.inputs()) {
            (!input.ucd.is_empty()).then(|| header.text(&format!("TUCD{at}"), &input.ucd, ""));
            (input.datatype == Datatype::Int64).then(|| header.integer(&format!("TNULL{at}"), i64::MIN, ""));
        }
        if let (Some(grid), Some(pixels)) = (record.sky, record.pixels()) {
            let [scheme, object] =
                if record.shard.is_some() { ["EXPLICIT", "PARTIAL"] } else { ["IMPLICIT", "FULLSKY"] };
            header.text("EXTNAME", &format!("STOP{}", table + 1), "").text("PIXTYPE", "HEALPIX", "");
            header.text("ORDERING", if grid.nested { "NESTED" } else { "RING" }, "").integer("NSIDE", grid.nside, "");
            header
                .count("FIRSTPIX", pixels.start)
                .count("LASTPIX", pixels.end - 1)
                .text("INDXSCHM", scheme, "")
                .text("OBJECT", object, "");
            header.number("BAD_DATA", UNSEEN, "a failed pixel").text("STOPTYPE", &record.stops.column, "");
            header.number("STOP", record.stops.values.get(table).copied().unwrap_or(0.0), "");
        } else {
            header.text("EXTNAME", "RAYS", "");
        }
        record.until.iter().for_each(|equation| _ = header.text("SURFACE", equation, ""));
        (0..).zip(Status::ALL).for_each(|(code, status)| _ = header.text(&format!("STATUS{code}"), status.word(), ""));
        header
    }

    /// Everything but the rows, in an order that leaves the first table's rows to follow.
    pub fn headers(&self, written: usize, sums: &[Sum]) -> Encoded {
        let mut parts = vec![(Some(0), self.primary.clone())];
        for table in (0..self.tables()).rev() {
            let end = self.place(table, self.rows(written));
            parts.push((Some(end), vec![0; (self.start(table + 1, written) - end) as usize]));
            let header = self.table_header(table, written).finish(sums.get(table).copied().unwrap_or_default());
            parts.push((Some(self.start(table, written)), header));
        }
        parts
    }

    pub fn encode(&self, batch: &Batch) -> Encoded {
        let (pixels, first) = (self.record.pixels(), batch.origins.first().map_or(0, |origin| origin[0]));
        let room = batch.rows.len() / self.tables() * self.row_bytes();
        let mut tables: Encoded = (0..self.tables())
            .map(|table| (pixels.as_ref().map(|_| self.place(table, first)), Vec::with_capacity(room)))
            .collect();
        for (index, ((row, status), [direction, stop])) in
            batch.rows.iter().zip(batch.statuses).zip(&batch.origins).enumerate()
        {
            let bytes = &mut tables[if pixels.is_some() { *stop } else { 0 }].1;
            if let (Some(pixels), Some(_)) = (&pixels, self.record.shard) {
                bytes.extend(((pixels.start + direction) as u64).to_be_bytes());
            }
            let cells = batch.inputs.get(index).copied().unwrap_or_default();
            self.record.inputs().iter().zip(cells).for_each(|(input, cell)| input.encode(cell, bytes));
            for value in self.numbers.iter().map(|field| field.of(row)) {
                bytes.extend(if value.is_nan() && pixels.is_some() { UNSEEN } else { value }.to_be_bytes());
            }
            bytes.extend((*status as i32).to_be_bytes());
        }
        tables
    }

    /// Adds the values of a whole map's row, in the order of the record's columns, and gives its status.
    pub(super) fn decode(&self, row: &[u8], values: &mut Vec<f64>) -> Option<Status> {
        let (numbers, code) = row.split_last_chunk()?;
        let (start, code) = (values.len(), u32::from_be_bytes(*code));
        values.resize(start + self.record.columns.len(), code.into());
        for (field, bytes) in self.numbers.iter().zip(numbers.as_chunks().0) {
            values[start + field.place(self.record.columns.len())] =
                Some(f64::from_be_bytes(*bytes)).filter(|value| *value != UNSEEN).unwrap_or(f64::NAN);
        }
        Status::ALL.get(code as usize).copied()
    }
}
