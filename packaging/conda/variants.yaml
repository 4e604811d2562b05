petsc: ["3.26"]
mpi: [openmpi]
c_stdlib: [sysroot]
c_stdlib_version: ["2.28"]
