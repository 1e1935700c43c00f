#include "quadopt/mapping/path/part_joining.h"

#include <algorithm>
#include <tuple>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/path/thresholds.h"
#include "quadopt/mapping/registration/location.h"

namespace quadopt {
namespace {

// One way to lay a part on another.
struct Join {
  int source;  // The sites that proposed it.
  int target;
  Alignment alignment;
  Rigid3 move;  // Of the source's part.
  // Over the sites that it lays on each other: the sum of their scores, and
  // their mean conflict.
  Alignment support = {};
};

// For a placement in a stored map.
bool ExplainsEnough(const Candidates& candidates, const Alignment& placement) {
  const bool is_alone =
      candidates.size() == 1 ||
      candidates[1].score < kScoreShareOfARunnerUp * placement.score;
  return placement.overlap >=
         (is_alone ? kOverlapOfALonePlacement : kOverlapWithAStoredMap);
}

class PartJoiner {
 public:
  explicit PartJoiner(Sites* sites) : sites_(*sites), path_(sites->path()) {}

  void Run() {
    std::set<int> parts;
    for (int site = sites_.first_place(); site < sites_.size(); ++site)
      parts.insert(sites_.PartOf(site));
    for (const int part : parts) {
      if (path_.scans[part].part == part &&
          (part != *parts.begin() || sites_.first_place() > 0))
        JoinPart(part);
    }
    DropIf([&](int part) { return path_.scans[part].part != part; },
           &path_.ambiguous_parts);
  }

 private:
  // From the part's sites, each on its nearest of the other.
  Alignment SupportOf(const Join& join) const {
    constexpr std::size_t kEnoughSites = 12;
    std::vector<std::pair<int, int>> pairs;
    for (int source = sites_.first_place(); source < sites_.size(); ++source) {
      if (sites_.PartOf(source) != sites_.PartOf(join.source)) continue;
      const Eigen::Vector3d place =
          join.move * sites_.PoseOf(source).translation;
      std::pair<double, int> nearest = {HUGE_VAL, -1};
      for (int target = 0; target < sites_.size(); ++target) {
        const double distance =
            (sites_.PoseOf(target).translation - place).norm();
        if (sites_.PartOf(target) == sites_.PartOf(join.target) &&
            distance < sites_.ReachOf(source, target))
          nearest = std::min(nearest, {distance, target});
      }
      if (source == join.source) nearest.second = join.target;
      if (nearest.second >= 0) pairs.emplace_back(source, nearest.second);
    }
    const std::vector<std::pair<int, int>> asked =
        Subsample(pairs, kEnoughSites);
    const auto count = static_cast<double>(asked.size());
    Alignment support;
    support.score = 0;
    for (const auto& [source, target] : asked) {
      Alignment alignment;
      alignment.target_from_source =
          Inverse(sites_.PoseOf(target)) * join.move * sites_.PoseOf(source);
      for (const Effort effort : {Effort::kRough, Effort::kFine})
        alignment = Align(sites_.SubmapOf(source), sites_.SubmapOf(target),
                          alignment.target_from_source, effort);
      support.score +=
          alignment.score * static_cast<double>(pairs.size()) / count;
      support.conflict += alignment.conflict / count;
    }
    return support;
  }

  bool AreAlike(const Join& a, const Join& b) const {
    const Rigid3 here = sites_.PoseOf(b.source);
    const Rigid3 by_a = a.move * here;
    const Rigid3 by_b = b.move * here;
    const double apart =
        (sites_.PoseOf(a.source).translation - here.translation).norm();
    // One that is held weakly may have slid.
    const bool is_weak =
        std::min(a.alignment.hold, b.alignment.hold) < kLeastHoldOfAJoin;
    const double slack = kMostDriftShare * apart +
                         (is_weak ? sites_.SubmapOf(b.source).reach() / 2 : 0);
    return SpacingsApart(sites_.SubmapOf(b.source), by_a, by_b) <
           kSpacingsOfASlip + slack / path_.spacing;
  }

  // Pairs of sites, those with the nearest signatures first, and each of the
  // part's sites once before any has its second turn.
  std::vector<std::pair<int, int>> PairsToTry(int part) const {
    constexpr std::size_t kTriesOfASite = 8;
    constexpr std::size_t kTriesOfAPart = 32;
    std::vector<std::tuple<std::size_t, float, int, int>> ranked;
    for (int source = sites_.first_place(); source < sites_.size(); ++source) {
      if (sites_.PartOf(source) != part) continue;
      std::vector<std::pair<float, int>> others;
      for (int target = 0; target < sites_.size(); ++target) {
        if (sites_.PartOf(target) == part) continue;
        // A scan that was lost is most likely still near the one before it.
        const bool is_before = target == source - 1 && !sites_.IsTile(target);
        others.emplace_back(is_before ? 0
                                      : (sites_.SignatureAt(source) -
                                         sites_.SignatureAt(target))
                                            .norm(),
                            target);
      }
      std::sort(others.begin(), others.end());
      for (std::size_t i = 0; i < std::min(others.size(), kTriesOfASite); ++i)
        ranked.emplace_back(i / 2, others[i].first, source, others[i].second);
    }
    std::sort(ranked.begin(), ranked.end());
    ranked.resize(std::min(ranked.size(), kTriesOfAPart));
    std::vector<std::pair<int, int>> pairs;
    pairs.reserve(ranked.size());
    for (const auto& [turn, distance, source, target] : ranked)
      pairs.emplace_back(source, target);
    return pairs;
  }

  // The credible ways to lay the part on others, the best supported first.
  std::vector<Join> JoinsOf(int part) const {
    constexpr int kEnoughConfirmations = 3;
    std::vector<Join> joins;
    int confirmations = 0;
    for (const auto& [source, target] : PairsToTry(part)) {
      Candidates candidates;
      AddSearch(sites_.SubmapOf(source), sites_.SubmapOf(target),
                Eigen::Quaterniond::Identity(), Search::kEverywhere,
                &candidates);
      for (const Alignment& candidate : candidates) {
        if (!IsCredible(candidate) || !IsRivalOf(candidates[0], candidate))
          continue;
        if (sites_.IsTile(target) && !ExplainsEnough(candidates, candidate))
          continue;
        Join join = {source, target, candidate,
                     sites_.PoseOf(target) * candidate.target_from_source *
                         Inverse(sites_.PoseOf(source))};
        const auto is_known = [&](const Join& other) {
          return sites_.PartOf(other.target) == sites_.PartOf(join.target) &&
                 AreAlike(other, join);
        };
        const auto known = std::find_if(joins.begin(), joins.end(), is_known);
        if (known == joins.end()) {
          join.support = SupportOf(join);
          joins.push_back(join);
          continue;
        }
        ++confirmations;
        join.support = known->support;
        if (candidate.hold > known->alignment.hold) *known = join;
      }
      if (confirmations >= kEnoughConfirmations) break;
    }
    SortByFallingKey([](const Join& join) { return join.support.score; },
                     &joins);
    return joins;
  }

  void JoinPart(int part) {
    const std::vector<Join> joins = JoinsOf(part);
    if (joins.empty() || joins[0].support.score < joins[0].alignment.score / 2)
      return;
    const Join& best = joins[0];
    const auto is_rival = [&](const Join& other) {
      return sites_.PartOf(other.target) == sites_.PartOf(best.target) &&
             IsRivalOf(best.support, other.support);
    };
    if (best.alignment.hold < kLeastHoldOfAJoin ||
        std::any_of(joins.begin() + 1, joins.end(), is_rival)) {
      path_.ambiguous_parts.push_back(part);
      return;
    }
    sites_.AddLink(best.source, best.target, best.alignment);
    sites_.tied.insert({best.target, best.source});
    PathScan& joint = path_.scans[sites_.ScanOf(best.source)];
    if (joint.overlap == 0) {
      joint.overlap = best.alignment.overlap;
      joint.conflict = best.alignment.conflict;
    }
    const int other = sites_.PartOf(best.target);
    const Rigid3 move = other < part ? best.move : Inverse(best.move);
    for (PathScan& scan : path_.scans) {
      if (scan.part != std::max(part, other)) continue;
      scan.part = std::min(part, other);
      scan.world_from_pose = Normalized(move * scan.world_from_pose);
    }
    ++path_.parts_joined;
    // It may be the bridge to a third.
    if (HasEarlierParts(std::min(part, other))) JoinPart(std::min(part, other));
  }

  bool HasEarlierParts(int part) const {
    for (int site = 0; site < sites_.size(); ++site) {
      if (sites_.PartOf(site) < part) return true;
    }
    return false;
  }

  Sites& sites_;
  Path& path_;
};

}  // namespace

void JoinParts(Sites* sites) { PartJoiner(sites).Run(); }

}  // namespace quadopt
