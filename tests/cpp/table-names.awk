# Turns the output of tests/manual/names.awk into a program that compiles only if every name exists.

BEGIN {
    FS = "\t"
    print "#include \"manual/variables.hpp\""
}

{
    for (i = 1; i <= NF; i++) {
        printf "namespace manual::name_%d { ", ++count
        # A function may be overloaded, so only a using-declaration can name it without a call.
        if ($i ~ /[(.]|^(Method|Signal)::/) printf "using Type = decltype(%s);", $i
        else if (split($i, part, "::") == 2) printf "struct Derived : %s { using %s; };", part[1], $i
        else printf "using tom::%s;", $i
        print " }"
    }
}

END {
    print "int main() {}"
    if (count < 50) exit 1
}
