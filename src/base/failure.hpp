// Why a setup could not finish.
#pragma once

#include <array>
#include <cstdio>
#include <exception>
#include <string>
#include <utility>

#include "base/types.hpp"

namespace phif {

enum class Cause {
  not_definite,
  small_pivot,  // it may be round-off
  singular,
  out_of_memory,
  other
};

/// Thrown on the rank that meets it. Communicator::together() hands it to all the others.
struct Failure : std::exception {
  Failure(Cause why, std::string text, Global where = -1) : cause(why), message(std::move(text)), row(where) {}
  const char *what() const noexcept override { return message.c_str(); }

  Cause cause;
  std::string message;
  Global row;           // where it happened, or -1
  bool shared = false;  // every rank is throwing it
};

/// printf into a string, for one-line messages.
template <class... Arguments>
std::string format(const char *pattern, Arguments... arguments) {
  std::array<char, 512> text{};
  return std::snprintf(text.data(), text.size(), pattern, arguments...) < 0 ? pattern : text.data();
}

}  // namespace phif
