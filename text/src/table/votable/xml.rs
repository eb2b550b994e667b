//! XML as a sequence of tags.

use std::io::{self, BufRead, Read, Take};

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::Error;
use crate::error::excerpt;
use crate::input::Stream;
use crate::table::rows::LONGEST_ROW;

pub(super) struct Tag {
    /// Without its namespace.
    pub name: String,
    pub closes: bool,
    /// The text since the tag before.
    pub text: String,
    attributes: Vec<(String, String)>,
}

impl Tag {
    /// An attribute's value, or nothing.
    pub fn get(&self, key: &str) -> &str {
        self.attributes.iter().find(|(own, _)| own == key).map_or("", |(_, value)| value.trim())
    }
}

pub(super) struct Xml {
    reader: Reader<Take<Stream>>,
    buffer: Vec<u8>,
}

fn attributes(start: &BytesStart) -> quick_xml::Result<Vec<(String, String)>> {
    let mut all = Vec::new();
    for attribute in start.attributes().with_checks(false) {
        let attribute = attribute?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
        all.push((attribute.key.local_name().as_ref().to_owned(), value.into_owned()));
    }
    Ok(all)
}

impl Xml {
    pub fn new(stream: Stream) -> Self {
        let mut reader = Reader::from_reader(stream.take(0));
        reader.config_mut().expand_empty_elements = true;
        Self { reader, buffer: Vec::new() }
    }

    pub fn next_tag(&mut self) -> Result<Option<Tag>, Error> {
        self.reader.get_mut().set_limit(LONGEST_ROW as u64);
        let tag = self.read_tag();
        if self.reader.get_ref().limit() == 0 {
            return Err(Error::new(format!("an XML element is past the limit of {} MiB", LONGEST_ROW >> 20)));
        }
        tag.map_err(|why| {
            Error::new(format!("the XML cannot be read, near byte {}: {why}", self.reader.buffer_position()))
        })
    }

    fn read_tag(&mut self) -> Result<Option<Tag>, Box<dyn std::error::Error>> {
        let mut text = String::new();
        loop {
            self.buffer.clear();
            let (name, closes, attributes) = match self.reader.read_event_into(&mut self.buffer)? {
                Event::Start(start) => (start.local_name().as_ref().to_owned(), false, attributes(&start)?),
                Event::End(end) => (end.local_name().as_ref().to_owned(), true, Vec::new()),
                Event::Eof => return Ok(None),
                other => {
                    append(other, &mut text)?;
                    continue;
                }
            };
            return Ok(Some(Tag { name, closes, text, attributes }));
        }
    }

    /// The bytes after the last tag.
    pub fn into_stream(self) -> impl BufRead {
        self.reader.into_inner().into_inner()
    }

    /// Reads to the end, which alone shows whether gzip data were sound.
    pub fn finish(&mut self) -> Result<(), Error> {
        io::copy(self.reader.get_mut().get_mut(), &mut io::sink()).map(drop).map_err(Error::io)
    }
}

fn append(event: Event, text: &mut String) -> Result<(), Box<dyn std::error::Error>> {
    match event {
        Event::Text(part) => text.push_str(&part.xml10_content()),
        Event::CData(part) => text.push_str(&part.xml10_content()),
        Event::GeneralRef(reference) => match reference.resolve_char_ref()? {
            Some(letter) => text.push(letter),
            None => {
                let name = reference.xml10_content();
                text.push_str(
                    resolve_predefined_entity(&name)
                        .ok_or_else(|| format!("the entity {} is unknown", excerpt(&name)))?,
                );
            }
        },
        Event::DocType(declaration) if declaration.xml10_content().contains("<!ENTITY") => {
            return Err(
                "it declares entities, and the limit on those is none: they are never expanded or fetched".into()
            );
        }
        _ => {}
    }
    Ok(())
}
