//! No circles of imports, among the files of a crate or among the modules of any folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};

use crate::checkout::{crates, files_below};

/// A module or an item, from the root of its crate.
type Route = Vec<String>;
type Imports = BTreeMap<Route, BTreeSet<Route>>;

#[derive(Default)]
struct Module {
    /// The paths that its code takes. To pass a name on with `pub use` is not to take it.
    taken: Vec<Route>,
    /// Where each name that it has from a `use` comes from.
    names: BTreeMap<String, Route>,
}

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|token| !matches!(token, TokenTree::Group(_)) && token.to_string() == text)
}

/// The paths at the start of some tokens, such as the two of `a::{b, c::d}`.
fn paths(tokens: &[TokenTree]) -> Vec<Route> {
    match tokens {
        [TokenTree::Ident(name), rest @ ..] => {
            let goes_on = is(rest.first(), ":") && is(rest.get(1), ":");
            let tails = if goes_on { paths(&rest[2..]) } else { vec![Vec::new()] };
            tails.into_iter().map(|tail| [vec![name.to_string()], tail].concat()).collect()
        }
        [TokenTree::Group(list), ..] => {
            let tokens: Vec<TokenTree> = list.stream().into_iter().collect();
            tokens.split(|token| is(Some(token), ",")).filter(|item| !item.is_empty()).flat_map(paths).collect()
        }
        _ => vec![Vec::new()],
    }
}

/// A path from the root, if it starts in this crate.
fn rooted(path: &[String], here: &Route, all: &BTreeSet<&Route>) -> Option<Route> {
    let mut route = here.clone();
    let is_child = all.contains(&[here, path.get(..1).filter(|_| path.len() > 1)?].concat());
    (is_child || matches!(path[0].as_str(), "crate" | "super" | "self")).then_some(())?;
    for name in path {
        match name.as_str() {
            "crate" => route.clear(),
            "super" => drop(route.pop()),
            "self" => {}
            _ => route.push(name.clone()),
        }
    }
    Some(route)
}

impl Module {
    fn read(&mut self, stream: TokenStream, here: &Route, all: &BTreeSet<&Route>) {
        let (tokens, mut at): (Vec<TokenTree>, _) = (stream.into_iter().collect(), 0);
        while let Some(token) = tokens.get(at) {
            let before = |count: usize| tokens.get(at.wrapping_sub(count));
            let found = |from: usize| paths(&tokens[from..]).into_iter().filter_map(|path| rooted(&path, here, all));
            match token {
                TokenTree::Ident(word) if word == "use" => {
                    self.names.extend(found(at + 1).filter_map(|route| Some((route.last()?.clone(), route))));
                    self.taken.extend(found(at + 1).filter(|_| !is(before(1), "pub") && !is(before(2), "pub")));
                    at += tokens[at..].iter().position(|token| is(Some(token), ";")).unwrap_or(0);
                }
                // As in `pub(in crate::a)`.
                TokenTree::Ident(word) if word == "in" && at == 0 => return,
                TokenTree::Ident(_) if !(is(before(1), ":") && is(before(2), ":")) => self.taken.extend(found(at)),
                TokenTree::Group(group) if !is(before(2), "mod") => self.read(group.stream(), here, all),
                _ => {}
            }
            at += 1;
        }
    }
}

/// The module that defines what a route leads to.
fn home(route: &Route, modules: &BTreeMap<Route, Module>) -> Route {
    let length = (0..=route.len()).rfind(|length| modules.contains_key(&route[..*length])).unwrap();
    match route.get(length).and_then(|name| modules[&route[..length]].names.get(name)) {
        Some(origin) if origin != route => home(origin, modules),
        _ => route[..length].to_vec(),
    }
}

fn imports(texts: &BTreeMap<Route, String>) -> Imports {
    let read = |(here, text): (&Route, &String)| {
        let mut module = Module::default();
        module.read(text.parse().unwrap(), here, &texts.keys().collect());
        (here.clone(), module)
    };
    let modules: BTreeMap<Route, Module> = texts.iter().map(read).collect();
    let mut imports = Imports::new();
    for (from, module) in &modules {
        for to in module.taken.iter().map(|route| home(route, &modules)).filter(|to| to != from) {
            // Between two folders, the import is one of the folders. A folder's own file counts as lying in it.
            let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
            let [from, to] = [from, &to]
                .map(|route| [&route[..shared], &[route.get(shared).cloned().unwrap_or("mod".into())]].concat());
            imports.entry(from).or_default().insert(to);
        }
    }
    imports
}

/// The imports that lie on a circle.
fn circles(imports: &Imports) -> Vec<String> {
    let leads_to = |start: &Route, goal: &Route| {
        let (mut waiting, mut seen) = (vec![start], BTreeSet::new());
        while let Some(next) = waiting.pop() {
            waiting.extend(imports.get(next).into_iter().flatten().filter(|route| seen.insert(*route)));
        }
        seen.contains(goal)
    };
    let pairs = imports.iter().flat_map(|(from, all)| all.iter().map(move |to| (from, to)));
    pairs
        .filter(|(from, to)| leads_to(to, from))
        .map(|(from, to)| format!("{} -> {}", from.join("::"), to.join("::")))
        .collect()
}

fn texts(source: &Path) -> BTreeMap<Route, String> {
    let read = |path: &Path| {
        let stem = path.strip_prefix(source).unwrap().with_extension("");
        let route = stem.iter().map(|name| name.to_string_lossy().into_owned());
        (route.filter(|name| name != "mod" && name != "lib").collect(), std::fs::read_to_string(path).unwrap())
    };
    let files = files_below(source);
    files.iter().filter(|path| path.extension().is_some_and(|ending| ending == "rs")).map(|path| read(path)).collect()
}

#[test]
fn no_crate_has_a_circle() {
    let of_crate = |folder: &Path| {
        let found = circles(&imports(&texts(&folder.join("src"))));
        found.iter().map(|import| format!("{}: {import}\n", folder.display())).collect::<String>()
    };
    let found: String = crates().iter().map(|folder| of_crate(folder)).collect();
    assert!(found.is_empty(), "these imports lie on circles:\n{found}");
}

#[test]
fn a_circle_is_found_however_it_is_spelt() {
    let found = |last: &str| {
        let root = "mod a; mod b; pub use a::A;";
        let files = [("", root), ("a", "use crate::b::{c::C};"), ("b", "mod c; mod d;"), ("b/c", ""), ("b/d", last)];
        let route = |name: &str| name.split_terminator('/').map(String::from).collect();
        circles(&imports(&files.map(|(name, text)| (route(name), text.to_owned())).into()))
    };
    for last in ["use crate::{A};", "fn f() { super::super::a::g() }", "struct D { a: crate::A }"] {
        assert_eq!(found(last), ["a -> b", "b -> a"], "{last}");
    }
    assert_eq!(found("use super::c::C; // crate::A"), [""; 0]);
}
