//! The C and Rust names in the manual's tables exist. Each binding's tests check its own.

use super::links::{files_in, root};
use std::{fs, path::Path};

/// Each row of a page's tables, as its cells under their headings.
pub fn rows(page: &str) -> Vec<Vec<(&str, &str)>> {
    fn cells(line: &str) -> impl Iterator<Item = &str> {
        line.trim_matches('|').split('|').map(str::trim)
    }
    let mut rows = Vec::new();
    for table in page.split("\n\n").filter(|paragraph| paragraph.starts_with('|')) {
        let headings = table.lines().next().unwrap();
        rows.extend(table.lines().skip(2).map(|line| cells(headings).zip(cells(line)).collect()));
    }
    rows
}

/// The code in a cell, without the arguments of calls.
pub fn names_in(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('`').skip(1).step_by(2).map(|code| code.split('(').next().unwrap())
}

/// The names under a heading on any page, and in all the tables of `own_page`.
fn names(heading: &str, own_page: Option<&str>) -> Vec<String> {
    let mut names = Vec::new();
    for page in files_in("docs", "md") {
        let is_own = own_page.is_some_and(|own| page.ends_with(own));
        for (above, cell) in rows(&fs::read_to_string(&page).unwrap()).concat() {
            if is_own || above == heading {
                names.extend(names_in(cell).map(String::from));
            }
        }
    }
    assert!(names.len() > 10, "too few names under {heading}");
    names
}

/// The text of a file, or of all the files under a folder.
fn source(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| source(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path).unwrap(),
    }
}

fn has_word(text: &str, word: &str) -> bool {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|each| each == word)
}

/// Whether a block that opens with one of `keywords` and names `owner` has one of `members`.
fn has_member(code: &str, keywords: &[&str], owner: &str, members: &[String]) -> bool {
    code.split("\n}").any(|block| {
        let opens =
            |line: &str| keywords.iter().any(|k| line.starts_with(k)) && has_word(line, owner);
        block.lines().any(opens) && members.iter().any(|member| block.contains(member))
    })
}

#[test]
fn the_c_names_exist() {
    let header = source(&root().join("include/tom.h"));
    for name in names("C", None) {
        assert!(has_word(&header, &name), "C has no {name}");
    }
}

#[test]
fn the_rust_names_exist() {
    let code = source(&root().join("src"));
    for name in names("Rust", Some("rust.md")) {
        let (scope, last) = name.split_once("::").unwrap_or(("schedule", &name));
        let exists = if scope.starts_with(char::is_lowercase) {
            let module = source(&root().join("src").join(scope).join("mod.rs"));
            let mut exports = module.split("\npub use ").skip(1);
            exports.any(|rest| has_word(rest.split(';').next().unwrap(), last))
        } else {
            let forms =
                [format!("pub fn {last}("), format!("pub fn {last}<"), format!("\n    {last} = ")];
            has_member(&code, &["impl", "pub enum"], scope, &forms)
        };
        assert!(exists, "Rust has no {name}");
    }
}

#[test]
fn the_fields_of_the_report_exist() {
    let code = source(&root().join("src"));
    for field in names("Field of the result", None) {
        for report in ["Report", "tom_report"] {
            let exists = has_member(&code, &["pub struct"], report, &[format!("pub {field}:")]);
            assert!(exists, "{report} has no {field}");
        }
    }
}
