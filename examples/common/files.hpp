// Grid vectors in files: PETSc binary, NumPy, HDF5 and, for output, VTK. An output's extension gives its format, and an
// input's first bytes do. Points are in natural order, with x running fastest, on any number of ranks.
#pragma once

#include "grid.hpp"

namespace examples {

enum class Allowed { finite, positive };

/// Loads v. An error names the file and the cause, and the first grid point whose value is not allowed.
PetscErrorCode load_vector(const Grid &grid, const std::string &path, Allowed allowed, Vec v);

/// Reads an option that names the file for the vector of this name, and checks now, before a long run, that it can be
/// written and is not the file of another vector.
PetscErrorCode read_output_path(const char *option, const char *help, const char *vector, std::string &path);

/// Saves v, unless the path is empty. A failure leaves the file as it was.
PetscErrorCode save_vector(const Grid &grid, const std::string &path, Vec v);

/// The member of a series, as ParaView groups them: "u.vts" and 20 give "u-000020.vts".
std::string numbered(const std::string &path, PetscInt number);

}  // namespace examples
