// Counts the memory that one solver holds, and enforces its cap.
#pragma once

#include <limits>

#include "base/types.hpp"

namespace phif {

constexpr double kMegabyte = 1 << 20;

/// Every Array and List charges the account that is open on its thread, if there is one. So what is allocated under an
/// account must be freed under it.
class Account {
 public:
  /// Opens an account for a scope. Scopes may be nested.
  class Open {
   public:
    explicit Open(Account &account);
    Open(const Open &) = delete;
    Open &operator=(const Open &) = delete;
    ~Open();

   private:
    Account *outer_;
  };

  /// Throws Failure past the limit.
  static void charge(std::size_t bytes);
  static void refund(std::size_t bytes) noexcept;
  static bool is_capped() noexcept;

  void set_limit(double bytes) { limit_ = bytes; }
  void restart_peak() { peak_ = held_; }
  Offset held() const { return held_; }
  Offset peak() const { return peak_; }

 private:
  Offset held_ = 0;
  Offset peak_ = 0;
  double limit_ = std::numeric_limits<double>::infinity();
};

}  // namespace phif
