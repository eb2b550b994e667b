//! Mutations of sound files. `FUZZ_CASES=1000000 cargo test -p pastcone-codegen fuzz` searches for longer.

use std::panic::catch_unwind;

use pastcone_codegen::Notation;

use crate::Shelf;

const SEEDS: [&str; 4] = [
    "coordinates t , r , θ , φ \n parameter M = 1 , a = M / 2 \n prime r \n unit Mpc \n let f ( r ) = 1 - 2 * M / r \n \
     ds ^ 2 = - f * dt ^ 2 + dr ² / f ( r ) + r ^ 2 * ( dθ ^ 2 + sin ( θ ) ^ 2 * dφ ^ 2 ) \n density = f ' ' \n \
     require 0 < f <= 1 and r != 3 , \"why\" \n flow = [ 1 , 0 , 0 , a ] \n observer = [ 0 , 9 , pi / 2 , 0 ]",
    "extends base \n evolve a from t = 0 , a = 1 , a ' = M : a ' ' = - b * a \n evolve b from t = 0 , b = 1 : b ' = a ' \n \
     solve f near 0 : dust_radius ( 1 , M , f , 0 ) = r + h ( f , t ) \n let h ( u , v ) = if ( u < v , abs ( u ) , v ) \n \
     max_step = M \n mass = diff ( f , r , t )",
    "extends base \n table a ( t ) from \"a.csv\" columns 1 , 2 \n let f = max ( a ( r ) , a ' ( 2 ) ) \n \
     chart c : coordinates t , X , Y , z \n chart c : X = r * cos ( φ ) \n chart c : Y = r * sin ( φ ) \n \
     chart c : r = sqrt ( X ^ 2 + Y ^ 2 ) \n chart c : φ = atan2 ( Y , X ) \n chart c : let k = dX * f \n \
     chart c : ds ^ 2 = k ^ 2 - dt ^ 2 + dY * dz",
    "coordinates t , r , y , z \n g [ t , t ] = - 1 \n g_tr = f ( y ) \n g_11 = exp ( t ) \n g [ 2 , 3 ] = r ^ t \n \
     let f ( u ) = cbrt ( u ) \n sources = [ 1 , f ( z ) , 0 , 0 ]",
];
const BASE: &str = "coordinates t, r, phi, z\nparameter M = 1\nfunction a(t), f(t, r)\n\
    ds^2 = -dt^2 + a^2*(f*dr^2 + r^2*dphi^2 + dz^2)";
const ODD: [&str; 22] = [
    "0", "1e308", "1e-320", "1e999", "1.2.3", "\n\t", "#", "\"", "“", "⁻", "²³", "″", "𝜃", "字", "e\u{301}",
    "\u{200b}", "\u{202e}", "\u{2028}", "g_", "g_é", "function", "(0/0)",
];

fn shelf() -> Shelf {
    Shelf(vec![("base.metric".into(), BASE.into()), ("a.csv".into(), "1,1\n2,4\n3,9\n4,7\n5,2\n6,1\n".into())])
}

/// Whether a text compiles. Every refusal must point at it.
fn compiles(text: &str) -> bool {
    let run = || {
        let shown = [Notation::Text, Notation::Latex].map(|notation| shelf().show(text, notation));
        (shelf().compile(text), shown)
    };
    let (compiled, shown) = catch_unwind(run).unwrap_or_else(|_| panic!("{text:?}"));
    if let Err(message) = &compiled {
        assert!(message.contains(".metric:") && message.contains('^') && message.contains("= help: "), "{text:?}");
    }
    for shown in shown.iter().filter(|_| compiled.is_ok()) {
        assert!(shown.as_ref().is_ok_and(|symbols| !symbols.contains('?')), "{text:?}: {shown:?}");
    }
    compiled.is_ok()
}

fn join(words: &[&str], gap: &str) -> String {
    words.join(gap).replace("\n ", "\n")
}

#[test]
fn mutated_files_compile_or_are_refused() {
    let cases = std::env::var("FUZZ_CASES").map_or(4000, |cases| cases.parse().unwrap());
    let seeds = SEEDS.map(|seed| seed.split(' ').collect::<Vec<&str>>());
    assert!(seeds.iter().all(|words| compiles(&join(words, " "))));
    let vocabulary: Vec<&str> = seeds.iter().flatten().copied().chain(ODD).collect();
    let mut state = 1708u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % bound
    };
    let is_word = |word: &str| word.starts_with(char::is_alphanumeric);
    let mut compiled = 0;
    for _ in 0..cases {
        let mut words = seeds[below(seeds.len())].clone();
        for _ in 0..=below(3) {
            let (at, other) = (below(words.len()), below(words.len()));
            match below(8) {
                0 => drop(words.remove(at)),
                1 => words.insert(at, vocabulary[below(vocabulary.len())]),
                2 => words[at] = ODD[below(ODD.len())],
                // A name for a name passes the parser, and so tries the stages after it.
                _ if is_word(words[at]) == is_word(words[other]) => words[at] = words[other],
                _ => {}
            }
        }
        compiled += usize::from(compiles(&join(&words, if below(20) == 0 { "" } else { " " })));
    }
    assert!(compiled > cases / 20 && compiled < cases / 2, "{compiled} of {cases} compiled");
}
