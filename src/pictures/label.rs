//! Columns as a journal would name them.

use crate::figure::figure;
use crate::{Column, Model};

fn name(column: Column, model: &Model) -> String {
    let name = match column {
        _ if column.result() != column => return format!("error of {}", name(column.result(), model)),
        Column::X0 | Column::X1 | Column::X2 | Column::X3 => {
            let symbol = match model.coordinates()[column as usize - Column::X0 as usize] {
                "theta" => "θ",
                "phi" => "φ",
                "eta" => "η",
                other => other,
            };
            // Alone, a coordinate `z` would be read as the redshift.
            return format!("coordinate {symbol}");
        }
        Column::Chi => "affine parameter χ",
        Column::Redshift => "redshift z",
        Column::RedshiftSlope => "dz/dχ",
        Column::AreaDistance => "area distance d_A",
        Column::LuminosityDistance => "luminosity distance d_L",
        Column::ParallaxDistance => "parallax distance",
        Column::Mu | Column::MuYearly => "proper motion",
        Column::MuTheta | Column::MuThetaYearly => "proper motion μ_θ",
        Column::MuPhi | Column::MuPhiYearly => "proper motion μ_φ",
        Column::RedshiftDrift | Column::RedshiftDriftYearly => "redshift drift",
        Column::AreaDistanceDrift => "drift of d_A",
        Column::TiltTheta => "tilt of e_θ",
        Column::TiltPhi => "tilt of e_φ",
        Column::NumberCount => "number count per unit z",
        Column::NumberCountSum => "summed number count per unit z",
        Column::Shear1 => "shear γ_1",
        Column::Shear2 => "shear γ_2",
        Column::Tau => "observer's time τ",
        _ => return column.name().replace('_', " "),
    };
    name.into()
}

fn unit(column: Column, model: &Model) -> String {
    let unit = match (column.unit(model), model.unit()) {
        // FITS has to spell a prefix on the light year as a power of ten.
        (unit, Some(length)) if unit.starts_with("10**") && unit.contains("lyr") => {
            unit.split_once(' ').map_or("", |(_, rest)| rest).replace("lyr", length)
        }
        (unit, _) => unit,
    };
    unit.replace("10**-3 mas", "µas").replace("-1", "⁻¹").replace("-2", "⁻²")
}

/// The label of an axis or a colour bar.
pub(super) fn label(column: Column, model: &Model) -> String {
    let (name, unit) = (name(column, model), unit(column, model));
    if unit.is_empty() { name } else { format!("{name} [{unit}]") }
}

/// The title of the maps at one stop, such as `χ = 2 Gpc`.
pub(super) fn stop_title(column: Column, value: f64, model: &Model) -> String {
    let (name, value) = (name(column, model), figure(value).replace('-', "−"));
    let symbol = name.rsplit(' ').next().unwrap_or_default();
    format!("{symbol} = {value} {}", unit(column, model)).trim_end().to_owned()
}
