//! The committed header is what cbindgen writes. `make header` runs this with `TOM_WRITE_HEADER` set.

use std::{env, fs, path::Path};
use tom::ffi::*;

#[test]
fn header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config);
    let mut generated = Vec::new();
    builder.with_src(root.join("src/ffi/mod.rs")).generate().unwrap().write(&mut generated);
    let path = root.join("include/tom.h");
    if env::var_os("TOM_WRITE_HEADER").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    assert!(fs::read(path).unwrap() == generated, "include/tom.h is stale: run `make header`");
}

#[test]
fn version_macros_match_the_crate() {
    let macros = format!("{TOM_VERSION_MAJOR}.{TOM_VERSION_MINOR}.{TOM_VERSION_PATCH}");
    assert_eq!(macros, env!("CARGO_PKG_VERSION"));
}
