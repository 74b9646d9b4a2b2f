// The installed C++ headers are complete.
#include <tom.hpp>

int main() { return std::string(tom::version()).empty(); }
