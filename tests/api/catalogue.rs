//! docs/catalogue.md has a row for each built-in prox and problem, with its name in every language.

use crate::{
    header::FUNCTIONS,
    manual::names::{names_in, rows},
};

const PAGE: &str = include_str!("../../docs/catalogue.md");

fn names(row: &[(&str, &'static str)], language: &str) -> Vec<&'static str> {
    let cell = row.iter().find(|(heading, _)| *heading == language).map_or("", |pair| pair.1);
    names_in(cell).collect()
}

#[test]
fn it_lists_every_constructor_of_the_header_once() {
    let mut listed: Vec<_> = rows(PAGE).iter().flat_map(|row| names(row, "C")).collect();
    let mut declared: Vec<_> =
        FUNCTIONS.iter().filter(|each| each.makes_a_built_in()).map(|each| each.name).collect();
    listed.sort();
    declared.sort();
    assert_eq!(listed, declared);
}

#[test]
fn every_row_has_a_name_in_every_language() {
    for row in rows(PAGE) {
        for language in ["C", "C++", "Julia", "MATLAB", "Python", "Rust"] {
            assert!(!names(&row, language).is_empty(), "no name for {language} in {row:?}");
        }
    }
}
