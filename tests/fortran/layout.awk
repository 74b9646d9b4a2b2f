# Reads tom.h, and writes a C and a Fortran program that print the layout of its structs.
BEGIN {
    print "#include <stdio.h>\n#include <tom.h>\nint main(void) {" >c
    print "use tom" >fortran
}
/^typedef struct [a-z_]+ \{/ {
    type = $3
    printf "printf(\"%s %%zu %%zu\\n\", sizeof(%s), sizeof(%s));\n", type, type, type >c
    printf "block\ntype(%s), target :: s\n", type >fortran
    printf "print '(a, 2(1x, i0))', '%s', c_sizeof(s), s%%size\n", type >fortran
}
type && /^  [a-z].*;$/ {
    field = $NF
    gsub(/^\*|(\[[0-9]+\])?;$/, "", field)
    printf "printf(\"%s %s %%zu\\n\", offsetof(%s, %s));\n", type, field, type, field >c
    printf "print '(a, 1x, i0)', '%s %s', &\n", type, field >fortran
    printf "transfer(c_loc(s%%%s), 0_c_size_t) - transfer(c_loc(s), 0_c_size_t)\n", field >fortran
}
type && /^\}/ {
    print "end block" >fortran
    type = ""
}
END {
    print "}" >c
    print "end" >fortran
}
