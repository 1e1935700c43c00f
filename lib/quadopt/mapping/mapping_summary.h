#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "quadopt/base/diagnostic.h"
#include "quadopt/graph/graph.h"
#include "quadopt/graph/landmark_change.h"

namespace quadopt {

// How a scan came to its place after the one before it.
enum class Tie {
  kFirst,       // Of its recording, or of those with points.
  kRegistered,  // Its points agree with those before.
  kGuessed,    // The same, but as well after another step; it took the shorter.
  kSlipped,    // They agree, but far from where the odometry has it.
  kUnchecked,  // By the odometry; it shares too little with those before.
  kEmpty,      // By the odometry or nothing; it has too few points.
  kContradicted,  // By the odometry, though its points speak against that.
  kLost,          // By nothing: it begins a part.
};

// What was wrong with a recording's odometry as a whole.
struct OdometryFault {
  enum Kind { kNone, kInverted, kOtherUnit, kAtRest, kOtherFrame, kUnrelated };
  Kind kind = kNone;
  double factor = 1;  // Takes its lengths to the clouds' unit.

  bool IsCorrectable() const { return kind <= kOtherUnit; }
};

// What the main part's coordinates mean.
enum class MapFrame {
  kFirstScan,
  kOdometry,
  kLevel,  // One of those, turned about the first pose until z is up.
  kPriors,
  kEastNorthUp,  // At MappingSummary::origin.
  kStoredMap,
  kControl,
};

// How well the map explains a scan, and how firmly it is held.
struct ScanFit {
  std::string file;
  int recording = 0;
  int part = 0;
  Tie tie = Tie::kFirst;
  double overlap = 0;
  double conflict = 0;
  int views = 0;
  double explained = 0;  // The share of its points in those.
  // Of its step from the scan before, along the weakest axis. Empty for none.
  std::optional<double> translation_sigma;
  std::optional<double> rotation_sigma;
  // How far its views lie from their landmarks, over the points of those that
  // other scans saw too. Empty if there are none.
  std::optional<double> rms = std::nullopt;
};

struct ControlFit {
  std::string name;
  std::optional<Id> landmark = std::nullopt;  // Empty if it was not found.
  Eigen::Vector3d offset = Eigen::Vector3d::Zero();  // To that, once solved.
  bool rejected = false;
};

struct MappingSummary {
  int keyframes = 0;
  std::size_t points = 0;
  std::size_t segments = 0;
  // Medians over the keyframes of the largest part, in metres.
  double scale = 0;
  double noise = 0;  // 0 if no scan had a smooth patch to show it.
  double error_floor_share = 0;
  // 0 without odometry.
  double odometry_rotation_sigma = 0;
  double odometry_translation_sigma = 0;
  Diagnostics diagnostics;
  int placed_scans = 0;   // Between the keyframes, on their landmarks.
  int merged_clouds = 0;  // Keyframes that no one place could have seen.
  std::vector<ScanFit> scans;
  int parts = 1;
  int main_part = 0;  // The stored map's, or else the largest.
  int loops_closed = 0;
  int parts_joined = 0;
  int deskewed_scans = 0;
  std::vector<OdometryFault> odometry_faults;  // One for each recording.
  MapFrame frame = MapFrame::kFirstScan;
  std::optional<Eigen::Vector3d> origin;  // Latitude, longitude and height.
  int priors = 0;
  int rejected_priors = 0;
  std::size_t moving_segments = 0;  // Which were left out.
  bool is_survey = false;           // The scans are stations, far apart.
  std::vector<ControlFit> control = {};
  std::vector<LandmarkChange> changes = {};  // Since the stored map.
};

// Called by one thread at a time.
using MappingProgress =
    std::function<void(const char* stage, int done, int total)>;

// What one stage calls with (done, total). `progress` may be empty.
inline auto ProgressOf(const char* stage, const MappingProgress& progress) {
  return [stage, &progress](int done, int total) {
    if (progress) progress(stage, done, total);
  };
}

// What quadmap's report holds.
std::string MappingReportJson(const MappingSummary& summary,
                              const Graph& graph);

}  // namespace quadopt
