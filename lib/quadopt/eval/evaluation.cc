#include "quadopt/eval/evaluation.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/words.h"
#include "quadopt/eval/trajectory_errors.h"
#include "quadopt/io/graph_file.h"

namespace quadopt {
namespace {

bool HoldsGraph(const std::string& path) {
  const std::string extension = ExtensionOf(path);
  if (IsOneOf(extension, {".tum", ".csv"})) return false;
  if (IsOneOf(extension, {".yaml", ".yml", ".g2o"})) return true;
  // A stream cannot be read twice. Graphs come by pipe, and trajectories from
  // a shell's <(...).
  std::error_code ignored;
  if (path == "-") return true;
  if (!std::filesystem::is_regular_file(path, ignored)) return false;
  LineReader lines(path);
  for (std::string_view line; lines.NextPiece(&line);) {
    line = Trimmed(line);
    if (line.empty() || line[0] == '#') continue;
    return StartsWith(line, "---") || line.find_first_of("+-.0123456789") != 0;
  }
  return false;
}

Trajectory TimedByIds(const PoseSource& source) {
  if (!source.graph) return source.trajectory;
  Graph graph = *source.graph;
  for (Pose& pose : graph.poses) pose.time.reset();
  return TrajectoryOf(graph);
}

bool IsEarlier(const TimedPose& a, const TimedPose& b) {
  return a.time < b.time;
}

std::string TimeSpan(const Trajectory& trajectory) {
  const auto [first, last] = std::minmax_element(
      trajectory.poses.begin(), trajectory.poses.end(), IsEarlier);
  return fmt::format("{} to {}", first->time, last->time);
}

std::vector<PosePair> MatchByOrder(const PoseSource& truth,
                                   const PoseSource& estimate) {
  const std::vector<TimedPose>& true_poses = truth.trajectory.poses;
  const std::vector<TimedPose>& poses = estimate.trajectory.poses;
  if (poses.size() != true_poses.size()) {
    throw InputError(estimate.file, 0,
                     fmt::format("has {} poses and the truth has {}, so they "
                                 "cannot be matched in order; cut the longer "
                                 "one, or give both times",
                                 poses.size(), true_poses.size()));
  }
  std::vector<PosePair> pairs;
  pairs.reserve(poses.size());
  for (size_t i = 0; i < poses.size(); ++i) {
    pairs.push_back({true_poses[i].world_from_pose, poses[i].world_from_pose});
  }
  return pairs;
}

Matching Resolved(Matching matching, const PoseSource& truth,
                  const PoseSource& estimate) {
  if (matching != Matching::kAuto) return matching;
  if (truth.graph && estimate.graph) return Matching::kId;
  for (const PoseSource* source : {&truth, &estimate}) {
    if (!source->graph && !source->trajectory.has_times)
      return Matching::kOrder;
  }
  return Matching::kTime;
}

std::vector<PosePair> Match(const EvaluationOptions& options,
                            const PoseSource& truth,
                            const PoseSource& estimate) {
  for (const PoseSource* source : {&truth, &estimate}) {
    if (source->trajectory.poses.empty()) {
      throw InputError(source->file, 0, "no pose has a value; solve it first");
    }
  }
  const Matching matching = Resolved(options.matching, truth, estimate);
  if (matching == Matching::kOrder) return MatchByOrder(truth, estimate);
  if (matching == Matching::kId) {
    std::vector<PosePair> pairs =
        truth.graph && estimate.graph
            ? MatchById(*truth.graph, *estimate.graph)
            : MatchByTime(TimedByIds(truth), TimedByIds(estimate), 0);
    if (!pairs.empty()) return pairs;
    throw InputError(estimate.file, 0,
                     "no pose id is also in the truth; try `match: time` or "
                     "`match: order`");
  }
  std::vector<PosePair> pairs =
      MatchByTime(truth.trajectory, estimate.trajectory,
                  options.max_time_difference, options.time_offset);
  if (!pairs.empty()) return pairs;
  throw InputError(
      estimate.file, 0,
      fmt::format("no time ({}) is within {} s of one in the truth ({}); try "
                  "`time_offset`, `max_time_difference` or `match: order`",
                  TimeSpan(estimate.trajectory), options.max_time_difference,
                  TimeSpan(truth.trajectory)));
}

std::optional<double> IfAny(const ErrorStatistics& statistics, double value) {
  return statistics.count > 0 ? std::optional(value) : std::nullopt;
}

void AddPoseErrors(const std::string& key, const std::string& label,
                   const PoseErrors& errors, std::vector<Figure>* figures) {
  const auto add = [&](const std::string& part, const ErrorStatistics& of,
                       const char* unit) {
    const std::string name = key + "_" + part;
    const std::string words = label + " " + part;
    figures->push_back({name, words + ", RMS", IfAny(of, of.rms), unit});
    figures->push_back({name + "_mean", "", IfAny(of, of.mean), unit});
    figures->push_back({name + "_median", "", IfAny(of, of.median), unit});
    figures->push_back(
        {name + "_max", words + ", largest", IfAny(of, of.max), unit});
  };
  add("rotation", errors.rotation, "rad");
  add("translation", errors.translation, "m");
}

void AddLandmarkErrors(Figures* figures) {
  std::vector<double> quadrics, angles, distances, sizes;
  int drifted = 0;
  for (const LandmarkError& error : figures->landmarks) {
    quadrics.push_back(error.quadric);
    if (error.angle) angles.push_back(*error.angle);
    if (error.distance) distances.push_back(*error.distance);
    if (error.size) sizes.push_back(*error.size);
    drifted += error.drifted;
  }
  const auto add = [&](const char* key, const char* label,
                       const std::vector<double>& errors, const char* unit) {
    const ErrorStatistics of = StatisticsOf(errors);
    figures->overall.push_back({key, label, IfAny(of, of.rms), unit});
  };
  figures->overall.push_back({"landmarks",
                              quadrics.empty() ? "" : "Landmarks matched",
                              quadrics.size(), ""});
  add("quadric_error", "Quadric error, RMS", quadrics, "");
  add("landmark_angle", "Landmark angle, RMS", angles, "rad");
  add("landmark_distance", "Landmark distance, RMS", distances, "m");
  add("landmark_size", "Landmark size, RMS", sizes, "");
  figures->overall.push_back({"drifted_landmarks",
                              drifted > 0 ? "No longer of their type" : "",
                              drifted, ""});
}

}  // namespace

PoseSource ReadPoseSource(const std::string& path) {
  PoseSource source;
  source.file = path;
  if (HoldsGraph(path)) source.graph = ReadGraph(path);
  source.trajectory =
      source.graph ? TrajectoryOf(*source.graph) : ReadTrajectory(path);
  for (TimedPose& pose : source.trajectory.poses) {
    pose.world_from_pose = Normalized(pose.world_from_pose);
  }
  return source;
}

std::vector<PosePair> MatchByTime(Trajectory truth, Trajectory estimate,
                                  double max_difference, double offset) {
  for (TimedPose& pose : estimate.poses) pose.time += offset;
  SortByTime(&truth.poses);
  SortByTime(&estimate.poses);
  const bool truth_is_shorter = truth.poses.size() < estimate.poses.size();
  const auto& shorter = truth_is_shorter ? truth.poses : estimate.poses;
  const auto& longer = truth_is_shorter ? estimate.poses : truth.poses;
  std::vector<PosePair> pairs;
  for (const TimedPose& pose : shorter) {
    auto nearest =
        std::lower_bound(longer.begin(), longer.end(), pose, IsEarlier);
    if (nearest == longer.end() ||
        (nearest != longer.begin() &&
         pose.time - (nearest - 1)->time <= nearest->time - pose.time)) {
      --nearest;
    }
    if (std::abs(nearest->time - pose.time) > max_difference) continue;
    PosePair pair = {Normalized(nearest->world_from_pose),
                     Normalized(pose.world_from_pose)};
    if (truth_is_shorter) std::swap(pair.truth, pair.estimate);
    pairs.push_back(pair);
  }
  return pairs;
}

Figures Evaluate(const EvaluationOptions& options, const PoseSource& truth,
                 const PoseSource& estimate) {
  std::vector<PosePair> pairs = Match(options, truth, estimate);
  const bool aligned = options.alignment != AlignmentKind::kNone;
  std::optional<double> scale;
  if (options.alignment == AlignmentKind::kSimilarity)
    scale = AlignmentScale(pairs);
  for (PosePair& pair : pairs) pair.estimate.translation *= scale.value_or(1);
  const Rigid3 truth_from_estimate = !aligned ? Rigid3()
                                     : options.alignment == AlignmentKind::kYaw
                                         ? YawAlignment(pairs)
                                         : RigidAlignment(pairs);
  for (PosePair& pair : pairs) {
    pair.estimate = truth_from_estimate * pair.estimate;
  }
  Figures figures;
  std::vector<Figure>& overall = figures.overall;
  overall.push_back({"poses", "Poses matched", pairs.size(),
                     fmt::format("(of {} estimated and {} true)",
                                 estimate.trajectory.poses.size(),
                                 truth.trajectory.poses.size())});
  AddPoseErrors("ate", aligned ? "Aligned ATE" : "ATE", AbsoluteErrors(pairs),
                &overall);
  AddPoseErrors("rpe", "RPE", RelativeErrors(pairs, options.relative_step),
                &overall);
  std::optional<double> nees;
  if (truth.graph && estimate.graph) {
    figures.landmarks = LandmarkErrors(*truth.graph, *estimate.graph,
                                       truth_from_estimate, scale.value_or(1));
    // Covariances hold in the estimate's own frame, so not after an alignment.
    if (!aligned &&
        Resolved(options.matching, truth, estimate) == Matching::kId) {
      nees = MeanPoseNees(*truth.graph, *estimate.graph);
    }
  }
  overall.push_back({"pose_nees", "Mean pose NEES", nees, "(6 if calibrated)"});
  AddLandmarkErrors(&figures);
  overall.push_back({"scale", "Scale on the estimate", scale, ""});
  return figures;
}

}  // namespace quadopt
