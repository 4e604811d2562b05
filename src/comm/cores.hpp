// How many threads a rank should use.
#pragma once

#include "comm/communicator.hpp"

namespace phif {

/// Collective. OMP_NUM_THREADS where that is set. Otherwise the cores that this rank may use, each divided among the
/// ranks that may use it too. Ranks outside the communicator cannot be asked, so they count as users of every core.
int default_threads(const Communicator &comm);

}  // namespace phif
