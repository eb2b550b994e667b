//! Messages name an option as the code that raises them does. Each front end gives them in its user's spelling.

use crate::Error;

/// A phrase of a message, then the same for the command line and for Python. Each phrase is long enough not to be a
/// name of the user's own.
const PHRASES: [[&str; 3]; 9] = [
    ["observer's `position`", "observer's position with `--at`", "observer's position with `at=`"],
    ["observer a `position`", "observer a position, with `--at`,", "observer a position, with `at=`,"],
    ["another `position`", "another position with `--at`", "another position with `at=`"],
    ["with `max_chi`", "with `--max-chi`", "with `max_chi=`"],
    ["with `find_all`", "with `find --all`", "with `find(..., all=True)`"],
    ["with `reference`", "with `--reference`", "with `reference=`"],
    [
        "the manual lists them all",
        "`pastcone list --columns` shows them all",
        "`pastcone.list(columns=True)` gives them all",
    ],
    ["`pastcone list` shows", "`pastcone list` shows", "`pastcone.list()` gives"],
    ["`--skip-missing`", "`--skip-missing`", "`skip_missing=True`"],
];

fn respelled(error: &Error, front: usize, [at, reference_at]: [&str; 2]) -> String {
    let text = PHRASES.iter().fold(error.to_string(), |text, phrases| text.replace(phrases[0], phrases[front]));
    if text.starts_with("in the reference metric") { text.replace(at, reference_at) } else { text }
}

pub(crate) fn for_command_line(error: &Error) -> String {
    respelled(error, 1, ["`--at`", "`--reference-at`"])
}

/// An error's message, with the options as Python spells them.
pub fn for_python(error: &Error) -> String {
    let text = respelled(error, 2, ["`at=`", "`reference_at=`"]).replace("`--use`", "`use=`");
    let mut parts = text.split("`--use ");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| {
        let (choice, rest) = part.split_once('`').unwrap_or((part, ""));
        let pairs = choice.split(',').filter_map(|pair| pair.split_once('='));
        let pairs: Vec<String> = pairs.map(|(key, name)| format!("\"{key}\": \"{name}\"")).collect();
        format!("{text}`use={{{}}}`{rest}", pairs.join(", "))
    })
}
