// Small matrices for the unit tests, and the versions of the kernels that this machine runs.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <random>
#include <vector>

#include "kernels/kernels.hpp"

using namespace phif;

/// Random entries in (-1, 1). The stride exceeds the rows, so that a write past a column shows.
template <class T>
class Sample {
 public:
  Sample(Index rows, Index cols, unsigned seed) : rows_(rows), cols_(cols), entries_((rows + 3) * (cols + 1)) {
    std::mt19937 generator(seed);
    for (T &entry : entries_) entry = std::uniform_real_distribution<T>(-1, 1)(generator);
  }
  MatrixView<T> view() { return {entries_.data(), rows_, cols_, rows_ + 3}; }
  T &operator()(Index row, Index col) { return view()(row, col); }

 private:
  Index rows_;
  Index cols_;
  std::vector<T> entries_;
};

/// All that this machine has, or the one that PHIF_KERNELS names.
inline std::vector<const Kernels *> all_kernels() {
  return std::getenv("PHIF_KERNELS") != nullptr ? std::vector{&choose_kernels()} : available_kernels();
}

inline std::vector<double> random_vector(Index size) {
  Sample<double> sample(size, 1, 9);
  std::vector<double> x(size);
  for (Index i = 0; i < size; ++i) x[i] = sample(i, 0);
  return x;
}

inline double rounding(Precision precision) {
  return precision == Precision::full ? 1e-15 : precision == Precision::single ? 1e-7 : 3e-5;
}
