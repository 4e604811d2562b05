# The program does not link PHIF. docs/embedding.md has the options that load it.
CC = $(shell pkg-config --variable=ccompiler PETSc)
CPPFLAGS += $(shell pkg-config --cflags SLEPc)
LDLIBS += $(shell pkg-config --libs SLEPc) -lm

eigenvalues: eigenvalues.c
