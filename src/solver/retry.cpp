#include "solver/retry.hpp"

#include "base/assert.hpp"

namespace phif {
namespace {

Step turn_to_lu(Recipe recipe, const char *reason) {
  recipe.lu = true;
  recipe.singular = false;
  recipe.fallback.reset();
  return {Step::retry, recipe, reason};
}

/// Compression would leave null vectors with pivots that are neither round-off nor safe.
Step as_singular(Recipe recipe, const char *reason) {
  recipe.singular = true;
  recipe.fallback.reset();
  return {Step::retry, recipe, reason};
}

Step after_trial(Recipe recipe, const Outcome &outcome) {
  const bool is_safe = outcome.result == Result::slow;
  if (outcome.skew == Skew::large) {
    return recipe.definite ? Step{Step::accept, recipe, "only a definite factor may be used"}
                           : turn_to_lu(recipe, "the symmetric part is too far from the matrix");
  }
  if (recipe.preset < recipe.highest && !recipe.singular) {
    if (is_safe) recipe.fallback = recipe.preset;
    const bool skips = !is_safe && outcome.exact_is_near && recipe.preset >= Preset::single;
    recipe.preset = skips ? recipe.highest : above(recipe.preset);
    return {Step::retry, recipe, is_safe ? "it is not accurate enough" : "it could hide errors"};
  }
  if (is_safe) return {Step::accept, recipe, "there is no better one"};
  if (recipe.highest < Preset::exact) return {Step::fail, recipe, "a safe factor does not fit in memory"};
  if (outcome.skew == Skew::small && !recipe.definite) return turn_to_lu(recipe, "even a small asymmetry matters");
  if (outcome.result == Result::unsafe) return {Step::accept, recipe, "it is exact, and the matrix is to blame"};
  return {Step::fail, recipe,
          "no stable factor was found: the matrix is singular or nearly so. Attach its null space with "
          "MatSetNullSpace(), or try -pc_type lu -pc_factor_mat_solver_type mumps"};
}

}  // namespace

Step next(Recipe recipe, const Outcome &outcome) {
  PHIF_ASSERT(recipe.preset <= recipe.highest && !(recipe.definite && outcome.is_lu));
  switch (outcome.result) {
    case Result::good:
      return {Step::accept, recipe, "it passes"};
    case Result::slow:
    case Result::unsafe:
    case Result::unstable:
      return after_trial(recipe, outcome);
    case Result::small_pivot:
      if (outcome.in_float) {
        // `single` computes in float only where it does not compress. In double it would cost what `exact` does.
        if (recipe.preset == Preset::single) recipe.preset = recipe.highest;
        recipe.in_double = true;
        return {Step::retry, recipe, "a pivot is too small for float"};
      }
      [[fallthrough]];
    case Result::not_definite:
      // After a tiny pivot, round-off can make a later one clearly negative. That matters where LU is no way out.
      if (!recipe.singular && (recipe.definite || outcome.result == Result::small_pivot))
        return as_singular(recipe, "a pivot may be round-off");
      if (recipe.definite || outcome.is_lu) return {Step::fail, recipe, ""};
      return turn_to_lu(recipe, "the matrix is not definite");
    case Result::null_vector:
      // Compression can only stiffen a Cholesky factor, but it may make the LU of a regular matrix singular.
      if (outcome.is_lu && recipe.preset < recipe.highest) {
        recipe.preset = recipe.highest;
        return {Step::retry, recipe, "the factor is singular, which the matrix may not be"};
      }
      return as_singular(recipe, "the matrix is singular to working precision");
    case Result::loose_pin:
      ++recipe.moved_pins;
      return {Step::retry, recipe, "a null vector is too small where it was pinned"};
    case Result::needs_pivots:
      ++recipe.deferrals;
      return {Step::retry, recipe, "rows of the leaves need pivoting"};
    case Result::out_of_memory:
      break;
  }
  if (!recipe.fallback && (recipe.preset <= Preset::half || recipe.singular)) return {Step::fail, recipe, ""};
  recipe.preset = recipe.highest = std::exchange(recipe.fallback, std::nullopt).value_or(Preset::half);
  return {Step::retry, recipe, "a better factor does not fit in memory"};
}

}  // namespace phif
