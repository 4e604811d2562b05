// The guard against a program whose PETSc is not the one that this library was built for.
#pragma once

namespace phif {

/// Whether this library can run in this process. If not, it says why on stderr: PETSc's own error handling is not safe
/// to call until this has passed.
bool host_is_supported();

}  // namespace phif
