// The tuned constants of the plan. Flops are those of an exact factor; "the meshes" are linear elements on 500,000
// points of a disc and on 150,000 of a ball. Times are from one Zen 5 core.
#pragma once

#include "base/types.hpp"

namespace phif {

// Rows in a leaf. A graph's has about kGraphLeafEntries, within these limits. On a Zen 3, 400 rows make a step on the
// 2D mesh a tenth faster than 128, and 128 make one in 3D elasticity 15% faster than 256.
constexpr double kGridLeaf = 512;
constexpr double kGraphLeafEntries = 2400;
constexpr double kLeastGraphLeaf = 128;
constexpr double kMostGraphLeaf = 400;

// A patch's sweeps use its couplings where that is less work. A second pass over a column, and a coupling, cost as much
// as this many entries of L.
constexpr double kColumnCost = 12;
constexpr double kCouplingCost = 3;

// A hub has this many entries, and this many times the mean.
constexpr double kLeastHubDegree = 100;
constexpr double kHubOverMean = 10;

// Recognizing a grid. These are limits, not optima: a shorter first axis is taken for the components of a point.
constexpr Index kSampledRows = 512;
constexpr Index kWidestStencil = 3;
constexpr Index kShortestAxis = 9;
constexpr Index kMostComponents = 32;

// Vertices in an aggregate, while they weigh less than kFineWeight rows and after that. On the meshes, 4 throughout
// gives a quarter more flops in 2D. 12 at first gives 7% more in 3D, and 4 at first takes up to a quarter longer.
constexpr double kFineAggregate = 8;
constexpr double kCoarseAggregate = 2;
constexpr double kFineWeight = 4;
constexpr double kLeastShrinking = 0.8;  // coarsening ends if it keeps more of the vertices

// A leaf is cut on the coarsest graph on which it has this many vertices; from 24 to 100 the flops stay within 3%.
// It gets a try for every kRowsPerTry rows in a vertex. A single try gives 10% more flops in 2D.
constexpr Index kLeastCutVertices = 32;
constexpr Index kRowsPerTry = 32;
constexpr Index kMostTries = 8;

// Leaves grow as their separators are thinned, so on the coarse graphs they are cut from this share of their largest
// weight.
constexpr double kCoarseLeaf = 0.6;
// The deepest leaves may grow to this many times the usual size. At 4, quadratic elements in 3D set up 14% slower.
constexpr double kFlattenedLeaf = 3;

// Halves of 60 and 40% make a separator count 4% more per unit of stiffness. From 2 to 6 the flops stay within 2%.
constexpr double kCellStiffness = 4;

/// A pass gives up after `patience` fruitless moves per vertex of the separator.
struct CutEffort {
  int passes;
  double patience;
};

// Large cells are few, and hold the flops: a patience of 1 there gives 4% more. On small ones, more passes gain
// nothing.
constexpr Index kLargeCell = 10000;
constexpr CutEffort kEffortOnLargeCell{6, 2};
constexpr CutEffort kEffortOnSmallCell{2, 0.5};
constexpr Index kLeastUphillMoves = 10;
constexpr Index kMostUphillMoves = 1000;

// Minimum degree is tried beyond either limit. Separator^3 / (entries per row x cell^2) is 0.14 on a 7-point grid, and
// several on power laws. The mean square of the degrees over their squared mean is 1 on a grid.
constexpr double kMeshSeparators = 0.3;
constexpr double kMeshDegreeSpread = 1.7;
// It is taken if its core is small, or costs no more than the dissection would: core^3 / 3 against 4 separator^3.
constexpr double kCheapCore = 500;
constexpr double kCoreOverSeparator = 2.3;

// The core begins where a column has one entry in kCoreDensity, within these limits. Adding a leaf's Schur complement
// to the core then costs about as much as one more row of the core.
constexpr Index kCoreDensity = 8;
constexpr Index kLeastCoreDegree = 32;
constexpr Index kMostSparseDegree = 1000;
constexpr Index kLargestSubtree = 1024;
constexpr Index kJoinedBoundary = 64;  // subtrees share a leaf up to this boundary, whose square is its cost
constexpr Index kCoreBlock = 256;

// Better ranks are looked for if the rows that border another exceed this times sqrt(rows x (ranks - 1)). A surface
// that is cut well has 2 to 4. Volumes always pay for the look: 40 ms on the 3D mesh.
constexpr double kSurfaceBorder = 6;
constexpr double kHarmlessBorder = 256;
constexpr double kSlabBorder = 1.0 / 16;  // of all rows: slabs that are 32 points thick
// With these clusters and this stiffness, no rank of 2 to 8 got more than 1.05 times the mean.
constexpr double kLeastClusters = 8192;
constexpr double kClustersPerRank = 64;
constexpr double kLeastClusterRows = 4;
constexpr double kRankStiffness = 100;
// Ten rounds divide the entries between ranks by up to 1.6, and the flops of the 3D mesh on 8 ranks by 2.7. 24 gain 3%
// more.
constexpr int kSmoothingRounds = 10;
constexpr double kGainOfSmoothing = 1.6;
// The rows move if that divides the entries between ranks by this much. A gain of 1.24 saved 43% of the flops of edge
// elements in a banded order on 2 ranks. Random orders gain 20 and more.
constexpr double kLeastGainOfMoving = 1.2;
// The share of the entries that cross the top cut, over cbrt(entries per row / rows), was at most 0.48 on meshes.
constexpr double kMeshTopCut = 0.8;
constexpr double kMostExcess = 0.1;  // of a half over its share of all rows

}  // namespace phif
