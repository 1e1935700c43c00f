#pragma once

#include <array>
#include <map>
#include <tuple>
#include <vector>

#include "quadopt/graph/id_index.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/io/text/text_tags.h"

namespace quadopt {

// The numbers of one line with a fixed layout.
struct G2oLine {
  const TagLayout* layout = nullptr;
  int line = 0;
  std::array<Id, 3> ids = {};
  std::array<double, 28> values = {};  // Then the tail.
  bool has_tail = false;
};

// The sigmas that g2o tags with a certain diagonal information stand for, by
// the tag and that diagonal's translation and rotation entries.
using SigmaKey = std::tuple<Tag, double, double>;
using SigmaTable = std::map<SigmaKey, Sigma>;

// Empty unless the 6 or 21 numbers are a matrix that sigmas could give.
std::optional<SigmaKey> SigmaKeyOf(Tag tag, const UpperTriangle& information);
UpperTriangle InformationOf(const SigmaKey& key);

// Adds what g2o's and hdl_graph_slam's tags mean to a graph. Lines may come in
// any order, so what refers to another line waits for Finish.
class G2oRecords {
 public:
  G2oRecords(const ReadOptions& options, GraphFile* file)
      : options_(options), file_(*file), graph_(file->graph) {}

  // `expected` guesses how many more such lines follow.
  void Add(const G2oLine& line, size_t expected);
  void Finish(const SigmaTable& sigmas);

 private:
  // A record that came from a g2o tag: its place in its list, and its offset.
  struct Entry {
    Tag tag;
    int place;
    Id offset;
  };

  void AddVertex(const G2oLine& line, size_t expected);
  void AddObservation(const G2oLine& line, size_t expected);
  void AddPosePrior(const G2oLine& line);
  void AddPlanePrior(const G2oLine& line);
  void AddRelation(const G2oLine& line);
  UpperTriangle PoseInformation(const G2oLine& line) const;

  // Null for the identity.
  const Rigid3* Offset(const Entry& entry, int line) const;
  const Landmark* Expect(const IdIndex& landmarks, Id id, ShapeType type,
                         const Entry& entry, int line) const;
  void FinishObservation(const Entry& entry, const IdIndex& landmarks);
  void FinishPosePrior(const Entry& entry);
  void FinishPlanePrior(const Entry& entry, const IdIndex& landmarks);
  void NoteIgnoredOffset(const Entry& entry, int line);
  [[noreturn]] void Fail(int line, const std::string& cause) const;

  const ReadOptions& options_;
  GraphFile& file_;
  Graph& graph_;
  std::map<Id, Rigid3> offsets_;
  std::vector<Entry> observations_, odometry_, priors_, plane_priors_,
      relations_;
  bool has_ignored_offset_ = false;
};

inline bool IsIdentity(const Rigid3& transform) {
  return transform.translation.isZero(0) && transform.rotation.vec().isZero(0);
}

}  // namespace quadopt
