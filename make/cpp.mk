# The C++ binding: its tests, the examples in docs/cpp.md, and the programs in examples/.

CPP_OUT := build/cpp
CPP_HEADERS := include/tom.h include/tom.hpp $(wildcard include/tom/*.hpp)
CPP_SUITE := $(patsubst tests/cpp/%.cpp,$(CPP_OUT)/%.o,$(wildcard tests/cpp/*.cpp))
CPP_EXAMPLES := $(patsubst %.cpp,$(CPP_OUT)/%,$(wildcard examples/*.cpp))
CPP_PAGE := $(CPP_OUT)/docs/first $(CPP_OUT)/docs/others
CPP_DOCS := $(CPP_PAGE) $(CPP_OUT)/docs/names
# The binding is compiled with its users' warnings, so it is held to more than the usual ones.
CPP_WARNINGS := $(WARNINGS) -Wshadow -Wconversion -Wsign-conversion -Wold-style-cast
CPP_COMPILE = $(CXX) -std=c++17 $(CPP_WARNINGS) -Iinclude \
    $$(pkg-config --cflags eigen3 jsoncpp | sed 's/-I/-isystem /g') $(CXXFLAGS)
CPP_LINK := -L$(CARGO_OUT) -ltom -Wl,-rpath,$(CARGO_OUT)

.PHONY: test-cpp lint-cpp cpp-tools

test: test-cpp
test-cpp: library $(CPP_OUT)/suite $(CPP_OUT)/reload/host $(CPP_OUT)/reload/plugin.so \
        $(CPP_DOCS) $(CPP_EXAMPLES)
	tests/cpp/check-coverage $(filter-out %/c_twin.o,$(CPP_SUITE))
	$(CPP_OUT)/suite
	valgrind --quiet --error-exitcode=1 --leak-check=full $(CPP_OUT)/suite --test-suite-exclude=native
	$(CPP_OUT)/reload/host $(CPP_OUT)/reload/plugin.so
	set -e; for program in $(CPP_DOCS) $(CPP_EXAMPLES); do echo $$program; $$program; done

lint: lint-cpp
lint-cpp:
	@$(NEED) clang-format-14
	clang-format-14 --dry-run -Werror $(filter %.hpp,$(CPP_HEADERS)) \
	    $(wildcard examples/*.cpp tests/cpp/*.?pp tests/cpp/*/*.?pp)

cpp-tools: build-tools
	@$(NEED) libeigen3-dev doctest-dev libjsoncpp-dev python3 valgrind

$(CPP_OUT)/%.o: tests/cpp/%.cpp $(CPP_HEADERS) $(wildcard tests/cpp/*.hpp) | cpp-tools
	@mkdir -p $(@D)
	$(CPP_COMPILE) -I$(CPP_OUT) -c $< -o $@

$(CPP_OUT)/fixtures.o: $(CPP_OUT)/fixture_calls.inc
$(CPP_OUT)/fixture_calls.inc: scripts/generate/cpp_fixtures.py include/tom.h \
        $(wildcard tests/fixtures/*.json) | cpp-tools
	@mkdir -p $(@D)
	$< >$@.partial && mv $@.partial $@

$(CPP_OUT)/suite: $(CPP_SUITE) | library
	$(CXX) $(CXXFLAGS) $^ -o $@ $(CPP_LINK) $$(pkg-config --libs jsoncpp) -pthread

$(CPP_OUT)/reload/host: tests/cpp/reload/host.cpp | cpp-tools
	@mkdir -p $(@D)
	$(CPP_COMPILE) $< -o $@ -ldl

# GCC's unique symbols would keep the plug-in, and so the library, from ever being unloaded.
$(CPP_OUT)/reload/plugin.so: tests/cpp/reload/plugin.cpp $(CPP_HEADERS) | cpp-tools library
	@mkdir -p $(@D)
	echo '{ global: solve; local: *; };' >$@.exports
	$(CPP_COMPILE) -shared -fPIC -Wl,--version-script=$@.exports $< -o $@ $(CPP_LINK)

$(CPP_PAGE:=.cpp): $(CPP_OUT)/docs/%.cpp: docs/cpp.md tests/cpp/extract-examples.awk
	@mkdir -p $(@D)
	awk -v part=$* -f tests/cpp/extract-examples.awk $< >$@

$(CPP_OUT)/docs/names.cpp: $(wildcard docs/*.md) tests/manual/names.awk tests/cpp/table-names.awk \
        tests/cpp/manual/variables.hpp
	@mkdir -p $(@D)
	awk -v language=C++ -v page=docs/cpp.md -f tests/manual/names.awk docs/*.md \
	    | awk -f tests/cpp/table-names.awk >$@.partial && mv $@.partial $@

$(CPP_DOCS): %: %.cpp $(CPP_HEADERS) | cpp-tools library
	$(CPP_COMPILE) -Itests/cpp $< -o $@ $(CPP_LINK)

$(CPP_OUT)/examples/%: examples/%.cpp $(CPP_HEADERS) | cpp-tools library
	@mkdir -p $(@D)
	$(CPP_COMPILE) -O2 $< -o $@ $(CPP_LINK)
