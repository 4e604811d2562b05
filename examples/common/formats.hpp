// File formats for the values on a whole grid. One process calls these. They throw std::runtime_error with the cause.
#pragma once

#include <cerrno>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <vector>

namespace examples {

/// The extents of an array as NumPy and HDF5 list them, with the fastest last: (ny, nx), or (nz, ny, nx, components).
using Shape = std::vector<std::uint64_t>;

struct Field {
  std::string name;
  Shape shape;
  std::vector<double> values;                    ///< as many as the shape has, also before reading
  std::vector<std::string> components;           ///< their names, if a point has several values
  std::vector<std::vector<double>> coordinates;  ///< along x, y and z
};

/// Fills in the values, from a file of whichever format its first bytes show.
void read_field(const std::string &path, Field &field);

void write_binary(const std::string &path, const Field &field);
void write_npy(const std::string &path, const Field &field);
void write_vts(const std::string &path, const Field &field);
void write_vtr(const std::string &path, const Field &field);

bool is_hdf5(const std::string &path);
void read_hdf5(const std::string &path, Field &field);
/// Throws unless write_hdf5() can add this dataset to the file, which need not exist.
void check_hdf5_target(const std::string &path, const std::string &name);
/// Adds or replaces the field's dataset, and keeps whatever else the file holds.
void write_hdf5(const std::string &path, const Field &field);

/// Throws unless `found`, the shape of `what`, is the field's.
void require_shape(const std::string &what, const Shape &found, const Field &field);
/// Reorders values that were read with the first axis running fastest.
void from_column_major(Field &field);

inline void require(bool condition, const std::string &cause) {
  if (!condition) throw std::runtime_error(cause);
}

}  // namespace examples
