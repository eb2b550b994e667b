//! ECSV (Astropy's APE 6): CSV under a header in YAML.

use std::borrow::Cow;
use std::collections::HashMap;

use yaml_rust2::parser::{Event, Parser};

use super::field::Field;
use super::plain::{Body, Records};
use super::rows::{MOST_COLUMNS, Table};
use crate::cells::Separator;
use crate::error::excerpts;
use crate::{Error, Place};

const LONGEST_HEADER: usize = 64 << 20;
const DEEPEST: usize = 64;

pub(super) fn is_it(head: &[String]) -> bool {
    head.iter().find(|line| !line.trim().is_empty()).is_some_and(|line| line.starts_with("# %ECSV"))
}

/// A list or a mapping that is being read.
enum Open {
    /// With the index of the next item.
    List(usize),
    /// With the key of the next value, once that is known.
    Mapping(Option<String>),
}

/// Hands each scalar of a document to `take`, with the keys and indices that lead to it.
///
/// No tree is built, and only an alias of a short scalar is followed, so nothing can expand.
fn scalars(yaml: &str, mut take: impl FnMut(&[&str], String)) -> Result<(), String> {
    const LONGEST_ALIAS: usize = 200;
    let (mut parser, mut open, mut anchors) = (Parser::new_from_str(yaml), Vec::<Open>::new(), HashMap::new());
    loop {
        let scalar = match parser.next_token().map_err(|error| error.info().to_owned())?.0 {
            Event::StreamEnd => return Ok(()),
            _ if open.len() > DEEPEST => return Err(format!("it is past the nesting limit of {DEEPEST} levels")),
            Event::SequenceStart(..) => {
                open.push(Open::List(0));
                continue;
            }
            Event::MappingStart(..) => {
                open.push(Open::Mapping(None));
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => open.pop().and(None),
            Event::Alias(anchor) => anchors.get(&anchor).cloned(),
            Event::Scalar(text, _, anchor, _) => {
                anchors.extend((anchor > 0 && text.len() <= LONGEST_ALIAS).then(|| (anchor, text.clone())));
                Some(text)
            }
            _ => continue,
        };
        if let Some(Open::Mapping(key @ None)) = open.last_mut() {
            *key = Some(scalar.unwrap_or_default());
            continue;
        }
        if let Some(text) = scalar {
            let step = |level: &'_ Open| if let Open::List(at) = level { at.to_string() } else { String::new() };
            let indices: Vec<String> = open.iter().map(step).collect();
            let path = open
                .iter()
                .zip(&indices)
                .map(|(level, at)| if let Open::Mapping(Some(key)) = level { key } else { at });
            take(&path.map(String::as_str).collect::<Vec<&str>>(), text);
        }
        match open.last_mut() {
            Some(Open::List(at)) => *at += 1,
            Some(Open::Mapping(key)) => *key = None,
            None => {}
        }
    }
}

#[derive(Default)]
struct Header {
    fields: Vec<Field>,
    has_commas: bool,
    meta: Vec<(String, String)>,
}

impl Header {
    fn take(&mut self, path: &[&str], text: String) {
        match path {
            ["delimiter"] => self.has_commas = text == ",",
            ["datatype", index, key @ ..] => {
                let Some(index) = index.parse::<usize>().ok().filter(|index| *index < MOST_COLUMNS) else { return };
                self.fields.resize(self.fields.len().max(index + 1), Field::default());
                let field = &mut self.fields[index];
                match key {
                    ["name"] => field.name = text,
                    ["unit"] if text != "null" => field.unit = text,
                    ["datatype"] => field.is_text = text == "string",
                    ["meta", .., "ucd" | "UCD"] => field.ucd = text,
                    _ => {}
                }
            }
            // An ordered mapping is a list of pairs, and a long text is a list of its pieces.
            ["meta", rest @ ..] => {
                match (rest.iter().find(|step| step.parse::<usize>().is_err()), self.meta.last_mut()) {
                    (Some(key), Some((last, earlier))) if key == last => earlier.push_str(&text),
                    (Some(key), _) => self.meta.push(((*key).to_owned(), text)),
                    (None, _) => {}
                }
            }
            _ => {}
        }
    }
}

pub(super) fn open(mut records: Records) -> Result<Table, Error> {
    let mut yaml = String::new();
    let mut names = loop {
        let line = records.next_line()?.ok_or_else(|| Error::new("no line of names follows the ECSV header"))?;
        match line.text.strip_prefix('#') {
            None => break line,
            Some(text) if text.starts_with(" %ECSV") || text.starts_with('#') => {}
            Some(text) => yaml.extend([text.strip_prefix(' ').unwrap_or(text), "\n"]),
        }
        if yaml.len() > LONGEST_HEADER {
            return Err(Error::at(
                line.number,
                format!("the header is past the limit of {} MiB", LONGEST_HEADER >> 20),
            ));
        }
    };
    let mut header = Header::default();
    scalars(&yaml, |path, text| header.take(path, text))
        .map_err(|why| Error::new(format!("the ECSV header cannot be read: {why}")))?;
    let separator = if header.has_commas { Separator::Comma } else { Separator::Whitespace };
    records.complete(&mut names, separator)?;
    let declared = || header.fields.iter().map(|field| field.name.trim());
    if !records.splitter.split(&names.text, separator).is_ok_and(|cells| declared().eq(&cells)) {
        let message = format!("these names are not those that the ECSV header declares: {}", excerpts(declared()));
        return Err(Error::at(names.number, message));
    }
    let body = Body { is_declared: true, ..Body::new(separator, header.fields.len()) };
    let mut table = body.table("ECSV", header.fields, records);
    (table.header, table.meta) = (Some(Place::Line(names.number)), header.meta);
    Ok(table)
}

/// Text as a YAML scalar in ASCII.
fn quoted(text: impl IntoIterator<Item = char>) -> String {
    let escaped = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        ' '..='~' => c.into(),
        _ => format!("\\U{:08X}", u32::from(c)),
    };
    format!("\"{}\"", text.into_iter().map(escaped).collect::<String>())
}

/// A cell as ECSV with commas holds it.
pub fn ecsv_cell(cell: &str) -> Cow<'_, str> {
    let is_plain = !cell.is_empty() && !cell.starts_with('#') && !cell.contains([',', '"', '\n', '\r']);
    if is_plain { cell.into() } else { format!("\"{}\"", cell.replace('"', "\"\"")).into() }
}

/// Everything above the rows of an ECSV file with commas, given each column's datatype.
///
/// A long text of the `meta` becomes a list of its pieces, so that no line is long.
pub fn ecsv_header(columns: &[(Field, &str)], meta: &[(&str, &str)]) -> String {
    const PIECE: usize = 4000;
    let mut text = "# %ECSV 1.0\n# ---\n# delimiter: ','\n# datatype:\n".to_owned();
    for (Field { name, unit, ucd, .. }, datatype) in columns {
        text += &format!("# - {{name: {}, datatype: {datatype}", quoted(name.chars()));
        text.extend((!unit.is_empty()).then(|| format!(", unit: {}", quoted(unit.chars()))));
        text.extend((!ucd.is_empty()).then(|| format!(", meta: {{ucd: {}}}", quoted(ucd.chars()))));
        text += "}\n";
    }
    text.extend((!meta.is_empty()).then_some("# meta:\n"));
    for (key, value) in meta {
        let letters: Vec<char> = value.chars().collect();
        text += &match letters.len() {
            ..=PIECE => format!("#   {key}: {}\n", quoted(letters)),
            _ => letters
                .chunks(PIECE)
                .fold(format!("#   {key}:\n"), |list, piece| list + "#   - " + &quoted(piece.iter().copied()) + "\n"),
        };
    }
    text + &columns.iter().map(|(field, _)| ecsv_cell(&field.name)).collect::<Vec<_>>().join(",") + "\n"
}
