# CROSS=arm: Linux on 64-bit ARM, with Debian's OpenBLAS for it.

SYSTEM := linux
MACHINE := aarch64
TRIPLE := aarch64-unknown-linux-gnu
TOOL_PREFIX := aarch64-linux-gnu-
BUILD_PACKAGES := build-essential pkg-config gcc-aarch64-linux-gnu libc6-dev-arm64-cross
EMULATOR := tests/platforms/qemu
EMULATOR_PACKAGES := g++-aarch64-linux-gnu qemu-user

ARM_OPENBLAS := $(abspath build/toolchains/arm-openblas)
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER := $(TOOL_PREFIX)gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER := $(abspath $(EMULATOR))
export PKG_CONFIG_ALLOW_CROSS := 1
export PKG_CONFIG_PATH := $(ARM_OPENBLAS)
export NM := $(TOOL_PREFIX)nm
# `cargo test` adds the second by itself, and would then share nothing with `cargo build`.
export STD_CRATES := std,test

build-tools: $(ARM_OPENBLAS)/openblas.pc

# The package's own openblas.pc names the folder in which it would be installed.
$(ARM_OPENBLAS)/openblas.pc:
	scripts/unpack-packages $(@D) arm64 libopenblas-pthread-dev
	sed 's|^libdir=|&$${pcfiledir}|' $(@D)/usr/lib/*/openblas-pthread/pkgconfig/openblas.pc >$@
