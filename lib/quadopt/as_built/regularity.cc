#include "quadopt/as_built/regularity.h"

#include "quadopt/as_built/belief.h"
#include "quadopt/as_built/proposals.h"
#include "quadopt/as_built/thresholds.h"
#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/math/chi_square.h"

namespace quadopt {
namespace {

// A relation must be this many times likelier than a coincidence.
constexpr double kLeastOdds = 20;
// Its sigma is this share of what the data knows: exact, and still well
// conditioned.
constexpr double kTightness = 0.1;

struct PairOfElements {
  int first;
  int second;
  double evidence;  // The likelihood of the relation over that of chance.
};

// The odds of a relation before its own evidence, from the share of these that
// hold. Expectation maximization finds the likeliest share.
double PriorOdds(const std::vector<PairOfElements>& pairs) {
  double share = 0.5;
  for (int round = 0; round < 50; ++round) {
    double holding = 0;
    for (const PairOfElements& pair : pairs)
      holding += share * pair.evidence / (share * pair.evidence + 1 - share);
    share = holding / static_cast<double>(pairs.size() + 1);
  }
  return share / (1 - share);
}

bool Exceeds(const Belief::Reading& reading, double tail) {
  return reading.Chi2() >
         ChiSquareThreshold(static_cast<int>(reading.value.size()), tail);
}

// Elements that a relation has made alike form a class, which its first and
// largest member stands for. Only relations between classes are added, so none
// follows from the others.
class Regularizer {
 public:
  Regularizer(Belief belief, double site_span, Graph* graph, Regularity* result)
      : belief_(std::move(belief)),
        size_(static_cast<int>(belief_.elements().size())),
        site_span_(site_span),
        directions_(size_),
        graph_(graph),
        result_(result) {}

  void Run() {
    Relate(Likeness::kParallel, &directions_);
    Relate(Likeness::kPerpendicular, &directions_);
    for (const Likeness likeness : {Likeness::kInLine, Likeness::kEqualSize}) {
      DisjointSets classes(size_);
      Relate(likeness, &classes);
    }
  }

 private:
  const Element& At(int place) const { return belief_.elements()[place]; }

  std::optional<Proposal> Between(Likeness likeness, int a, int b) {
    if (likeness == Likeness::kInLine &&
        directions_.Find(a) != directions_.Find(b))
      return std::nullopt;
    return Propose(likeness, At(a), At(b), site_span_);
  }

  // Calls visit(a, b, proposal) for each two classes.
  template <typename Visit>
  void ForEachPair(Likeness likeness, DisjointSets* classes,
                   const Visit& visit) {
    for (int b = 0; b < size_; ++b) {
      for (int a = 0; a < b && classes->Find(b) == b; ++a) {
        if (classes->Find(a) != a) continue;
        if (const auto proposal = Between(likeness, a, b))
          visit(a, b, *proposal);
      }
    }
  }

  // By the graph itself, as after an earlier run.
  bool IsStated(const Proposal& proposal, int a, int b) const {
    if (At(a).Is(ShapeType::kPoint)) {
      return std::any_of(graph_->landmark_priors.begin(),
                         graph_->landmark_priors.end(),
                         [&](const LandmarkPrior& prior) {
                           return prior.landmark == At(b).id && prior.direction;
                         });
    }
    return std::any_of(graph_->relations.begin(), graph_->relations.end(),
                       [&](const Relation& relation) {
                         return relation.type == proposal.type &&
                                std::minmax(relation.first, relation.second) ==
                                    std::minmax(At(a).id, At(b).id);
                       });
  }

  void Relate(Likeness likeness, DisjointSets* classes) {
    const bool joins = likeness != Likeness::kPerpendicular;
    std::vector<PairOfElements> pairs;
    ForEachPair(likeness, classes, [&](int a, int b, const Proposal& proposal) {
      const Belief::Reading reading = belief_.Read(proposal.gauge, a, b);
      pairs.push_back({a, b, reading.Density() / proposal.chance});
    });
    const double least_evidence = kLeastOdds / PriorOdds(pairs);
    DropIf([&](const auto& pair) { return !(pair.evidence > least_evidence); },
           &pairs);
    DropIf(
        [&](const PairOfElements& pair) {
          const auto proposal = Between(likeness, pair.first, pair.second);
          if (!proposal || !IsStated(*proposal, pair.first, pair.second))
            return false;
          if (joins) classes->Join(pair.first, pair.second);
          return true;
        },
        &pairs);
    SortByFallingKey(&PairOfElements::evidence, &pairs);
    for (const auto& [a, b, evidence] : pairs) {
      const std::optional<Proposal> proposal = Between(likeness, a, b);
      if (!proposal || classes->Find(a) == classes->Find(b)) continue;
      // What was accepted since may speak against it.
      const Belief::Reading reading = belief_.Read(proposal->gauge, a, b);
      if (Exceeds(reading, kRefusalRate)) continue;
      const double sigma = kTightness * reading.LeastSigma();
      belief_.Impose(reading, sigma);
      AddToGraph(*proposal, At(a), At(b), sigma, graph_);
      ++result_->accepted[proposal->name];
      if (joins) classes->Join(a, b);
    }
    ListNearMisses(likeness, classes);
  }

  // One for each class, against the largest that it nearly agrees with.
  void ListNearMisses(Likeness likeness, DisjointSets* classes) {
    // A direction is listed once, and what misses is no standard for others.
    if (likeness != Likeness::kPerpendicular) misses_.clear();
    ForEachPair(likeness, classes, [&](int a, int b, const Proposal& proposal) {
      const double size = proposal.gauge({At(a).surface, At(b).surface}).norm();
      if (misses_.count(a) + misses_.count(b) > 0 || size > proposal.near)
        return;
      const Belief::Reading reading = belief_.Read(proposal.gauge, a, b);
      if (!(reading.LeastSigma() > 0) || !Exceeds(reading, kFalseAlarmRate))
        return;
      misses_.insert(b);
      NearMiss& miss = result_->near_misses.emplace_back();
      miss.relation = proposal.name;
      miss.landmark = At(b).id;
      if (!At(a).Is(ShapeType::kPoint)) miss.other = At(a).id;
      for (int member = b + 1; member < size_; ++member) {
        if (classes->Find(member) == b) miss.alike.push_back(At(member).id);
      }
      miss.is_angle = likeness <= Likeness::kPerpendicular;
      miss.size = size;
      miss.sigma = std::sqrt(reading.value.dot(
                       reading.covariance.lazyProduct(reading.value))) /
                   size;
    });
  }

  Belief belief_;
  int size_;
  double site_span_;
  DisjointSets directions_;
  std::set<int> misses_;
  Graph* graph_;
  Regularity* result_;
};

Eigen::Vector3d SizesOf(const std::vector<Element>& elements) {
  Eigen::AlignedBox3d box;
  for (const Element& element : elements) box.extend(element.middle);
  return box.sizes();
}

// A dense covariance grows with the square of the count, so a large site is cut
// into districts.
std::vector<std::vector<Element>> DistrictsOf(std::vector<Element> elements) {
  constexpr std::size_t kMostInADistrict = 400;
  std::vector<std::vector<Element>> districts = {std::move(elements)};
  for (std::size_t i = 0; i < districts.size();) {
    std::vector<Element>& whole = districts[i];
    if (whole.size() <= kMostInADistrict) {
      SortByFallingKey(&Element::span, &districts[i++]);
      continue;
    }
    int axis = 0;
    SizesOf(whole).maxCoeff(&axis);
    SortByKey([&](const Element& one) { return one.middle[axis]; }, &whole);
    std::vector<Element> half(
        whole.begin() + static_cast<std::ptrdiff_t>(whole.size() / 2),
        whole.end());
    whole.resize(whole.size() / 2);
    districts.push_back(std::move(half));
  }
  return districts;
}

}  // namespace

Regularity AddRegularity(const CovarianceOfLandmarks& covariance,
                         const std::optional<Eigen::Vector3d>& up,
                         Graph* graph) {
  Regularity result;
  // `covariance` reads the graph, which therefore changes last.
  Graph added;
  added.relations = graph->relations;
  added.landmark_priors = graph->landmark_priors;
  try {
    for (std::vector<Element>& district : DistrictsOf(ElementsOf(*graph))) {
      if (district.empty()) continue;
      Eigen::MatrixXd joint = covariance(Mapped(district, &Element::id));
      const double span = std::max(SizesOf(district).mean(), district[0].span);
      if (up) {
        district.emplace(district.begin())->surface = {
            ShapeType::kPoint, Eigen::Vector3d::Zero(), up->normalized()};
      }
      Regularizer({std::move(district), std::move(joint)}, span, &added,
                  &result)
          .Run();
    }
  } catch (const InputError& error) {
    Diagnostics diagnostics;
    diagnostics.push_back(
        {"no_covariances",
         std::string("no relation was added: ") + error.what()});
    return {{}, {}, diagnostics};
  }
  graph->relations = std::move(added.relations);
  graph->landmark_priors = std::move(added.landmark_priors);
  SortByFallingKey([](const NearMiss& miss) { return miss.size / miss.sigma; },
                   &result.near_misses);
  return result;
}

}  // namespace quadopt
