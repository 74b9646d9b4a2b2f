//! The manual's links lead somewhere, and it shows each picture once.

use std::{
    fs,
    path::{Path, PathBuf},
};

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).canonicalize().unwrap()
}

pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = paths.filter(|p| p.extension().is_some_and(|e| e == extension)).collect();
    assert!(!files.is_empty(), "{folder} has no .{extension} file");
    files
}

/// A page without its blocks of code.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// The file and the anchor, which may be empty, of each link within the repository.
fn links(page: &Path) -> Vec<(PathBuf, String)> {
    let text: String = prose(page).split('`').step_by(2).collect();
    let targets = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
    let resolved = |target: &str| {
        let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
        let file = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
        let found = file.canonicalize();
        (found.unwrap_or_else(|_| panic!("{page:?} links to {target}")), anchor.to_owned())
    };
    targets.filter(|target| !target.contains("://")).map(resolved).collect()
}

/// As GitHub makes them from the headings.
fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)).collect()
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

fn pages() -> Vec<PathBuf> {
    ["", "docs", "examples"].iter().flat_map(|folder| files_in(folder, "md")).collect()
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    let mut broken = Vec::new();
    for page in pages() {
        for (file, anchor) in links(&page) {
            if !anchor.is_empty() && !anchors(&file).contains(&anchor) {
                broken.push(format!("{page:?} links to #{anchor} of {file:?}"));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}

#[test]
fn the_readme_leads_to_every_page() {
    let listed = links(&root().join("README.md"));
    for page in files_in("docs", "md") {
        assert!(listed.iter().any(|(file, _)| *file == page), "the README lacks {page:?}");
    }
}

#[test]
fn each_picture_is_shown_once() {
    let all: Vec<_> = pages().iter().flat_map(|page| links(page)).collect();
    for picture in files_in("docs/img", "png") {
        assert_eq!(all.iter().filter(|(file, _)| *file == picture).count(), 1, "{picture:?}");
    }
}
