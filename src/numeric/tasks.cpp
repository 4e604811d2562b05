#include "numeric/tasks.hpp"

namespace phif {
namespace {

/// An item that has no round yet, and where its claims lie among those of its run.
struct Waiting {
  Index item;
  Index first_write, end_write;
  Index first_read, end_read;
};

}  // namespace

Tasks::Tasks(Index items, const std::function<double(Index)> &cost) : rounds_(1) {
  double total = 0;
  for (Index k = 0; k < items && Team::size() > 1; ++k) total += cost(k);
  const double runs =
      std::clamp<double>(std::floor(total / tuning::kTaskCost), 1, tuning::kRunsPerThread * Team::size());
  double done = 0;
  for (Index k = 0; k < items; ++k) {
    const double own = runs > 1 ? cost(k) : 0;
    if (k == 0 || (runs_ < runs && done + own / 2 >= total * runs_ / runs)) rounds_[0].push_back({runs_++, {}});
    rounds_[0].back().items.push_back(k);
    done += own;
  }
}

Tasks::Tasks(Index items, const std::function<double(Index)> &cost, Index groups,
             const std::function<void(Index, Claims &)> &claim)
    : Tasks(items, cost) {
  if (runs_ <= 1) return;
  List<Claims> claims(runs_);
  List<List<Waiting>> waiting(runs_);
  parallel_for(runs_, [&](Index run) {
    Claims own;
    for (const Index item : rounds_[0][run].items) {
      const Index writes = count(own.writes);
      const Index reads = count(own.reads);
      claim(item, own);
      waiting[run].push_back({item, writes, count(own.writes), reads, count(own.reads)});
    }
    claims[run] = std::move(own);
  });

  rounds_.clear();
  List<Index> writers(groups, -1);  // the latest task that writes each
  for (Index left = items, first_task = 0; left > 0; first_task += runs_) {
    List<Items> taken(runs_);
    List<List<Waiting>> later(runs_);
    const auto offer = [&](Index run, const Waiting &each) {
      const Index task = first_task + run;
      const auto is_free = [&](Index g) { return writers[g] < first_task || writers[g] == task; };
      const auto writes = claims[run].writes.begin();
      const auto reads = claims[run].reads.begin();
      if (!std::all_of(writes + each.first_write, writes + each.end_write, is_free) ||
          !std::all_of(reads + each.first_read, reads + each.end_read, is_free))
        return later[run].push_back(each);
      std::for_each(writes + each.first_write, writes + each.end_write, [&](Index g) { writers[g] = task; });
      taken[run].push_back(each.item);
    };
    // The runs choose in turn, so that their tasks are of about one size.
    for (Index k = 0, offered = 0; offered < left; ++k) {
      for (Index run = 0; run < runs_; ++run) {
        if (k >= count(waiting[run])) continue;
        offer(run, waiting[run][k]);
        ++offered;
      }
    }
    waiting = std::move(later);
    List<Task> &round = rounds_.emplace_back();
    for (Index run = 0; run < runs_; ++run) {
      left -= count(taken[run]);
      if (!taken[run].empty()) round.push_back({run, std::move(taken[run])});
    }
  }
}

Tasks Tasks::in_turn(Index items) {
  return {items, [](Index /*k*/) { return 0.0; }};
}

void Tasks::for_each(const std::function<void(Index)> &body) const {
  for (const List<Task> &round : rounds_)
    parallel_for(count(round),
                 [&](Index k) { std::for_each(round[k].items.begin(), round[k].items.end(), std::cref(body)); });
}

void Tasks::collect(Context &context, const std::function<Context &(const Items &)> &run_task) const {
  struct Result {
    Index thread;  // whose runs it is among
    Tally tally;
    std::optional<FactorPart> part;
  };
  List<Result> results;
  for (const List<Task> &round : rounds_) {
    const Index first = count(results);
    results.resize(first + round.size());
    parallel_for(count(round), [&](Index k) {
      Context &own = run_task(round[k].items);
      results[first + k] = {round[k].run * Team::size() / runs_, std::exchange<Tally>(own, {}),
                            std::exchange(own.part, {*own.part.kernels, own.sides})};
    });
  }
  // The order in which each thread most likely made them, and so that of their bytes in memory.
  std::stable_sort(results.begin(), results.end(),
                   [](const Result &a, const Result &b) { return a.thread < b.thread; });
  for (Result &result : results) {
    context.add(result.tally);
    context.factor.append(std::move(*result.part));
  }
}

}  // namespace phif
