#include "run.hpp"

#include <petscconf.h>
#include <sys/wait.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace {

#if defined(PETSC_USE_64BIT_INDICES)
constexpr int index_bytes = 8;
#else
constexpr int index_bytes = 4;
#endif
constexpr std::uint64_t vector_class = 1211214;

void put_big_endian(std::ostream &file, std::uint64_t bits, int bytes) {
  while (bytes-- > 0) file.put(static_cast<char>(bits >> (8 * bytes)));
}

std::uint64_t get_big_endian(std::istream &file, int bytes) {
  std::uint64_t bits = 0;
  while (bytes-- > 0) bits = bits << 8U | static_cast<unsigned char>(file.get());
  if (!file) throw std::runtime_error("a vector file is missing or short");
  return bits;
}

}  // namespace

double Output::operator[](const std::string &label) const {
  const size_t at = ("\n" + text).find("\n" + label + ": ");
  if (at == std::string::npos) throw std::runtime_error("no \"" + label + "\" in:\n" + text);
  return std::stod(text.substr(at + label.size() + 2));
}

void ExampleTest::SetUp() {
  std::string name = std::filesystem::temp_directory_path() / "phif-example-XXXXXX";
  ASSERT_NE(mkdtemp(name.data()), nullptr);
  directory_ = name;
}

void ExampleTest::TearDown() { std::filesystem::remove_all(directory_); }

Output ExampleTest::try_run(const std::string &command, int ranks) const {
  const std::string launcher = ranks > 1 ? PHIF_MPIEXEC " " + std::to_string(ranks) + " " PHIF_MPIEXEC_FLAGS : "";
  const std::string line = "cd '" + directory_.string() + "' && " + launcher + " " + wrapper + " '" PHIF_PROGRAMS "'/" +
                           command + " > log 2>&1";
  const int status = std::system(line.c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, contents("log")};
}

Output ExampleTest::run(const std::string &command, int ranks) const {
  Output output = try_run(command, ranks);
  if (output.status != 0)
    throw std::runtime_error(command + " failed on " + std::to_string(ranks) + " ranks:\n" + output.text);
  return output;
}

Vector ExampleTest::solution(const std::string &command, int ranks) const {
  std::filesystem::remove(path("solution.dat"));
  run(command + " -save_solution solution.dat", ranks);
  return load("solution.dat");
}

void ExampleTest::expect_refusal(const std::string &command, const std::string &message, int ranks) const {
  const Output output = try_run(command, ranks);
  SCOPED_TRACE(command + "\n" + output.text);
  EXPECT_EQ(output.status, 1);
  EXPECT_NE(output.text.find(message), std::string::npos) << "expected: " << message;
  EXPECT_EQ(output.text.find(message), output.text.rfind(message));
  EXPECT_EQ(output.text.find("PETSC ERROR"), std::string::npos);
  EXPECT_EQ(output.text.find("HDF5-DIAG"), std::string::npos);
}

std::string ExampleTest::contents(const std::string &name) const {
  std::ostringstream text;
  text << std::ifstream(path(name), std::ios::binary).rdbuf();
  return text.str();
}

Vector ExampleTest::load(const std::string &name) const {
  std::ifstream file(path(name), std::ios::binary);
  if (get_big_endian(file, index_bytes) != vector_class) throw std::runtime_error(name + " is not a vector");
  Vector values(get_big_endian(file, index_bytes));
  for (double &value : values) {
    const std::uint64_t bits = get_big_endian(file, sizeof bits);
    std::memcpy(&value, &bits, sizeof bits);
  }
  return values;
}

void ExampleTest::save(const std::string &name, const Vector &values) const {
  std::ofstream file(path(name), std::ios::binary);
  put_big_endian(file, vector_class, index_bytes);
  put_big_endian(file, values.size(), index_bytes);
  for (const double value : values) {
    std::uint64_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    put_big_endian(file, bits, sizeof bits);
  }
}

double relative_error(const Vector &x, const Vector &y) {
  if (x.size() != y.size()) throw std::runtime_error("the vectors differ in length");
  double error = 0, scale = 0;
  for (size_t i = 0; i < x.size(); ++i) {
    if (std::isnan(x[i] - y[i])) return NAN;
    error = std::max(error, std::abs(x[i] - y[i]));
    scale = std::max(scale, std::abs(y[i]));
  }
  return error / scale;
}
