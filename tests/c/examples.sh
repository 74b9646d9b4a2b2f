# shellcheck shell=bash disable=SC2154 # tests/c/run sets the variables
# Tests of the programs in examples/, and of those in the README and docs/.

source tests/c/returns_csv.sh

demo_shows_a_gain() {
    "${valgrind[@]}" "$programs/demo" | tee "$scratch/demo"
    awk '{ gap[$1] = $3; work[$1] = $4; status[$1] = $6 }
        END { exit !(gap["offline"] > 0 && gap["offline"] < gap["constant"] &&
            work["offline"] <= work["constant"] && status["defaults"] == "converged") }' "$scratch/demo"
}

# The reference is from SciPy's L-BFGS-B, with a sparse LU for both solves.
heat_control_finds_the_optimum() {
    "${valgrind[@]}" "$programs/heat_control" | tee "$scratch/heat"
    awk -v own="tom's" '{ work[$1] = $3 } $1 == own { error = $2 / 0.0341172499 - 1 }
        END { exit !(work[own] > 0 && work[own] < 0.75 * work["1e-10"] && error > -1e-6 && error < 1e-6) }
    ' "$scratch/heat"
}

# Usage: tuner_finds_the_optimum PROGRAM MOST_WORK   At a tolerance of 1e-10, MMA takes 15,000.
tuner_finds_the_optimum() {
    "${valgrind[@]}" "$programs/$1" | tee "$scratch/tuned"
    awk -v most="$2" '{ error = $2 / 0.0341172499 - 1; work = $4 }
        END { exit !(work > 0 && work < most && error > -1e-6 && error < 1e-6) }' "$scratch/tuned"
}

# A and B hedge each other: half of each returns 0.01 every week, and C always returns less. So the
# worst mixture is the mean, and the robust loss is -0.01 + mu/4. With a cap of 0.4 it is
# -0.008 + 0.2 * 0.02 + mu/2 * 0.36.
returns() { printf 'week,A,B,C\nw1,0.05,-0.03,-0.02\nw2,-0.03,0.05,-0.02\nw3,0.01,0.01,-0.02\n'; }

# Usage: portfolio_is LOSS WEIGHTS ARGUMENT...
portfolio_is() {
    "${valgrind[@]}" "$programs/portfolio" "${@:3}" | tee "$scratch/portfolio"
    awk -v loss="$1" -v weights="$2" '
        /^robust loss/ { error = $3 - loss } /^certified gap/ { gap = $3 }
        /^(robust loss|certified gap) +-?[0-9]/ { figures++ }
        /^  / { found = found sprintf("%s=%.2f ", $2, $1) }
        END { exit !(figures == 2 && error > -1e-8 && error <= 1.1 * gap + 1e-8 && gap <= 1e-6 &&
            found == weights " ") }
    ' "$scratch/portfolio"
}

portfolio_finds_the_hedge() {
    returns >"$scratch/returns.csv"
    portfolio_is -0.0075 'A=0.50 B=0.50' "$scratch/returns.csv"
    portfolio_is -0.0022 'A=0.40 B=0.40 C=0.20' "$scratch/returns.csv" 0.4
}

# A title, decimal commas, a Unicode minus, remarks and a total, in UTF-16.
portfolio_reads_a_spreadsheet() {
    returns | sed -E 's/,/;/g; s/\./,/g; s/-/\xE2\x88\x92/g; s/$/;note/' |
        sed '1s/^/sep=;\nReturns, weekly\n/; $s/$/\nTotal;1;1;1/' |
        iconv -f UTF-8 -t UTF-16 >"$scratch/returns.csv"
    portfolio_is -0.0075 'A=0.50 B=0.50' "$scratch/returns.csv"
}

portfolio_names_what_is_wrong() {
    returns >"$scratch/returns.csv"
    ends_with_status 1 'CAP must be a fraction' "$programs/portfolio" "$scratch/returns.csv" 20
    ends_with_status 1 'cap' "$programs/portfolio" "$scratch/returns.csv" 0.2
    ends_with_status 1 'absent.csv: No such file' "$programs/portfolio" "$scratch/absent.csv"
}

# Writes each ```c block that has a main() to a file of its own in the given folder.
extract_programs() {
    awk -v folder="$1" '
        inside && /^ *```/ {
            inside = 0
            if (code ~ /[^A-Za-z0-9_]main *\(/) { printf "%s", code >file; close(file) }
        }
        inside { code = code $0 "\n" }
        /^ *```c *$/ {
            inside = 1
            code = "#line " FNR + 1 " \"" FILENAME "\"\n"
            file = FILENAME; gsub("/", "-", file); file = folder "/" file ":" FNR ".c"
        }' "${@:2}"
}

program_runs() {
    local folder
    folder=$(dirname "$library")
    "${c_compiler[@]}" "$1" -o "$1.out" -L"$folder" -Wl,-rpath,"$folder" -ltom -lm
    cd "$scratch/pages" || return
    "${limited[@]}" "$1.out"
}

check_examples() {
    local pages=(docs/*.md) program
    check "the demo, under valgrind" demo_shows_a_gain
    check "heat_control finds the optimum, and saves work" heat_control_finds_the_optimum
    check "a loop under the online schedule finds it" tuner_finds_the_optimum online_loop 7500
    check "portfolio finds the hedge, under valgrind" portfolio_finds_the_hedge
    check "portfolio reads a spreadsheet, under valgrind" portfolio_reads_a_spreadsheet
    check "portfolio names what is wrong" portfolio_names_what_is_wrong
    check_returns_csv

    mkdir "$scratch/pages"
    [[ ! -e README.md ]] || pages+=(README.md)
    extract_programs "$scratch/pages" "${pages[@]}"
    # With no program at all, the pattern itself fails to compile.
    for program in "$scratch"/pages/*.c; do
        check "the program at $(basename "$program" .c)" program_runs "$program"
    done
}
