// Loads, uses and unloads the plug-in 100 times. This program is not linked with the library.

#include <cmath>
#include <cstdio>
#include <dlfcn.h>

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    for (int round = 0; round < 100; ++round) {
        void *plugin = dlopen(argv[1], RTLD_NOW);
        void *solve = plugin ? dlsym(plugin, "solve") : nullptr;
        if (!solve) {
            std::fprintf(stderr, "%s\n", dlerror());
            return 1;
        }
        const double x = reinterpret_cast<double (*)()>(solve)();
        const bool is_unloaded = dlclose(plugin) == 0 && !dlopen(argv[1], RTLD_NOW | RTLD_NOLOAD);
        if (!(std::abs(x - 0.25) < 1e-5) || !is_unloaded) {
            std::fprintf(stderr, "round %d: x = %g, unloaded = %d\n", round, x, is_unloaded);
            return 1;
        }
    }
}
