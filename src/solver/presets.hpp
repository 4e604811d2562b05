// The factors that there are to choose from, and what a solve needs of one.
#pragma once

#include <array>

#include "base/settings.hpp"
#include "symbolic/plan.hpp"

namespace phif {

/// From cheap to accurate.
enum class Preset { incomplete, rough, half, single, tight, fine, exact };

constexpr int kPresetCount = static_cast<int>(Preset::exact) + 1;
constexpr int index_of(Preset preset) { return static_cast<int>(preset); }
constexpr Preset above(Preset preset) { return static_cast<Preset>(index_of(preset) + 1); }

struct PresetRow {
  const char *name;
  double tolerance;  // of compression
  Precision precision;
  double rate;  // the share of the error that an iteration leaves, on a diffusion problem
  double fill;  // entries of a 3D factor for each entry of the matrix, unless the exact factor has fewer
};

constexpr std::array<PresetRow, kPresetCount> kPresets{{{"incomplete", 1, Precision::single, 0.5, 1},
                                                        {"rough", 0.1, Precision::half, 2e-2, 15},
                                                        {"half", 1.5e-2, Precision::half, 1e-3, 20},
                                                        {"single", 1e-3, Precision::single, 1e-6, 35},
                                                        {"tight", 1e-5, Precision::full, 1e-10, 55},
                                                        {"fine", 1e-7, Precision::full, 1e-13, 75},
                                                        {"exact", 0, Precision::full, 1e-15, 1e9}}};

constexpr const PresetRow &row_of(Preset preset) { return kPresets[index_of(preset)]; }

/// From the most tolerant to the least.
enum class Use {
  iteration,  // a Krylov method mends the errors, so the factor may be incomplete or stale
  fixed,      // a fixed linear operator, whose errors nobody is known to mend
  answer,     // each solve is refined to round-off
  itself      // its determinant or its halves are wanted, which no refinement can mend
};

struct Demand {
  Use use = Use::fixed;
  double tolerance = 0;            // of the iteration
  bool definite = false;           // the method needs it, so an indefinite matrix is a failure
  Side side = Side::lower;         // the upper one for a solve with the transpose
  double columns = 1;              // the right-hand sides that are at hand
  bool is_trusting = false;        // an error that the factor hides would deceive the method
  bool stops_on_residual = false;  // and not on inv(F) r
  bool is_flexible = false;        // it checks or keeps the result of each apply, so round-off is harmless
  bool can_polish = false;         // its operator is this matrix, so the answer can be checked afterwards
  bool is_hidden = false;          // it is unknown, so a right-hand side may be the residual of a large guess
};

/// Whether the separators grow as in 3D, where compression pays. A 2D problem, a thin slab or a small block is better
/// served by an almost exact factor.
bool is_3d_like(const Plan &plan, const Options &options);

/// Flops for each entry of the exact factor, which is about the size of the fronts that hold most of them.
double mean_front(const Plan &plan, const Options &options);

/// The preset is ignored as far as the options fix the accuracy.
Settings settings_for(Preset preset, const Options &options, const Plan &plan);

}  // namespace phif
