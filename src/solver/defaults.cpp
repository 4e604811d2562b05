#include "solver/defaults.hpp"

#include <array>
#include <cmath>
#include <cstdlib>

#include "solver/tuning.hpp"

namespace phif {
namespace {

struct Accuracy {
  double tolerance;
  Precision precision;
};

/// By rung, from `rough` on. A step costs iterations times bytes. On a volume, a few iterations with a small factor are
/// cheapest.
constexpr std::array<Accuracy, 5> kLadder{{{0.1, Precision::half},
                                           {1.5e-2, Precision::half},
                                           {1e-3, Precision::single},
                                           {1e-5, Precision::full},
                                           {1e-7, Precision::full}}};

/// The smallest storage whose rounding stays below the error of compression.
Precision precision_for(double accuracy) {
  return accuracy >= 2.5e-3 ? Precision::half : accuracy >= 1e-4 ? Precision::single : Precision::full;
}

/// Only faces well above their numerical rank repay their compression, and that rank grows with the digits.
int smallest_face(double accuracy) { return static_cast<int>(16 - 6 * std::log10(std::max(accuracy, 1e-16))); }

}  // namespace

bool is_volume(const Plan &plan) {
  const auto unknowns = static_cast<double>(plan.pattern->layout.total());
  if (const char *least = std::getenv("PHIF_SMALL_VOLUME")) return unknowns >= std::strtod(least, nullptr);
  return plan.separator_fill >= tuning::kVolumeFill && unknowns >= tuning::kVolumeUnknowns;
}

Settings choose_settings(const Options &options, const Plan &plan, Rung rung) {
  if (options.precision.value_or(Precision::full) != Precision::full) {
    rung = *options.precision == Precision::half ? Rung::half : Rung::single;
  }
  Accuracy line = kLadder[static_cast<int>(rung) - static_cast<int>(Rung::rough)];
  if (is_volume(plan) ? rung == Rung::exact && plan.exact_flops < tuning::kUncompressedFlops : options.direct)
    line.tolerance = 0;

  Settings settings;
  settings.compression = options.compression;
  settings.order = options.order.value_or(options.compression == Compression::id ? 1 : 2);
  settings.tolerance = options.tolerance.value_or(std::pow(line.tolerance, 2.0 / settings.order));
  const double accuracy = settings.accuracy();
  settings.precision = options.precision.value_or(options.tolerance ? precision_for(accuracy) : line.precision);
  // The correction is smaller than the rest by the tolerance, and so is the effect of rounding it.
  const bool spare_bytes = !options.precision && settings.precision == Precision::full && settings.tolerance >= 1e-7;
  settings.correction_precision = spare_bytes ? Precision::single : settings.precision;
  settings.single_work = settings.precision == Precision::half && accuracy >= 1e-4;
  settings.skip_levels = options.skip_levels.value_or(0);
  settings.min_face = options.skip_levels ? 1 : smallest_face(accuracy);
  settings.edges = options.edges;
  return settings;
}

Settings singular_settings(const Options &options, const Plan &plan) {
  Settings settings = choose_settings(options, plan, Rung::exact);
  if (!options.fixes_accuracy()) settings.tolerance = 0;
  return settings;
}

}  // namespace phif
