//! The columns that a symmetry can make vanish.

use crate::Column;

/// The size of the proper motion, and its two components.
pub(super) const MOTIONS: [[Column; 3]; 2] =
    [[Column::Mu, Column::MuTheta, Column::MuPhi], [Column::MuYearly, Column::MuThetaYearly, Column::MuPhiYearly]];

/// For a column that a symmetry can make vanish: the quantity that tells, and the power of chi that
/// makes it a pure number.
pub(super) fn test(column: Column) -> Option<(Column, i32)> {
    Some(match column {
        _ if MOTIONS.as_flattened().contains(&column) => (Column::Mu, 1),
        Column::RedshiftDrift | Column::RedshiftDriftYearly => (Column::RedshiftDrift, 1),
        Column::RedshiftSlope => (column, 1),
        Column::Density | Column::NumberCount => (Column::Density, 2),
        Column::Redshift | Column::TiltTheta | Column::TiltPhi | Column::AreaDistanceDrift => (column, 0),
        Column::Convergence | Column::Shear | Column::Shear1 | Column::Shear2 | Column::Rotation => (column, 0),
        Column::Jacobi12 | Column::Jacobi21 => (column, -1),
        _ => return None,
    })
}

/// The columns that must be gathered to judge this one.
pub(super) fn witnesses(column: Column) -> impl Iterator<Item = Column> {
    test(column).into_iter().flat_map(|(witness, _)| [witness, Column::Chi])
}
