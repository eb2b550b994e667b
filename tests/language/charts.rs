//! Charts that a file adds for places where its coordinates are singular.

use crate::files::Files;
use crate::support::relatively_close;

const CYLINDER: &str = "\
coordinates t, r, phi, z
ds^2 = -dt^2 + t^(4/3)*(dr^2 + r^2*dphi^2 + dz^2)
observer = [1, 0, 0, 0]
chart plane: coordinates t, X, Y, z
chart plane: X = r*cos(phi)
chart plane: Y = r*sin(phi)
chart plane: r = sqrt(X^2 + Y^2)
chart plane: phi = atan2(Y, X)
chart plane: ds^2 = -dt^2 + t^(4/3)*(dX^2 + dY^2 + dz^2)
";

#[test]
fn an_observer_on_the_axis_sees_through_the_chart() {
    let table = Files::new(CYLINDER).trace("--z 3 --columns d_A,x3").table();
    relatively_close(table.numbers("d_A")[0], 0.375, 1e-8);
    relatively_close(table.numbers("x3")[0], 1.5 * 1.1f64.cos(), 1e-8);
}

#[test]
fn a_chart_of_another_spacetime_is_not_used() {
    let files = Files::new(CYLINDER.replace("(dX^2", "(2*dX^2"));
    relatively_close(files.trace("--at 1,0.3,0,0 --z 3 --columns d_A").table().numbers("d_A")[0], 0.375, 1e-8);
    assert!(files.run("check m.metric --at 1,0.3,0,0").ok().out.contains("The chart `plane` is not used"));
    relatively_close(files.trace("--z 3 --columns d_A").table().numbers("d_A")[0], 0.375, 1e-8);
}

#[test]
fn an_incomplete_chart_is_refused() {
    for (line, cause) in [
        ("chart plane: phi = atan2(Y, X)\n", "no map for `phi`"),
        ("chart plane: Y = r*sin(phi)\n", "no map for `Y`"),
        ("chart plane: coordinates t, X, Y, z\n", "no `coordinates`"),
    ] {
        Files::new(CYLINDER.replace(line, "")).trace("--z 1").refused(&[cause, "^", "help"]);
    }
}

#[test]
fn a_chart_may_restate_a_require() {
    let walled = format!("{CYLINDER}require r < 1, \"a wall\"\n");
    let run = |line: &str| Files::new(format!("{walled}chart plane: {line}")).trace("--z 0.1,3 --columns status");
    assert_eq!(run("require X^2 + Y^2 < 1, \"a wall\"").table().words("status"), ["ok", "domain"]);
    assert_eq!(run("require X^2 + Y^2 < 4, \"a wall\"").table().words("status"), ["ok", "ok"]);
    run("require X < 1, \"wall\"").refused(&["no `require` gives this reason"]);
}
