#pragma once

// One line with a fixed layout, and what its numbers mean in its tag's dialect.

#include <array>
#include <map>
#include <optional>
#include <string>

#include "quadopt/base/input_file.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/io/text/text_tags.h"
#include "quadopt/io/text/text_words.h"

namespace quadopt {

struct G2oLine {
  const TagLayout* layout = nullptr;
  int line = 0;
  std::array<Id, 4> ids = {};
  std::array<double, 28> values = {};  // Then the tail.
  bool has_tail = false;
  std::optional<int> link_type;  // rtabmap's, after the tail.
};

// rtabmap's link types from 0 to 6 join two poses. These are for odometry, and
// those between them close loops.
inline constexpr int kNeighbourLink = 0;
inline constexpr int kMergedNeighbourLink = 6;
inline constexpr int kPriorLink = 7;
inline constexpr int kMarkerLink = 8;

// Whether rtabmap writes links of this type with this tag.
bool IsLinkTypeOf(const TagLayout& layout, int type);

Rigid3 TransformOf(const G2oLine& line);
Eigen::Vector3d PositionOf(const G2oLine& line);

// These three are empty where the line has no tail.
UpperTriangle TailOf(const G2oLine& line);
// The 6 numbers over a position's rows, and the 21 over Odometry's.
UpperTriangle PositionInformationOf(const G2oLine& line);
UpperTriangle PoseInformationOf(const G2oLine& line,
                                RotationInformation convention);

// The reverse, for a vertex.
std::vector<double> PoseValues(const Rigid3& pose, Dialect dialect);
// What information on a pose or a position says of the plane, row by row.
UpperTriangle PlanarInformation(const UpperTriangle& information);

// The reverse, for the 6 numbers of a pose.
UpperTriangle InSpace(const double* planar);

// rtabmap writes EDGE2's information row by row, and not in TORO's order. Reads
// an edge's 21 numbers again in that way.
UpperTriangle RereadRowByRow(const UpperTriangle& from_toro);

// Takes the numbers of a file's lines with a fixed layout, and checks their
// count.
class G2oLineParser {
 public:
  G2oLineParser(const LineReader& lines, NumberReader* numbers)
      : lines_(lines), numbers_(numbers) {}

  // The result lasts until the next call.
  const G2oLine& Parse(const TagLayout& layout, WordCursor* words);

 private:
  std::optional<int> ReadLinkType(const TagLayout& layout, WordCursor* words);

  const LineReader& lines_;
  NumberReader* numbers_;
  G2oLine parsed_;
  std::string last_tail_;
  // By tag: whether its first line had a link type, and that line.
  std::map<const TagLayout*, std::pair<bool, int>> link_types_;
};

}  // namespace quadopt
