# Usage: awk -v language=Julia -v page=docs/julia.md -f names.awk docs/*.md
#
# Prints the code in the manual's tables that belongs to a language, for that language's tests to
# evaluate: all of it on the language's own page, its column on other pages, and the fields of the
# result. Each row of a table becomes a line, with tabs between the pieces of code.

BEGIN { FS = "|" }

!/^\|/ { row = 0; next }

++row == 1 { split($0, heading, / *\| */) }

{
    line = ""
    for (column = 2; column < NF; column++) {
        prefix = heading[column] == "Field of the result" ? "result." : ""
        if (FILENAME != page && heading[column] != language && !prefix) continue
        count = split($column, pieces, "`")
        for (i = 2; i < count; i += 2) line = line "\t" prefix pieces[i]
    }
    if (line) print substr(line, 2)
}
