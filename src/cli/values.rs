//! The values that options take.

use crate::Trace;

pub(super) fn number(text: &str) -> Result<f64, String> {
    match text.trim().replace(['−', '–'], "-").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(format!("`{text}` is not a finite number")),
        Err(_) => Err(format!("`{text}` is not a number")),
    }
}

/// Exactly `N` numbers with commas between them.
pub(super) fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let values = text.split(',').map(number).collect::<Result<Vec<f64>, String>>()?;
    let count = values.len();
    values.try_into().map_err(|_| format!("expected {N} numbers with commas between them, found {count}"))
}

/// A longitude, a latitude and optionally a roll, from degrees to radians.
pub(super) fn orientation(text: &str) -> Result<[f64; 3], String> {
    let degrees =
        numbers::<2>(text).map(|[longitude, latitude]| [longitude, latitude, 0.0]).or_else(|_| numbers::<3>(text))?;
    if degrees[1].abs() > 90.0 {
        Err("the latitude lies from -90 to 90 degrees".into())
    } else {
        Ok(degrees.map(f64::to_radians))
    }
}

#[derive(Clone, Debug)]
pub(super) struct List(pub Vec<f64>);

fn range(first: f64, last: f64, count: &str, logarithmic: bool) -> Result<Vec<f64>, String> {
    let count = count.trim().parse::<usize>().ok().filter(|count| (2..=Trace::MOST_STOPS).contains(count));
    let count = count.ok_or_else(|| {
        format!("a range is FIRST:LAST:COUNT, with a count from 2 to the limit of {} stops", Trace::MOST_STOPS)
    })?;
    if logarithmic && first * last <= 0.0 {
        return Err("the ends of a logarithmic range have one sign".into());
    }
    let inner = (0..count - 1).map(|at| {
        let share = at as f64 / (count - 1) as f64;
        let value = if logarithmic { first * (last / first).powf(share) } else { first + (last - first) * share };
        // So that 0.01:2:200 gives 0.03, and not 0.030000000000000002.
        if at == 0 { first } else { format!("{value:.14e}").parse().unwrap_or(value) }
    });
    Ok(inner.chain([last]).collect())
}

/// Numbers and ranges, with commas between them.
pub(super) fn list(text: &str) -> Result<List, String> {
    let mut values = Vec::new();
    for item in text.split(',') {
        match item.split(':').collect::<Vec<&str>>()[..] {
            [value] => values.push(number(value)?),
            [first, last, count] => values.extend(range(number(first)?, number(last)?, count, false)?),
            [first, last, count, "log"] => values.extend(range(number(first)?, number(last)?, count, true)?),
            _ => {
                return Err(format!(
                    "`{item}` is neither a number nor a range, FIRST:LAST:COUNT or FIRST:LAST:COUNT:log"
                ));
            }
        }
        if values.len() > Trace::MOST_STOPS {
            return Err(format!("this is past the limit of {} stops", Trace::MOST_STOPS));
        }
    }
    Ok(List(values))
}

pub(super) fn setting(text: &str) -> Result<(String, f64), String> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.into(), number(value)?))
}

/// Shard `I` of `N`, from 1. Shard 0 is shard `N`, so that job arrays may count from either.
pub(super) fn shard(text: &str) -> Result<[usize; 2], String> {
    let parts =
        text.split_once('/').and_then(|(shard, count)| Some([shard.trim().parse().ok()?, count.trim().parse().ok()?]));
    match parts {
        Some([shard, count]) if count > 0 && shard <= count => Ok([if shard == 0 { count } else { shard }, count]),
        _ => Err("a shard is I/N, with I from 1 to N".into()),
    }
}
