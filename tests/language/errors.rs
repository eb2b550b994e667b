//! Mistakes give exit status 2, the line, a caret under the fault and a hint.

use crate::files::Files;
use crate::probe::{FLAT, FLRW};

const HEAD: &str = "coordinates t, r, theta, phi\nparameter M = 1, Lambda = 0\nobserver = [0, 10, 1, 0]\n";
const SPHERE: &str = "r^2*(dtheta^2 + sin(theta)^2*dphi^2)";

/// `marked` is a file in which `«` and `»` surround what the caret must stand under.
#[track_caller]
fn teaches(marked: &str, message: &str, hint: &str) {
    let (before, rest) = marked.split_once('«').unwrap();
    let (fault, after) = rest.split_once('»').unwrap();
    let (line, column) = (before.matches('\n').count() + 1, before.rsplit('\n').next().unwrap().chars().count());
    let text = format!("{before}{fault}{after}");
    let run = Files::new(&text).trace("--chi 1");
    run.refused(&[]);
    let lines: Vec<&str> = run.err.lines().skip_while(|line| line.starts_with("warning:")).collect();
    let [title, place, _, source, caret, help] = lines[..] else { panic!("{}", run.err) };
    let shown = |row: &str| row.split_once("| ").unwrap().1.trim_end().to_owned();
    assert!(title.contains(message) && help.contains("= help:") && help.contains(hint), "{}", run.err);
    assert_eq!(place.trim(), format!("--> m.metric:{line}:{}", column + 1), "{}", run.err);
    assert_eq!(shown(source), text.lines().nth(line - 1).unwrap());
    assert_eq!(shown(caret), " ".repeat(column) + &"^".repeat(fault.chars().count().max(1)), "{}", run.err);
    assert_eq!(run.out, "");
}

#[track_caller]
fn line_element(marked: &str, message: &str, hint: &str) {
    teaches(&format!("{HEAD}ds^2 = {marked}"), message, hint);
}

#[track_caller]
fn statement(marked: &str, message: &str, hint: &str) {
    teaches(&format!("{FLAT}{marked}"), message, hint);
}

#[test]
fn an_unknown_name() {
    line_element("-(1 - «Lamda»*r^2)*dt^2", "unknown name `Lamda`", "`Lambda`");
    line_element("-(1 - 2*«m»/r)*dt^2", "unknown name `m`", "`M`");
    line_element("-dt^2 + M*«dtdφ»", "unknown name `dtdphi`", "`dt*dphi`");
    line_element("-dt^2 + dr^2 + r^2*«dΩ»²", "unknown name `dOmega`", "dtheta^2");
    line_element("-dt^2 + «dM»^2", "unknown name `dM`", "only coordinates");
    line_element("-«e»^r*dt^2", "unknown name `e`", "exp(x)");
    line_element("-«sqtr»(r)*dt^2", "unknown function `sqtr`", "`sqrt`");
    statement("«paramter» a = 1", "does not start a statement", "`parameter`");
    statement("«ds0» = 1", "does not start a statement", "`let ds0 = ...`");
    statement("unit «parsec»", "unknown unit", "Mpc");
    teaches("extends «szekers»", "`szekers` is neither", "`szekeres`");
}

#[test]
fn a_missing_operator() {
    line_element("-(1 - 2«M»/r)*dt^2", "operator is missing", "`2*M`");
    line_element("-dt^2 + dt «dphi»", "operator is missing", "`dt*dphi`");
    line_element("-dt^2 + sin^2«(»theta)*dphi^2", "operator is missing", "`sin(x)^2`");
    line_element("-dt^2 + sin «θ»*dφ^2", "operator is missing", "`sin(θ)`");
    line_element("-«M»(1 - r)*dt^2", "`M` is not a function", "`M*(...)`");
    line_element("-«r»(r - 2*M)*dt^2", "`r` is not a function", "`r*(...)`");
}

#[test]
fn a_line_element_that_is_not_quadratic() {
    line_element("-dt^2 + «r*dphi» + dr^2", "linear in `dphi`", "two differentials");
    line_element("-dt^2 + «dr^3»", "`dr` cannot be raised", "two differentials");
    line_element("-dt^2 + «dr*dt*dphi»", "`dt*dr*dphi`", "two differentials");
    line_element("-dt^2 + dr^2 + «r^2»", "has no differential", "two differentials");
    line_element("-dt^2 + sqrt(«dr^2»)", "the differential `dr`", "quadratic");
    line_element("-dt^2 + dr/«dt»", "the differential `dt`", "diff(");
}

#[test]
fn a_cycle() {
    statement("let «A» = B + 1\nlet B = C\nlet C = 2*A", "cycle: A -> B -> C -> A", "solve");
    statement("parameter «A» = A", "cycle: A -> A", "solve");
    let files = Files::new("extends other").and("other.metric", "extends m");
    files.trace("--chi 1").refused(&["cycle: m.metric -> other.metric -> m.metric", "other.metric:1:9", "^"]);
}

#[test]
fn no_coordinates() {
    teaches("«»ds^2 = -dt^2 + dx^2", "no `coordinates`", "coordinates t, x, y, z");
    teaches("«coordinates t, x, y»", "four coordinates", "coordinates t, x, y, z");
    teaches("coordinates t «x» y z", "expected `,`", "coordinates t, x, y, z");
    Files::new("").trace("--chi 1").refused(&["no `coordinates`"]);
}

#[test]
fn an_open_function() {
    teaches(&format!("{FLRW}function «a»(t)"), "`a` is left undefined", "let a = ");
    Files::new("extends ltb\nlet M = r^3").trace("--chi 1").refused(&["`f`, `a` are left", "ltb.metric:", "^", "help"]);
    teaches(&format!("{FLRW}function a(t)\nlet «a» = t*x"), "depends on the coordinate `x`", "`t`");
}

#[test]
fn a_name_defined_twice() {
    statement("let A = 1\nlet «A» = 2", "`A` is defined twice", "m.metric:4");
    statement("parameter Λ = 1\nparameter «Lambda» = 2", "`Lambda` is defined twice", "m.metric:4");
    statement("let «x» = 1", "`x` is defined twice", "m.metric:1");
    statement("let «dx» = 1", "differential `dx` is defined twice", "m.metric:1");
    statement("«ds»^2 = dx^2", "`ds^2` is defined twice", "m.metric:2");
    statement("«observer» = [0, 0, 0, 0]", "`observer` is defined twice", "m.metric:3");
    teaches("extends kerr\nlet «a» = 0.5", "`a` is defined twice", "parameter a = ");
    teaches(&format!("{HEAD}g_tr = 1\n«g_rt» = 2"), "component is defined twice", "symmetric");
}

#[test]
fn a_wrong_signature() {
    teaches(&format!("{HEAD}«ds»^2 = dt^2 + dr^2 - {SPHERE}"), "--++, not -+++", "check the signs");
    teaches(&format!("{HEAD}«ds»^2 = dt^2 + dr^2 + {SPHERE}"), "++++, not -+++", "check the signs");
}

#[test]
fn a_degenerate_metric() {
    teaches(&format!("{HEAD}«ds»^2 = -dt^2 + (r - 10)*dr^2 + {SPHERE}"), "degenerate at the observer", "--at");
    teaches(&format!("{HEAD}«ds»^2 = -dt^2 + (dr + dphi)^2 + dtheta^2"), "degenerate at the observer", "--at");
    teaches(&format!("{HEAD}«ds»^2 = -dt^2 + dr^2 + dtheta^2"), "`dphi` does not appear", "indented");
    teaches(&format!("{HEAD}«ds»^2 = -dt^2 + sqrt(-r)*dr^2 + {SPHERE}"), "not finite at the observer", "--at");
}

#[test]
fn a_flow_that_is_not_timelike() {
    statement("«flow» = [1, 2, 0, 0]", "not timelike at the observer (t = 1,", "timelike `flow");
    statement("«flow» = [1, 1, 0, 0]", "not timelike", "timelike `flow");
    teaches(&format!("{HEAD}«ds»^2 = dt^2 - dr^2 + {SPHERE}"), "flow is not timelike", "the default is");
}

#[test]
fn sources_that_are_not_future_timelike_give_no_number() {
    for sources in ["[1, 2, 0, 0]", "[-1, 0, 0, 0]"] {
        let run = Files::new(format!("{FLAT}sources = {sources}")).trace("--chi 1 --columns z,status");
        assert_eq!((run.code, run.out.as_str()), (Some(1), "z,status\nNaN,undefined\n"));
    }
}

#[test]
fn habits_from_other_languages() {
    statement("let A = «\\»frac{1}{2}", "unexpected character", "not LaTeX");
    statement("let A = 1 + «\\»\n  2", "unexpected character", "indent the next line");
    statement("let A = 1«;»", "unexpected character", "needs no `;`");
    statement("«/»/ note", "expected a name", "`#`");
    statement("let A = 0«,»5", "expected the end", "decimal point");
    statement("let A = «(»1 + x\n+ y)", "never closed", "indent");
    statement("let A = 1\n«+» y", "expected a name", "indented");
    statement("let A = 1\n  «let» B = 2", "expected the end", "remove the indent");
    statement("let dl«^»2 = dx^2", "expected `=`", "`let dl2 = ...`");
    statement("let A = x^2\nlet B = «A'»", "which coordinate a prime means", "prime r");
    statement("parameter A = «x»", "depends on the coordinate `x`", "only on parameters");
    statement("let A = «atan2(x)»", "does not take 1", "atan2(y, x)");
    statement("require x «=» 0", "expected a comparison", "<=");
}

#[test]
fn a_fault_far_along_a_line_keeps_its_column() {
    let text = format!("{FLAT}let A = {}w{}", "θ0*".repeat(5000), " + x".repeat(5000)) + "\nlet θ0 = 1";
    let run = Files::new(text).trace("--chi 1");
    run.refused(&["unknown name `w`", "m.metric:4:15009", "^"]);
    assert!(run.err.len() < 1000);
}
