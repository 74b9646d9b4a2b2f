# Prints a program made of a page's C++ examples. With part=first it is the first example, which is
# complete. With part=others each later one is a block of main.

BEGIN {
    if (part == "others") {
        print "#include <Eigen/Core>\n#include <Eigen/SparseCore>\n#include <tom.hpp>"
        print "#undef NDEBUG\n#include <cassert>\n#include <cmath>\n#include <iostream>\nint main() {"
    }
}

/^```$/ && inside {
    inside = 0
    if (part == "others") print "}"
}

inside { print }

/^```cpp$/ && (++count == 1) == (part == "first") {
    inside = 1
    if (part == "others") print "{"
    printf "#line %d \"%s\"\n", NR + 1, FILENAME
}

END {
    if (part == "others") print "}"
    if (count < 2) exit 1
}
