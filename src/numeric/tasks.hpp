// Shares one step of a level among threads.
#pragma once

#include <functional>
#include <memory>

#include "numeric/context.hpp"

namespace phif {

/// A step's items (batches, cells or faces) are in the order of the tree, so a run of them is a compact region. They
/// are cut into several runs for each thread. Where items of different runs touch the same group, they go into
/// different rounds. A task is one run's items in one round. So no two threads write to a block at once, and every sum
/// has an order that does not depend on their timing.
class Tasks {
 public:
  /// An item changes the groups that it `writes`. It waits for those that write what it `reads`, and they for it:
  /// they must read something that it writes.
  struct Claims {
    List<Index> writes;
    List<Index> reads;
  };

  /// Items that may all run at once. cost(k) is in units of about ten nanoseconds.
  Tasks(Index items, const std::function<double(Index)> &cost);

  /// claim(k, claims) appends item k's, which are numbers below `groups`.
  Tasks(Index items, const std::function<double(Index)> &cost, Index groups,
        const std::function<void(Index, Claims &)> &claim);

  /// One task, for items that must follow each other.
  static Tasks in_turn(Index items);

  /// Calls body(worker, k) for each item. Each thread gets one worker, as make(a context of its own), which keeps its
  /// scratch space from task to task. Then adds the tasks' tallies to `context`, and their parts to its factor.
  template <class Make, class Body>
  void run(Context &context, Make make, Body body) const {
    struct Member {
      Member(const Context &parent, Make &make) : context(parent.branch()), worker(make(context)) {}
      Context context;
      std::invoke_result_t<Make, Context &> worker;
    };
    std::vector<std::unique_ptr<Member>> members(Team::size());
    collect(context, [&](const Items &items) -> Context & {
      std::unique_ptr<Member> &member = members[Team::member()];
      if (!member) member = std::make_unique<Member>(context, make);
      for (const Index k : items) body(member->worker, k);
      return member->context;
    });
  }

  /// Calls body(k) for each item, where that needs no context.
  void for_each(const std::function<void(Index)> &body) const;

 private:
  using Items = List<Index>;

  struct Task {
    Index run;
    Items items;
  };

  /// run_task(items) returns the context that has its results.
  void collect(Context &context, const std::function<Context &(const Items &)> &run_task) const;

  Index runs_ = 0;
  List<List<Task>> rounds_;
};

/// The cost of an item that works on the blocks of a group of this size.
inline double group_cost(Index size) { return (size + 8.0) * (size + 8.0); }

}  // namespace phif
