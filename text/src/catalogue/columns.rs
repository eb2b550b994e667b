//! Chooses the columns of the direction and the redshift.

use super::names::{self, Angles, KEYS, Key};
use crate::error::{excerpt, excerpts};
use crate::table::matches;
use crate::{Error, Field, Table};

/// The columns that the user names, each with its key.
pub(super) struct Named(Vec<(Key, String)>);

/// The columns of the sign, the minutes and the seconds, where an angle is in several.
#[derive(Clone, Copy, Debug)]
pub(super) struct Parts {
    pub sign: Option<usize>,
    pub minutes: usize,
    pub seconds: Option<usize>,
}

/// Finds `DE-`, `DEm` and `DEs` beside `DEd`, or `dec_min` and `dec_sec` beside `dec_deg`.
pub(super) fn parts(fields: &[Field], first: usize) -> Option<Parts> {
    let name = names::plain(&fields[first]);
    let (ending, stem) =
        ["deg", "hr", "h", "d"].iter().find_map(|ending| Some((*ending, name.strip_suffix(ending)?)))?;
    let find = |endings: &[&str]| {
        fields
            .iter()
            .position(|field| names::plain(field).strip_prefix(stem).is_some_and(|rest| endings.contains(&rest)))
    };
    // Beside `RAh`, `RAdeg` is the whole angle.
    if ending == "deg" && find(&["h", "hr", "d"]).is_some() {
        return None;
    }
    let sign = fields
        .iter()
        .position(|field| field.name.ends_with('-') && names::plain(field) == stem)
        .or(find(&["sign", "sgn"]));
    Some(Parts { sign, minutes: find(&["m", "min"])?, seconds: find(&["s", "sec"]) })
}

/// The columns that may hold a quantity: those that the file declares most firmly.
fn candidates(fields: &[Field], key: Key) -> (Vec<usize>, u8) {
    let rank = |at: usize| names::meaning(&fields[at]).filter(|(own, _)| *own == key).map(|(_, rank)| rank);
    let mut found: Vec<usize> = (0..fields.len()).filter(|at| rank(*at).is_some()).collect();
    let mut prefer = |keep: &dyn Fn(usize) -> bool| {
        if found.iter().any(|at| keep(*at)) {
            found.retain(|at| keep(*at));
        }
    };
    let best = (0..fields.len()).filter_map(rank).max();
    prefer(&|at| rank(at) == best);
    if key.is_angle() {
        // `RAh` and `DEd` are only the first parts of an angle, and `DE-` is its sign.
        let is_first_part = |at: usize| {
            names::units(&fields[at])
                .last()
                .is_some_and(|unit| unit.len() == 1 && names::plain(&fields[at]).ends_with(unit))
        };
        let is_later_part = |at: usize| {
            (0..fields.len())
                .filter(|first| rank(*first).is_some())
                .filter_map(|first| parts(fields, first))
                .any(|p| [p.sign, Some(p.minutes), p.seconds].contains(&Some(at)))
        };
        prefer(&|at| !is_later_part(at));
        prefer(&|at| !is_first_part(at));
        // VizieR computes these from the catalogue's own position.
        prefer(&|at| fields[at].name.starts_with('_'));
        found.retain(|at| !is_first_part(*at) || parts(fields, *at).is_some() || rank(*at) > Some(0));
    } else {
        prefer(&|at| !fields[at].ucd.contains("redshift.phot"));
    }
    (found, best.unwrap_or(0))
}

impl Named {
    pub fn new(pairs: &[(String, String)]) -> Result<Self, Error> {
        let mut named = Self(Vec::new());
        for (word, column) in pairs {
            let Some(key) = KEYS.iter().map(|(key, ..)| *key).find(|key| key.word().eq_ignore_ascii_case(word.trim()))
            else {
                let keys = excerpts(KEYS.iter().map(|(key, ..)| key.word()));
                return Err(Error::new(format!("`--use` has no key {}; it has {keys}", excerpt(word))));
            };
            let is_rival = |other: Key| match Angles::ALL.iter().find(|pair| pair.keys().contains(&key)) {
                Some(pair) => other == key || (other.is_angle() && !pair.keys().contains(&other)),
                None => !other.is_angle(),
            };
            if let Some((other, _)) = named.0.iter().find(|(other, _)| is_rival(*other)) {
                return Err(Error::new(format!("`--use` cannot take both `{}` and `{}`", other.word(), key.word())));
            }
            named.0.push((key, column.trim().to_owned()));
        }
        Ok(named)
    }

    fn get(&self, key: Key) -> Option<&str> {
        self.0.iter().find(|(own, _)| *own == key).map(|(_, name)| name.as_str())
    }

    /// The columns that a key may mean.
    fn columns(&self, fields: &[Field], key: Key) -> Vec<usize> {
        self.get(key).map_or_else(|| candidates(fields, key).0, |name| matches(fields, name))
    }

    /// The columns of every direction that is there, be it the user's or not. They show which line is the header.
    pub fn landmarks(&self, fields: &[Field]) -> Vec<usize> {
        let first = |key: Key| self.columns(fields, key).first().or(candidates(fields, key).0.first()).copied();
        let mut pairs = Angles::ALL.to_vec();
        pairs.sort_by_key(|pair| pair.keys().iter().all(|key| self.get(*key).is_none()));
        pairs.into_iter().find_map(|pair| pair.keys().into_iter().map(first).collect()).unwrap_or_default()
    }

    fn only(&self, table: &Table, key: Key) -> Result<usize, String> {
        if let Some(name) = self.get(key) {
            return table.column(name).map_err(|error| error.message);
        }
        let (fields, word) = (table.fields(), key.word());
        match &candidates(fields, key).0[..] {
            [only] => Ok(*only),
            [] => Err(format!(
                "no column is named `{word}`; choose one of {} with `--use {word}=NAME`",
                all_names(fields)
            )),
            many => {
                let names = excerpts(many.iter().map(|at| fields[*at].name.as_str()));
                Err(format!(
                    "the columns {names} are ambiguous, as each may be `{word}`; choose one with `--use {word}=NAME`"
                ))
            }
        }
    }

    /// The pair of angles, and the columns of its longitude and its polar angle.
    pub fn direction(&self, table: &Table) -> Result<(Angles, [usize; 2]), String> {
        let fields = table.fields();
        let asked = Angles::ALL.into_iter().find(|pair| pair.keys().iter().any(|key| self.get(*key).is_some()));
        let mut pairs: Vec<Angles> = Angles::ALL
            .into_iter()
            .filter(|pair| pair.keys().iter().all(|key| !self.columns(fields, *key).is_empty()))
            .collect();
        let is_main = |pair: &Angles| pair.keys().iter().all(|key| candidates(fields, *key).1 == 2);
        if pairs.iter().any(is_main) {
            pairs.retain(is_main);
        }
        let angles = match (asked, &pairs[..]) {
            (Some(angles), _) | (None, &[angles]) => angles,
            (None, []) => {
                return Err(format!(
                    "no columns name a direction; choose two of {} with `--use ra=NAME,dec=NAME`",
                    all_names(fields)
                ));
            }
            (None, many) => {
                let name = |key: Key| fields[self.columns(fields, key)[0]].name.as_str();
                let [longitude, polar] =
                    many[0].keys().map(|key| format!("{}={}", key.word(), name(key).escape_debug()));
                let names = excerpts(many.iter().flat_map(|pair| pair.keys().map(name)));
                return Err(format!(
                    "the direction is ambiguous, as the columns {names} give more than one; choose, as with `--use {longitude},{polar}`"
                ));
            }
        };
        let [longitude, polar] = angles.keys();
        let columns = [self.only(table, longitude)?, self.only(table, polar)?];
        if columns[0] == columns[1] {
            return Err(format!("{} cannot be both angles", excerpt(&fields[columns[0]].name)));
        }
        Ok((angles, columns))
    }

    /// The column of `z`, or failing that of `cz`.
    pub fn redshift(&self, table: &Table) -> Result<(Key, usize), String> {
        let fields = table.fields();
        let has = |key: Key| !candidates(fields, key).0.is_empty();
        let is_velocity = self.get(Key::Velocity).is_some()
            || (self.get(Key::Redshift).is_none() && !has(Key::Redshift) && has(Key::Velocity));
        let key = if is_velocity { Key::Velocity } else { Key::Redshift };
        let column = self.only(table, key)?;
        let is_bare = self.get(key).is_none() && candidates(fields, key).1 == 0 && names::plain(&fields[column]) == "z";
        let beside =
            |others: [&str; 2]| others.iter().all(|other| fields.iter().any(|field| names::plain(field) == *other));
        match [(["r", "i"], "a magnitude"), (["x", "y"], "a position")]
            .iter()
            .find(|(others, _)| is_bare && beside(*others))
        {
            Some(([a, b], meaning)) => Err(format!(
                "beside `{a}` and `{b}`, `z` may be {meaning}; choose the redshift among {} with `--use z=NAME`",
                all_names(fields)
            )),
            None => Ok((key, column)),
        }
    }
}

fn all_names(fields: &[Field]) -> String {
    excerpts(fields.iter().map(|field| field.name.as_str()))
}
