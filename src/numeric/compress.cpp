#include "numeric/compress.hpp"

#include "numeric/decouple.hpp"

namespace phif {
namespace {

/// Each compression stores a square transform. That does not pay for a face that is small, that has hardly grown
/// since its last one, or that the next level eliminates anyway.
template <class Group>
bool is_worth_compressing(const Group &group, const Settings &settings) {
  if (group.size() < settings.min_face || group.size() < tuning::kLeastFaceGrowth * group.settled) return false;
  if (group.key.front() >> 1 == group.key.back() >> 1) return false;
  return group.key.size() == 2 || settings.edges;
}

template <class T>
std::vector<Face<T>> choose_faces(const Context &context, ActiveMatrix<T> &active) {
  std::vector<Face<T>> faces;
  for (Index g = 0; g < active.size(); ++g) {
    const auto &group = active.group(g);
    if (!is_worth_compressing(group, context.settings)) continue;
    std::vector<int> sharers = context.plan.tree.sharers(context.level, group.key);
    const int leader = sharers[(HashOfList()(group.key) >> 32) % sharers.size()];
    faces.push_back({g, std::move(sharers), leader});
  }
  return faces;
}

}  // namespace

template <class T>
void compress_faces(Context &context, ActiveMatrix<T> &active) {
  if (context.settings.tolerance == 0 || context.level < context.settings.skip_levels) return;
  std::vector<Face<T>> faces = choose_faces(context, active);
  if (!context.comm().any(!faces.empty())) return;
  find_rotations(context, active, faces);
  decouple(context, active, faces);
}

template void compress_faces(Context &, ActiveMatrix<float> &);
template void compress_faces(Context &, ActiveMatrix<double> &);

}  // namespace phif
