//! The manual's reference pages are what the library's own tables give. `make docs` rewrites them.

mod links;
pub mod names;

use std::{env, fmt::Write, fs, path::Path};
use tom::{Options, Status};

const GENERATED: &str = "<!-- Written by `make docs`. Edit the source, not this page. -->";

fn assert_current(name: &str, page: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name);
    if env::var_os("TOM_WRITE_DOCS").is_some() {
        fs::write(&path, page).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == page, "docs/{name} is stale: run `make docs`");
}

#[test]
fn the_options_page_is_current() {
    let mut page = format!(
        "{GENERATED}\n# Options\n\n\
         The same names serve C (`tom_options_set_number`, `_text` and `_array`), Rust, and the keywords\n\
         of every binding. [Methods and policies](methods.md) says which go together.\n\n\
         | Name | Default | Values | Meaning |\n|---|---|---|---|\n"
    );
    for row in Options::describe() {
        writeln!(
            page,
            "| `{}` | {} | {} | {} |",
            row.name, row.default, row.accepted, row.description
        )
        .unwrap();
    }
    assert_current("options.md", &page);
}

/// The name, number and comment of each constant of the header whose name starts so.
fn constants(prefix: &str) -> Vec<(&'static str, i32, String)> {
    let described = |declaration: &'static str| {
        let (comment, rest) = declaration.split_once("*/\n#define ")?;
        let (name, number) = rest.lines().next()?.split_once(' ')?;
        let words: Vec<&str> = comment.split_whitespace().filter(|&word| word != "*").collect();
        Some((name, number.parse().ok()?, words.join(" ")))
    };
    let all = include_str!("../../include/tom.h").split("/**").filter_map(described);
    all.filter(|(name, ..)| name.starts_with(prefix)).collect()
}

#[test]
fn the_errors_page_is_current() {
    let table = |prefix: &str| {
        let rows = constants(prefix)
            .into_iter()
            .map(|(name, number, text)| format!("| {number} | `{name}` | {text} |\n"));
        format!("| Number | Name | Meaning |\n|---|---|---|\n{}", rows.collect::<String>())
    };
    let page = format!(
        "{GENERATED}\n# Errors and statuses\n\n## Errors\n\n\
         An error means that the call was wrong. Its outputs are untouched, and `tom_last_error()` names the\n\
         argument, index and value. `TOM_OK` is 0. The bindings raise errors as exceptions.\n\n{}\n\
         ## Statuses\n\n\
         A status says how a solve, or a check of an oracle, ended. Whatever it is, a solve returns `TOM_OK`\n\
         with its best point. The bindings give the name in lower case, without the prefix.\n\n{}\n\
         ## Size limits\n\n\
         A vector, and each side of a matrix, has at most {} entries, since BLAS counts in 32 bits.\n\
         A matrix may have more in all. What does not fit in memory is `TOM_ERROR_OUT_OF_MEMORY`.\n",
        table("TOM_ERROR_"),
        table("TOM_STATUS_"),
        tom::MAX_LENGTH,
    );
    assert_current("errors.md", &page);
}

#[test]
fn the_header_and_rust_agree_on_every_status() {
    let in_header: Vec<_> = constants("TOM_STATUS_")
        .into_iter()
        .map(|(name, number, _)| (name.to_owned(), number))
        .collect();
    let in_rust: Vec<_> = Status::ALL
        .iter()
        .map(|&s| (format!("TOM_STATUS_{}", s.name().to_uppercase()), s as i32))
        .collect();
    assert_eq!(in_header, in_rust);
}
