//! What a file declares of a column.

/// A column's name and what the file declares of it. What it does not declare is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Field {
    /// As the file spells it.
    pub name: String,
    /// The unit, where it is given apart from the name.
    pub unit: String,
    /// The meaning, as a Unified Content Descriptor.
    pub ucd: String,
    /// Whether it is declared to be text, even if that is all digits.
    pub is_text: bool,
}

impl Field {
    /// A column of which only the name is known.
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The name without a number in front, as in `2:z`, `(2) z` or `[2]z`.
    pub fn label(&self) -> &str {
        let after = self.name.trim_start_matches(['(', '[']);
        let rest = after.trim_start_matches(|c: char| c.is_ascii_digit());
        rest.strip_prefix([':', ')', ']']).filter(|_| rest.len() < after.len()).map_or(&self.name, str::trim_start)
    }

    /// The quantity in a name such as `r [Mpc]`, `r/Mpc` or `M(r)`.
    pub fn symbol(&self) -> &str {
        self.label().split([' ', '[', '(', '/']).next().unwrap_or_default()
    }

    /// The unit that is declared, or else what follows the quantity in the name, which may be none.
    pub fn stated_unit(&self) -> &str {
        let label = self.label();
        let text = match (label.find(['[', '(']), label.split_once(" in "), label.split_once('/')) {
            _ if !self.unit.is_empty() => &self.unit,
            (Some(at), ..) => &label[label.rfind('[').unwrap_or(at)..],
            (_, Some((_, unit)), _) | (.., Some((_, unit))) => unit,
            _ => "",
        };
        let inside = |open, close| text.strip_prefix(open)?.strip_suffix(close);
        inside('[', ']').or_else(|| inside('(', ')')).unwrap_or(text).trim()
    }
}

/// The columns that a name may mean: those that it matches most closely.
pub(crate) fn matches(fields: &[Field], name: &str) -> Vec<usize> {
    let ways: [fn(&Field, &str) -> bool; 5] = [
        |field, name| field.name == name,
        |field, name| field.label() == name,
        |field, name| field.symbol() == name,
        |field, name| field.name.eq_ignore_ascii_case(name),
        |field, name| field.symbol().eq_ignore_ascii_case(name),
    ];
    let found = ways.iter().map(|same| (0..fields.len()).filter(|at| same(&fields[*at], name)).collect::<Vec<_>>());
    found.into_iter().find(|found| !found.is_empty()).unwrap_or_default()
}
