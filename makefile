# A thin front to CMake. docs/install.md describes the targets and variables.
BUILD ?= build
PREFIX ?= /usr/local
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

.PHONY: all run test install dist bench paper lint clean
.NOTPARALLEL:
MAKEFLAGS += --no-print-directory

IN_ENV = scripts/in-environment.sh
PETSC_ARGS = $(if $(PETSC_DIR),-DPETSC_DIR="$(PETSC_DIR)" -DPETSC_ARCH="$(PETSC_ARCH)")
CONFIGURE = $(IN_ENV) cmake -S . -B "$(BUILD)" $(PETSC_ARGS) $(CMAKE_ARGS)
COMPILE = $(IN_ENV) cmake --build "$(BUILD)" -j $(JOBS)

all:
	$(CONFIGURE) -DPHIF_BUILD_TESTS=OFF
	$(COMPILE)

run:
	@scripts/setup.sh
	@$(MAKE) all
	$(IN_ENV) examples/compare.sh "$(BUILD)"

test:
	@scripts/setup.sh test
	$(CONFIGURE) -DPHIF_BUILD_TESTS=ON
	$(COMPILE)
	$(IN_ENV) ctest --test-dir "$(BUILD)" -j $(JOBS) --output-on-failure --no-tests=error $(ARGS)

install:
	$(CONFIGURE) -DPHIF_BUILD_TESTS=OFF
	$(COMPILE) --target phif_installed
	$(IN_ENV) cmake --install "$(BUILD)" --prefix "$(PREFIX)"

dist: all
	$(IN_ENV) cmake --build "$(BUILD)" --target dist

bench paper:
	@scripts/setup.sh plots
	@$(MAKE) all
	$(IN_ENV) scripts/python-with.sh matplotlib,scipy test/bench/$@.py --build "$(BUILD)" $(ARGS)

lint:
	@scripts/setup.sh test lint
	$(CONFIGURE) -DPHIF_BUILD_TESTS=ON
	$(IN_ENV) scripts/lint.sh "$(BUILD)" $(JOBS)

clean:
	rm -rf "$(BUILD)"
