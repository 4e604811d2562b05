// Makes one vertex separator lighter, by moves in the manner of Fiduccia and Mattheyses.
#pragma once

#include "symbolic/graph.hpp"

namespace phif {

/// Where a vertex lies, as one cut sees it.
enum Part : unsigned char { kFirst, kSecond, kSeparator, kOutside };

/// How the weight should be divided, and how much that matters beside the separator's weight.
struct Balance {
  double share;  // of the first half
  double stiffness;
};

/// One cut of a dissection, in which each vertex belongs to a cell.
struct Cut {
  std::array<Index, 3> cells;     // by part: where a vertex goes when it moves there
  std::array<Offset, 3> weights;  // by part
  Balance balance;

  double cost() const;
  /// The one that has less than its share.
  Part lighter_half() const;
};

class Refinement {
 public:
  /// `cell_of` is by vertex, and the others by cell. Moves change `cell_of`, and the weights of the cells' own
  /// vertices.
  Refinement(const Graph &graph, Array<Index> &cell_of, List<Offset> &cell_weights, const List<Part> &part_of);

  /// `vertices` includes the separator, and ends as all that have been in it.
  void run(Cut &cut, List<Index> &vertices);

  /// Moves a vertex, and returns its old cell.
  Index place(Index v, Index cell);

 private:
  /// Gives the vertex of about the highest gain, and of those the latest. Gains only rise, so old entries may stay.
  class Queue {
   public:
    explicit Queue(double mean_weight);
    void clear();
    void push(Index vertex, Index gain);
    /// Or -1.
    Index pop();

   private:
    struct Entry {
      Index vertex;
      Index next;
    };
    static constexpr Index kBuckets = 256;
    std::array<Index, kBuckets> heads_{};
    List<Entry> entries_;
    Index top_ = 0;
    int shift_ = 0;
  };

  struct Move {
    Index vertex;
    Index old_cell;
  };

  Part part(Index v) const { return part_of_[cell_of_[v]]; }
  void move(Cut &cut, Index v, Part to);
  void thin(Cut &cut, const List<Index> &vertices);
  void pull(Cut &cut, Index v, Part from);
  bool advance(Cut &cut, List<Index> &vertices, Part to, double patience);

  const Graph &graph_;
  Array<Index> &cell_of_;
  List<Offset> &cell_weights_;
  const List<Part> &part_of_;
  Array<Index> gains_;  // by vertex of the separator: the weight that the separator loses if it moves
  Array<char> listed_;  // by vertex
  Queue queue_;
  List<Move> moves_;
  List<Index> undecided_;
};

}  // namespace phif
