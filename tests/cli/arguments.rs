//! Help, `list`, and the refusal of wrong arguments.

use crate::folder::{Folder, run};

#[track_caller]
fn refused(arguments: &str, words: &[&str]) {
    let run = run(arguments);
    run.refused(words);
    assert_eq!(run.out, "", "{arguments}");
}

#[test]
fn every_command_has_help_with_examples() {
    assert!(run("--help").ok().out.contains("Examples:\n  pastcone "));
    for command in ["trace", "sky", "track", "find", "check", "show", "list", "merge"] {
        let help = run(&format!("{command} --help")).ok().out;
        let examples = help.split_once("Example").unwrap().1;
        assert!(examples.contains(&format!("\n  pastcone {command} ")), "{help}");
    }
    assert_eq!(run("--version").ok().out, format!("pastcone {}\n", env!("CARGO_PKG_VERSION")));
    refused("", &["Usage"]);
}

#[test]
fn list_describes_the_metrics_and_the_columns() {
    let has_line = |text: &str, name: &str, word: &str| {
        text.lines().any(|line| line.split_whitespace().next() == Some(name) && line.contains(word))
    };
    let (metrics, columns) = (run("list").ok().out, run("list --columns").ok().out);
    for metric in pastcone::bundled() {
        assert!(has_line(&metrics, metric.name(), "."), "{metrics}");
    }
    assert!(has_line(&metrics, "kerr", "Boyer-Lindquist"));
    assert!(has_line(&columns, "d_A", "area distance"));
}

#[test]
fn an_unknown_name_is_refused_with_the_nearest() {
    refused("trace flwr --direction 1,0 --z 1", &["`flwr`", "`flrw`"]);
    refused("trace flrw --direction 1,0 --z 1 --set Omega_M=0.3", &["`Omega_M`", "`Omega_m`"]);
    refused("trace flrw --direction 1,0 --z 1 --columns z,dA", &["`dA`", "`d_A`"]);
    refused("trace absent.metric --direction 1,0 --z 1", &["absent.metric"]);
    refused("trace flrw --direction 1,0 --z 1 --lanes wide", &["`wide`", "portable"]);
}

#[test]
fn a_message_names_the_option_that_would_help() {
    refused("trace flrw --direction 1,0 --z 1 --columns nothing", &["`pastcone list --columns`"]);
    refused("trace flrw --direction 1,0 --z 1 --columns convergence", &["`--reference`"]);
    refused("trace flrw --direction 1,0 --z 1 --all-crossings", &["`--max-chi`"]);
    refused("trace szekeres_void --direction 1,0 --z 1 --at -1,0.3,0,0", &["`--at`"]);
    refused(
        "trace flrw --direction 1,0 --z 1 --reference szekeres_void --reference-at -1,0.3,0,0",
        &["`--reference-at`"],
    );
}

#[test]
fn an_impossible_observer_is_refused() {
    for velocity in ["1,0,0", "0.8,-0.8,0", "0,0,370"] {
        refused(&format!("trace flrw --direction 1,0 --z 1 --velocity {velocity}"), &["speed"]);
    }
    refused("trace kerr --direction 1,0 --chi 1 --at 0,1.6,1.5,0", &["not timelike"]);
    refused("sky szekeres_void --nside 1 --z 1 --at -1,0.3,0,0", &["t = -1"]);
    refused("trace flrw --direction 1,0 --z 1 --at 1,0,0", &["expected 4 numbers"]);
}

#[test]
fn no_option_takes_nan_or_infinity() {
    let options = [
        "--direction @,0 --z 1",
        "--direction 1,0 --z 1,@",
        "--direction 1,0 --chi 0:@:3",
        "--direction 1,0 --time @",
        "--direction 1,0 --z 1 --at 4,@,0,0",
        "--direction 1,0 --z 1 --velocity @,0,0",
        "--direction 1,0 --z 1 --acceleration 0,0,@",
        "--direction 1,0 --z 1 --set H0=@",
        "--direction 1,0 --z 1 --tol @",
        "--direction 1,0 --z 1 --max-chi @",
    ];
    for (option, value) in options.into_iter().flat_map(|option| [(option, "NaN"), (option, "-inf")]) {
        refused(&format!("trace flrw {}", option.replace('@', value)), &[value, "not a finite number"]);
    }
}

#[test]
fn a_senseless_request_is_refused() {
    refused("trace flrw --direction 1,0", &["--z", "--chi", "--time"]);
    refused("trace flrw --direction 1,0 --z 1 --chi 1", &["--z", "--chi"]);
    refused("trace flrw --z 1", &["--direction"]);
    refused("trace flrw --direction 45,120 --z 1", &["radians"]);
    refused("trace flrw --direction 1,0 --z -1", &["above -1"]);
    refused("trace flrw --direction 1,0 --chi -1", &["grows from 0"]);
    refused("trace flrw --direction 1,0 --z 0:1", &["FIRST:LAST:COUNT"]);
    refused("trace flrw --direction 1,0 --z 0:1:5:log", &["logarithmic"]);
    refused("trace flrw --direction 1,0 --z 1 --tol 0", &["tolerance"]);
    refused("trace flrw --direction 1,0 --z 1 --threads 0", &["threads"]);
    refused("trace kerr --direction 1,0 --chi 1 --columns mu_uas", &["`unit`"]);
    refused("sky flrw --nside 3 --nested --z 1", &["power of two"]);
    refused("track flrw --direction 1,0 --z 1,2 --duration 1 --samples 3", &["one stop"]);
}

#[test]
fn a_request_past_a_limit_is_refused_before_any_work() {
    let folder = Folder::new();
    for (arguments, limit) in [
        ("sky flrw --nside 0 --z 1", "8192"),
        ("sky flrw --nside 8193 --z 1", "8192"),
        ("sky flrw --nside 8192 --z 0:1:100001", "100000 stops"),
        ("sky flrw --nside 8192 --z 0:1:60000,1:2:60000", "100000 stops"),
        ("sky flrw --nside 8192 --z 0:1:1000 --out big.fits", "999 stops"),
        ("sky flrw --nside 8192 --z 0:1:10 --plot big.png", "36"),
        ("trace flrw --direction 1,0 --z 0:1:1000 --path 1000", "100000 stops"),
        ("track flrw --direction 1,0 --z 1 --duration 1 --samples 100001 --out big.csv", "100000 samples"),
    ] {
        folder.run(arguments).refused(&[limit]);
    }
    let directions = " --direction 1,0".repeat(21);
    folder.run(&format!("trace flrw{directions} --z 0:1:100000 --plot big.png")).refused(&["2000000 points"]);
    assert_eq!(folder.names(), [""; 0]);
}
