//! A strict FITS reader that shares no code with the writer.

const BLOCK: usize = 2880;

/// One header and its data.
pub struct Hdu {
    pub cards: Vec<String>,
    pub data: Vec<u8>,
}

/// Fails unless the file is whole blocks of printable headers and padded data.
pub fn read(mut bytes: &[u8]) -> Vec<Hdu> {
    assert_eq!(bytes.len() % BLOCK, 0);
    let mut hdus = Vec::new();
    while !bytes.is_empty() {
        let count = bytes.chunks(80).position(|card| card.trim_ascii_end() == b"END").unwrap();
        let (header, rest) = bytes.split_at((80 * count + 80).next_multiple_of(BLOCK));
        assert!(header.iter().all(|byte| (b' '..=b'~').contains(byte)));
        let cards = header.chunks(80).take(count).map(|card| String::from_utf8(card.into()).unwrap()).collect();
        let mut hdu = Hdu { cards, data: Vec::new() };
        assert!(hdu.cards[0].starts_with(if hdus.is_empty() { "SIMPLE  =" } else { "XTENSION= 'BINTABLE'" }));
        let size: usize = (1..=hdu.count("NAXIS")).map(|axis| hdu.count(&format!("NAXIS{axis}"))).product();
        let (data, rest) = rest.split_at(size.next_multiple_of(BLOCK));
        assert!(data[size..].iter().all(|byte| *byte == 0));
        (hdu.data, bytes) = (data[..size].into(), rest);
        hdus.push(hdu);
    }
    hdus
}

impl Hdu {
    pub fn get(&self, key: &str) -> Option<String> {
        let value = self.cards.iter().find_map(|card| card.strip_prefix(&format!("{key:8}= ")))?;
        let Some(quoted) = value.strip_prefix('\'') else { return Some(value.split('/').next()?.trim().into()) };
        let quoted = quoted.replace("''", "\0");
        Some(quoted.split_once('\'').expect("a closing quote").0.trim_end().replace('\0', "'"))
    }

    #[track_caller]
    pub fn text(&self, key: &str) -> String {
        self.get(key).unwrap_or_else(|| panic!("no card {key}"))
    }

    #[track_caller]
    pub fn number(&self, key: &str) -> f64 {
        self.text(key).parse().unwrap()
    }

    #[track_caller]
    pub fn count(&self, key: &str) -> usize {
        self.text(key).parse().unwrap()
    }

    /// A card of each column, such as its `TTYPE`.
    pub fn fields(&self, key: &str) -> Vec<String> {
        (1..=self.count("TFIELDS")).map(|at| self.get(&format!("{key}{at}")).unwrap_or_default()).collect()
    }

    #[track_caller]
    pub fn column(&self, name: &str) -> Vec<f64> {
        let (at, forms) = (self.fields("TTYPE").iter().position(|other| other == name).unwrap(), self.fields("TFORM"));
        let start: usize = forms[..at].iter().map(|form| if form == "J" { 4 } else { 8 }).sum();
        let value = |cell: &[u8]| match forms[at].as_str() {
            "D" => f64::from_be_bytes(*cell.first_chunk().unwrap()),
            "J" => i32::from_be_bytes(*cell.first_chunk().unwrap()).into(),
            "K" => i64::from_be_bytes(*cell.first_chunk().unwrap()) as f64,
            form => panic!("the form {form}"),
        };
        self.data.chunks(self.count("NAXIS1")).map(|row| value(&row[start..])).collect()
    }

    /// The request that a primary HDU holds.
    pub fn record(&self) -> serde_json::Value {
        serde_json::from_slice(&self.data).unwrap()
    }
}
