#include "quadopt/mapping/mapper.h"

#include <fmt/format.h>

#include <atomic>
#include <deque>

#include "quadopt/base/input_error.h"
#include "quadopt/mapping/control.h"
#include "quadopt/mapping/map_assembly.h"
#include "quadopt/mapping/path/loop_closing.h"
#include "quadopt/mapping/path/part_joining.h"
#include "quadopt/mapping/path/recording_tracker.h"
#include "quadopt/mapping/path_warnings.h"
#include "quadopt/mapping/scan_input.h"

namespace quadopt {

class Mapper::State {
 public:
  State(const MappingOptions& options, const Graph* stored_map,
        MappingProgress progress)
      : options_(options),
        progress_([this, shown = std::move(progress)](const char* stage,
                                                      int done, int total) {
          if (is_cancelled) throw MappingCancelled();
          if (shown) shown(stage, done, total);
        }) {
    if (options.max_range > 0 && options.max_range <= options.min_range)
      throw InputError("", 0, "`max_range` must be above `min_range`");
    if (options.control && stored_map != nullptr)
      throw InputError(
          "", 0, "a stored map has its own frame, so it takes no `control`");
    if (options.control) CheckControl(*options.control);
    if (stored_map != nullptr) stored_.emplace(*stored_map);
  }

  void RequireOpen() const {
    if (is_cancelled) throw MappingCancelled();
    if (!is_open_) throw std::logic_error("this mapper has finished or failed");
  }

  void StartRecording(const Rigid3& pose_from_sensor) {
    CheckTransform(pose_from_sensor, "the mount");
    if (recordings_.empty() || !recordings_.back().scans.empty())
      recordings_.emplace_back();
    recordings_.back().pose_from_sensor = Normalized(pose_from_sensor);
  }

  void Add(PosedScan scan, bool has_odometry) {
    if (recordings_.empty()) StartRecording({});
    ScanSequence& recording = recordings_.back();
    if (!recording.scans.empty() && recording.has_poses != has_odometry) {
      throw InputError("", 0,
                       fmt::format("scan {} {} odometry, unlike those before; "
                                   "start another recording for it",
                                   num_scans_, has_odometry ? "has" : "lacks"));
    }
    recording.has_poses = has_odometry;
    ++num_scans_;
    for (PosePrior& prior : std::exchange(scan.priors, {})) {
      prior.pose = num_scans_ - 1;
      AddPrior(prior);
    }
    recording.scans.push_back(WithinRange(std::move(scan), options_));
  }

  void AddPrior(PosePrior prior) {
    CheckPrior(prior, num_scans_);
    if (!prior.position)
      prior.noise.trusted = prior.noise.trusted.value_or(false);
    priors_.push_back(std::move(prior));
  }

  Rigid3 CurrentPose() {
    is_open_ = false;
    // Until a scan has points, nothing sets the samples' spacing.
    const bool is_tracked = num_scans_ > 1 && Track();
    is_open_ = true;
    if (!is_tracked) return recordings_.back().scans.back().world_from_pose;
    const PathScan& scan = path_.scans.back();
    return Normalized(scan.world_from_pose * scan.SampleFromPose());
  }

  MappingSummary Finish(Graph* graph, LabelledCloud* cloud) {
    if (num_scans_ == 0) throw InputError("", 0, "there is no scan to map");
    is_open_ = false;
    if (recordings_.back().scans.empty()) recordings_.pop_back();
    FindPath();
    std::map<int, PathPart> parts = PartsOf(path_, options_.association);
    std::vector<Id> rejected_priors;
    for (auto& [number, part] : parts) {
      AssumeSteadyMotion(path_, options_.association, &part);
      LayOnFixes(&part, &path_);
      LevelByGravity(&part, &path_);
      for (const Id scan : SolvePart(&part, &path_))
        rejected_priors.push_back(scan);
      if (number == 0 && path_.priors.empty())
        KeepFloorFlat(static_cast<int>(recordings_[0].scans.size()), &part,
                      &path_);
    }
    MappingSummary summary =
        AssembleMap(options_, recordings_, path_, parts,
                    stored_ ? &*stored_ : nullptr, progress_, graph, cloud);
    summary.odometry_faults = faults_;
    summary.priors = static_cast<int>(path_.priors.size());
    WarnOfPath(path_, *graph, &summary);
    for (const auto& [number, part] : parts) WarnOfFrame(part, &summary);
    WarnOfPriors(priors_.size() > path_.priors.size(), rejected_priors,
                 &summary);
    return summary;
  }

  ScanSequence& recording() { return recordings_.back(); }
  int num_scans() const { return num_scans_; }

  std::atomic<bool> is_cancelled = false;

 private:
  // All the scans so far. False if that must wait for some points.
  bool Track() {
    // One for all recordings, as they may be registered to each other.
    if (path_.spacing == 0) {
      for (const ScanSequence& recording : recordings_) {
        path_.spacing =
            std::max(path_.spacing, SpacingFor(recording, options_.extraction));
      }
    }
    if (path_.spacing == 0) return false;
    for (;; tracker_.reset()) {
      if (!tracker_)
        tracker_.emplace(options_, recordings_[faults_.size()], &path_);
      tracker_->CatchUp(ProgressOf("tracking", progress_));
      if (faults_.size() + 1 >= recordings_.size()) return true;
      faults_.push_back(tracker_->Finish(ProgressOf("tracking", progress_)));
    }
  }

  void FindPath() {
    if (num_scans_ == 1 && !stored_) {
      // There is nothing to register it to.
      path_.scans.emplace_back().world_from_pose =
          recordings_[0].scans[0].world_from_pose;
      path_.spacing = path_.reach = 1;
      path_.priors = priors_;
      faults_.emplace_back();
      return;
    }
    if (!Track()) {
      path_.spacing = 1;
      Track();
    }
    faults_.push_back(tracker_->Finish(ProgressOf("tracking", progress_)));
    FinishTracking(&path_);
    Sites sites(stored_ ? stored_->Tiles(path_.spacing) : std::vector<Place>(),
                &path_);
    CloseLoops(Loops::kWithinRuns, options_.association,
               ProgressOf("loops", progress_), &sites);
    if (std::map<int, PathPart> parts = PartsOf(path_, options_.association);
        parts.size() > 1 || stored_) {
      // A part is first made consistent, so that one rigid move can lay it on
      // another.
      for (auto& [number, part] : parts) SolvePart(&part, &path_);
      JoinParts(ProgressOf("joining", progress_), &sites);
      CloseLoops(Loops::kAcrossRuns, options_.association,
                 ProgressOf("loops", progress_), &sites);
    }
    MoveToPoses(&path_);
    // A stored map has a frame of its own, which the priors' need not be.
    if (!stored_) path_.priors = priors_;
  }

  const MappingOptions options_;
  const MappingProgress progress_;
  std::optional<StoredMap> stored_;
  std::deque<ScanSequence> recordings_;  // The tracker refers to one.
  std::vector<PosePrior> priors_;
  int num_scans_ = 0;
  bool is_open_ = true;
  Path path_;
  std::optional<RecordingTracker> tracker_;
  std::vector<OdometryFault> faults_;  // Of the recordings that it is past.
};

Mapper::Mapper(const MappingOptions& options, const Graph* stored_map,
               MappingProgress progress)
    : state_(
          std::make_unique<State>(options, stored_map, std::move(progress))) {}

Mapper::~Mapper() = default;

void Mapper::StartRecording(const Rigid3& pose_from_sensor) {
  state_->RequireOpen();
  state_->StartRecording(pose_from_sensor);
}

Rigid3 Mapper::AddScan(Cloud cloud, const std::optional<Rigid3>& odometry,
                       std::optional<double> time) {
  state_->RequireOpen();
  state_->Add(ScanInMemory(state_->num_scans(), std::move(cloud),
                           odometry.value_or(Rigid3()), time),
              odometry.has_value());
  return state_->CurrentPose();
}

void Mapper::AddRecording(ScanSequence recording) {
  StartRecording(recording.pose_from_sensor);
  state_->recording().origin = recording.origin;
  for (PosedScan& scan : recording.scans)
    state_->Add(std::move(scan), recording.has_poses);
}

void Mapper::AddPrior(const PosePrior& prior) {
  state_->RequireOpen();
  state_->AddPrior(prior);
}

MappingSummary Mapper::Finish(Graph* graph, LabelledCloud* cloud) {
  state_->RequireOpen();
  return state_->Finish(graph, cloud);
}

void Mapper::Cancel() { state_->is_cancelled = true; }

MappingSummary MapRecordings(const MappingOptions& options,
                             const std::vector<ScanSequence>& recordings,
                             const Graph* stored_map, Graph* graph,
                             const MappingProgress& progress,
                             LabelledCloud* cloud) {
  Mapper mapper(options, stored_map, progress);
  for (const ScanSequence& recording : recordings)
    mapper.AddRecording(recording);
  return mapper.Finish(graph, cloud);
}

}  // namespace quadopt
