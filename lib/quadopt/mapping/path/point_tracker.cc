#include "quadopt/mapping/path/point_tracker.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/path/deskew.h"
#include "quadopt/mapping/path/thresholds.h"

namespace quadopt {

namespace {

// More overlap alone does not refute a guess. A like place may have that, and
// so has a sensor at rest in a corridor, whose rays all fall where they fell
// before.
bool Overrules(const Alignment& best, const Alignment& guessed) {
  return best.hold >= kFirmHold &&
         guessed.score <
             best.score - (1 - kGuessScoreShare) * std::abs(best.score) &&
         best.conflict <= guessed.conflict + kConflictOfNoise;
}

// Whether the sensor could as well have made another step, as among equal
// pillars.
bool HasRivalNearby(const Submap& source, const Candidates& candidates,
                    const Alignment& chosen) {
  return std::any_of(
      candidates.begin(), candidates.end(), [&](const Alignment& other) {
        const double apart = SpacingsApart(source, chosen.target_from_source,
                                           other.target_from_source);
        const double turn = chosen.target_from_source.rotation.angularDistance(
            other.target_from_source.rotation);
        return apart > kSpacingsOfASlip && turn < M_PI / 4 &&
               IsRivalOf(chosen, other);
      });
}

}  // namespace

// All are map-from-sample, for the local map.
struct PointTracker::Guesses {
  Rigid3 world_from_map;
  Rigid3 at_rest;
  std::optional<Rigid3> by_odometry;
  std::optional<Rigid3> by_motion;

  std::optional<Rigid3> Expected() const {
    return by_odometry ? by_odometry : by_motion;
  }
};

void PointTracker::Add(ScanSample sample, std::optional<double> time,
                       const Rigid3& pose_from_sensor,
                       const Rigid3& world_from_pose) {
  const int index = static_cast<int>(tracking_.scans.size());
  const Rigid3 pose_from_sample =
      pose_from_sensor * Rigid3{Eigen::Quaterniond::Identity(), sample.origin};
  const Rigid3 given = world_from_pose * pose_from_sample;
  tracking_.pose_from_samples.push_back(pose_from_sample);
  tracking_.middles_of_sweeps.push_back(sample.middle_of_sweep.value_or(0));
  times_.push_back(
      time ? std::optional(*time + tracking_.middles_of_sweeps.back())
           : std::nullopt);
  const bool has_points = sample.surfels.size() >= kFewestSurfels;
  PathScan state;
  state.world_from_pose = given;
  if (index > 0 && has_odometry_) {
    state.odometry = Inverse(last_given_) * given;
    state.world_from_pose = Normalized(PoseOf(index - 1) * *state.odometry);
    state.tie = Tie::kUnchecked;
  } else if (index > 0) {
    state.world_from_pose = PoseOf(std::max(last_, 0));
    state.tie = Tie::kLost;
  }
  if (!has_points) state.tie = Tie::kEmpty;
  last_given_ = given;
  tracking_.scans.push_back(state);
  if (!has_points) return;
  if (last_ < 0) {
    tracking_.scans[index].tie = Tie::kFirst;
    local_map_.AddKeyframe(index, PoseOf(index), std::move(sample));
  } else {
    Register(index, std::move(sample));
  }
  last_ = index;
}

PointTracker::Guesses PointTracker::GuessesFor(int scan) const {
  Guesses guesses;
  guesses.world_from_map = PoseOf(local_map_.latest_scan());
  const Rigid3 map_from_world = Inverse(guesses.world_from_map);
  const Rigid3 last = map_from_world * PoseOf(last_);
  guesses.at_rest = last * Inverse(tracking_.pose_from_samples[last_]) *
                    tracking_.pose_from_samples[scan];
  if (has_odometry_) guesses.by_odometry = map_from_world * PoseOf(scan);
  if (last_step_) guesses.by_motion = last * *last_step_;
  return guesses;
}

bool PointTracker::IsAsUsual(const Alignment& alignment) const {
  const double overlap = Median(Mapped(recent_, &Alignment::overlap));
  const double conflict = Median(Mapped(recent_, &Alignment::conflict));
  return !recent_.empty() && ConfirmsGuess(alignment) &&
         alignment.overlap >= kUsualOverlapShare * overlap &&
         alignment.conflict <= 2 * conflict + 0.01;
}

// Tries the expected pose, then the other guesses, then a search, and stops as
// soon as one fits as usual near its guess.
Candidates PointTracker::FindCandidates(const Submap& source,
                                        const Guesses& guesses) const {
  Candidates candidates;
  const std::optional<Rigid3> expected = guesses.Expected();
  const auto is_settled = [&](const std::optional<Rigid3>& guess) {
    return guess && IsAsUsual(candidates[0]) &&
           SpacingsApart(source, *guess, candidates[0].target_from_source) <
               2 * kSpacingsOfASlip;
  };
  if (expected) {
    AddGuesses(source, local_map_.submap(), {*expected}, &candidates);
    if (last_was_expected_ && is_settled(expected)) return candidates;
  }
  std::vector<Rigid3> others = {guesses.at_rest};
  if (guesses.by_odometry && guesses.by_motion)
    others.push_back(*guesses.by_motion);
  AddGuesses(source, local_map_.submap(), others, &candidates);
  const Eigen::Quaterniond turn = expected.value_or(guesses.at_rest).rotation;
  const bool is_explained =
      is_settled(expected) || is_settled(guesses.by_motion);
  if (is_explained && IsCertain(candidates)) return candidates;
  AddSearch(source, local_map_.submap(), turn,
            IsCredible(candidates[0]) && expected ? Search::kAsExpected
                                                  : Search::kEverywhere,
            &candidates);
  return candidates;
}

// Where the points leave a choice, the odometry decides, or the motion so far.
std::optional<Alignment> PointTracker::Choose(
    const Submap& source, const Guesses& guesses,
    const Candidates& candidates) const {
  const Alignment& best = candidates[0];
  const auto nearest_to = [&](const std::optional<Rigid3>& guess,
                              double spacings) -> std::optional<Alignment> {
    if (!guess) return std::nullopt;
    std::optional<Alignment> nearest;
    for (const Alignment& candidate : candidates) {
      const double apart =
          SpacingsApart(source, *guess, candidate.target_from_source);
      if (apart < spacings && ConfirmsGuess(candidate) &&
          !Overrules(best, candidate)) {
        spacings = apart;
        nearest = candidate;
      }
    }
    return nearest;
  };
  if (auto near = nearest_to(guesses.by_odometry, 2 * kSpacingsOfASlip))
    return near;
  if (auto near = nearest_to(guesses.by_motion, 2 * kSpacingsOfASlip))
    return near;
  // A placement far from all guesses must be held as firmly as a join of parts.
  if (IsCertain(candidates) &&
      (!guesses.Expected() || best.hold >= kLeastHoldOfAJoin))
    return best;
  if (has_odometry_ || !IsCredible(best)) return std::nullopt;
  return nearest_to(guesses.at_rest, source.reach() / spacing_ / 2);
}

std::optional<Vector6d> PointTracker::VelocityTo(
    int scan, const Rigid3& world_from_sample) const {
  const double seconds =
      times_[scan].value_or(NAN) - times_[last_].value_or(NAN);
  if (!(seconds > 0 && seconds <= kLongestSecondsToDeskew)) return std::nullopt;
  return VelocityOf(Inverse(PoseOf(last_)) * world_from_sample, seconds);
}

// With the motion that `alignment` shows taken out of the sample.
Alignment PointTracker::AlignDeskewed(int scan, Alignment alignment,
                                      ScanSample* sample) {
  const int keyframe = local_map_.latest_scan();
  const std::optional<Vector6d> velocity =
      VelocityTo(scan, PoseOf(keyframe) * alignment.target_from_source);
  if (!velocity) return alignment;
  tracking_.scans[scan].velocity = *velocity;
  *sample = Deskewed(*velocity, std::move(*sample));
  // Only now is it known how the first of a part moved.
  if (!last_step_ && keyframe == last_ && local_map_.HasOneKeyframe()) {
    tracking_.scans[last_].velocity = *velocity;
    local_map_.DeskewOnlyKeyframe(*velocity);
  }
  return Align(Submap(*sample, spacing_), local_map_.submap(),
               alignment.target_from_source, Effort::kFine);
}

void PointTracker::Register(int scan, ScanSample sample) {
  const Guesses guesses = GuessesFor(scan);
  const Submap source(sample.middle_of_sweep
                          ? Deskewed(tracking_.scans[last_].velocity, sample)
                          : sample,
                      spacing_);
  const Candidates candidates = FindCandidates(source, guesses);
  if (std::optional<Alignment> chosen = Choose(source, guesses, candidates)) {
    if (sample.middle_of_sweep) chosen = AlignDeskewed(scan, *chosen, &sample);
    AcceptStep(scan, source, guesses, *chosen);
    if (!guesses.Expected() && HasRivalNearby(source, candidates, *chosen))
      tracking_.scans[scan].tie = Tie::kGuessed;
    const double moved =
        SpacingsApart(source, Rigid3(), chosen->target_from_source);
    if (moved * spacing_ > kReachesBetweenKeyframes * source.reach())
      local_map_.AddKeyframe(scan, PoseOf(scan), std::move(sample));
    return;
  }
  PathScan& state = tracking_.scans[scan];
  if (guesses.by_odometry) {
    const Alignment as_given =
        Align(source, local_map_.submap(), *guesses.by_odometry, Effort::kNone);
    state.overlap = as_given.overlap;
    state.conflict = as_given.conflict;
    if (IsContradicted(as_given)) state.tie = Tie::kContradicted;
  }
  // What it cannot be registered to would only mislead the scans after it.
  local_map_.Restart();
  recent_.clear();
  last_step_.reset();
  last_was_expected_ = false;
  local_map_.AddKeyframe(scan, PoseOf(scan), std::move(sample));
}

void PointTracker::AcceptStep(int scan, const Submap& source,
                              const Guesses& guesses,
                              const Alignment& alignment) {
  constexpr std::size_t kRecentScans = 5;
  const Rigid3& map_from_sample = alignment.target_from_source;
  const double off_guess = SpacingsApart(
      source, guesses.Expected().value_or(guesses.at_rest), map_from_sample);
  last_was_expected_ = off_guess < kSpacingsOfASlip;
  PathScan& state = tracking_.scans[scan];
  state.world_from_pose = Normalized(guesses.world_from_map * map_from_sample);
  state.tie =
      has_odometry_ && !last_was_expected_ ? Tie::kSlipped : Tie::kRegistered;
  state.overlap = alignment.overlap;
  state.conflict = alignment.conflict;
  last_step_ = Inverse(PoseOf(last_)) * state.world_from_pose;
  tracking_.links.push_back({last_, scan, *last_step_, alignment.information});
  recent_.push_back(alignment);
  if (recent_.size() > kRecentScans) recent_.pop_front();
}

Tracking PointTracker::Finish() && {
  tracking_.places = std::move(local_map_).Finish();
  return std::move(tracking_);
}

}  // namespace quadopt
