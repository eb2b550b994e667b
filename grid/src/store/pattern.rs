//! Names with `*` in them, and the natural order of their matches.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::error::listed;

/// Whether a name fits a pattern in which `*` stands for any text.
pub(crate) fn matches(pattern: &str, name: &str) -> bool {
    let Some((head, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, tail) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name.strip_prefix(head).and_then(|name| name.strip_suffix(tail));
    inner.and_then(|inner| middle.split('*').try_fold(inner, |left, piece| Some(left.split_once(piece)?.1))).is_some()
}

/// A name's runs of digits and of other bytes.
fn runs(name: &str) -> impl Iterator<Item = &[u8]> {
    name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
}

fn compare_runs(a: &[u8], b: &[u8]) -> Ordering {
    if !(a[0].is_ascii_digit() && b[0].is_ascii_digit()) {
        return a.cmp(b);
    }
    let [a, b] = [a, b].map(|digits| &digits[digits.iter().take_while(|digit| **digit == b'0').count()..]);
    (a.len(), a).cmp(&(b.len(), b))
}

/// The order in which 10 follows 9.
pub(crate) fn natural(a: &str, b: &str) -> Ordering {
    runs(a).zip(runs(b)).map(|(a, b)| compare_runs(a, b)).find(|order| order.is_ne()).unwrap_or_else(|| a.cmp(b))
}

/// Whether two names in natural order would swap if their numbers were read as decimals, as 0.5 and 0.25 do.
fn is_ambiguous(a: &str, b: &str) -> bool {
    let (a, b): (Vec<&[u8]>, Vec<&[u8]>) = (runs(a).collect(), runs(b).collect());
    let first = a.iter().zip(&b).position(|(a, b)| a != b);
    first.is_some_and(|at| at >= 2 && a[at - 1] == b"." && a[at] > b[at])
}

/// Puts names in natural order, unless that order is in doubt.
pub(crate) fn sort<T>(items: &mut [T], name: impl Fn(&T) -> String) -> Result<(), String> {
    items.sort_by(|a, b| natural(&name(a), &name(b)));
    match items.windows(2).map(|pair| [name(&pair[0]), name(&pair[1])]).find(|[a, b]| is_ambiguous(a, b)) {
        Some([a, b]) => {
            Err(format!("either of \"{a}\" and \"{b}\" could come first; give their numbers equally many digits"))
        }
        None => Ok(()),
    }
}

/// The names in a folder, but for hidden ones, in natural order.
fn names_in(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.retain(|name| !name.starts_with('.'));
    names.sort_by(|a, b| natural(a, b));
    names
}

/// The files that a path names, in natural order. There is at least one.
pub(crate) fn files(pattern: &Path) -> Result<Vec<PathBuf>, Error> {
    let mut found = vec![PathBuf::new()];
    for part in pattern.components() {
        let text = part.as_os_str().to_string_lossy();
        let below = |folder: &PathBuf| match text.contains('*') {
            true => names_in(folder).iter().filter(|name| matches(&text, name)).map(|name| folder.join(name)).collect(),
            false => vec![folder.join(part)],
        };
        found = found.iter().flat_map(below).collect();
    }
    // A broken link stays, to be reported: to drop it would drop a snapshot.
    found.retain(|path| path.symlink_metadata().is_ok() && !path.is_dir());
    if found.is_empty() {
        return Err(Error::of(pattern.display(), why_none(pattern)));
    }
    sort(&mut found, |path| path.display().to_string()).map_err(|why| Error::of(pattern.display(), why))?;
    Ok(found)
}

fn why_none(pattern: &Path) -> String {
    let folder = pattern.parent().unwrap_or(pattern);
    if pattern.is_dir() {
        return format!("this is a folder, not a file; it holds {}", listed(&names_in(pattern)));
    }
    if !Path::new(".").join(folder).is_dir() {
        return format!("there is no such file, and no folder {}", folder.display());
    }
    let all = names_in(folder);
    let is_alike = |name: &&String| Path::new(name).extension() == pattern.extension();
    let alike: Vec<String> = all.iter().filter(is_alike).cloned().collect();
    format!("there is no such file; its folder holds {}", listed(if alike.is_empty() { &all } else { &alike }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_stands_for_any_text() {
        assert!(matches("snap*_phi.h5", "snap012_phi.h5") && matches("a*b*c", "abc") && matches("*", ""));
        assert!(!matches("snap*_phi.h5", "snap012_B.h5") && !matches("ab*ba", "aba") && !matches("a*b*c", "ac"));
    }

    #[test]
    fn ten_follows_nine() {
        let mut names = ["s10", "s9", "s008", "s100", "r11"];
        assert_eq!(sort(&mut names, |name| name.to_string()), Ok(()));
        assert_eq!(names, ["r11", "s008", "s9", "s10", "s100"]);
    }

    #[test]
    fn decimals_of_unequal_length_have_no_order() {
        assert!(sort(&mut ["t0.25", "t0.5"], |name| name.to_string()).is_err());
        assert!(sort(&mut ["t0.25", "t0.50", "t10.00", "t9.75", "phi.9", "phi.10"], |name| name.to_string()).is_ok());
    }
}
