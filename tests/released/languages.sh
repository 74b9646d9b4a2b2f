# shellcheck shell=bash disable=SC2153,SC2154 # tests/released/run sets the variables
# How each language's examples are found and run. `tree` holds the release's files, `root` holds
# today's, and `work` is an empty folder. `side` says whose bindings are in use.

sides=("today's" "its own")
limited=(timeout 600)

side_folder() { if [[ $side == "its own" ]]; then echo "$tree"; else echo "$root"; fi; }
in_work() { (cd "$work" && "${limited[@]}" "$@"); }
has_main() { grep -qE '\bmain *\(' "$1"; }

# Usage: extract LANGUAGE EXTENSION [FOLDER]   Sets `examples` to those of the manual, and of the
# help texts in the release's FOLDER.
extract() {
    (
        cd "$tree" || exit
        find README.md docs "${@:3}" -type f \( -name '*.md' -o -name "*.$2" \) -exec \
            awk -v language="$1" -v extension="$2" -v folder="$work" -f "$root/tests/released/extract.awk" {} +
    )
    mapfile -t examples < <(find "$work" -name "*@*.$2" | sort)
}

# Usage: join_pages EXTENSION   Sets `pages` to a script for each page: its examples, in order.
join_pages() {
    local example
    for example in "${examples[@]}"; do cat "$example" >>"${example%@*}.page.$1"; done
    mapfile -t pages < <(find "$work" -name "*.page.$1" | sort)
}

# Usage: build OUTPUT COMPILER ARGUMENT...   A new warning is allowed, but no breach of the standard.
build() {
    local folder
    folder=$(dirname "$TOM_LIBRARY")
    "${@:2}" -pedantic-errors -I"$(side_folder)/include" -o "$1" -L"$folder" -Wl,-rpath,"$folder" -ltom -lm
}

c_program_runs() {
    local program=$work/program compiler libraries=()
    read -ra compiler <<<"$CC"
    if grep -q '<mpi\.h>' "$1"; then
        local name reference=mpi_reference.c
        name=$(basename "$1" .c)
        [[ $name == mpi_softmax ]] || reference=${name}_reference.c
        build "$work/$name" mpicc -std=c99 "$1"
        build "$work/reference" "${compiler[@]}" -std=c99 "$tree/tests/c/$reference"
        tests/c/run-mpi "$TOM_LIBRARY" "$work/$name" "$work/reference"
        return
    fi
    if grep -q '<nlopt\.h>' "$1"; then libraries=(-lnlopt); fi
    build "$program" "${compiler[@]}" -std=c99 "$1" "${c_modules[@]}" "${libraries[@]}"
    if [[ $1 == */portfolio.c ]]; then
        printf 'week,A,B\n1,0.05,-0.03\n2,-0.03,0.05\n' >"$work/returns.csv"
        in_work "$program" returns.csv 0.6
    else
        in_work "$program"
    fi
}

check_c() {
    local file c_modules=()
    extract c c
    for file in "$tree"/examples/*.c; do
        if has_main "$file"; then examples+=("$file"); else c_modules+=("$file"); fi
    done
    check_count c ${#examples[@]}
    for side in "${sides[@]}"; do
        for file in "${examples[@]}"; do
            check_once "$version: ${file##*/}, with $side header" include c_program_runs "$file"
        done
    done
}

cpp_program_runs() {
    local compiler
    read -ra compiler <<<"$CXX -std=c++17 -O1 $(pkg-config --cflags eigen3 | sed 's/-I/-isystem /g')"
    build "$work/program" "${compiler[@]}" "$1"
    in_work "$work/program"
}

check_cpp() {
    local file programs=("$work/fragments.cpp")
    extract cpp cpp
    examples+=("$tree"/examples/*.cpp)
    check_count cpp ${#examples[@]}
    # The examples that are not programs become the blocks of one.
    {
        printf '#include <%s>\n' Eigen/Core Eigen/SparseCore tom.hpp cassert cmath iostream
        echo 'int main() {'
        for file in "${examples[@]}"; do
            if has_main "$file"; then programs+=("$file"); else printf '{\n#include "%s"\n}\n' "$file"; fi
        done
        echo '}'
    } >"$work/fragments.cpp"
    for side in "${sides[@]}"; do
        for file in "${programs[@]}"; do
            check_once "$version: ${file##*/}, with $side headers" include cpp_program_runs "$file"
        done
    done
}

# Links the crate that was built with the library, so that nothing is compiled again.
rust_examples_run() {
    local folder edition
    folder=$(dirname "$TOM_LIBRARY")
    edition=$(sed -n 's/^edition = "\(.*\)"/\1/p' "$tree/Cargo.toml")
    "${limited[@]}" rustdoc --test "$work/examples.md" --edition "$edition" \
        --extern tom="$folder/libtom.rlib" -L dependency="$folder/deps" | tee "$work/log"
}

check_rust() {
    # shellcheck disable=SC2016 # The backquotes are Markdown's.
    (
        cd "$tree" || exit
        sed -n '/^```rust/,/^```$/p' README.md docs/*.md
        find src -name '*.rs' -exec sed -nE 's|^ *//[/!] ?||p' {} + | sed -n '/^```/,/^```$/p'
    ) >"$work/examples.md"
    check "$version: the Rust examples, with today's crate" rust_examples_run
    check_count rust "$(grep -cE '^test .* \.\.\. (ok|FAILED)$' "$work/log")"
}

julia_pages_run() {
    local package
    package=$(side_folder)/bindings/julia
    JULIA_DEPOT_PATH=$root/build/released/julia-depot: in_work "$JULIA" --startup-file=no --project="$package" \
        "$root/tests/released/pages.jl" "$package" "$@"
}

check_julia() {
    extract julia jl bindings/julia/src
    check_count julia ${#examples[@]}
    join_pages jl
    for side in "${sides[@]}"; do
        check_once "$version: the Julia examples, with $side package" bindings/julia \
            julia_pages_run "${pages[@]}"
    done
}

matlab_examples_run() {
    local octave example package=$MATLAB_PACKAGE script="randn('state', 1); rand('state', 1);"
    read -ra octave <<<"$OCTAVE"
    if [[ $side == "its own" ]]; then
        package=$work/package
        in_work "${octave[@]}" --path "$tree/bindings/matlab" --eval "tom_build('$package')"
    fi
    for example in "${examples[@]}"; do
        script+="clear; disp('$example'); source('$example');"
    done
    in_work "${octave[@]}" --path "$package" --eval "$script"
}

check_matlab() {
    extract matlab m bindings/matlab/+tom
    check_count matlab ${#examples[@]}
    for side in "${sides[@]}"; do
        check "$version: the MATLAB examples, with $side package" matlab_examples_run
    done
}

run_python() { PYTHONPATH=$(side_folder)/bindings/python/src in_work "$PYTHON" "$@"; }

# Usage: python_keeps SCRIPT   The release's package writes a record, and today's is held to it.
python_keeps() {
    local script=$root/tests/released/python/$1.py
    side="its own" run_python "$script" write "$work/$1"
    side="today's" run_python "$script" check "$work/$1"
}

check_python() {
    local page
    extract python py
    check_count python ${#examples[@]}
    join_pages py
    for side in "${sides[@]}"; do
        for page in "${pages[@]}"; do
            check_once "$version: ${page##*/}, with $side package" bindings/python/src run_python "$page"
        done
    done
    check "$version: its Python names and keywords remain" python_keeps signatures
    check "$version: its pickles open whole" python_keeps pickles
    check_count pickles "$(find "$work/pickles" -name '*.pickle' | wc -l)"
    if [[ $counts == *checkpoints=* ]]; then
        check "$version: its checkpoints go on" python_keeps checkpoints
        check_count checkpoints "$(find "$work/checkpoints" -name '*.tom' | wc -l)"
    fi
}
