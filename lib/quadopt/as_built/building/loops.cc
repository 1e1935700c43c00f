#include "quadopt/as_built/building/loops.h"

#include "quadopt/as_built/thresholds.h"
#include "quadopt/base/math/assignment.h"

namespace quadopt {
namespace {

// How far an outline may run on past a corner.
constexpr double kOverrun = kShoulderWidth / 4;

bool CanEndAt(const Face& face, double beyond) {
  return beyond > -std::min(face.length(), kShoulderWidth) &&
         beyond < face.reach;
}

// Where `other`, carried on from one of its ends, runs into the front of
// `face`: how far from that end, and from the face's tail.
std::optional<Eigen::Vector2d> Abutment(const Face& other, bool at_head,
                                        const Face& face) {
  const Eigen::Vector2d way = (at_head ? 1 : -1) * other.along();
  const Eigen::Vector2d at =
      Meeting(at_head ? other.head : other.tail, way, face.tail, face.along());
  if (Cross(face.along(), way) < 0 && CanEndAt(other, at[0]) && at[1] > 0 &&
      at[1] < face.length())
    return at;
  return std::nullopt;
}

// One face can run along several rooms. It is cut where other walls abut it.
std::vector<Face> CutAtAbutments(const std::vector<Face>& faces) {
  std::vector<std::vector<double>> cuts(faces.size());
  for (const Face& other : faces) {
    for (const bool at_head : {false, true}) {
      std::size_t nearest = 0;
      Eigen::Vector2d least = Eigen::Vector2d::Constant(HUGE_VAL);
      for (std::size_t i = 0; i < faces.size(); ++i) {
        const auto at = Abutment(other, at_head, faces[i]);
        if (faces[i].element == other.element || !at || (*at)[0] >= least[0])
          continue;
        least = *at;
        nearest = i;
      }
      if (least.allFinite()) cuts[nearest].push_back(least[1]);
    }
  }
  std::vector<Face> pieces;
  for (std::size_t i = 0; i < faces.size(); ++i) {
    std::sort(cuts[i].begin(), cuts[i].end());
    pieces.push_back(faces[i]);
    for (const double cut : cuts[i]) {
      const Eigen::Vector2d place = faces[i].tail + cut * faces[i].along();
      if (std::min((place - pieces.back().tail).norm(),
                   (place - faces[i].head).norm()) < kOverrun / 2)
        continue;
      pieces.back().head = place;
      pieces.push_back(
          {faces[i].element, place, faces[i].head, faces[i].reach});
    }
  }
  return pieces;
}

Junction CornerBetween(const Face& a, const Face& b) {
  const Eigen::Vector2d beyond = Meeting(a.head, a.along(), b.tail, -b.along());
  if (!CanEndAt(a, beyond[0]) || !CanEndAt(b, beyond[1])) return {};
  const Eigen::Vector2d corner = a.head + beyond[0] * a.along();
  return {corner, corner, true, beyond.lpNorm<1>()};
}

// Straight on, or back round the end of a wall. The step itself was never seen,
// so it must be too narrow to pass through, and it counts many times over.
Junction StepBetweenFaces(const Face& a, const Face& b) {
  constexpr double kWeightOfAStep = 4;
  const double cosine = a.along().dot(b.along());
  const double ahead = a.along().dot(b.tail - a.head);
  const double on_a =
      cosine > 0 ? ahead * a.reach / (a.reach + b.reach) : std::max(ahead, 0.0);
  const Eigen::Vector2d leaves = a.head + on_a * a.along();
  const double on_b = b.along().dot(b.tail - leaves);
  const Eigen::Vector2d enters = b.tail - on_b * b.along();
  const double step = (enters - leaves).norm();
  const bool turns_round_a_wall =
      a.element != b.element && Cross(a.along(), enters - leaves) < 0;
  if (std::abs(Cross(a.along(), b.along())) > kMostSlope ||
      step > kShoulderWidth || !CanEndAt(a, on_a) || !CanEndAt(b, on_b) ||
      (cosine < 0 && !turns_round_a_wall))
    return {};
  return {leaves, enters, false,
          std::abs(on_a) + std::abs(on_b) + kWeightOfAStep * step};
}

// A wall there would have been seen, as the ceiling was on both its sides. A
// shorter stretch could lie in a shadow that the ceiling's outline has closed.
bool CrossesOpenSpace(const Storey& storey, const Eigen::Vector2d& from,
                      const Eigen::Vector2d& to) {
  const double length = (to - from).norm();
  const auto steps = static_cast<int>(std::min(length / kOverrun, 100.0));
  const Eigen::Vector2d aside = kOverrun * LeftOf(to - from).normalized();
  double open = 0;
  for (int i = 0; i < steps; ++i) {
    const Eigen::Vector2d place = from + (i + 0.5) / steps * (to - from);
    if (storey.CeilingAt(place + aside) != nullptr &&
        storey.CeilingAt(place - aside) != nullptr)
      open += length / steps;
  }
  return open > kHeadroom;
}

Junction JunctionBetween(const Storey& storey, const std::vector<Face>& all,
                         const Face& a, const Face& b) {
  if ((b.tail - a.head).norm() > a.reach + b.reach + kShoulderWidth) return {};
  const bool is_one_line =
      a.element == b.element && std::abs(Cross(a.along(), b.along())) < 1e-6;
  const Junction corner = is_one_line ? Junction() : CornerBetween(a, b);
  const Junction step = StepBetweenFaces(a, b);
  Junction best = corner.cost < step.cost ? corner : step;
  const auto is_refuted = [&](const auto& from, const auto& to) {
    return IsBarred(all, from, to, kOverrun) ||
           CrossesOpenSpace(storey, from, to);
  };
  if (best.cost < HUGE_VAL &&
      (is_refuted(a.head, best.leaves) || is_refuted(best.enters, b.tail)))
    return {};
  return best;
}

}  // namespace

WallLoops LoopsOf(const Storey& storey, const std::vector<Face>& faces) {
  const std::vector<Face> pieces = CutAtAbutments(faces);
  const auto count = static_cast<int>(pieces.size());
  // A piece that follows itself is in no loop.
  Eigen::MatrixXd costs(count, count);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j) {
      costs(i, j) =
          i == j ? pieces[i].length()
                 : JunctionBetween(storey, faces, pieces[i], pieces[j]).cost;
    }
  }
  std::vector<int> next = CheapestAssignment(costs);
  WallLoops loops;
  for (int start = 0; start < count; ++start) {
    if (next[start] == start) {
      loops.open.push_back(pieces[start]);
    } else if (next[start] >= 0) {
      Loop& loop = loops.closed.emplace_back();
      for (int i = start; next[i] >= 0; i = std::exchange(next[i], -1)) {
        loop.faces.push_back(pieces[i]);
        loop.junctions.push_back(
            JunctionBetween(storey, faces, pieces[i], pieces[next[i]]));
      }
    }
  }
  return loops;
}

}  // namespace quadopt
