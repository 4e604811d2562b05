// Invariants, checked in debug and sanitizer builds. Bad input is never their business: that is a Failure.
#pragma once

#include <cassert>

#define PHIF_ASSERT(condition) assert(condition)
