#include "comm/cores.hpp"

#include <omp.h>
#include <sched.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <fstream>

#include "base/team.hpp"

namespace phif {
namespace {

/// By core: how many ranks may use it.
using Users = std::array<int, 1024>;

Users own_cores() {
  Users cores{};
  if (cpu_set_t set; omp_get_proc_bind() == omp_proc_bind_false && sched_getaffinity(0, sizeof set, &set) == 0) {
    for (int core = 0; core < count(cores); ++core) cores[core] = CPU_ISSET(core, &set) ? 1 : 0;
    return cores;
  }
  // OpenMP has bound this thread to the first of its places, and only it still knows the others.
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> members(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, members.data());
    for (const int core : members) cores[core % cores.size()] = 1;
  }
  return cores;
}

/// How many cores' time a container allows. The file says "max" if there is no limit.
double quota() {
  double allowed = 0;
  double period = 0;
  return std::ifstream("/sys/fs/cgroup/cpu.max") >> allowed >> period ? allowed / period : HUGE_VAL;
}

int fair_share(const Communicator &comm) {
  const Users own = own_cores();
  Users users = own;
  int neighbours = 1;  // on this node, with this rank
  if (comm.size() > 1) {
    comm.check();
    MPI_Comm node = MPI_COMM_NULL;
    PHIF_MPI(MPI_Comm_split_type, comm.handle(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    PHIF_MPI(MPI_Allreduce, MPI_IN_PLACE, users.data(), count(users), MPI_INT, MPI_SUM, node);
    PHIF_MPI(MPI_Comm_size, node, &neighbours);
    PHIF_MPI(MPI_Comm_free, &node);
  }
  int world = 0;
  PHIF_MPI(MPI_Comm_size, MPI_COMM_WORLD, &world);
  const int outsiders = std::max(world - comm.size(), 0);
  double share = 0;
  for (int core = 0; core < count(own); ++core) share += own[core] != 0 ? 1.0 / (users[core] + outsiders) : 0;
  share = std::min(share, quota() / (neighbours + outsiders));
  return static_cast<int>(share + 1e-6);  // so that three thirds make a core
}

}  // namespace

int default_threads(const Communicator &comm) {
  const int share = fair_share(comm);  // on every rank, since only some may have the variable
  const char *const text = std::getenv("OMP_NUM_THREADS");
  const long asked = text != nullptr ? std::strtol(text, nullptr, 10) : 0;
  const int most = std::min(omp_get_thread_limit(), kMostThreads);
  return static_cast<int>(std::clamp<long>(asked > 0 ? asked : share, 1, most));
}

}  // namespace phif
