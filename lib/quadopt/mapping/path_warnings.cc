#include "quadopt/mapping/path_warnings.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/words.h"
#include "quadopt/mapping/path/thresholds.h"
#include "quadopt/mapping/registration/alignment.h"

namespace quadopt {
namespace {

std::string CauseOf(const OdometryFault& fault) {
  switch (fault.kind) {
    case OdometryFault::kInverted:
      return "are inverted: they are sensor-from-world, and were used as their "
             "inverses";
    case OdometryFault::kOtherUnit:
      return fmt::format(
          "are in another unit than the clouds, and their positions were "
          "multiplied by {:.4g}; the map is in the clouds' unit",
          fault.factor);
    case OdometryFault::kAtRest:
      return "stand still while the scans move, and were not used";
    case OdometryFault::kOtherFrame:
      return "move as far as the scans but in other directions, and were not "
             "used; if they are a body's or a camera's, give `mount`";
    case OdometryFault::kUnrelated:
      return "do not move as the scans do, and were not used; check their "
             "clock, their order and `mount`";
    case OdometryFault::kNone:
      break;
  }
  return "";
}

class PathWarner {
 public:
  PathWarner(const Path& path, MappingSummary* summary)
      : path_(path), summary_(*summary) {}

  void WarnOfOdometry() {
    for (int recording = 0;
         recording < static_cast<int>(summary_.odometry_faults.size());
         ++recording) {
      if (summary_.odometry_faults[recording].kind == OdometryFault::kNone)
        continue;
      Warn("odometry_fault", ScansWith([&](const ScanFit& fit) {
             return fit.recording == recording;
           }),
           "the poses of {} {}", CauseOf(summary_.odometry_faults[recording]));
    }
    Warn("odometry_jump", ScansTied(Tie::kSlipped),
         "the odometry jumps at {}; the points say otherwise, and were "
         "followed");
    Warn("odometry_contradicted", ScansTied(Tie::kContradicted),
         "at {} the points contradict the odometry and fit nowhere else, so "
         "the map may be wrong or doubled from there on; look for a jump in "
         "the poses, a wrong `mount` or scans of another place");
    Warn("ambiguous_step", ScansTied(Tie::kGuessed),
         "the points fit several steps to {} about equally well, as where a "
         "building repeats itself, so the path may be wrong from there on; "
         "give odometry with `poses`");
    Warn("unchecked_step", ScansTied(Tie::kUnchecked),
         "only the odometry places {}: too few points are shared with the "
         "scans before");
  }

  void WarnOfParts() {
    constexpr int kMostNamed = 5;
    std::map<int, std::vector<Id>> parts;
    for (Id i = 0; i < static_cast<Id>(path_.scans.size()); ++i)
      parts[path_.scans[i].part].push_back(i);
    parts.erase(summary_.main_part);
    const char* rest =
        summary_.frame == MapFrame::kStoredMap ? "the stored map" : "the rest";
    std::vector<Id> unnamed;
    int named = 0;
    for (const auto& [part, scans] : parts) {
      if (++named > kMostNamed) {
        unnamed.insert(unnamed.end(), scans.begin(), scans.end());
        continue;
      }
      const std::vector<int>& ambiguous = path_.ambiguous_parts;
      Warn("separate_part", scans,
           "{} could not be tied to {}, as {}; that part of the map is in a "
           "frame of its own",
           rest,
           std::count(ambiguous.begin(), ambiguous.end(), part) > 0
               ? "several places fit about equally well"
           : path_.scans[part].tie == Tie::kEmpty && scans.size() == 1
               ? "it has too few points"
               : "no common place was found");
    }
    SortUnique(&unnamed);
    Warn("separate_part", unnamed, "{} could not be tied to {} either", rest);
  }

  void WarnOfWeakHold() {
    const auto is_loose = [&](const ScanFit& fit) {
      return fit.translation_sigma > path_.spacing ||
             fit.rotation_sigma.value_or(0) * summary_.scale > path_.spacing;
    };
    Warn("weak_hold", ScansWith(is_loose),
         "little holds {} in some direction, as along a corridor or on open "
         "ground, so the motion there is a guess; give odometry with `poses`");
  }

  // The graph's poses are in the scans' order.
  void WarnOfStrain(const Graph& graph) {
    // It must also be far beyond the link's sigmas, as the link may leave it
    // free.
    constexpr double kLeastChi2 = 100;
    std::vector<Id> scans;
    for (const Odometry& edge : graph.odometry) {
      if (edge.noise.information.empty()) continue;
      const Vector6d error = StepBetween(
          graph.poses[edge.from].world_from_pose.value_or(Rigid3()) *
              edge.from_from_to,
          graph.poses[edge.to].world_from_pose.value_or(Rigid3()));
      if (DisplacementAt(summary_.scale, error) > path_.spacing &&
          error.dot(FromUpperTriangle(edge.noise.information) * error) >
              kLeastChi2) {
        scans.push_back(edge.to);
      }
    }
    SortUnique(&scans);
    Warn("strained_path", scans,
         "the shapes or a loop pull {} away from where the points fit, so the "
         "map may be wrong there; look for things that moved, or for places "
         "that look alike");
  }

 private:
  template <typename Test>
  std::vector<Id> ScansWith(const Test& holds) const {
    std::vector<Id> scans;
    for (Id i = 0; i < static_cast<Id>(summary_.scans.size()); ++i) {
      if (holds(summary_.scans[i])) scans.push_back(i);
    }
    return scans;
  }
  std::vector<Id> ScansTied(Tie tie) const {
    return ScansWith([&](const ScanFit& fit) { return fit.tie == tie; });
  }

  template <typename... Words>
  void Warn(const char* code, const std::vector<Id>& scans, const char* pattern,
            const Words&... words) {
    if (scans.empty()) return;
    const std::string name = fmt::format("{} ({}{})", NameIds("scan", scans),
                                         scans.size() > 1 ? "from " : "",
                                         summary_.scans[scans[0]].file);
    summary_.diagnostics.push_back(
        {code, fmt::format(fmt::runtime(pattern), name, words...), {}, scans});
  }

  const Path& path_;
  MappingSummary& summary_;
};

}  // namespace

void WarnOfPath(const Path& path, const Graph& graph, MappingSummary* summary) {
  PathWarner warner(path, summary);
  warner.WarnOfOdometry();
  warner.WarnOfParts();
  warner.WarnOfWeakHold();
  warner.WarnOfStrain(graph);
}

void WarnOfFrame(const PathPart& part, MappingSummary* summary) {
  if (part.turn_sigma <= kLargestTurnSigma) return;
  const std::vector<Id> scans(part.scans.begin(), part.scans.end());
  summary->diagnostics.push_back(
      {"weak_frame",
       fmt::format(
           "the fixes are too few or too nearly in line to say how {} are "
           "turned in the world{}, so the heading may be off{}",
           NameIds("scan", scans),
           part.turn_sigma < 1 ? fmt::format(", to better than {:.0f}°",
                                             part.turn_sigma * 180 / M_PI)
                               : "",
           part.is_level_assumed ? "; z of the odometry, or of the first scan, "
                                   "is taken to be up; "
                                   "give gravity if it is not"
                                 : ""),
       {},
       scans});
}

void WarnOfPriors(bool were_unused, std::vector<Id> rejected,
                  MappingSummary* summary) {
  if (were_unused) {
    summary->diagnostics.push_back({"priors_unused",
                                    "gravity and fixes are not used, since the "
                                    "stored map gives the frame"});
  }
  summary->rejected_priors = static_cast<int>(rejected.size());
  // A receiver is wrong now and then.
  if (10 * summary->rejected_priors <= summary->priors) return;
  SortUnique(&rejected);
  summary->diagnostics.push_back(
      {"priors_rejected",
       fmt::format("{} of the {} priors disagree with the path and were left "
                   "out, at {}; check their clock, their sigmas, and where the "
                   "IMU and the antenna sit",
                   summary->rejected_priors, summary->priors,
                   NameIds("scan", rejected)),
       {{"count", summary->rejected_priors}},
       rejected});
}

}  // namespace quadopt
