// Calls the HDF5 library that PETSc brings. PETSc's viewer would take a corner of a dataset that is too large, and
// ignore the attributes that say what the numbers mean.
#include <petscconf.h>

#include "formats.hpp"

#if defined(PETSC_HAVE_HDF5)
#include <fcntl.h>
#include <hdf5.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace examples {
namespace {

/// Closes an identifier with its scope. It may be invalid; a call on it then fails in turn.
struct Handle {
  explicit Handle(hid_t opened) : id(opened) {}
  Handle(const Handle &) = delete;
  ~Handle() { close(); }

  operator hid_t() const { return id; }
  bool close() { return id >= 0 && H5Idec_ref(std::exchange(id, -1)) >= 0; }

  hid_t id;
};

bool has_contents(const std::string &path) {
  return std::filesystem::exists(path) && std::filesystem::file_size(path) > 0;
}

Handle open_file(const std::string &path, unsigned mode) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);  // no trace on stderr
  const hid_t file = has_contents(path) ? H5Fopen(path.c_str(), mode, H5P_DEFAULT)
                                        : H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
  require(file >= 0, "truncated or damaged, or another program has it open");
  return Handle(file);
}

Shape shape_of(hid_t dataset) {
  std::vector<hsize_t> extents(H5S_MAX_RANK);
  extents.resize(std::max(H5Sget_simple_extent_dims(Handle(H5Dget_space(dataset)), extents.data(), nullptr), 0));
  return {extents.begin(), extents.end()};
}

bool has(hid_t object, const char *attribute) { return H5Aexists(object, attribute) > 0; }

/// The numbers of an attribute, or `absent`. If that is not empty, there must be as many.
std::vector<double> numbers(hid_t dataset, const char *name, std::vector<double> absent = {}) {
  if (!has(dataset, name)) return absent;
  const Handle attribute(H5Aopen(dataset, name, H5P_DEFAULT));
  std::vector<double> found(std::max<hssize_t>(H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))), 0));
  require((absent.empty() || found.size() == absent.size()) && H5Aread(attribute, H5T_NATIVE_DOUBLE, found.data()) >= 0,
          std::string("the attribute ") + name + " does not hold the numbers that netCDF prescribes");
  return found;
}

/// Follows netCDF's conventions for packed and missing values. A missing value becomes NaN.
void unpack(hid_t file, hid_t dataset, std::vector<double> &values) {
  require(!has(dataset, "_Unsigned"), "the attribute _Unsigned is not supported: save the values in their true type");
  const double scale = numbers(dataset, "scale_factor", {1})[0], offset = numbers(dataset, "add_offset", {0})[0];
  const std::vector<double> valid =
      numbers(dataset, "valid_range",
              {numbers(dataset, "valid_min", {-HUGE_VAL})[0], numbers(dataset, "valid_max", {HUGE_VAL})[0]});
  std::vector<double> missing = numbers(dataset, "missing_value");
  // Without the attribute _FillValue, netCDF uses a default for all types but bytes, which HDF5 knows.
  double fill = NAN;
  if (has(file, "_NCProperties") && H5Tget_size(Handle(H5Dget_type(dataset))) > 1)
    H5Pget_fill_value(Handle(H5Dget_create_plist(dataset)), H5T_NATIVE_DOUBLE, &fill);
  missing.push_back(numbers(dataset, "_FillValue", {fill == 0 ? NAN : fill})[0]);
  for (double &x : values) {
    // The marker may be in double precision, and the data in single.
    const auto marks = [&](double marker) { return std::abs(x - marker) <= 1e-7 * std::abs(x); };
    x = x < valid[0] || x > valid[1] || std::any_of(missing.begin(), missing.end(), marks) ? NAN : x * scale + offset;
  }
}

/// HDF5 cannot close a file that it failed to write, and then crashes when the program ends. So the room is tried
/// first.
void require_room(const std::string &path, std::size_t bytes) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT, 0666);
  const off_t size = lseek(file, 0, SEEK_END);
  int error = file < 0 ? errno : posix_fallocate(file, size, static_cast<off_t>(bytes));
  if (file >= 0 && ftruncate(file, size) != 0 && error == 0) error = errno;
  close(file);
  require(error == 0, std::string("cannot be written: ") + std::strerror(error));
}

/// The dataset that is there, with its attributes, if it can hold the values; else a new one in its place.
Handle open_for_writing(hid_t file, const Field &field) {
  const char *name = field.name.c_str();
  H5L_info_t link{};
  if (H5Lget_info(file, name, &link, H5P_DEFAULT) >= 0) {
    const Handle old(link.type == H5L_TYPE_HARD ? H5Dopen2(file, name, H5P_DEFAULT) : -1);
    if (H5Tequal(Handle(H5Dget_type(old)), H5T_NATIVE_DOUBLE) > 0 && shape_of(old) == field.shape)
      return Handle(H5Dopen2(file, name, H5P_DEFAULT));
    H5Ldelete(file, name, H5P_DEFAULT);
  }
  const std::vector<hsize_t> extents(field.shape.begin(), field.shape.end());
  const Handle space(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
  return Handle(H5Dcreate2(file, name, H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
}

}  // namespace

bool is_hdf5(const std::string &path) { return H5Fis_hdf5(path.c_str()) > 0; }

void read_hdf5(const std::string &path, Field &field) {
  const std::string name = '"' + field.name + '"';
  const Handle file = open_file(path, H5F_ACC_RDONLY), dataset(H5Dopen2(file, field.name.c_str(), H5P_DEFAULT));
  require(dataset >= 0, "no dataset " + name);
  const H5T_class_t type = H5Tget_class(Handle(H5Dget_type(dataset)));
  require((type == H5T_FLOAT || type == H5T_INTEGER) && numbers(dataset, "complex", {0})[0] == 0,
          name + " does not hold real numbers");
  // MATLAB stores by columns, so HDF5 lists the axes of its arrays in reverse.
  const bool column_major = has(dataset, "MATLAB_class");
  const Shape shape = shape_of(dataset);
  require_shape(name, column_major ? Shape(shape.rbegin(), shape.rend()) : shape, field);
  require(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, field.values.data()) >= 0,
          name + " is damaged, or compressed by a filter that this HDF5 lacks");
  if (column_major) from_column_major(field);
  unpack(file, dataset, field.values);
}

void check_hdf5_target(const std::string &path, const std::string &name) {
  require(!std::filesystem::is_other(path), "cannot be written: HDF5 needs a regular file");
  if (!has_contents(path)) return;
  require(is_hdf5(path), "is not an HDF5 file, and would be overwritten: remove it first");
  const Handle file = open_file(path, H5F_ACC_RDONLY), old(H5Oopen(file, name.c_str(), H5P_DEFAULT));
  require(H5Iget_type(old) != H5I_GROUP, '"' + name + "\" is a group, and would be overwritten");
  for (const char *attribute : {"MATLAB_class", "scale_factor", "add_offset"})
    require(!has(old, attribute), '"' + name + "\" has the attribute " + attribute + ": save to another file");
}

void write_hdf5(const std::string &path, const Field &field) {
  constexpr std::size_t metadata = 16384;
  require_room(path, field.values.size() * sizeof(double) + metadata);
  Handle file = open_file(path, H5F_ACC_RDWR), dataset = open_for_writing(file, field);
  require(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, field.values.data()) >= 0 &&
              dataset.close() && file.close(),
          "HDF5 cannot write \"" + field.name + '"');
}

}  // namespace examples
#else
namespace examples {

bool is_hdf5(const std::string & /*path*/) { return false; }
void read_hdf5(const std::string & /*path*/, Field & /*field*/) { check_hdf5_target("", ""); }
void write_hdf5(const std::string & /*path*/, const Field & /*field*/) { check_hdf5_target("", ""); }
void check_hdf5_target(const std::string & /*path*/, const std::string & /*name*/) {
  throw std::runtime_error("this PETSc was built without HDF5");
}

}  // namespace examples
#endif
