#include "base/account.hpp"

#include <cmath>

#include "base/failure.hpp"

namespace phif {
namespace {

thread_local Account *open_account = nullptr;

/// With what malloc adds to each block.
Offset cost(std::size_t bytes) { return static_cast<Offset>(bytes) + 16; }

}  // namespace

Account::Open::Open(Account *account) : outer_(std::exchange(open_account, account)) {}
Account::Open::~Open() { open_account = outer_; }

void Account::charge(std::size_t bytes) {
  Account *account = open_account;
  if (account == nullptr) return;
  const Offset needed = account->held_.fetch_add(cost(bytes), std::memory_order_relaxed) + cost(bytes);
  if (static_cast<double>(needed) > account->limit_) {
    refund(bytes);
    throw Failure(Cause::out_of_memory,
                  format("out of memory: at least %.4g MB are needed on a rank, and -pc_phif_max_memory allows %.4g",
                         static_cast<double>(needed) / kMegabyte, account->limit_ / kMegabyte));
  }
  Offset peak = account->peak_.load(std::memory_order_relaxed);
  while (peak < needed && !account->peak_.compare_exchange_weak(peak, needed, std::memory_order_relaxed)) {
  }
}

void Account::refund(std::size_t bytes) noexcept {
  if (Account *account = open_account) account->held_.fetch_sub(cost(bytes), std::memory_order_relaxed);
}

Account *Account::current() noexcept { return open_account; }

bool Account::is_capped() noexcept { return open_account != nullptr && std::isfinite(open_account->limit_); }

}  // namespace phif
