#include "quadopt/mapping/path/point_tracker.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/path/deskew.h"
#include "quadopt/mapping/path/thresholds.h"
#include "quadopt/mapping/registration/thresholds.h"

namespace quadopt {
namespace {

// The log of how much more likely a placement is near this guess than anywhere
// within reach. The guess's error has a heavy tail, and four dimensions, since
// a sensor's tilt is seldom in doubt.
double GainNear(const Submap& source, const Rigid3& guess, double usual_miss,
                const Rigid3& placement) {
  const double scale = std::hypot(usual_miss, kMatchSpacings);
  const double miss = SpacingsApart(source, guess, placement) / scale;
  return 4 * std::log(source.reach() / source.spacing() / scale) -
         2.5 * std::log1p(miss * miss);
}

}  // namespace

void Recent::Add(double value) {
  values_.push_back(value);
  if (values_.size() > kRecentScans) values_.pop_front();
}

double Recent::Usual() const {
  return values_.empty() ? at_first_ : Median({values_.begin(), values_.end()});
}

// All are map-from-sample, for the local map.
struct PointTracker::Guesses {
  Rigid3 world_from_map;
  Rigid3 last;
  Rigid3 at_rest;
  Rigid3 by_motion;
  std::optional<Rigid3> by_odometry;
};

void PointTracker::Add(ScanSample sample, std::optional<double> time,
                       const Rigid3& pose_from_sensor,
                       const Rigid3& world_from_pose) {
  const int index = static_cast<int>(path_.scans.size());
  PathScan state;
  state.given = world_from_pose;
  state.pose_from_sample =
      pose_from_sensor * Rigid3{Eigen::Quaterniond::Identity(), sample.origin};
  state.middle_of_sweep = sample.middle_of_sweep.value_or(0);
  state.world_from_pose = state.given * state.pose_from_sample;
  if (index > first_ && has_odometry_) {
    const PathScan& before = path_.scans.back();
    state.odometry =
        Inverse(before.given * before.pose_from_sample) * state.world_from_pose;
    state.world_from_pose = Normalized(PoseOf(index - 1) * *state.odometry);
    state.tie = Tie::kUnchecked;
  } else if (index > first_) {
    state.world_from_pose = PoseOf(std::max(last_, first_));
    state.tie = Tie::kLost;
  }
  const bool has_points = sample.surfels.size() >= kFewestSurfels;
  if (!has_points) state.tie = Tie::kEmpty;
  path_.scans.push_back(state);
  if (!has_points) return;
  const double middle = time.value_or(NAN) + state.middle_of_sweep;
  if (last_ < 0) {
    path_.scans[index].tie = Tie::kFirst;
    last_source_ = Submap(sample, path_.spacing);
    AddKeyframe(index, std::move(sample));
  } else {
    Register(index, middle - last_time_, std::move(sample));
  }
  last_ = index;
  last_time_ = middle;
}

PointTracker::Guesses PointTracker::GuessesFor(int scan) const {
  Guesses guesses;
  guesses.world_from_map = PoseOf(local_map_.latest_scan());
  const Rigid3 map_from_world = Inverse(guesses.world_from_map);
  guesses.last = map_from_world * PoseOf(last_);
  guesses.at_rest = guesses.last *
                    Inverse(path_.scans[last_].pose_from_sample) *
                    path_.scans[scan].pose_from_sample;
  guesses.by_motion = last_step_ ? guesses.last * *last_step_ : guesses.at_rest;
  if (has_odometry_) guesses.by_odometry = map_from_world * PoseOf(scan);
  return guesses;
}

// A lorry that keeps pace says that the sensor stands still. So does all the
// world if the wheels spin, but then no surface bears the odometry out.
Submap PointTracker::WithoutWhatTravelsAlong(const Guesses& guesses,
                                             ScanSample* sample) {
  Submap source(sample->middle_of_sweep
                    ? Deskewed(path_.scans[last_].velocity, *sample)
                    : *sample,
                path_.spacing);
  const Submap last = std::exchange(last_source_, source);
  const double carried_before = std::exchange(last_carried_, 0);
  if (!guesses.by_odometry ||
      (last_step_ && SpacingsApart(source, guesses.by_motion,
                                   *guesses.by_odometry) > kDistinctSpacings))
    return source;
  const Rigid3 step = Inverse(guesses.last) * *guesses.by_odometry;
  const MotionTest test(last, step);
  double carried = 0;
  double passed = 0;
  for (std::size_t i = 0; i < source.probes().size(); ++i) {
    const MotionTest::Verdict verdict = test.Of(source.probes()[i]);
    carried += (verdict == MotionTest::kAtRest) * source.weights()[i];
    passed += (verdict == MotionTest::kMoved) * source.weights()[i];
  }
  // Vehicles have a few faces across the way, and the road may have just one.
  constexpr double kMostCarriedForEachPassed = 4;
  if (carried < 0.5 ||
      carried > kMostCarriedForEachPassed * passed + 2 * carried_before)
    return source;
  last_carried_ = carried;
  const auto drop = [](const MotionTest& by, ScanSample* from) {
    DropIf([&](const Surfel& one) { return by.Of(one) == MotionTest::kAtRest; },
           &from->surfels);
  };
  drop(test, sample);
  if (local_map_.HasOnlyKeyframe(last_)) {
    ScanSample first = local_map_.latest_sample();
    drop(MotionTest(source, Inverse(step)), &first);
    local_map_.ReplaceOnlyKeyframe(std::move(first));
  }
  return {*sample, path_.spacing};
}

// Looks further only while a placement that fits as usual could still win.
Location PointTracker::Find(const Submap& source,
                            const Guesses& guesses) const {
  const Submap& map = local_map_.submap();
  Candidates candidates;
  const auto evidence = [&](const Alignment& one) {
    const Rigid3& at = one.target_from_source;
    double gain =
        GainNear(source, guesses.by_motion, motion_misses_.Usual(), at);
    if (guesses.by_odometry) {
      gain = std::max(gain, GainNear(source, *guesses.by_odometry,
                                     odometry_misses_.Usual(), at));
    }
    return gain > 0 ? one.Evidence() + gain
                    : UnexpectedEvidence(one, LikenessOf(one, candidates),
                                         contradicted_.Usual());
  };
  const Rigid3 expected = guesses.by_odometry.value_or(guesses.by_motion);
  const double usual_miss =
      (has_odometry_ ? odometry_misses_ : motion_misses_).Usual();
  if (usual_miss < 2 * kMatchSpacings) {
    candidates.push_back(Align(source, map, expected, Effort::kFine));
  } else {
    AddGuesses(source, map, {expected}, &candidates);
  }
  const double usual = std::max(evidence_.Usual(), kLeastEvidence);
  // One from another guess would have been expected too.
  Location location = Locate(candidates, evidence);
  if (location.evidence + location.alignment.Evidence() > 2 * usual)
    return location;
  AddGuesses(source, map, {expected, guesses.by_motion, guesses.at_rest},
             &candidates);
  location = Locate(candidates, evidence);
  if (location.evidence > usual) return location;
  AddSearch(source, map, expected.rotation,
            location.IsCredible() && last_step_ ? Search::kAsExpected
                                                : Search::kEverywhere,
            &candidates);
  return Locate(candidates, evidence);
}

// With the motion that `alignment` shows taken out of the sample.
Alignment PointTracker::AlignDeskewed(int scan, double seconds,
                                      const Alignment& alignment,
                                      ScanSample* sample) {
  if (!(seconds > 0 && seconds <= kLongestSecondsToDeskew)) return alignment;
  const Vector6d velocity =
      VelocityOf(Inverse(PoseOf(last_)) * PoseOf(local_map_.latest_scan()) *
                     alignment.target_from_source,
                 seconds);
  path_.scans[scan].velocity = velocity;
  *sample = Deskewed(velocity, std::move(*sample));
  // Only now is it known how the first of a part moved.
  if (!last_step_ && local_map_.HasOnlyKeyframe(last_)) {
    path_.scans[last_].velocity = velocity;
    local_map_.ReplaceOnlyKeyframe(
        Deskewed(velocity, local_map_.latest_sample()));
  }
  return Align(Submap(*sample, path_.spacing), local_map_.submap(),
               alignment.target_from_source, Effort::kFine);
}

void PointTracker::Register(int scan, double seconds, ScanSample sample) {
  Guesses guesses = GuessesFor(scan);
  const Submap source = WithoutWhatTravelsAlong(guesses, &sample);
  // What is left of the lorries would still speak for standing still.
  if (last_carried_ > 0 && guesses.by_odometry)
    guesses.by_motion = guesses.at_rest = *guesses.by_odometry;
  const Location location = Find(source, guesses);
  Alignment found = location.alignment;
  PathScan& state = path_.scans[scan];
  const auto miss_of = [&](const Rigid3& guess) {
    return SpacingsApart(source, guess, found.target_from_source);
  };
  // A sure guess is no registration: that takes three surfaces. And of several
  // placements that were not expected, none will do.
  const bool was_expected = location.evidence > found.Evidence();
  if (!location.IsCredible() || found.matched < 3 ||
      (location.has_rival && !was_expected)) {
    if (guesses.by_odometry) {
      found = Align(source, local_map_.submap(), *guesses.by_odometry,
                    Effort::kNone);
      state.overlap = found.overlap;
      state.conflict = found.conflict;
      if (found.Evidence() < -kLeastEvidence) state.tie = Tie::kContradicted;
    }
    // What it cannot be registered to would only mislead the scans after it.
    local_map_.Restart();
    evidence_ = Recent(HUGE_VAL);
    motion_misses_.Add(source.reach() / path_.spacing);
    last_step_.reset();
    return AddKeyframe(scan, std::move(sample));
  }
  if (sample.middle_of_sweep)
    found = AlignDeskewed(scan, seconds, found, &sample);
  state.world_from_pose =
      Normalized(guesses.world_from_map * found.target_from_source);
  state.tie =
      location.has_rival && !has_odometry_ ? Tie::kGuessed : Tie::kRegistered;
  state.overlap = found.overlap;
  state.conflict = found.conflict;
  contradicted_.Add(state.contradicted = found.contradicted);
  if (guesses.by_odometry)
    odometry_misses_.Add(state.miss = miss_of(*guesses.by_odometry));
  motion_misses_.Add(miss_of(guesses.by_motion));
  evidence_.Add(found.Evidence());
  last_step_ = Inverse(PoseOf(last_)) * state.world_from_pose;
  path_.links.push_back({last_, scan, *last_step_, found.information});
  if (miss_of(Rigid3()) * path_.spacing >
      kReachesBetweenKeyframes * source.reach())
    AddKeyframe(scan, std::move(sample));
}

void PointTracker::AddKeyframe(int scan, ScanSample sample) {
  path_.scans[scan].image = sample.image;
  local_map_.AddKeyframe(scan, PoseOf(scan), std::move(sample));
}

void PointTracker::Finish() {
  std::vector<Place> places = std::move(local_map_).Finish();
  AppendAll(&places, &path_.places);
  std::vector<double> misses;
  for (std::size_t i = first_; i < path_.scans.size(); ++i) {
    if (path_.scans[i].tie == Tie::kRegistered)
      misses.push_back(path_.scans[i].miss);
  }
  // Noisy odometry has a long tail, which is no jump.
  constexpr double kUsualMissesOfAJump = 8;
  const double jump =
      kDistinctSpacings + kUsualMissesOfAJump * Quantile(misses, 0.4);
  for (std::size_t i = first_; i < path_.scans.size(); ++i) {
    if (path_.scans[i].miss > jump) path_.scans[i].tie = Tie::kSlipped;
  }
}

}  // namespace quadopt
