//! The limits that `docs/language.md` states.

use pastcone_codegen::Notation;

use crate::Shelf;

const HEAD: &str = "coordinates t, x, y, z\nds^2 = -dt^2 + a^2*(dx^2 + dy^2 + dz^2)\n";

fn compile(definitions: &str) -> Result<usize, String> {
    Shelf(Vec::new()).compile(&format!("{HEAD}{definitions}"))
}

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[track_caller]
fn is_refused(result: Result<usize, String>, limit: &str) {
    let message = result.unwrap_err();
    assert!(message.contains(limit) && message.len() < 2000, "{message}");
}

/// A file that grows with a count is taken at `most`, and refused just past it.
#[track_caller]
fn ends_at(most: usize, limit: &str, definitions: impl Fn(usize) -> String) {
    compile(&definitions(most)).unwrap();
    is_refused(compile(&definitions(most + 1)), limit);
}

#[test]
fn file_size() {
    ends_at(1 << 20, "file size limit of 1 MiB", |bytes| format!("let a = t{}", "\n".repeat(bytes - HEAD.len() - 9)));
    ends_at(1000, "length limit of 1000", |letters| format!("let a = t\nlet {} = 1", "é".repeat(letters)));
}

#[test]
fn table_size() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::File::create(folder.path().join("a.csv")).unwrap().set_len((16 << 20) + 1).unwrap();
    let text = format!("{HEAD}table a(t) from \"a.csv\"");
    let source = pastcone_codegen::Source::from_text("m.metric", &text, Some(folder.path())).unwrap();
    let result = pastcone_codegen::program(source, &Shelf(Vec::new()));
    is_refused(result.map(|_| 0).map_err(|error| error.to_string()), "file size limit of 16 MiB");
}

#[test]
fn nesting() {
    for [open, close] in [["(", ")"], ["sin(", ")"], ["-", ""], ["t^", ""], ["if(t > 0, t, 1 + 2*", ")"], ["", "'"]] {
        let nested = |depth: usize| format!("prime t\nlet a = 1 + {}t{}", open.repeat(depth), close.repeat(depth));
        ends_at(199, "nesting limit of 200", nested);
        is_refused(compile(&nested(40_000)), "nesting limit of 200");
    }
}

#[test]
fn extends_depth() {
    let chain = |count: usize| {
        let links = (1..count).map(|at| (format!("f{at}.metric"), format!("extends f{}", at - 1)));
        let files = links.chain([("f0.metric".to_owned(), format!("{HEAD}let a = t"))]);
        Shelf(files.collect()).compile(&format!("extends f{}", count - 1))
    };
    chain(32).unwrap();
    is_refused(chain(33), "`extends` depth limit of 32");
}

#[test]
fn graph_size() {
    let doubling = each(60, |n| format!("let f{}(u) = f{n}(f{n}(u))\n", n + 1));
    is_refused(compile(&format!("let f0(u) = sin(u)\n{doubling}let a = f60(t)")), "graph size limit");
    let derivatives = format!("let a = diff(exp(sin(x*t*y*z)/(1 + x^2)){})", ", t, x, y, z".repeat(99));
    is_refused(compile(&derivatives), "graph size limit");
    let shifts = each(5000, |n| format!("let f{}(u) = f{n}(u + 1)\n", n + 1));
    is_refused(compile(&format!("let f0(u) = sin(u)\n{shifts}let a = t")), "graph size limit");
}

#[test]
fn counts() {
    let repeated = |line: &'static str| move |count| each(count, |n| line.replace('@', &n.to_string())) + "let a = t";
    ends_at(64, "limit of 64 functions", repeated("solve f@ near 1: f@^2 = t\n"));
    ends_at(64, "limit of 64 functions", repeated("evolve f@ from t = 0, f@ = 1: f@' = t\n"));
    ends_at(1024, "limit of 1024 conditions", repeated("require x < @\n"));
    ends_at(8, "limit of 8 charts", repeated("chart c@: coordinates t, x, y, z\n"));
    ends_at(1024, "limit of 1024 joins", |count| format!("let a = t{}", each(count, |n| format!(" + abs(x - {n})"))));
    ends_at(7, "limit of 8 arguments", |more| format!("let a = t\nlet f(v{}) = v", each(more, |n| format!(", u{n}"))));
    let dust = |order: usize| format!("let a = diff(dust_radius(t, 1, x, 0){})", ", x".repeat(order));
    ends_at(5, "limit of 7 derivatives", dust);
    is_refused(compile(&dust(10_000)), "limit of 7 derivatives");
}

#[test]
fn long_input_is_not_deep_and_its_output_grows_in_step() {
    let chain =
        |count| each(count, |n| format!("let a{n} = sin(a{})\n", n + 1)) + &format!("let a{count} = t\nlet a = a0");
    let sum = |count| format!("let a = t{}", each(count, |n| format!(" + sin({n}*x)")));
    for text in [&chain as &dyn Fn(usize) -> String, &sum] {
        let [small, large] = [1000, 4000].map(|count| compile(&text(count)).unwrap());
        assert!(large > 4000 && large < small * 41 / 10, "{small} then {large}");
    }
    let printed = |count: usize| {
        let text = HEAD.replace("a^2", &format!("(t{})", each(count, |n| format!(" + sin({n}*x + y)"))));
        Shelf(Vec::new()).show(&text, Notation::Text).unwrap().len()
    };
    assert!(printed(2000) < 5 * printed(500));
    is_refused(compile(&chain(20_000).replace("= t\n", "= a0\n")), "cycle: a0 -> a1");
}

fn program(text: &str) -> pastcone_tape::Program {
    let source = pastcone_codegen::Source::from_text("m.metric", text, None).unwrap();
    pastcone_codegen::program(source, &Shelf(Vec::new())).unwrap()
}

#[test]
fn a_large_file_keeps_its_fits_and_its_second_chart() {
    let unused = each(15_000, |n| format!("let u{n} = sin({n}*r)\n"));
    let [small, large] = ["", &unused].map(|more| {
        let head = "coordinates t, r, theta, phi\nsolve f near 1: f^3 + f = 2 + r^2\nlet a = t*exp(f)/(1 + f^2)\n";
        program(&format!("{head}{more}ds^2 = -dt^2 + a^2*(dr^2 + r^2*(dtheta^2 + sin(theta)^2*dphi^2))"))
    });
    assert_eq!((large.charts.len(), large.profiles.len(), large.notices.len()), (2, 1, 0));
    assert_eq!(large.charts[0].integrands[2].counts(), small.charts[0].integrands[2].counts());
}

#[test]
fn a_metric_that_leaves_no_room_to_optimise_says_so() {
    let waves = each(1700, |n| format!(" + sin({}*x*y + z*t)/({n} + x^2)", n + 2));
    let notices = program(&format!("{HEAD}let a = t{waves}")).notices;
    assert!(notices.len() == 1 && notices[0].contains("not optimised"), "{notices:?}");
}
