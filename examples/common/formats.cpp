#include "formats.hpp"

#include <petscvec.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <map>
#include <memory>
#include <sstream>

namespace examples {
namespace {

using namespace std::string_literals;
using File = std::unique_ptr<std::FILE, int (*)(std::FILE *)>;

constexpr bool big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

/// For a call that sets errno.
void require_done(bool done, const char *what) {
  if (!done) throw std::runtime_error(std::string("cannot be ") + what + ": " + std::strerror(errno));
}

File open_file(const std::string &path, const char *mode) {
  File file(std::fopen(path.c_str(), mode), std::fclose);
  require_done(file != nullptr, "opened");
  std::setbuf(file.get(), nullptr);  // PETSc uses the same descriptor, and a full disk shows at once
  return file;
}

std::string take(const File &file, std::size_t size) {
  std::string bytes(size, '\0');
  require(std::fread(bytes.data(), 1, size, file.get()) == size, "truncated");
  return bytes;
}

template <class Sequence>
void put(const File &file, const Sequence &items) {
  require_done(std::fwrite(items.data(), sizeof items[0], items.size(), file.get()) == items.size(), "written");
}

std::string to_text(const Shape &shape) {
  std::string text;
  for (const std::uint64_t extent : shape) text += (text.empty() ? "" : ", ") + std::to_string(extent);
  return "(" + text + (shape.size() == 1 ? ",)" : ")");
}

/// The next integer of a PETSc binary file, in this many 32-bit words. It is zero at the end of the file.
std::uint64_t take_integer(const File &file, PetscInt n_words) {
  std::array<std::uint32_t, 2> words{};
  PetscInt count;
  require(PetscBinaryRead(fileno(file.get()), &words[2 - n_words], n_words, &count, PETSC_ENUM) == 0, "unreadable");
  return std::uint64_t{words[0]} << 32U | words[1];
}

/// The file does not record the type of its scalars, so a wrong guess shows only in where the vector ends.
void read_binary(const File &file, PetscInt n_words, std::uint64_t file_size, Field &field) {
  const std::uint64_t length = take_integer(file, n_words), end = 8 * (n_words + length);
  require(length == field.values.size(), "wrong size: " + std::to_string(length) + " values, but the grid of shape " +
                                             to_text(field.shape) + " needs " + std::to_string(field.values.size()));
  require(file_size >= end,
          "truncated, or in single precision: " + std::to_string(file_size) + " bytes of " + std::to_string(end));
  require(PetscBinaryRead(fileno(file.get()), field.values.data(), length, nullptr, PETSC_DOUBLE) == 0, "unreadable");
  // Another object may follow. All their class numbers differ from a vector's in the last two digits only.
  require(file_size == end || take_integer(file, n_words) / 100 == VEC_FILE_CLASSID / 100,
          "its scalars are complex or not in double precision, or other data follow them: save a real vector");
}

/// What follows `key` in the header of a .npy file, which is the text of a Python dictionary, up to one of `ends`.
std::string npy_entry(const std::string &header, const std::string &key, const char *ends) {
  const std::size_t at = header.find("'" + key + "':");
  require(at != std::string::npos, "its NumPy header has no " + key);
  const std::size_t first = std::min(header.find_first_not_of(" '(", at + key.size() + 3), header.size());
  return header.substr(first, header.find_first_of(ends, first) - first);
}

template <class Number>
void take_numbers(const File &file, bool swap_bytes, std::vector<double> &values) {
  std::string bytes = take(file, values.size() * sizeof(Number));
  for (std::size_t k = 0; k < values.size(); ++k) {
    char *first = &bytes[k * sizeof(Number)];
    if (swap_bytes) std::reverse(first, first + sizeof(Number));
    Number number;
    std::memcpy(&number, first, sizeof number);
    values[k] = static_cast<double>(number);
  }
}

void read_npy(const File &file, Field &field) {
  const std::string length = take(file, take(file, 2)[0] == 1 ? 2 : 4);  // of the header; its width follows the version
  const std::string header = take(file, std::uint8_t(length[0]) + 256 * std::uint8_t(length[1]));
  const std::map<std::string, decltype(&take_numbers<double>)> readers{
      {"f8", take_numbers<double>},        {"f4", take_numbers<float>},         {"i8", take_numbers<std::int64_t>},
      {"i4", take_numbers<std::int32_t>},  {"i2", take_numbers<std::int16_t>},  {"i1", take_numbers<std::int8_t>},
      {"u8", take_numbers<std::uint64_t>}, {"u4", take_numbers<std::uint32_t>}, {"u2", take_numbers<std::uint16_t>},
      {"u1", take_numbers<std::uint8_t>},  {"b1", take_numbers<std::uint8_t>}};
  const std::string type = npy_entry(header, "descr", "'");
  require(!type.empty() && readers.count(type.substr(1)) > 0, "its NumPy type is not float64, float32 or an integer");
  Shape shape;
  std::istringstream extents(npy_entry(header, "shape", ")"));
  for (std::uint64_t extent = 0; extents >> extent; extents.ignore(2, ',')) shape.push_back(extent);
  require_shape("the array", shape, field);
  readers.at(type.substr(1))(file, type[0] == (big_endian ? '<' : '>'), field.values);
  const int next = std::fgetc(file.get());
  require(next == EOF || next == 0x93, "damaged: it is longer than its array");  // np.save() may append another
  if (npy_entry(header, "fortran_order", ",}") == "True") from_column_major(field);
}

/// The coordinates along any of three axes.
std::vector<double> along(const Field &field, std::size_t axis) {
  return axis < field.coordinates.size() ? field.coordinates[axis] : std::vector<double>{0};
}

/// The XML names the arrays, and their values follow it raw, each after its length.
void write_vtk(const std::string &path, const Field &field, bool rectilinear) {
  std::string xml, data;
  const auto add = [&](const std::string &name, int width, const std::vector<double> &values) {
    xml += R"(<DataArray type="Float64" format="appended" Name=")" + name + "\" NumberOfComponents=\"" +
           std::to_string(width) + "\" offset=\"" + std::to_string(data.size()) + "\"/>\n";
    const std::uint64_t size = values.size() * sizeof(double);
    data.append(reinterpret_cast<const char *>(&size), sizeof size);
    data.append(reinterpret_cast<const char *>(values.data()), size);
  };
  const std::array axes{along(field, 0), along(field, 1), along(field, 2)};
  if (rectilinear) {
    for (int axis = 0; axis < 3; ++axis) add("XYZ"[axis] + "coord"s, 1, axes[axis]);
  } else {
    std::vector<double> points;
    for (const double z : axes[2])
      for (const double y : axes[1])
        for (const double x : axes[0]) points.insert(points.end(), {x, y, z});
    add("Position", 3, points);
  }
  xml =
      (rectilinear ? "<Coordinates>\n" + xml + "</Coordinates>" : "<Points>\n" + xml + "</Points>") + "\n<PointData>\n";
  const std::size_t components = std::max<std::size_t>(field.components.size(), 1);
  for (std::size_t c = 0; c < components; ++c) {
    std::vector<double> values;
    for (std::size_t k = c; k < field.values.size(); k += components) values.push_back(field.values[k]);
    add(field.name + (field.components.empty() ? "" : "." + field.components[c]), 1, values);
  }
  const std::string type = rectilinear ? "RectilinearGrid" : "StructuredGrid";
  std::string extent;
  for (const auto &axis : axes) extent += (extent.empty() ? "0 " : " 0 ") + std::to_string(axis.size() - 1);
  const File file = open_file(path, "wb");
  put(file, "<?xml version=\"1.0\"?>\n<VTKFile type=\"" + type +
                R"(" version="1.0" header_type="UInt64" byte_order=")" + (big_endian ? "Big" : "Little") +
                "Endian\">\n<" + type + " WholeExtent=\"" + extent + "\">\n<Piece Extent=\"" + extent + "\">\n" + xml +
                "</PointData>\n</Piece>\n</" + type + ">\n<AppendedData encoding=\"raw\">\n_");
  put(file, data += "\n</AppendedData>\n</VTKFile>\n");
}

}  // namespace

void require_shape(const std::string &what, const Shape &found, const Field &field) {
  require(found == field.shape, "wrong size: " + what + " has the shape " + to_text(found) + ", but the grid needs " +
                                    to_text(field.shape) + ", with x as the last axis");
}

void from_column_major(Field &field) {
  const std::vector<double> stored = field.values;
  for (std::size_t k = 0; k < stored.size(); ++k) {
    std::size_t place = 0, rest = k;
    for (const std::uint64_t extent : field.shape) {
      place = place * extent + rest % extent;
      rest /= extent;
    }
    field.values[place] = stored[k];
  }
}

void read_field(const std::string &path, Field &field) {
  const std::uint64_t size = std::filesystem::file_size(path);
  require(size >= 8, "truncated: " + std::to_string(size) + " bytes");
  if (const File file = open_file(path, "rb"); take(file, 6) == "\x93NUMPY") return read_npy(file, field);
  for (const PetscInt n_words : {1, 2}) {  // from a PETSc with 32-bit or 64-bit indices
    const File file = open_file(path, "rb");
    if (take_integer(file, n_words) == VEC_FILE_CLASSID) return read_binary(file, n_words, size, field);
  }
  require(is_hdf5(path),
          "not a PETSc binary vector, a NumPy .npy array or an HDF5 file (which needs a PETSc with "
          "HDF5). If it is compressed, unpack it first");
  read_hdf5(path, field);
}

void write_binary(const std::string &path, const Field &field) {
  std::array<PetscInt, 2> header{VEC_FILE_CLASSID, static_cast<PetscInt>(field.values.size())};
  std::vector<double> values = field.values;
  if (!big_endian) {  // PetscBinaryWrite() would do this too, but loses the cause of a failure
    PetscCallAbort(PETSC_COMM_SELF, PetscByteSwap(header.data(), PETSC_INT, 2));
    PetscCallAbort(PETSC_COMM_SELF, PetscByteSwap(values.data(), PETSC_DOUBLE, static_cast<PetscInt>(values.size())));
  }
  const File file = open_file(path, "wb");
  put(file, header);
  put(file, values);
}

void write_npy(const std::string &path, const Field &field) {
  std::string header =
      "{'descr': '"s + (big_endian ? '>' : '<') + "f8', 'fortran_order': False, 'shape': " + to_text(field.shape) + "}";
  header.append(63 - (10 + header.size()) % 64, ' ').push_back('\n');  // aligns the values
  const File file = open_file(path, "wb");
  put(file, "\x93NUMPY\1\0"s + static_cast<char>(header.size()) + '\0' + header);
  put(file, field.values);
}

void write_vts(const std::string &path, const Field &field) { write_vtk(path, field, false); }
void write_vtr(const std::string &path, const Field &field) { write_vtk(path, field, true); }

}  // namespace examples
