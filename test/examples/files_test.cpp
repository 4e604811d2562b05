// No run loses what a file held, and a file that cannot be used ends it with one line.
#include <petscconf.h>

#include <array>
#include <cstdint>
#include <fstream>
#include <map>
#include <numeric>

#include "run.hpp"

#if defined(PETSC_HAVE_HDF5)
#include <hdf5.h>
#endif

namespace {

namespace fs = std::filesystem;

template <class Number>
std::string raw(const std::vector<Number> &values) {
  return {reinterpret_cast<const char *>(values.data()), values.size() * sizeof(Number)};
}

/// 1, 2, 3, ...
template <class Number>
std::vector<Number> counting() {
  std::vector<Number> values(points);
  std::iota(values.begin(), values.end(), 1);
  return values;
}

std::string npy(const std::string &header, const std::string &data) {
  return std::string("\x93NUMPY\1\0", 8) + static_cast<char>(header.size() + 1) + '\0' + header + '\n' + data;
}

/// Its parameter is the number of ranks.
class Files : public ExampleTest, public testing::WithParamInterface<int> {
 protected:
  void succeeds(const std::string &options) const { run(program + options, GetParam()); }
  void refuses(const std::string &options, const std::string &message) const {
    expect_refusal(program + options, message, GetParam());
  }
  /// The values that the program finds in a file.
  Vector read(const std::string &name) const { return solution(program + "-steps 0 -initial " + name, GetParam()); }
  void write(const std::string &name, const std::string &bytes) const {
    std::ofstream(path(name), std::ios::binary) << bytes;
  }
};

TEST_P(Files, NamesTheOneThatCannotBeUsed) {
  save("long.dat", Vector(points + 1, 1));
  save("cut.dat", Vector(points, 1));
  fs::resize_file(path("cut.dat"), 500);
  write("empty.dat", "");
  write("text.csv", "1.0, 2.0, 3.0, 4.0, 5.0\n");
  write("packed.h5", std::string("\x1f\x8b\x08\0\0\0\0\0\0\3\3\0\0\0\0\0\0\0\0\0", 20));
  refuses("-coefficient none.dat", "none.dat: cannot be read: No such file");
  refuses("-initial cut.dat", "cut.dat: truncated, or in single precision: 500 bytes");
  refuses("-initial empty.dat", "empty.dat: truncated: 0 bytes");
  refuses("-initial .", ".: cannot be read: Is a directory");
  refuses("-coefficient long.dat", "long.dat: wrong size: 109 values, but the grid of shape (9, 12) needs 108");
  refuses("-coefficient text.csv", "text.csv: not a PETSc binary vector");
  refuses("-initial packed.h5", "If it is compressed, unpack it first");
  refuses("-save_solution none/u.vts", "none/u.vts: cannot be written: No such file");
}

TEST_P(Files, HoldWhatTheirNamesSay) {
  save("u.dat", counting<double>());
  succeeds("-steps 0 -initial u.dat -save_solution u.NPY -save_coefficient a.VTR");
  const std::string header = "{'descr': '<f8', 'fortran_order': False, 'shape': (9, 12)}";
  EXPECT_EQ(contents("u.NPY"), npy(header + std::string(117 - header.size(), ' '), raw(counting<double>())));
  EXPECT_NE(contents("a.VTR").find("<RectilinearGrid WholeExtent=\"0 11 0 8 0 0\""), std::string::npos);
  refuses("-save_solution u.CSV", "u.CSV: cannot be written as .csv");
  refuses("-save_solution u.dat.gz", "u.dat.gz: cannot be written as .gz");
}

// Version 0.1 wrote PETSc's format under these names.
TEST_P(Files, AreReadByTheirContents) {
  for (const std::string name : {"u.H5", "u.npy", "u.csv", "u.VTS"}) {
    save(name, counting<double>());
    EXPECT_EQ(read(name), counting<double>()) << name;
  }
}

TEST_P(Files, ComeFromNumPyInAnyOrderAndType) {
  std::vector<std::int16_t> by_columns(points);
  Vector expected(points);
  for (int k = 0; k < points; ++k) by_columns[k] = static_cast<std::int16_t>(k - 50);
  for (int k = 0; k < points; ++k) expected[k] = by_columns[k % 12 * 9 + k / 12];
  write("i.npy", npy("{'descr': '<i2', 'fortran_order': True, 'shape': (9, 12), }", raw(by_columns)));
  write("f.npy", npy("{'descr': '<f4', 'fortran_order': False, 'shape': (9, 12), }", raw(counting<float>())));
  std::string swapped = raw(counting<std::uint16_t>());
  for (int k = 0; k < 2 * points; k += 2) std::swap(swapped[k], swapped[k + 1]);
  write("b.npy", npy("{'descr': '>u2', 'fortran_order': False, 'shape': (9, 12), }", swapped));
  write("c.npy", npy("{'descr': '<c8', 'fortran_order': False, 'shape': (9, 12), }", raw(counting<double>())));
  EXPECT_EQ(read("i.npy"), expected);
  EXPECT_EQ(read("f.npy"), counting<double>());
  EXPECT_EQ(read("b.npy"), counting<double>());
  write("long.npy", contents("f.npy") + "\r");
  refuses("-initial long.npy", "long.npy: damaged: it is longer than its array");
  refuses("-initial c.npy", "c.npy: its NumPy type is not");
  refuses("-n 9,12 -initial f.npy", "the array has the shape (9, 12), but the grid needs (12, 9)");
}

// PETSc's format is big-endian. It records the width of neither its integers nor its scalars.
TEST_P(Files, ComeFromAnyPetscWithRealDoubles) {
  const auto big_endian = [](auto number) {
    const std::string bytes = raw(std::vector{number});
    return std::string(bytes.rbegin(), bytes.rend());
  };
  const std::string header = big_endian(1211214) + big_endian(points);
  std::string real, complex, single;
  for (const double x : counting<double>()) {
    real += big_endian(x);
    complex += big_endian(x) + big_endian(0.0);
    single += big_endian(static_cast<float>(x));
  }
  write("wide.dat", big_endian(std::int64_t{1211214}) + big_endian(std::int64_t{points}) + real);
  write("series.dat", header + real + header + real);
  write("complex.dat", header + complex);
  write("singles.dat", header + single + header + single + header + single);
  EXPECT_EQ(read("wide.dat"), counting<double>());
  EXPECT_EQ(read("series.dat"), counting<double>());
  refuses("-initial complex.dat", "complex.dat: its scalars are complex");
  refuses("-initial singles.dat", "not in double precision");
}

TEST_P(Files, FormASeriesForParaView) {
  const Vector u = solution(program, GetParam());
  succeeds("-save_solution u.vts -save_every 2");
  EXPECT_FALSE(fs::exists(path("u-000001.vts")));
  EXPECT_NE(contents("u-000000.vts"), contents("u.vts"));
  EXPECT_EQ(contents("u-000002.vts"), contents("u.vts"));
  // The XML names the grid, and the values follow it raw.
  EXPECT_NE(contents("u.vts").find("<StructuredGrid WholeExtent=\"0 11 0 8 0 0\""), std::string::npos);
  EXPECT_NE(contents("u.vts").find(raw(u)), std::string::npos);
}

TEST_P(Files, AreNotOverwrittenByAnotherVector) {
  save("a.dat", counting<double>());
  fs::create_symlink("a.dat", path("link.dat"));
  refuses("-coefficient a.dat -save_solution link.dat", "link.dat: the state would overwrite the coefficient");
  refuses("-save_solution u.vts -save_levels ./u.vts", "./u.vts: the level would overwrite the state");
  EXPECT_EQ(load("a.dat"), counting<double>());
}

TEST_P(Files, OnAFullDiskEndTheRun) {
  for (const std::string name : {"u.dat", "u.npy", "u.vts"}) {
    fs::create_symlink("/dev/full", path(name));
    refuses("-save_solution " + name, name + ": cannot be written: No space left");
  }
  fs::create_symlink("/dev/full", path("v-000001.dat"));
  refuses("-n 200 -save_solution v.dat -save_every 1", "v-000001.dat: cannot be written: No space left");
}

TEST_P(Files, SurviveAWriteThatFails) {
  wrapper = "prlimit --fsize=20000000";  // Open MPI 5 needs a file of 16 MiB for itself
  std::vector<std::string> names{"a.dat"};
#if defined(PETSC_HAVE_HDF5)
  names.emplace_back("a.h5");
#endif
  for (const std::string &name : names) {
    succeeds("-save_coefficient " + name);
    const std::string before = contents(name);
    refuses("-n 1601 -field constant -save_coefficient " + name, name + ": cannot be written: File too large");
    EXPECT_EQ(contents(name), before);
  }
  EXPECT_EQ(std::distance(fs::directory_iterator(path("")), {}), names.size() + 1) << "a draft is left beside the log";
}

#if defined(PETSC_HAVE_HDF5)
/// Makes a file with one dataset. `chunked` is how PETSc's viewer, and so version 0.1, stores it.
void write_dataset(const fs::path &path, const char *name, hid_t type, const void *values, bool chunked = false) {
  const std::array<hsize_t, 2> shape{9, 12};
  const hid_t file = H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT);
  const hid_t space = H5Screate_simple(2, shape.data(), nullptr);
  const hid_t links = H5Pcreate(H5P_LINK_CREATE), layout = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_create_intermediate_group(links, 1);
  if (chunked) H5Pset_chunk(layout, 2, shape.data());
  const hid_t dataset = H5Dcreate2(file, name, type, space, links, layout, H5P_DEFAULT);
  ASSERT_GE(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values), 0);
  for (const hid_t id : {dataset, layout, links, space, file}) H5Idec_ref(id);
}

Vector read_dataset(const fs::path &path, const char *name) {
  Vector values(points);
  const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT), dataset = H5Dopen2(file, name, H5P_DEFAULT);
  EXPECT_GE(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()), 0) << name;
  for (const hid_t id : {dataset, file}) H5Idec_ref(id);
  return values;
}

/// Gives the dataset "state" an attribute.
void add_attribute(const fs::path &path, const char *name, hid_t type, const void *values, hsize_t count = 1) {
  const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDWR, H5P_DEFAULT), space = H5Screate_simple(1, &count, nullptr);
  const hid_t attribute = H5Acreate_by_name(file, "state", name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  ASSERT_GE(H5Awrite(attribute, type, values), 0);
  for (const hid_t id : {attribute, space, file}) H5Idec_ref(id);
}

// MATLAB shows this dataset as a matrix of 12 rows and 9 columns, which counts down each column.
TEST_P(Files, OfMatlabHaveARowForEachY) {
  write_dataset(path("u.h5"), "state", H5T_NATIVE_DOUBLE, counting<double>().data());
  add_attribute(path("u.h5"), "MATLAB_class", H5T_C_S1, "double", 6);
  Vector expected;
  for (int y = 0; y < 12; ++y)
    for (int x = 0; x < 9; ++x) expected.push_back(1 + y + 12 * x);
  EXPECT_EQ(read("u.h5 -n 9,12"), expected);
  refuses("-initial u.h5", "has the shape (12, 9), but the grid needs (9, 12)");
  refuses("-save_solution u.h5", "\"state\" has the attribute MATLAB_class");
}

TEST_P(Files, OfNetcdfAreUnpacked) {
  const auto write_counts = [&](const std::map<std::string, Vector> &attributes) {
    write_dataset(path("u.nc"), "state", H5T_NATIVE_SHORT, counting<short>().data());
    for (const auto &[name, values] : attributes)
      add_attribute(path("u.nc"), name.c_str(), H5T_NATIVE_DOUBLE, values.data(), values.size());
  };
  Vector expected = counting<double>();
  for (double &x : expected) x = x / 4 - 3;
  write_counts({{"scale_factor", {0.25}}, {"add_offset", {-3}}, {"_FillValue", {-1}}, {"valid_range", {1, points}}});
  EXPECT_EQ(read("u.nc"), expected);

  const std::map<std::string, Vector> marks_of_107{
      {"_FillValue", {107}}, {"missing_value", {-1, 107}}, {"valid_max", {106}}, {"valid_range", {0, 106}}};
  for (const auto &mark : marks_of_107) {
    write_counts({{"scale_factor", {2}}, mark});
    refuses("-initial u.nc", "u.nc: the value at grid point (10, 8) is nan or marked as missing");
  }
  write_counts({{"scale_factor", {1, 2}}});
  refuses("-initial u.nc", "the attribute scale_factor does not hold");
  write_counts({{"_Unsigned", {1}}});
  refuses("-initial u.nc", "the attribute _Unsigned is not supported");
}

TEST_P(Files, OfHdf5KeepTheirOtherDatasets) {
  write_dataset(path("all.H5"), "coefficient", H5T_NATIVE_INT, counting<int>().data(), true);
  save("a.dat", counting<double>());
  succeeds("-coefficient all.H5 -save_solution all.H5 -save_levels all.H5");
  EXPECT_LT(relative_error(read_dataset(path("all.H5"), "state"), solution(program + "-coefficient a.dat")), 1e-10);
  succeeds("-coefficient all.H5 -initial all.H5 -save_solution all.H5");
  EXPECT_LT(relative_error(read_dataset(path("all.H5"), "state"), solution(program + "-coefficient a.dat -steps 4")),
            1e-10);
  succeeds("-n 5 -save_solution all.H5");
  EXPECT_EQ(read_dataset(path("all.H5"), "coefficient"), counting<double>());
  EXPECT_EQ(read_dataset(path("all.H5"), "level").size(), points);
}

TEST_P(Files, OfHdf5ThatAreOddGetOneLine) {
  write_dataset(path("u.h5"), "state", H5T_NATIVE_DOUBLE, counting<double>().data());
  write_dataset(path("text.h5"), "state", H5T_C_S1, std::string(points, 'a').data());
  write_dataset(path("group.h5"), "state/old", H5T_NATIVE_DOUBLE, counting<double>().data());
  write("notes.h5", "not to be lost");
  refuses("-n 9,12 -initial u.h5", "u.h5: wrong size: \"state\" has the shape (9, 12), but the grid needs (12, 9)");
  refuses("-coefficient u.h5", "u.h5: no dataset \"coefficient\"");
  refuses("-initial text.h5", "text.h5: \"state\" does not hold real numbers");
  refuses("-initial group.h5", "group.h5: no dataset \"state\"");
  refuses("-save_solution group.h5", "group.h5: \"state\" is a group");
  refuses("-save_solution notes.h5", "notes.h5: is not an HDF5 file");
  fs::resize_file(path("u.h5"), 1000);
  refuses("-initial u.h5", "u.h5: truncated");
}
#else
TEST_P(Files, OfHdf5NeedAPetscWithIt) { refuses("-save_solution u.h5", "u.h5: this PETSc was built without"); }
#endif

INSTANTIATE_TEST_SUITE_P(OnRanks, Files, testing::Values(1, 3), testing::PrintToStringParamName());

}  // namespace
