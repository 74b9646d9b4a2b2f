# shellcheck shell=bash disable=SC2154 # tests/install/run sets the variables
# The library with each OpenBLAS that a user may have, and with none.

variants=$PWD/build/toolchains/openblas-variants
numpy=$PWD/build/toolchains/numpy-1.23.5

# Usage: without_openblas WHERE COMMAND...   As if neither pkg-config nor, for `everywhere`, the linker knew
# of an OpenBLAS. Changing their variables instead would rebuild the dependencies.
without_openblas() {
    local tools=$scratch/tools-$1
    install -D "$(type -P false)" "$tools/pkg-config"
    if [[ $1 == everywhere ]]; then
        # shellcheck disable=SC2016 # the script expands these
        printf '#!/bin/sh\ncase $1 in -print-file-name=*) echo "${1#*=}" ;; *) exec %q "$@" ;; esac\n' \
            "$(type -P cc)" | install /dev/stdin "$tools/cc"
    fi
    PATH=$tools:$PATH "${@:2}"
}

# Usage: with_openblas_in FOLDER COMMAND...
with_openblas_in() {
    printf 'libdir=%s\nName: openblas\nDescription: openblas\nVersion: 0\n' "$1" >"$scratch/openblas.pc"
    PKG_CONFIG_PATH=$scratch "${@:2}"
}

build_library() { (cd "$clone" && touch build.rs && "$cargo" build --release "$@"); }

# Usage: link_large_hull INPUT...
link_large_hull() {
    "$cc" -std=c99 -fPIC -Iinclude tests/install/blas/large_hull.c "$@" -lm -lpthread -ldl -o "$scratch/hull"
}

# It gets the answer of the library that the other tests have checked.
solves_large_hull() {
    link_large_hull "$cache/release/libtom.so" -Wl,-rpath,"$cache/release"
    "$scratch/hull" >"$scratch/expected"
    link_large_hull "$@"
    timeout 300 "$scratch/hull" | diff "$scratch/expected" -
}

new_library_solves() { solves_large_hull "$CARGO_TARGET_DIR/release/libtom.so" -Wl,-rpath,"$CARGO_TARGET_DIR/release"; }
new_library_has() { grep -qaF "$1" "$CARGO_TARGET_DIR/release/libtom.so"; }
variant() { echo "$variants"/usr/lib/*/"openblas-$1"; }

names_what_to_install() {
    without_openblas everywhere ends_with_status 101 'apt-get install libopenblas-pthread-dev' build_library
}

builds_with_no_blas() {
    without_openblas everywhere make -C "$clone" library FEATURES=rust-blas
    new_library_solves
    nm "$CARGO_TARGET_DIR/release/libtom.so" >"$scratch/symbols"
    is_silent sed -n '/ cblas_/p' "$scratch/symbols"
}

builds_with_serial_archive() {
    with_openblas_in "$(variant serial)" build_library
    new_library_has SINGLE_THREADED
    new_library_solves
}

refuses_openmp_archive() {
    with_openblas_in "$(variant openmp)" ends_with_status 101 'libopenblas.a uses OpenMP' build_library
}

# Fedora has no openblas.pc, and three archives in the linker's own folder.
finds_fedoras_archive() {
    local folder=$scratch/lib64
    mkdir "$folder"
    ln -s "$(variant serial)/libopenblas.a" "$folder/libopenblas.a"
    ln -s "$(variant openmp)/libopenblas.a" "$folder/libopenblaso.a"
    ln -s "$(pkg-config --variable=libdir openblas)/libopenblas.a" "$folder/libopenblasp.a"
    LIBRARY_PATH=$folder without_openblas in-pkg-config prints '-l static=openblasp ' build_library --verbose
    new_library_solves
}

refuses_undefined_symbol() {
    mkdir "$scratch/partial"
    cp "$(variant serial)/libopenblas.a" "$scratch/partial"
    ar d "$scratch/partial/libopenblas.a" cblas_dtrsv.o
    with_openblas_in "$scratch/partial" ends_with_status 101 'undefined.*cblas_dtrsv' build_library
}

# A system whose package manager knows of no package, and on which sudo may not be called.
needs_no_package_for_what_is_there() {
    local tool
    for tool in dpkg-query apt-get sudo; do install -D "$(type -P false)" "$scratch/no-packages/$tool"; done
    PATH=$scratch/no-packages:$PATH
    is_silent make -s build-tools
    without_openblas everywhere ends_with_status 2 'missing packages: libopenblas-pthread-dev$' make -s build-tools
    without_openblas everywhere is_silent make -s build-tools FEATURES=rust-blas
}

refuses_wrong_blas() {
    echo 'void cblas_dtrsv(void) {}' >"$scratch/idle.c"
    link_large_hull "$scratch/idle.c" "$cache/release/libtom.a"
    ends_with_status 1 'computes dtrsv wrongly on this processor' "$scratch/hull"
}

takes_turns_in_serial_blas() {
    solves_large_hull tests/install/blas/unlocked.c "$cache/release/libtom.a" \
        -Wl,--wrap=cblas_dgemv,--wrap=openblas_get_parallel
}

starts_no_pool() {
    solves_large_hull tests/install/blas/pool.c "$cache/release/libtom.a" -Wl,--wrap=blas_thread_init
}

survives_cooperlake_kernels() {
    [[ -d $numpy ]] || "$python" -m pip install --quiet --no-deps --no-compile --only-binary :all: \
        --python-version 3.11 --platform manylinux2014_x86_64 --target "$numpy" numpy==1.23.5
    local inputs=(tests/install/blas/cooperlake.c "$numpy"/numpy.libs/libopenblas64_*.so
        "$cache/release/libtom.a" "-Wl,--disable-new-dtags,-rpath,$numpy/numpy.libs")
    solves_large_hull "${inputs[@]}"
    link_large_hull -DDISGUISED "${inputs[@]}"
    ends_with_status 1 'computes dgemm wrongly on this processor' "$scratch/hull"
}

check_blas() {
    check "without OpenBLAS, the build says what to install" names_what_to_install
    check "the feature rust-blas" builds_with_no_blas
    check "make asks for no package whose contents are there" needs_no_package_for_what_is_there
    check "a BLAS that computes wrongly is refused" refuses_wrong_blas
    check "threads take turns in a serial OpenBLAS" takes_turns_in_serial_blas
    check "OpenBLAS never starts its pool, even an empty one" starts_no_pool
    if grep -qw avx512vl /proc/cpuinfo; then
        check "OpenBLAS 0.3.20 with its Cooperlake kernels" survives_cooperlake_kernels
    else
        echo "Left out: OpenBLAS's Cooperlake kernels, which need AVX-512"
    fi
    if command -v apt-get >/dev/null; then
        scripts/unpack-packages "$variants" native libopenblas-serial-dev libopenblas-openmp-dev
        check "a serial libopenblas.a" builds_with_serial_archive
        check "a libopenblas.a with OpenMP is refused" refuses_openmp_archive
        check "the archives as Fedora lays them out" finds_fedoras_archive
        check "an undefined symbol fails the link" refuses_undefined_symbol
    else
        echo "Left out: the other builds of OpenBLAS, which come from apt"
    fi
}
