#include "formats.hpp"

#include <petscconf.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>
#include <string_view>

namespace examples {
namespace {

using namespace std::string_view_literals;

constexpr std::uint64_t vector_class = 1211214;  // PETSc's VEC_FILE_CLASSID
constexpr std::string_view npy_magic = "\x93NUMPY";
#if defined(PETSC_USE_64BIT_INDICES)
constexpr std::size_t index_bytes = 8;
#else
constexpr std::size_t index_bytes = 4;
#endif

enum class Endian { little, big };

/// The bytes of a file that is being read.
class Source {
 public:
  explicit Source(const std::string &path) : file_(path, std::ios::binary) {
    require(file_.is_open(), std::string("cannot be read: ") + std::strerror(errno));
    size_ = file_.seekg(0, std::ios::end).tellg();
    require(file_.seekg(0).good(), "cannot be read: not a regular file");
  }

  bool starts_with(std::string_view magic) {
    std::string start(magic.size(), '\0');
    const bool found = file_.read(start.data(), static_cast<std::streamsize>(start.size())) && start == magic;
    file_.clear();
    file_.seekg(0);
    return found;
  }

  std::uint64_t size() const { return size_; }

  std::string take(std::uint64_t bytes) {
    const std::uint64_t needed = static_cast<std::uint64_t>(file_.tellg()) + bytes;
    require(needed <= size_, "truncated: " + std::to_string(size_) + " bytes of " + std::to_string(needed));
    std::string taken(bytes, '\0');
    require(file_.read(taken.data(), static_cast<std::streamsize>(bytes)).good(), "cannot be read to its end");
    return taken;
  }

 private:
  std::ifstream file_;
  std::uint64_t size_ = 0;
};

std::uint64_t decode(std::string_view bytes, Endian endian) {
  std::uint64_t bits = 0;
  for (std::size_t k = 0; k < bytes.size(); ++k)
    bits = bits << 8U | static_cast<unsigned char>(bytes[endian == Endian::big ? k : bytes.size() - 1 - k]);
  return bits;
}

std::string encode(std::uint64_t bits, std::size_t size, Endian endian) {
  std::string bytes(size, '\0');
  for (std::size_t k = 0; k < size; ++k)
    bytes[endian == Endian::big ? size - 1 - k : k] = static_cast<char>(bits >> 8 * k);
  return bytes;
}

template <class To, class From>
To same_bits(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

/// `kind` is NumPy's: f for floating point, i for signed and u or b for unsigned integers.
std::vector<double> take_numbers(Source &source, std::size_t count, char kind, std::size_t size, Endian endian) {
  const std::string bytes = source.take(count * size);
  const std::uint64_t sign = std::uint64_t{1} << (8 * size - 1);
  std::vector<double> numbers(count);
  for (std::size_t k = 0; k < count; ++k) {
    const std::uint64_t bits = decode(std::string_view(bytes).substr(k * size, size), endian);
    if (kind == 'f') {
      numbers[k] = size == 8 ? same_bits<double>(bits) : same_bits<float>(static_cast<std::uint32_t>(bits));
    } else {
      numbers[k] =
          kind == 'i' ? static_cast<double>(same_bits<std::int64_t>((bits ^ sign) - sign)) : static_cast<double>(bits);
    }
  }
  return numbers;
}

void put_numbers(std::ostream &file, const std::vector<double> &numbers, Endian endian) {
  for (const double number : numbers) file << encode(same_bits<std::uint64_t>(number), 8, endian);
}

template <class Write>
void write_file(const std::string &path, Write write) {
  errno = 0;
  std::ofstream file(path, std::ios::binary);
  write(file);
  file.close();  // a small file meets a full disk only here
  require(file.good(), std::string("cannot be written: ") + std::strerror(errno));
}

std::string to_text(const Shape &shape) {
  std::string text;
  for (const std::uint64_t extent : shape) text += (text.empty() ? "" : ", ") + std::to_string(extent);
  return "(" + text + (shape.size() == 1 ? ",)" : ")");
}

void read_binary(Source &source, std::size_t width, Field &field) {
  const std::uint64_t length = decode(source.take(2 * width).substr(width), Endian::big);
  std::string grid;
  for (const auto &axis : field.coordinates) grid += (grid.empty() ? "" : " x ") + std::to_string(axis.size());
  require(length == field.values.size(), "wrong size: " + std::to_string(length) + " values, but the grid of " + grid +
                                             " needs " + std::to_string(field.values.size()));
  field.values = take_numbers(source, length, 'f', 8, Endian::big);
}

/// What follows `key` in the header of a .npy file, which is the text of a Python dictionary, up to one of `ends`.
std::string npy_entry(const std::string &header, const std::string &key, const char *ends) {
  const std::size_t at = header.find("'" + key + "':");
  require(at != std::string::npos, "its NumPy header has no " + key);
  const std::size_t first = std::min(header.find_first_not_of(" '(", at + key.size() + 3), header.size());
  return header.substr(first, header.find_first_of(ends, first) - first);
}

void read_npy(Source &source, Field &field) {
  const bool first_version = source.take(npy_magic.size() + 2)[npy_magic.size()] == 1;
  const std::string header = source.take(decode(source.take(first_version ? 2 : 4), Endian::little));
  const std::string type = npy_entry(header, "descr", "'");
  const std::array known{"f8", "f4", "i8", "i4", "i2", "i1", "u8", "u4", "u2", "u1", "b1"};
  require(type.size() == 3 && std::count(known.begin(), known.end(), type.substr(1)) > 0,
          "its NumPy type is not float64, float32 or an integer");
  Shape shape;
  std::istringstream extents(npy_entry(header, "shape", ")"));
  for (std::uint64_t extent = 0; extents >> extent; extents.ignore(2, ',')) shape.push_back(extent);
  require_shape("the array", shape, field);

  const std::vector<double> stored =
      take_numbers(source, field.values.size(), type[1], type[2] - '0', type[0] == '>' ? Endian::big : Endian::little);
  const bool first_axis_is_fastest = npy_entry(header, "fortran_order", ",}") == "True";
  for (std::size_t k = 0; k < stored.size(); ++k) {
    std::size_t reversed = 0, rest = k;
    for (const std::uint64_t extent : shape) {
      reversed = reversed * extent + rest % extent;
      rest /= extent;
    }
    field.values[first_axis_is_fastest ? reversed : k] = stored[k];
  }
}

/// The coordinates along any of three axes.
std::vector<double> along(const Field &field, std::size_t axis) {
  return axis < field.coordinates.size() ? field.coordinates[axis] : std::vector<double>{0};
}

/// An array of a VTK file: the XML element that holds it, its attributes, and its values.
struct VtkArray {
  std::string element, attributes;
  std::vector<double> values;
};

/// The XML names the arrays, and their values follow it raw, each after its length.
void write_vtk(const std::string &path, const Field &field, const std::string &type, std::vector<VtkArray> arrays) {
  const std::size_t components = std::max<std::size_t>(field.components.size(), 1);
  for (std::size_t c = 0; c < components; ++c) {
    const std::string name = field.name + (field.components.empty() ? "" : "." + field.components[c]);
    arrays.push_back({"PointData", "Name=\"" + name + "\"", {}});
    for (std::size_t k = c; k < field.values.size(); k += components) arrays.back().values.push_back(field.values[k]);
  }
  std::string extent;
  for (std::size_t axis = 0; axis < 3; ++axis)
    extent += (axis > 0 ? " 0 " : "0 ") + std::to_string(along(field, axis).size() - 1);
  write_file(path, [&](std::ostream &file) {
    file << "<?xml version=\"1.0\"?>\n<VTKFile type=\"" << type
         << R"(" version="1.0" byte_order="LittleEndian" header_type="UInt64">)"
         << "\n<" << type << " WholeExtent=\"" << extent << "\">\n<Piece Extent=\"" << extent << "\">\n";
    std::size_t offset = 0;
    for (std::size_t k = 0; k < arrays.size(); ++k) {
      const VtkArray &array = arrays[k];
      if (k == 0 || array.element != arrays[k - 1].element) file << "<" << array.element << ">\n";
      file << R"(<DataArray type="Float64" format="appended" )" << array.attributes << " offset=\"" << offset
           << "\"/>\n";
      if (k + 1 == arrays.size() || array.element != arrays[k + 1].element) file << "</" << array.element << ">\n";
      offset += 8 + 8 * array.values.size();
    }
    file << "</Piece>\n</" << type << ">\n<AppendedData encoding=\"raw\">\n_";
    for (const VtkArray &array : arrays) {
      file << encode(8 * array.values.size(), 8, Endian::little);
      put_numbers(file, array.values, Endian::little);
    }
    file << "\n</AppendedData>\n</VTKFile>\n";
  });
}

}  // namespace

void require_shape(const std::string &what, const Shape &found, const Field &field) {
  require(found == field.shape, "wrong size: " + what + " has the shape " + to_text(found) + ", but the grid needs " +
                                    to_text(field.shape) + ", with x running fastest");
}

void read_field(const std::string &path, Field &field) {
  Source source(path);
  for (const std::size_t width : {4, 8})
    if (source.starts_with(encode(vector_class, width, Endian::big))) return read_binary(source, width, field);
  if (source.starts_with(npy_magic)) return read_npy(source, field);
  if (is_hdf5(path)) return read_hdf5(path, field);

  const std::array<std::array<std::string_view, 2>, 5> packers{
      {{"\x1f\x8b", "gzip"}, {"BZh", "bzip2"}, {"\xfd\x37zXZ", "xz"}, {"\x28\xb5\x2f\xfd", "zstd"}, {"PK\3\4", "zip"}}};
  for (const auto &[magic, packer] : packers)
    require(!source.starts_with(magic), "compressed with " + std::string(packer) + ": unpack it first");
  require(!source.starts_with("<?xml"), "VTK is for output only; give a PETSc binary, NumPy or HDF5 file");
  require(source.size() > 0, "truncated: 0 bytes");
  throw std::runtime_error("not a PETSc binary vector, a NumPy .npy array or an HDF5 file");
}

void write_binary(const std::string &path, const Field &field) {
  write_file(path, [&](std::ostream &file) {
    file << encode(vector_class, index_bytes, Endian::big) << encode(field.values.size(), index_bytes, Endian::big);
    put_numbers(file, field.values, Endian::big);
  });
}

void write_npy(const std::string &path, const Field &field) {
  std::string header = "{'descr': '<f8', 'fortran_order': False, 'shape': " + to_text(field.shape) + "}";
  header.append(63 - (npy_magic.size() + 4 + header.size()) % 64, ' ').push_back('\n');  // aligns the values
  write_file(path, [&](std::ostream &file) {
    file << npy_magic << "\1\0"sv << encode(header.size(), 2, Endian::little) << header;
    put_numbers(file, field.values, Endian::little);
  });
}

void write_vts(const std::string &path, const Field &field) {
  VtkArray points{"Points", R"(Name="Position" NumberOfComponents="3")", {}};
  const std::array axes{along(field, 0), along(field, 1), along(field, 2)};
  for (const double z : axes[2])
    for (const double y : axes[1])
      for (const double x : axes[0]) points.values.insert(points.values.end(), {x, y, z});
  write_vtk(path, field, "StructuredGrid", {std::move(points)});
}

void write_vtr(const std::string &path, const Field &field) {
  write_vtk(path, field, "RectilinearGrid",
            {{"Coordinates", "Name=\"Xcoord\"", along(field, 0)},
             {"Coordinates", "Name=\"Ycoord\"", along(field, 1)},
             {"Coordinates", "Name=\"Zcoord\"", along(field, 2)}});
}

}  // namespace examples
