#pragma once

#include <vector>

#include "quadopt/graph/id_index.h"
#include "quadopt/io/text/g2o_pose_edges.h"

namespace quadopt {

// Adds what other tools' tags mean to a graph. Lines may come in any order, so
// what refers to another line waits for Finish.
class G2oRecords {
 public:
  G2oRecords(const ReadOptions& options, GraphFile* file)
      : options_(options),
        file_(*file),
        graph_(file->graph),
        offsets_(graph_),
        pose_edges_(options, file) {}

  // `expected` guesses how many more such lines follow.
  void Add(const G2oLine& line, size_t expected);
  void Finish(const SigmaTable& sigmas);
  void FindMarkers() { pose_edges_.FindMarkers(); }

 private:
  // A record that came from a g2o tag: its place in its list, and its offset.
  struct Entry {
    const TagLayout* layout;
    int place;
    Id offset;
  };

  void AddVertex(const G2oLine& line, size_t expected);
  void AddObservation(const G2oLine& line, size_t expected);
  void AddCovarianceEdge(const G2oLine& line);
  void AddBearing(const G2oLine& line);
  void AddPosePrior(const G2oLine& line);
  void AddPlanePrior(const G2oLine& line);
  void AddRelation(const G2oLine& line);
  void AddPointPriors();
  const Landmark* RequireType(const IdIndex& landmarks, Id id, ShapeType type,
                              const Entry& entry, int line) const;
  void TurnInvertedPointEdges(const IdIndex& landmarks);
  void FinishObservation(const Entry& entry, const IdIndex& landmarks);
  void FinishPosePrior(const Entry& entry);
  void FinishPlanePrior(const Entry& entry, const IdIndex& landmarks);
  void FinishRelation(const Entry& entry, const IdIndex& landmarks);
  void NoteIgnoredOffset(const Entry& entry, int line);
  [[noreturn]] void Fail(int line, const std::string& cause) const;

  const ReadOptions& options_;
  GraphFile& file_;
  Graph& graph_;
  G2oOffsets offsets_;
  G2oPoseEdges pose_edges_;
  // Each may be on a point or on a pose.
  std::vector<G2oLine> point_priors_;
  std::vector<Entry> observations_, priors_, plane_priors_, relations_;
  bool has_ignored_offset_ = false;
};

}  // namespace quadopt
