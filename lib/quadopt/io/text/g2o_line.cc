#include "quadopt/io/text/g2o_line.h"

#include <fmt/format.h>

#include <cmath>

#include "quadopt/geometry/planar.h"
#include "quadopt/io/text/g2o_geometry.h"

namespace quadopt {
namespace {

// Where xx, xy, xθ, yy, yθ and θθ stand among a pose's 21 numbers, and among
// TORO's 6.
constexpr std::array<int, 6> kPlanarPlaces = {0, 1, 5, 6, 10, 20};
constexpr std::array<int, 6> kToroPlaces = {0, 1, 4, 2, 5, 3};

// About x, then about the fixed y, then about the fixed z.
Eigen::Quaterniond FromRollPitchYaw(const double* angles) {
  return ExpRotation({0, 0, angles[2]}) * ExpRotation({0, angles[1], 0}) *
         ExpRotation({angles[0], 0, 0});
}

// Exact also where the pitch is a right angle, and roll and yaw are one.
Eigen::Vector3d ToRollPitchYaw(const Eigen::Quaterniond& rotation) {
  const Eigen::Matrix3d matrix = Normalized(rotation).matrix();
  const double yaw = std::atan2(matrix(1, 0), matrix(0, 0));
  const Eigen::Matrix3d rest = ExpRotation({0, 0, -yaw}) * matrix;
  return {std::atan2(-rest(1, 2), rest(1, 1)),
          std::atan2(-rest(2, 0), rest(0, 0)), yaw};
}

// The angles that g2o finds for a quaternion that has lost its unit length, by
// way of a matrix.
Eigen::Vector3d AnglesAsInG2o(const Eigen::Quaterniond& rotation) {
  const Eigen::Matrix3d matrix = Eigen::Quaterniond(rotation.matrix()).matrix();
  return {std::atan2(matrix(2, 1), matrix(2, 2)), std::asin(-matrix(2, 0)),
          std::atan2(matrix(1, 0), matrix(0, 0))};
}

// g2o carries information on Euler angles over by their derivative by the
// measured quaternion's x y z. That is right for a small turn only, but it is
// what a file that g2o wrote has undone.
Eigen::Matrix3d AnglesByQuaternion(const Eigen::Quaterniond& measured) {
  constexpr double kStep = 1e-7;
  const Eigen::Quaterniond start =
      Eigen::Quaterniond(measured.matrix()).normalized();
  const Eigen::Vector3d start_angles = AnglesAsInG2o(start);
  Eigen::Matrix3d jacobian;
  for (int col = 0; col < 3; ++col) {
    const auto slope = [&](double step) -> Eigen::Vector3d {
      Eigen::Quaterniond moved = start;
      moved.coeffs()[col] += step;
      return (AnglesAsInG2o(moved) - start_angles) / step;
    };
    // The angles jump at some turns, but never on both sides.
    const Eigen::Vector3d up = slope(kStep);
    const Eigen::Vector3d down = slope(-kStep);
    jacobian.col(col) = up.norm() < down.norm() ? up : down;
  }
  // At a pitch of a right angle there is no derivative.
  return jacobian.norm() < 1e3
             ? jacobian
             : Eigen::Matrix3d(2 * Eigen::Matrix3d::Identity());
}

UpperTriangle WithTranslationFirst(const UpperTriangle& information) {
  constexpr std::array<int, 6> kRows = {3, 4, 5, 0, 1, 2};
  return ToUpperTriangle(FromUpperTriangle(information)(kRows, kRows));
}

UpperTriangle EulerInformationOf(const G2oLine& line,
                                 RotationInformation convention) {
  // GTSAM takes these numbers for its own rows, which begin with the rotation.
  if (convention == RotationInformation::kGtsam)
    return WithTranslationFirst(TailOf(line));
  Matrix6d jacobian = Matrix6d::Identity();
  jacobian.bottomRightCorner<3, 3>() =
      AnglesByQuaternion(TransformOf(line).rotation) / 2;
  return TransformedInformation(jacobian, TailOf(line));
}

}  // namespace

bool IsLinkTypeOf(const TagLayout& layout, int type) {
  switch (layout.tag) {
    case Tag::kPoseEdge:
    case Tag::kSwitchableEdge:
      return (type >= kNeighbourLink && type <= kMergedNeighbourLink) ||
             (type == kMarkerLink && layout.IsPlanar());
    case Tag::kMarkerEdge:
    case Tag::kPointEdge:
      return type == kMarkerLink;
    case Tag::kPosePrior:
    case Tag::kPositionPrior:
    case Tag::kPointPrior:
      return type == kPriorLink;
    default:
      return false;
  }
}

Rigid3 TransformOf(const G2oLine& line) {
  const double* values = line.values.data();
  if (line.layout->IsPlanar())
    return PlanarPose(values[0], values[1], values[2]);
  return {line.layout->dialect == Dialect::kEuler
              ? FromRollPitchYaw(values + 3)
              : Eigen::Quaterniond(values + 3),
          Eigen::Vector3d(values)};
}

Eigen::Vector3d PositionOf(const G2oLine& line) {
  return {line.values[0], line.values[1],
          line.layout->values == 2 ? 0 : line.values[2]};
}

UpperTriangle TailOf(const G2oLine& line) {
  if (!line.has_tail) return {};
  const double* first = line.values.data() + line.layout->values;
  return {first, first + line.layout->tail};
}

UpperTriangle PositionInformationOf(const G2oLine& line) {
  UpperTriangle tail = TailOf(line);
  if (tail.size() == 3) return {tail[0], tail[1], 0, tail[2], 0, 0};
  return tail;
}

UpperTriangle PoseInformationOf(const G2oLine& line,
                                RotationInformation convention) {
  if (!line.has_tail) return {};
  const Dialect dialect = line.layout->dialect;
  if (dialect == Dialect::kEuler) return EulerInformationOf(line, convention);
  if (dialect == Dialect::kExpmap) return WithTranslationFirst(TailOf(line));
  if (dialect == Dialect::kQuaternion) {
    UpperTriangle information = TailOf(line);
    // g2o's rotation error is half of ours.
    if (convention == RotationInformation::kG2o)
      ScaleRotationRows(0.5, &information);
    return information;
  }
  const double* tail = line.values.data() + line.layout->values;
  UpperTriangle information(21, 0);
  for (int i = 0; i < 6; ++i)
    information[kPlanarPlaces[i]] =
        tail[dialect == Dialect::kToro ? kToroPlaces[i] : i];
  return information;
}

std::vector<double> PoseValues(const Rigid3& pose, Dialect dialect) {
  const Eigen::Vector3d& t = pose.translation;
  const Eigen::Quaterniond& q = pose.rotation;
  if (IsPlanarDialect(dialect)) return {t.x(), t.y(), YawOf(q)};
  if (dialect != Dialect::kEuler)
    return {t.x(), t.y(), t.z(), q.x(), q.y(), q.z(), q.w()};
  const Eigen::Vector3d angles = ToRollPitchYaw(q);
  return {t.x(), t.y(), t.z(), angles[0], angles[1], angles[2]};
}

UpperTriangle PlanarInformation(const UpperTriangle& information) {
  if (information.empty()) return {};
  if (information.size() == 6)
    return {information[0], information[1], information[3]};
  UpperTriangle planar;
  for (const int place : kPlanarPlaces) planar.push_back(information[place]);
  return planar;
}

UpperTriangle InSpace(const double* planar) {
  UpperTriangle spatial(21, 0);
  for (const int place : kPlanarPlaces) spatial[place] = *planar++;
  return spatial;
}

UpperTriangle RereadRowByRow(const UpperTriangle& from_toro) {
  UpperTriangle information = from_toro;
  for (int i = 0; i < 6; ++i)
    information[kPlanarPlaces[kToroPlaces[i]]] = from_toro[kPlanarPlaces[i]];
  return information;
}

// rtabmap may end an edge with its link type, which is one digit. A stray
// number could pass for that, so all lines of a tag must have one, or none.
std::optional<int> G2oLineParser::ReadLinkType(const TagLayout& layout,
                                               WordCursor* words) {
  WordCursor ahead = *words;
  const std::string_view word = ahead.Word();
  const bool found =
      word.size() == 1 && ahead.AtEnd() && IsLinkTypeOf(layout, word[0] - '0');
  const auto [first_has_one, first_line] =
      link_types_.try_emplace(&layout, found, lines_.line_number())
          .first->second;
  if (!found && first_has_one) {
    lines_.FailOrSuspectCut(
        fmt::format("{} has one number fewer than on line {}, which ends in "
                    "a link type; one of the two is damaged",
                    layout.name, first_line));
  }
  if (!found || !first_has_one) return std::nullopt;
  *words = ahead;
  return word[0] - '0';
}

const G2oLine& G2oLineParser::Parse(const TagLayout& layout,
                                    WordCursor* words) {
  const size_t least = layout.ids + layout.values;
  size_t count = 0;
  for (; count < layout.ids && !words->AtEnd(); ++count) {
    parsed_.ids[count] = words->Integer(*numbers_, lines_.line_number());
  }
  const auto read_until = [&](size_t stop) {
    for (; count < stop && !words->AtEnd(); ++count) {
      parsed_.values[count - layout.ids] =
          words->Number(numbers_, lines_.line_number());
    }
  };
  read_until(least);
  parsed_.line = lines_.line_number();
  // Information often repeats from line to line, and is most of the numbers.
  if (count == least && parsed_.layout == &layout &&
      words->Rest() == last_tail_)
    return parsed_;
  last_tail_ = words->Rest();
  read_until(least + layout.tail);
  parsed_.link_type = layout.tail > 0 && count == least + layout.tail
                          ? ReadLinkType(layout, words)
                          : std::nullopt;
  for (; !words->AtEnd(); ++count) words->Word();
  // A cut just before the tail shows only against the line above.
  const bool lost_tail = count == least && !lines_.line_ended() &&
                         parsed_.layout == &layout && parsed_.has_tail;
  if ((count != least && count != least + layout.tail) || lost_tail) {
    const char* tail =
        layout.tag == Tag::kPlaneVertex ? "colour" : "information";
    lines_.FailOrSuspectCut(fmt::format(
        "{} has {} numbers, but needs {}: {}{}", layout.name, count,
        least + layout.tail, layout.fields,
        layout.tail > 0 ? fmt::format(", then {} of {}", layout.tail, tail)
                        : ""));
  }
  parsed_.layout = &layout;
  parsed_.has_tail = count > least;
  return parsed_;
}

}  // namespace quadopt
