//! Text that must not run as a formula.

use pastcone_text::spreadsheet_safe;

#[test]
fn formulas_are_disarmed() {
    for cell in ["=1+1", "+A1", "-1+2", "@SUM(A1)", "\t1", "\rx", " =1", "-", "-1:2:3+A1", "-infinite"] {
        assert_eq!(spreadsheet_safe(cell), format!("'{cell}"));
    }
}

#[test]
fn numbers_and_plain_text_are_kept() {
    for cell in ["-12.5", "+3", "-1e-5", "-12,5", "-inf", "-02:27:30", "+41d16m09s", "-20 30 00", "NGC 1-2", "a=b", ""]
    {
        assert_eq!(spreadsheet_safe(cell), cell);
    }
}
