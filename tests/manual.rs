//! Runs the examples of `README.md`, `docs/*.md` and the last release, in order, in one temporary folder a page.
//!
//! | Fenced block | What is done with it |
//! | --- | --- |
//! | `metric NAME.metric` | It is written to that file, which must load. |
//! | `csv NAME.csv` | It is written to that file. |
//! | `sh` | Each line that starts with `pastcone` is run by `bash`, and must succeed. |
//! | `rust PATH` | It must be an excerpt of that file of the repository. |
//! | `text output` | Each line must be one that the last `sh` block printed, or the start of one and then `...`. |
//!
//! On the line before a block, `<!-- untested -->` skips it, and `<!-- refused -->` says that the
//! file must not load, or that the commands must exit with status 2.

#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

struct Block {
    line: usize,
    info: String,
    text: String,
    refused: bool,
}

fn blocks(page: &str) -> Vec<Block> {
    let (mut lines, mut found, mut above) = ((1..).zip(page.lines()), Vec::new(), "");
    while let Some((line, text)) = lines.next() {
        if let Some((indent, info)) = text.split_once("```").filter(|(indent, _)| indent.trim().is_empty()) {
            let body = lines.by_ref().map(|(_, text)| text).take_while(|text| text.trim() != "```");
            let text = body.map(|text| format!("{}\n", text.strip_prefix(indent).unwrap_or(text))).collect();
            if above != "<!-- untested -->" {
                found.push(Block { line, info: info.into(), text, refused: above == "<!-- refused -->" });
            }
        }
        above = text.trim();
    }
    found
}

fn commands(script: &str) -> Vec<String> {
    let joined = script.replace("\\\n", " ");
    let lines = joined.lines().map(|line| line.trim().trim_start_matches("$ "));
    lines.filter(|line| line.starts_with("pastcone ")).map(String::from).collect()
}

/// What a command printed on both streams.
fn run(folder: &Path, command: &str, refused: bool) -> Result<String, String> {
    let output = Command::new("bash")
        .args(["-e", "-o", "pipefail", "-c", &format!("pastcone() {{ \"$BINARY\" \"$@\"; }}\n{command}")])
        .env("BINARY", env!("CARGO_BIN_EXE_pastcone"))
        .current_dir(folder)
        .stdin(Stdio::null())
        .output()
        .map_err(|error| format!("cannot run bash: {error}"))?;
    let [out, err] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    if output.status.code() != Some(if refused { 2 } else { 0 }) {
        return Err(format!("`{command}` gave {}\n{err}", output.status));
    }
    Ok(format!("{out}{err}"))
}

/// Whether a line of the manual shows a real one. The width of spaces does not count.
fn shows(line: &str, real: &str) -> bool {
    let [line, real] = [line, real].map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "));
    line == real || line.strip_suffix("...").is_some_and(|start| real.starts_with(start.trim_end()))
}

/// Does what one block asks. `printed` is the output of the last `sh` block.
fn follow(block: &Block, folder: &Path, printed: &mut String) -> Result<(), String> {
    match block.info.split_whitespace().collect::<Vec<_>>()[..] {
        [kind @ ("metric" | "csv"), name] => {
            std::fs::write(folder.join(name), &block.text).map_err(|error| format!("{name}: {error}"))?;
            if kind == "metric" {
                // Unlike the other commands, this takes a file with open functions too.
                run(folder, &format!("pastcone show '{name}'"), block.refused)?;
            }
        }
        ["sh"] => {
            let outputs = commands(&block.text).into_iter().map(|command| run(folder, &command, block.refused));
            *printed = outputs.collect::<Result<String, String>>()?;
        }
        ["rust", path] => {
            let source = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap_or_default();
            let bare = |text: &str| text.replace("//!", "").split_whitespace().collect::<String>();
            if !bare(&source).contains(&bare(&block.text)) {
                return Err(format!("this is not in {path}"));
            }
        }
        ["text", "output"] => {
            let is_missing = |line: &&str| !line.is_empty() && !printed.lines().any(|real| shows(line, real));
            if let Some(line) = block.text.lines().map(str::trim).find(is_missing) {
                return Err(format!("`{line}` is not a line of:\n{printed}"));
            }
        }
        _ => {}
    }
    Ok(())
}

/// The first fault of a page, after its line number.
fn read_along(page: &str) -> Result<(), String> {
    let (folder, mut printed) = (tempfile::tempdir().unwrap(), String::new());
    blocks(page).iter().try_for_each(|block| {
        follow(block, folder.path(), &mut printed).map_err(|why| format!("{}: {why}", block.line))
    })
}

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let entries = ["docs", "tests/release/manual"].map(|folder| std::fs::read_dir(root.join(folder)).unwrap());
    let docs = entries.into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut pages: Vec<PathBuf> = docs.chain([root.join("README.md")]).collect();
    pages.retain(|path| path.is_file() && path.extension().is_some_and(|ending| ending == "md"));
    pages.sort();
    pages
}

/// The name by which a link reaches a heading.
fn anchor(heading: &str) -> String {
    let kept = heading.trim_start_matches('#').trim().chars().filter(|c| c.is_alphanumeric() || " -_".contains(*c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0)) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            let leads =
                target.exists() && (heading.is_empty() || std::fs::read_to_string(target).is_ok_and(has_heading));
            broken.extend((!leads && !link.starts_with("https://")).then(|| format!("{}: {link}", page.display())));
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn every_example_in_the_manual_runs() {
    let fault = |path: &PathBuf| {
        read_along(&std::fs::read_to_string(path).unwrap()).err().map(|why| format!("{}:{why}", path.display()))
    };
    let faults: Vec<String> = pages().iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_broken_example_is_found() {
    let file = "```metric a.metric\nextends minkowski\n```\n";
    let good = "```sh\ncargo nothing\npastcone trace a.metric \\\n  --direction 1,0 --chi 1 --columns status\n```\n";
    assert_eq!(read_along(&format!("{file}{good}```text output\nok\n```\n")), Ok(()));
    assert!(read_along(&format!("{file}{good}```text output\nlost\n```\n")).unwrap_err().starts_with("9:"));
    assert!(read_along("```rust src/main.rs\nfn other() {}\n```\n").is_err());
    assert!(read_along(good).unwrap_err().contains("a.metric"));
    assert!(read_along(&file.replace("minkowski", "nothing")).unwrap_err().contains("nothing"));
    assert!(read_along(&format!("<!-- refused -->\n{file}")).is_err());
    assert_eq!(read_along(&format!("<!-- refused -->\n{good}<!-- untested -->\n{good}")), Ok(()));
}
