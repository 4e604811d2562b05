// Rank 0 alone touches files, so a failure has one cause and leaves no rank waiting.
#include "files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <csignal>
#include <functional>
#include <map>

#include "formats.hpp"

namespace examples {
namespace {

namespace fs = std::filesystem;
using Writer = void (*)(const std::string &, const Field &);

/// Collective. What `work` throws on rank 0 ends the program on all ranks.
PetscErrorCode on_first_rank(const std::string &path, const std::function<void()> &work) {
  std::array<char, 1024> cause{};
  PetscMPIInt rank;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  try {
    if (rank == 0) work();
  } catch (const fs::filesystem_error &error) {
    ("cannot be used: " + error.code().message()).copy(cause.data(), cause.size() - 1);
  } catch (const std::exception &error) {
    std::string(error.what()).copy(cause.data(), cause.size() - 1);
  }
  PetscCall(PetscPopErrorHandler());
  PetscCallMPI(MPI_Bcast(cause.data(), static_cast<int>(cause.size()), MPI_CHAR, 0, PETSC_COMM_WORLD));
  REQUIRE(cause[0] == '\0', "%s: %s", path.c_str(), cause.data());
  PetscFunctionReturn(PETSC_SUCCESS);
}

Writer writer_for(const fs::path &path) {
  std::string extension = path.extension();
  for (char &letter : extension) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  const std::map<std::string, Writer> writers{
      {".h5", write_hdf5}, {".hdf5", write_hdf5}, {".npy", write_npy}, {".vts", write_vts}, {".vtr", write_vtr}};
  if (writers.count(extension) > 0) return writers.at(extension);
  const std::string other_formats =
      " .csv .tsv .txt .text .asc .ascii .json .xml .yaml .yml .html .xls .xlsx .ods .m .mat .mtx .npz .pkl .pickle .pt"
      " .rds .parquet .zarr .nc .nc4 .cdf .hdf .h4 .he5 .xmf .xdmf .bp .cgns .e .exo .msh .silo .plt .fits .nii .nrrd"
      " .vtk .vtu .vti .vtp .vtm .vtkhdf .pvd .pvts .pvtr .pvtu .pvti .png .jpg .jpeg .gif .tif .tiff .bmp .ppm .svg"
      " .pdf .gz .tgz .bz2 .xz .zst .lz4 .zip .7z .tar ";
  require(other_formats.find(" " + extension + " ") == std::string::npos,
          "cannot be written as " + extension + ": name it .vts, .vtr, .h5, .npy, or .dat for PETSc's binary format");
  return write_binary;
}

/// The file behind any symbolic links, even if it does not exist yet.
fs::path resolved(const fs::path &path) {
  const fs::path file = fs::weakly_canonical(fs::absolute(path));
  return fs::is_symlink(file) && !fs::exists(file) ? resolved(file.parent_path() / fs::read_symlink(file)) : file;
}

/// Notes that the run reads or writes this vector there, and returns another for which it does, or "".
std::string share_file(const fs::path &path, const std::string &vector) {
  static std::map<fs::path, std::string> first_vectors;
  const std::string &first = first_vectors.emplace(resolved(path), vector).first->second;
  return first == vector || fs::is_other(path) ? "" : first;
}

void require_access(const fs::path &path, int mode) {
  const bool is_new = mode == W_OK && access(path.c_str(), F_OK) != 0 && errno == ENOENT;
  int error = access((is_new ? resolved(path).parent_path() : path).c_str(), mode) == 0 ? 0 : errno;
  if (error == 0 && fs::is_directory(path)) error = EISDIR;
  require(error == 0, std::string(mode == W_OK ? "cannot be written: " : "cannot be read: ") + std::strerror(error));
}

void check_output(const std::string &path, const std::string &vector) {
  const Writer writer = writer_for(path);
  require_access(path, W_OK);
  if (writer == write_hdf5) check_hdf5_target(path, vector);
  const std::string other = share_file(path, vector);
  require(other.empty() || writer == write_hdf5,
          "the " + vector + " would overwrite the " + other + ": only an .h5 file holds both");
}

void flush_to_disk(const fs::path &path) {
  const int file = open(path.c_str(), O_WRONLY);
  const int error = file < 0 || fsync(file) != 0 ? errno : 0;
  close(file);
  require(error == 0 || error == EINVAL, std::string("cannot be written: ") + std::strerror(error));
}

/// Writes a draft beside the file, which takes its place once it is complete.
void write_safely(const std::string &path, const Field &field) {
  const Writer write = writer_for(path);
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));   // so a limit on the size of files is an error like a full disk
  if (fs::is_other(path)) return write(path, field);  // a device or a pipe
  const fs::path file = resolved(path);
  if (access(file.parent_path().c_str(), W_OK) != 0) return write(path, field);
  const fs::path draft = file.parent_path() / (".phif-draft-" + std::to_string(getpid()));
  try {
    fs::remove(draft);
    if (fs::exists(file) && write == write_hdf5) fs::copy_file(file, draft);
    write(draft, field);
    flush_to_disk(draft);
    if (fs::exists(file)) fs::permissions(draft, fs::status(file).permissions());
    fs::rename(draft, file);
  } catch (const std::exception &) {
    unlink(draft.c_str());
    throw;
  }
}

/// Describes v. It has room for the values on rank 0.
PetscErrorCode describe(const Grid &grid, Vec v, Field &field) {
  const char *name;
  PetscMPIInt rank;
  PetscFunctionBeginUser;
  PetscCall(PetscObjectGetName(reinterpret_cast<PetscObject>(v), &name));
  field.name = name;
  field.coordinates.resize(grid.dim);
  for (int axis = 0; axis < grid.dim; ++axis) {
    field.shape.insert(field.shape.begin(), grid.all.count[axis]);
    for (PetscInt i = 0; i < grid.all.count[axis]; ++i)
      field.coordinates[axis].push_back(grid.fraction(axis, i) * grid.intervals(axis) * grid.spacing);
  }
  if (grid.dof > 1) field.shape.push_back(grid.dof);
  for (PetscInt c = 0; c < grid.dof && grid.dof > 1; ++c) {
    PetscCall(DMDAGetFieldName(grid.dm, c, &name));
    field.components.push_back(name ? name : std::to_string(c));
  }
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (rank == 0) field.values.resize(grid.all.volume() * grid.dof);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/// Copies v to the field on rank 0, or in reverse.
PetscErrorCode transfer(const Grid &grid, Vec v, Field &field, ScatterMode mode) {
  std::vector<PetscInt> points;
  Owned<IS, ISDestroy> places;
  Owned<VecScatter, VecScatterDestroy> scatter;
  OwnedVec whole;
  PetscFunctionBeginUser;
  for (const Point &p : grid.owned) points.push_back(static_cast<PetscInt>(grid.all.offset(p)));
  PetscCall(ISCreateBlock(PETSC_COMM_WORLD, grid.dof, static_cast<PetscInt>(points.size()), points.data(),
                          PETSC_COPY_VALUES, places.out()));
  PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, grid.dof, static_cast<PetscInt>(field.values.size()),
                                  PETSC_DETERMINE, field.values.data(), whole.out()));
  PetscCall(VecScatterCreate(v, nullptr, whole, places, scatter.out()));
  Vec from = mode == SCATTER_FORWARD ? v : whole, to = mode == SCATTER_FORWARD ? whole : v;
  PetscCall(VecScatterBegin(scatter, from, to, INSERT_VALUES, mode));
  PetscCall(VecScatterEnd(scatter, from, to, INSERT_VALUES, mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void check_values(const Grid &grid, const Field &field, Allowed allowed) {
  const auto bad = std::find_if(field.values.begin(), field.values.end(), [&](double x) {
    return !std::isfinite(x) || (x <= 0 && allowed == Allowed::positive);
  });
  if (bad == field.values.end()) return;
  const auto index = static_cast<PetscInt>((bad - field.values.begin()) / grid.dof);
  const Point &n = grid.all.count;
  throw std::runtime_error("the value at grid point " +
                           grid.name({index % n[0], index / n[0] % n[1], index / n[0] / n[1]}) + " is " +
                           (std::isnan(*bad) ? "nan or marked as missing" : text(*bad)) + ", but must be " +
                           (allowed == Allowed::positive ? "positive and finite" : "finite"));
}

}  // namespace

PetscErrorCode load_vector(const Grid &grid, const std::string &path, Allowed allowed, Vec v) {
  Field field;
  PetscFunctionBeginUser;
  PetscCall(describe(grid, v, field));
  PetscCall(on_first_rank(path, [&] {
    require_access(path, R_OK);
    read_field(path, field);
    check_values(grid, field, allowed);
    share_file(path, field.name);
  }));
  PetscCall(transfer(grid, v, field, SCATTER_REVERSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode read_output_path(const char *option, const char *help, const char *vector, std::string &path) {
  PetscFunctionBeginUser;
  PetscCall(read_word(option, help, path));
  if (!path.empty()) PetscCall(on_first_rank(path, [&] { check_output(path, vector); }));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode save_vector(const Grid &grid, const std::string &path, Vec v) {
  Field field;
  PetscFunctionBeginUser;
  if (path.empty()) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(describe(grid, v, field));
  PetscCall(transfer(grid, v, field, SCATTER_FORWARD));
  PetscCall(on_first_rank(path, [&] {
    check_output(path, field.name);
    write_safely(path, field);
  }));
  PetscFunctionReturn(PETSC_SUCCESS);
}

std::string numbered(const std::string &path, PetscInt number) {
  std::filesystem::path file(path);
  std::string digits = std::to_string(number);
  digits.insert(0, 6 - std::min<size_t>(digits.size(), 6), '0');
  return file.replace_filename(file.stem().string() + "-" + digits + file.extension().string());
}

}  // namespace examples
