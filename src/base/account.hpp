// Counts the memory that one solver holds, and enforces its cap.
#pragma once

#include <atomic>
#include <limits>

#include "base/types.hpp"

namespace phif {

constexpr double kMegabyte = 1 << 20;

/// Every Array and List charges the account that is open on its thread, if there is one. So what is allocated under an
/// account must be freed under it. The threads of a Team share their caller's.
class Account {
 public:
  /// Opens an account for a scope. Scopes may be nested.
  class Open {
   public:
    explicit Open(Account &account) : Open(&account) {}
    explicit Open(Account *account);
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
  /// The open one, or null.
  static Account *current() noexcept;

  void set_limit(double bytes) { limit_ = bytes; }
  void restart_peak() { peak_ = held(); }
  Offset held() const { return held_; }
  Offset peak() const { return peak_; }

 private:
  std::atomic<Offset> held_ = 0;
  std::atomic<Offset> peak_ = 0;
  double limit_ = std::numeric_limits<double>::infinity();
};

}  // namespace phif
