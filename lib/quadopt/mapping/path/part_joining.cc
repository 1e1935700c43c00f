#include "quadopt/mapping/path/part_joining.h"

#include <algorithm>
#include <map>
#include <tuple>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/registration/location.h"
#include "quadopt/mapping/registration/thresholds.h"

namespace quadopt {
namespace {

// One way to lay a part on another.
struct Join {
  int source;  // The sites that proposed it.
  int target;
  Alignment alignment;
  double likeness;
  Rigid3 move;  // Of the source's part.
  // Summed over the sites that it lays on each other.
  double evidence = 0;
};

class PartJoiner {
 public:
  PartJoiner(const std::function<void(int, int)>& progress, Sites* sites)
      : progress_(progress), sites_(*sites), path_(sites->path()) {
    std::vector<double> all;
    for (const PathScan& scan : path_.scans) {
      if (scan.tie == Tie::kRegistered) all.push_back(scan.contradicted);
    }
    usually_contradicted_ = Median(std::move(all));
    // A stored map's outlines reach a little into space that is empty.
    constexpr double kContradictedOfOutlines = 0.04;
    if (sites_.first_place() > 0)
      usually_contradicted_ += kContradictedOfOutlines;
  }

  // The surer joins come first, since each tells against wrong ones after it.
  void Run() {
    const int first = sites_.first_place();
    const int count = sites_.size() - first;
    for (const int pass : {0, 1}) {
      path_.ambiguous_parts.clear();
      std::set<int> tried;
      for (int site = first; site < sites_.size(); ++site) {
        if (sites_.PartOf(site) != sites_.PartOf(0) &&
            tried.insert(sites_.PartOf(site)).second) {
          // A join may be the bridge to a third part.
          while (sites_.PartOf(site) != sites_.PartOf(0) &&
                 JoinPart(sites_.PartOf(site), (2 - pass) * kLeastEvidence)) {
          }
          tried.insert(sites_.PartOf(site));
        }
        progress_(pass * count + site - first + 1, 2 * count);
      }
    }
    DropIf([&](int part) { return path_.scans[part].part != part; },
           &path_.ambiguous_parts);
  }

 private:
  // From the part's sites, each on its nearest of the other.
  double EvidenceOf(const Join& join) const {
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
      if (nearest.second >= 0 &&
          (source != join.source || nearest.second != join.target))
        pairs.emplace_back(source, nearest.second);
    }
    double sum = UnexpectedEvidence(join.alignment, join.likeness,
                                    usually_contradicted_);
    for (const auto& [source, target] : Subsample(pairs, kEnoughSites)) {
      sum += Follow(join, source, target).Evidence() *
             static_cast<double>(pairs.size()) /
             static_cast<double>(std::min(pairs.size(), kEnoughSites));
    }
    return sum;
  }

  // Where a join leads one site on another, since either part may have drifted.
  Alignment Follow(const Join& join, int source, int target) const {
    Candidates there;
    AddGuesses(
        sites_.SubmapOf(source), sites_.SubmapOf(target),
        {Inverse(sites_.PoseOf(target)) * join.move * sites_.PoseOf(source)},
        &there);
    return there[0];
  }

  bool LeadsTo(const Join& a, const Join& b) const {
    return sites_.PartOf(a.target) == sites_.PartOf(b.target) &&
           SpacingsApart(sites_.SubmapOf(b.source),
                         Follow(a, b.source, b.target).target_from_source,
                         b.alignment.target_from_source) < kDistinctSpacings;
  }

  // Pairs of sites, those with the nearest signatures first, and each of the
  // part's sites once before any has its second turn.
  std::vector<std::pair<int, int>> PairsToTry(int part) const {
    constexpr std::size_t kTriesOfASite = 8;
    std::vector<std::tuple<std::size_t, float, int, int>> ranked;
    for (int source = sites_.first_place(); source < sites_.size(); ++source) {
      if (sites_.PartOf(source) != part) continue;
      std::vector<std::pair<float, int>> others;
      for (int target = 0; target < sites_.size(); ++target) {
        if (sites_.PartOf(target) == part) continue;
        // A scan that was lost is most likely still near those before it.
        const bool is_before =
            target < source && target >= source - 3 && !sites_.IsTile(target);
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
    ranked.resize(std::min(ranked.size(), 4 * kTriesOfASite));
    return Mapped(ranked, [](const auto& entry) {
      return std::pair(std::get<2>(entry), std::get<3>(entry));
    });
  }

  Rigid3 AsTheyLie(int source, int target) const {
    return Inverse(sites_.PoseOf(target)) * sites_.PoseOf(source);
  }

  // Scans that fit a stored map just where they lie share its coordinates, and
  // that settles what a symmetric site leaves open.
  bool IsInPlace(const Join& join) const {
    return sites_.IsTile(join.target) &&
           SpacingsApart(sites_.SubmapOf(join.source),
                         AsTheyLie(join.source, join.target),
                         join.alignment.target_from_source) < 1;
  }

  const Candidates& Searched(int source, int target) {
    const auto [entry, is_new] = searched_.try_emplace({source, target});
    if (is_new) {
      if (sites_.IsTile(target)) {
        AddGuesses(sites_.SubmapOf(source), sites_.SubmapOf(target),
                   {AsTheyLie(source, target)}, &entry->second);
      }
      AddSearch(sites_.SubmapOf(source), sites_.SubmapOf(target),
                Eigen::Quaterniond::Identity(), Search::kEverywhere,
                &entry->second);
    }
    return entry->second;
  }

  // The ways to lay the part on others that could be right or a rival of that,
  // those with the most evidence first.
  std::vector<Join> JoinsOf(int part) {
    constexpr int kEnoughConfirmations = 3;
    std::vector<Join> joins;
    int confirmations = 0;
    for (const auto& [source, target] : PairsToTry(part)) {
      const Candidates& candidates = Searched(source, target);
      for (const Alignment& candidate : candidates) {
        // The search saw two sites, and a like place may lie at any other. So
        // unusual conflicts count in full, unless the target is a whole map.
        Join join = {
            source, target, candidate,
            sites_.IsTile(target) ? LikenessOf(candidate, candidates) : 1,
            sites_.PoseOf(target) * candidate.target_from_source *
                Inverse(sites_.PoseOf(source))};
        if (UnexpectedEvidence(candidate, join.likeness,
                               usually_contradicted_) <
            kRivalShare * kLeastEvidence)
          continue;
        const auto known = std::find_if(
            joins.begin(), joins.end(),
            [&](const Join& other) { return LeadsTo(other, join); });
        if (known == joins.end()) {
          join.evidence = EvidenceOf(join);
          joins.push_back(join);
          continue;
        }
        ++confirmations;
        if (candidate.Evidence() <= known->alignment.Evidence()) continue;
        join.evidence = std::max(known->evidence, EvidenceOf(join));
        *known = join;
      }
      if (confirmations >= kEnoughConfirmations) break;
    }
    SortByFallingKey(&Join::evidence, &joins);
    return joins;
  }

  bool JoinPart(int part, double least_evidence) {
    const std::vector<Join> joins = JoinsOf(part);
    if (joins.empty() || joins[0].evidence < least_evidence) return false;
    const auto in_place =
        std::find_if(joins.begin(), joins.end(), [&](const Join& join) {
          return join.evidence > kRivalShare * joins[0].evidence &&
                 IsInPlace(join);
        });
    const Join& best = in_place == joins.end() ? joins[0] : *in_place;
    const int other = sites_.PartOf(best.target);
    // Where it can slide, it has rivals all along the way.
    const bool can_slide =
        CovarianceOf(best.alignment.information, path_.reach)
            .diagonal()
            .head<3>()
            .maxCoeff() > std::pow(kDistinctSpacings * path_.spacing, 2);
    const bool has_rival =
        std::any_of(joins.begin() + 1, joins.end(), [&](const Join& join) {
          if (sites_.PartOf(join.target) != other) return false;
          // A stored map has no rays, and so could refute no rival.
          return sites_.IsTile(join.target)
                     ? join.evidence > kRivalShare * best.evidence
                     : IsRival(join.alignment, join.evidence, best.alignment,
                               best.evidence);
        });
    if (in_place == joins.end() && (can_slide || has_rival)) {
      path_.ambiguous_parts.push_back(part);
      return false;
    }
    path_.links.push_back(sites_.Tie(best.source, best.target, best.alignment));
    PathScan& joint = path_.scans[sites_.ScanOf(best.source)];
    if (joint.overlap == 0) {
      joint.overlap = best.alignment.overlap;
      joint.conflict = best.alignment.conflict;
    }
    const Rigid3 move = other < part ? best.move : Inverse(best.move);
    for (PathScan& scan : path_.scans) {
      if (scan.part != std::max(part, other)) continue;
      scan.part = std::min(part, other);
      scan.world_from_pose = Normalized(move * scan.world_from_pose);
    }
    ++path_.parts_joined;
    return true;
  }

  const std::function<void(int, int)>& progress_;
  Sites& sites_;
  Path& path_;
  double usually_contradicted_;
  std::map<std::pair<int, int>, Candidates> searched_;
};

}  // namespace

void JoinParts(const std::function<void(int, int)>& progress, Sites* sites) {
  PartJoiner(progress, sites).Run();
}

}  // namespace quadopt
