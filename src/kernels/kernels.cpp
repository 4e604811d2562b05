#include "kernels/kernels.hpp"

#include <cstdlib>
#include <string>

#include "base/failure.hpp"

namespace phif {

extern const Kernels kAvx2Kernels;
extern const Kernels kAvx512Kernels;
extern const Kernels kNeonKernels;

std::vector<const Kernels *> available_kernels() {
  std::vector<const Kernels *> versions{&portable_kernels()};
#ifdef PHIF_HAVE_AVX
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) versions.push_back(&kAvx2Kernels);
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")) {
    versions.push_back(&kAvx512Kernels);
  }
#endif
#ifdef PHIF_HAVE_NEON
  versions.push_back(&kNeonKernels);
#endif
  return versions;
}

const Kernels &choose_kernels() {
  const std::vector<const Kernels *> versions = available_kernels();
  const char *wanted = std::getenv("PHIF_KERNELS");
  if (wanted == nullptr || *wanted == '\0') return *versions.back();
  std::string names;
  for (const Kernels *version : versions) {
    if (std::string(wanted) == version->name) return *version;
    if (!names.empty()) names += version == versions.back() ? " and " : ", ";
    names += version->name;
  }
  throw Failure(Cause::other, format("PHIF_KERNELS is \"%s\", but this machine has only %s", wanted, names.c_str()));
}

}  // namespace phif
