#include "solver/presets.hpp"

#include <cmath>

#include "solver/tuning.hpp"

namespace phif {
namespace {

/// The smallest storage whose rounding stays below the error of compression.
Precision precision_for(double accuracy) {
  return accuracy >= 2.5e-3 ? Precision::half : accuracy >= 1e-4 ? Precision::single : Precision::full;
}

/// Only faces well above their numerical rank repay their compression, and that rank grows with the digits.
int smallest_face(double accuracy) { return static_cast<int>(16 - 6 * std::log10(std::max(accuracy, 1e-16))); }

}  // namespace

bool is_3d_like(const Plan &plan, const Options &options) {
  const auto unknowns = static_cast<double>(plan.pattern->layout.total());
  return options.as_3d || (plan.separator_fill >= tuning::kFillOf3d && unknowns >= tuning::kUnknownsOf3d);
}

double mean_front(const Plan &plan, const Options &options) {
  return options.as_3d ? HUGE_VAL : plan.exact_flops / std::max(plan.exact_entries, 1.0);
}

Settings settings_for(Preset preset, const Options &options, const Plan &plan) {
  if (options.precision.value_or(Precision::full) != Precision::full)
    preset = *options.precision == Precision::half ? Preset::half : Preset::single;
  const PresetRow &row = row_of(preset);

  Settings settings;
  settings.compression = options.compression;
  settings.order = options.order.value_or(options.compression == Compression::id ? 1 : 2);
  settings.tolerance = options.tolerance.value_or(std::pow(row.tolerance, 2.0 / settings.order));
  const double accuracy = settings.accuracy();
  settings.precision = options.precision.value_or(options.tolerance ? precision_for(accuracy) : row.precision);
  // The correction is smaller than the rest by the tolerance, and so is the effect of rounding it.
  const bool spare_bytes = !options.precision && settings.precision == Precision::full && settings.tolerance >= 1e-7;
  settings.correction_precision = spare_bytes ? Precision::single : settings.precision;
  settings.single_work = settings.precision == Precision::half && accuracy >= 1e-4;
  // Compressing to six digits takes double, and costs more than a moderate front does in float without it.
  if (preset == Preset::single && !options.tolerance && !options.precision && is_3d_like(plan, options) &&
      mean_front(plan, options) < 2 * tuning::kLargeFrontOfVector) {
    settings.tolerance = 0;
    settings.single_work = true;
  }
  settings.skip_levels = options.skip_levels.value_or(0);
  settings.min_face = options.skip_levels ? 1 : smallest_face(accuracy);
  settings.edges = options.edges;
  return settings;
}

}  // namespace phif
