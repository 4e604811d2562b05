// Each row is an attempt, what came of it, and what must follow.
#include "solver/retry.hpp"

#include <gtest/gtest.h>

#include <sstream>
#include <string>

namespace {

using phif::Outcome;
using phif::Preset;
using phif::Recipe;
using phif::Result;
using phif::Skew;

/// The preset, and then all that differs from a plain recipe.
std::string words_of(const Recipe &recipe) {
  std::string text = row_of(recipe.preset).name;
  if (recipe.highest != Preset::exact) text += std::string(" upto:") + row_of(recipe.highest).name;
  if (recipe.fallback) text += std::string(" else:") + row_of(*recipe.fallback).name;
  for (const auto &[flag, word] : {std::pair{recipe.definite, " definite"},
                                   {recipe.lu, " lu"},
                                   {recipe.in_double, " double"},
                                   {recipe.singular, " singular"},
                                   {recipe.deferrals == 1, " deferred"},
                                   {recipe.moved_pins == 1, " moved"}})
    text += flag ? word : "";
  return text;
}

Recipe recipe_of(const std::string &text) {
  Recipe recipe;
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    for (int k = 0; k < phif::kPresetCount; ++k) {
      const std::string name = phif::kPresets[k].name;
      if (word == name) recipe.preset = static_cast<Preset>(k);
      if (word == "upto:" + name) recipe.highest = static_cast<Preset>(k);
      if (word == "else:" + name) recipe.fallback = static_cast<Preset>(k);
    }
    recipe.definite |= word == "definite";
    recipe.lu |= word == "lu";
    recipe.singular |= word == "singular";
  }
  return recipe;
}

constexpr Outcome cholesky(Result result, Skew skew = Skew::none) { return {result, false, false, skew}; }
constexpr Outcome lu(Result result) { return {result, true}; }
constexpr Outcome in_float(Result result) { return {result, false, true}; }
constexpr Outcome near_exact(Result result) { return {result, false, false, Skew::none, true}; }

struct RetryRow {
  const char *recipe;
  Outcome outcome;
  const char *next;
};

constexpr RetryRow kRetryRows[] = {
    {"half", cholesky(Result::good), "accept"},

    {"rough", cholesky(Result::slow), "half else:rough"},
    {"half", near_exact(Result::slow), "single else:half"},
    {"half", cholesky(Result::unsafe), "single"},
    {"half else:rough", cholesky(Result::unsafe), "single else:rough"},
    {"half", near_exact(Result::unsafe), "single"},
    {"single", cholesky(Result::unsafe), "tight"},
    {"single", near_exact(Result::slow), "tight else:single"},
    {"single", near_exact(Result::unsafe), "exact"},
    {"single upto:fine", near_exact(Result::unsafe), "fine upto:fine"},
    {"half upto:half", cholesky(Result::slow), "accept"},
    {"half upto:half", cholesky(Result::unsafe), "fail"},
    {"exact", cholesky(Result::unsafe), "accept"},
    {"half singular", lu(Result::unsafe), "accept"},
    {"exact lu", lu(Result::unstable), "fail"},

    {"half else:rough", cholesky(Result::slow, Skew::large), "half lu"},
    {"half definite", cholesky(Result::unsafe, Skew::large), "accept"},
    {"half", cholesky(Result::unsafe, Skew::small), "single"},
    {"exact", cholesky(Result::unsafe, Skew::small), "exact lu"},
    {"exact definite", cholesky(Result::unsafe, Skew::small), "accept"},

    {"half", in_float(Result::small_pivot), "half double"},
    {"single", in_float(Result::small_pivot), "exact double"},
    {"half else:rough", cholesky(Result::small_pivot), "half singular"},
    {"half singular", cholesky(Result::small_pivot), "half lu"},
    {"half lu singular", lu(Result::small_pivot), "fail"},
    {"half", cholesky(Result::not_definite), "half lu"},
    {"half definite", cholesky(Result::not_definite), "half definite singular"},
    {"half definite singular", cholesky(Result::not_definite), "fail"},
    {"fine", cholesky(Result::null_vector), "fine singular"},
    {"rough", lu(Result::null_vector), "exact"},
    {"exact", lu(Result::null_vector), "exact singular"},
    {"half", lu(Result::loose_pin), "half moved"},
    {"half", lu(Result::needs_pivots), "half deferred"},

    {"single else:rough", cholesky(Result::out_of_memory), "rough upto:rough"},
    {"half else:incomplete", cholesky(Result::out_of_memory), "incomplete upto:incomplete"},
    {"exact", cholesky(Result::out_of_memory), "half upto:half"},
    {"exact singular", cholesky(Result::out_of_memory), "fail"},
    {"half", cholesky(Result::out_of_memory), "fail"}};

}  // namespace

TEST(Retry, FollowsTheTable) {
  for (const RetryRow &row : kRetryRows) {
    const phif::Step step = next(recipe_of(row.recipe), row.outcome);
    const std::string actual = step.verdict == phif::Step::accept ? "accept"
                               : step.verdict == phif::Step::fail ? "fail"
                                                                  : words_of(step.recipe);
    EXPECT_EQ(actual, row.next) << "row " << &row - kRetryRows << ": " << row.recipe;
  }
}
