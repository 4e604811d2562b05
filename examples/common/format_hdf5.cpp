// Calls the HDF5 library that PETSc brings. PETSc's viewer would take a corner of a dataset that is too large, and ends
// in a trace on whatever else it does not expect.
#include <petscconf.h>

#include <fstream>

#include "formats.hpp"

#if defined(PETSC_HAVE_HDF5)
#include <fcntl.h>
#include <hdf5.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <utility>
#endif

namespace examples {

bool is_hdf5(const std::string &path) {
  std::ifstream file(path, std::ios::binary);
  std::string magic(8, '\0');
  // The signature may follow a block of the user's, whose size is a power of two.
  for (std::streamoff at = 0; file.seekg(at).read(magic.data(), 8); at = at == 0 ? 512 : 2 * at)
    if (magic == "\x89HDF\r\n\x1a\n") return true;
  return false;
}

#if defined(PETSC_HAVE_HDF5)
namespace {

/// Closes an identifier with its scope. It may be invalid; a call on it then fails in turn.
class Handle {
 public:
  Handle(hid_t id, herr_t (*closer)(hid_t)) : id_(id), closer_(closer) {}
  Handle(const Handle &) = delete;
  Handle &operator=(const Handle &) = delete;
  ~Handle() { close(); }

  operator hid_t() const { return id_; }
  bool close() { return id_ >= 0 && closer_(std::exchange(id_, -1)) >= 0; }

 private:
  hid_t id_;
  herr_t (*closer_)(hid_t);
};

bool has_contents(const std::string &path) {
  return std::filesystem::exists(path) && std::filesystem::file_size(path) > 0;
}

Handle open_file(const std::string &path, unsigned mode) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);  // no trace on stderr
  const hid_t file = has_contents(path) ? H5Fopen(path.c_str(), mode, H5P_DEFAULT)
                                        : H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
  require(file >= 0, "truncated or damaged, or another program has it open");
  return {file, H5Fclose};
}

Shape shape_of(hid_t dataset) {
  const Handle space(H5Dget_space(dataset), H5Sclose);
  std::vector<hsize_t> extents(H5S_MAX_RANK);
  extents.resize(std::max(H5Sget_simple_extent_dims(space, extents.data(), nullptr), 0));
  return {extents.begin(), extents.end()};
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
    const Handle old(link.type == H5L_TYPE_HARD ? H5Dopen2(file, name, H5P_DEFAULT) : -1, H5Dclose);
    const Handle type(H5Dget_type(old), H5Tclose);
    if (H5Tequal(type, H5T_NATIVE_DOUBLE) > 0 && shape_of(old) == field.shape)
      return {H5Dopen2(file, name, H5P_DEFAULT), H5Dclose};
    H5Ldelete(file, name, H5P_DEFAULT);
  }
  const std::vector<hsize_t> extents(field.shape.begin(), field.shape.end());
  const Handle space(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr), H5Sclose);
  return {H5Dcreate2(file, name, H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), H5Dclose};
}

}  // namespace

void read_hdf5(const std::string &path, Field &field) {
  const std::string name = '"' + field.name + '"';
  const Handle file = open_file(path, H5F_ACC_RDONLY);
  const Handle dataset(H5Dopen2(file, field.name.c_str(), H5P_DEFAULT), H5Dclose);
  require(dataset >= 0, "no dataset " + name);
  const Handle type(H5Dget_type(dataset), H5Tclose);
  require(H5Tget_class(type) == H5T_FLOAT || H5Tget_class(type) == H5T_INTEGER, name + " does not hold real numbers");
  require_shape(name, shape_of(dataset), field);
  require(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, field.values.data()) >= 0,
          name + " is damaged, or compressed by a filter that this HDF5 lacks");
}

void check_hdf5_target(const std::string &path, const std::string &name) {
  require(!std::filesystem::exists(path) || std::filesystem::is_regular_file(path),
          "cannot be written: HDF5 needs a regular file");
  if (!has_contents(path)) return;
  require(is_hdf5(path), "is not an HDF5 file, and would be overwritten: remove it first");
  const Handle file = open_file(path, H5F_ACC_RDONLY);
  const Handle group(H5Gopen2(file, name.c_str(), H5P_DEFAULT), H5Gclose);
  require(group < 0, '"' + name + "\" is a group, and would be overwritten");
}

void write_hdf5(const std::string &path, const Field &field) {
  constexpr std::size_t metadata = 16384;
  require_room(path, field.values.size() * sizeof(double) + metadata);
  Handle file = open_file(path, H5F_ACC_RDWR);
  Handle dataset = open_for_writing(file, field);
  require(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, field.values.data()) >= 0 &&
              dataset.close() && file.close(),
          "HDF5 cannot write \"" + field.name + '"');
}

#else
namespace {
[[noreturn]] void refuse() { throw std::runtime_error("this PETSc was built without HDF5"); }
}  // namespace

void read_hdf5(const std::string & /*path*/, Field & /*field*/) { refuse(); }
void check_hdf5_target(const std::string & /*path*/, const std::string & /*name*/) { refuse(); }
void write_hdf5(const std::string & /*path*/, const Field & /*field*/) { refuse(); }
#endif

}  // namespace examples
