// Tells the host what a solver is doing, for its profile and its log.
#pragma once

#include <string>

namespace phif {

/// `factor` holds the four that follow it.
enum class Phase { compare, import, plan, incomplete, factor, leaves, merge, eliminate, compress, trial };

/// This one tells nobody. No call is collective.
class Trace {
 public:
  class Scope {
   public:
    Scope(Trace &trace, Phase phase) : trace_(trace), phase_(phase) { trace.begin(phase); }
    Scope(const Scope &) = delete;
    Scope &operator=(const Scope &) = delete;
    ~Scope() { trace_.end(phase_); }

   private:
    Trace &trace_;
    Phase phase_;
  };

  Trace() = default;
  Trace(const Trace &) = delete;
  Trace &operator=(const Trace &) = delete;
  virtual ~Trace() = default;

  virtual void begin(Phase /*phase*/) noexcept {}
  virtual void end(Phase /*phase*/) noexcept {}
  virtual void count_flops(double /*flops*/) noexcept {}
  /// A decision, with its reason.
  virtual void note(const std::string & /*text*/) noexcept {}
};

}  // namespace phif
