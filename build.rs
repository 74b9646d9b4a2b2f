//! Names the shared library, and links OpenBLAS's static archive, which `openblas-src` declines to
//! do for a system library.

use std::{env, path::PathBuf, process};

const ADVICE: &str = "tom needs OpenBLAS with its static archive, libopenblas.a.
  Debian, Ubuntu:  sudo apt-get install libopenblas-dev pkg-config
  Fedora:          sudo dnf install openblas-devel openblas-static
  Elsewhere:       put the folder of openblas.pc on PKG_CONFIG_PATH
Or choose another BLAS: --no-default-features --features openblas-shared (or mkl, accelerate).";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=PKG_CONFIG_PATH");
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux") {
        // Cargo would pass `rustc-link-arg-cdylib` on to the libraries of dependent crates.
        println!("cargo::rustc-link-arg=-Wl,-soname,libtom.so.{}", env!("CARGO_PKG_VERSION_MAJOR"));
    }
    if env::var_os("CARGO_FEATURE_OPENBLAS_PRIVATE").is_some() {
        link_archive();
    }
}

fn link_archive() {
    let Some(folder) = archive_folder() else {
        eprintln!("{ADVICE}");
        process::exit(1);
    };
    println!("cargo::rustc-link-search=native={}", folder.display());
    println!("cargo::rustc-link-lib=static=openblas");
}

fn archive_folder() -> Option<PathBuf> {
    let folder = PathBuf::from(pkg_config::get_variable("openblas", "libdir").ok()?);
    folder.join("libopenblas.a").exists().then_some(folder)
}
