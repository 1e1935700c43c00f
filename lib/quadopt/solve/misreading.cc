#include "quadopt/solve/misreading.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/reading.h"
#include "quadopt/solve/descent/rigid_links.h"
#include "quadopt/solve/model/ordering.h"
#include "quadopt/solve/search/converge.h"
#include "quadopt/solve/search/starts.h"
#include "quadopt/solve/stages.h"
#include "quadopt/solve/thresholds.h"
#include "quadopt/solve/uncertainty/residual_sampler.h"

namespace quadopt {
namespace {

// Over the diagonals of a few measurements.
double MeanLogInformation(const Graph& graph) {
  double sum = 0;
  int count = 0;
  for (const MeasurementKind* kind : MeasurementKinds()) {
    const int size = kind->Count(graph);
    for (int i = 0; i < size; i += 1 + size / kReadingSample) {
      const Eigen::MatrixXd information =
          FromUpperTriangle(kind->At(graph, i).noise->information);
      for (const double entry : information.diagonal()) {
        if (entry <= 0) continue;
        sum += std::log(entry);
        ++count;
      }
    }
  }
  return sum / std::max(count, 1);
}

// A few edges whose poses have guesses, and those poses. Edge i joins the poses
// at places 2i and 2i + 1.
Graph SampleOfEdges(const Graph& graph) {
  Graph sample;
  sample.planar = graph.planar;
  sample.reading = graph.reading;
  const IdIndex poses(graph.poses);
  for (const Odometry& edge : EvenSample(graph.odometry, kReadingSample)) {
    const Pose& from = graph.poses[poses[edge.from]];
    const Pose& to = graph.poses[poses[edge.to]];
    if (!from.world_from_pose || !to.world_from_pose) continue;
    sample.odometry.push_back({edge.from, edge.to, edge.from_from_to, {}});
    sample.poses.push_back(from);
    sample.poses.push_back(to);
  }
  return sample;
}

// The mean log of the squares by which the edges miss the guess.
double LogMisclosure(Graph sample, const Reading& reading) {
  Reread(reading, &sample);
  double sum = 0;
  for (size_t i = 0; i < sample.odometry.size(); ++i) {
    const Odometry& edge = sample.odometry[i];
    const bool swapped = sample.poses[2 * i].id != edge.from;
    const Rigid3 miss =
        Inverse(Normalized(*sample.poses[2 * i + swapped].world_from_pose) *
                Normalized(edge.from_from_to)) *
        Normalized(*sample.poses[2 * i + !swapped].world_from_pose);
    // Files round at about a micrometre.
    sum += std::log(miss.translation.squaredNorm() +
                    4 * miss.rotation.vec().squaredNorm() + 1e-12);
  }
  return sum / std::max<size_t>(sample.odometry.size(), 1);
}

// The ways to take the noise that are worth a solve, the given one first.
// Variances and sigmas are small numbers, so they say too little when taken for
// information. A reading that says less could explain any misfit away.
std::vector<InformationAs> NoisesToTry(const Graph& graph) {
  std::vector<InformationAs> noises = {graph.reading.information_as};
  const double log_entry = MeanLogInformation(graph);
  for (const auto as : {InformationAs::kInformation, InformationAs::kCovariance,
                        InformationAs::kSigmas}) {
    const double power =
        static_cast<double>(as) / static_cast<double>(noises[0]);
    if ((power - 1) * log_entry > std::log(kMisreadRatio)) noises.push_back(as);
  }
  return noises;
}

// The other readings that are worth a solve. The guess came from the front end,
// so it suits the edges as that meant them: none that it suits clearly worse is
// tried.
std::vector<Reading> ReadingsToTry(const Graph& graph, bool has_misfit) {
  const std::vector<InformationAs> noises = NoisesToTry(graph);
  const Graph sample = SampleOfEdges(graph);
  std::vector<std::pair<Reading, double>> geometries;
  double least = HUGE_VAL;
  double given = 0;
  for (const auto order : {QuaternionOrder::kXyzw, QuaternionOrder::kWxyz}) {
    for (const auto edges : {InvertedEdges::kNone, InvertedEdges::kLoops,
                             InvertedEdges::kOdometry, InvertedEdges::kAll}) {
      const Reading reading = {noises[0], order, edges};
      const double miss = LogMisclosure(sample, reading);
      geometries.emplace_back(reading, miss);
      least = std::min(least, miss);
      if (CountDifferences(reading, graph.reading) == 0) given = miss;
    }
  }
  const double limit = least + std::log(kMisreadRatio);
  std::vector<Reading> readings;
  if (!has_misfit && noises.size() == 1 && given <= limit) return readings;
  for (auto [reading, miss] : geometries) {
    for (const InformationAs as : noises) {
      reading.information_as = as;
      if (miss <= limit && CountDifferences(reading, graph.reading) > 0)
        readings.push_back(reading);
    }
  }
  return readings;
}

struct ReadingFit {
  Reading reading;
  double chi2 = 0;
  int dof = 0;
  // Minus twice the log marginal likelihood, for each degree of freedom.
  double cost = 0;
};

// log det (Jᵀ W J) - log det W: the log volume of the covariance that the
// stated noise gives to the misclosures of all loops. NaN if it is singular.
double LogMisclosureVolume(const Model& model, const State& state) {
  const ResidualSampler sampler(model, state, {}, model.ordering,
                                /*with_draws=*/false);
  double volume = sampler.ok() ? sampler.LogDeterminant() : NAN;
  for (const Term& term : model.terms) {
    const SmallMatrix weights = term.whitener->Matrix();
    const std::optional<SmallMatrix> root =
        CholeskyRoot(weights.lazyProduct(weights.transpose()));
    volume -= root ? 2 * root->diagonal().array().log().sum() : NAN;
  }
  return volume;
}

// How many loops test a reading. An edge that repeats another agrees with it
// under any.
double CountTestingLoops(const Model& model, int dof) {
  std::set<std::pair<Id, Id>> pairs;
  int repeats = 0;
  for (const Odometry& edge : model.graph->odometry)
    repeats += !pairs.emplace(edge.from, edge.to).second;
  return std::max(1.0, 1.0 * dof / model.pose_layout().num_steps - repeats);
}

// One start that needs no guess, and a few steps from it.
Solution SolveBriefly(const Model& model, Context* context) {
  std::optional<Start> start;
  if (CanAverageRotations(model)) start = AveragedStart(model, context);
  if (!start) start = GrownStart(model, 0, context);
  PrepareDescent(model, *context, &start->solution);
  Converge(model, kUndampedRadius, context, &start->solution);
  TightenRigidLinks(model, context, &start->solution);
  return std::move(start->solution);
}

// Empty for another reading that makes no sense, that does not fit, or that has
// a change which changes nothing.
std::optional<ReadingFit> TryReading(Graph graph, const Reading& reading,
                                     const Context& context) {
  const int differences = CountDifferences(reading, graph.reading);
  if (Reread(reading, &graph) < differences) return std::nullopt;
  Options options = ForLikelihood(context.options());
  options.robust = RobustLoss::kNone;
  options.max_iterations = kReadingIterations;
  Context trial_context(options, context.threads());
  Model model;
  try {
    Validate(graph);
    model = BuildModel(graph, options);
  } catch (const InputError&) {
    return std::nullopt;
  }
  SoftenRigidLinks(&model);
  model.ordering = ChooseOrdering(model);
  const Solution solution = SolveBriefly(model, &trial_context);
  ReadingFit fit = {
      reading, SumChi2(solution.chi2),
      DegreesOfFreedom(model, {}) + CountDirections(solution.pins)};
  if (fit.dof <= 0 || trial_context.interrupted() ||
      (differences > 0 && !(fit.chi2 < kMisreadRatio * fit.dof)))
    return std::nullopt;
  // At the best factor on the stated variances. The prior on that factor falls
  // as the root of its distance from 1. Each mistake must earn its place, and
  // more so where a few loops could close by chance.
  const double log_scale = std::log(fit.chi2 / fit.dof + 1e-300);
  const double mistake =
      std::log(kMisreadRatio) / 2 +
      kPoorFitSigmas / std::sqrt(CountTestingLoops(model, fit.dof));
  fit.cost = LogMisclosureVolume(model, solution.state) / fit.dof + log_scale +
             std::abs(log_scale) / 2 + differences * mistake;
  return fit;
}

Diagnostics DescribeReading(const Graph& graph, const ReadingFit& given,
                            const ReadingFit& best) {
  struct Mistake {
    const char* code;
    std::string evidence;
    std::string option;
  };
  std::vector<Mistake> mistakes;
  const Reading& reading = best.reading;
  if (reading.information_as != given.reading.information_as) {
    const char* word =
        reading.information_as == InformationAs::kSigmas       ? "sigmas"
        : reading.information_as == InformationAs::kCovariance ? "covariance"
                                                               : "information";
    mistakes.push_back(
        Mistake{"noise_misread",
                fmt::format("the numbers in the place of information seem to "
                            "be each measurement's {}",
                            word),
                fmt::format("`information_as: {}`", word)});
  }
  if (reading.quaternion_order != given.reading.quaternion_order) {
    const bool w_first = reading.quaternion_order == QuaternionOrder::kWxyz;
    mistakes.push_back(Mistake{
        "quaternion_order",
        fmt::format("the quaternions seem to be in the order {}",
                    w_first ? "w x y z" : "x y z w"),
        fmt::format("`quaternion_order: {}`", w_first ? "wxyz" : "xyzw")});
  }
  if (reading.inverted_edges != given.reading.inverted_edges) {
    constexpr const char* kWords[] = {"none", "loops", "odometry", "all"};
    constexpr const char* kEdges[] = {"no edges", "the loop closures",
                                      "the odometry edges", "all edges"};
    const int which = static_cast<int>(reading.inverted_edges);
    mistakes.push_back(Mistake{
        "inverted_edges",
        fmt::format("{} seem to be inverted, giving the first pose as seen "
                    "from the second",
                    kEdges[which]),
        fmt::format("`inverted_edges: {}`", kWords[which])});
  }
  std::string options;
  for (const Mistake& mistake : mistakes)
    options += (options.empty() ? "" : " ") + mistake.option;
  return Mapped(mistakes, [&](const Mistake& mistake) {
    return DiagnosticAt(
        mistake.code, graph.file, 0,
        fmt::format("{}: read with {}, the graph fits with chi2 {:.4g} for {} "
                    "degrees of freedom. This result is of the file as it was "
                    "read",
                    mistake.evidence, options, best.chi2, best.dof),
        {{"reread_chi2", best.chi2}, {"degrees_of_freedom", best.dof}});
  });
}

}  // namespace

bool LooksMisread(const Graph& graph) {
  return !ReadingsToTry(graph, false).empty();
}

Diagnostics DescribeMisreading(const Model& whole, const TermMask& outliers,
                               bool has_misfit, const Context& context) {
  const bool has_records = static_cast<size_t>(whole.num_observations) <=
                           whole.graph->observations.size();
  if (!has_records || (!has_misfit && !LooksMisread(*whole.graph))) return {};
  Graph graph = *whole.graph;
  ByKind<std::vector<int>> erased;
  for (int t = 0; t < whole.num_terms(); ++t) {
    if (outliers[t])
      erased[whole.terms[t].kind].push_back(whole.terms[t].record);
  }
  for (size_t kind = 0; kind < erased.size(); ++kind)
    MeasurementKinds()[kind]->Erase(erased[kind], &graph);

  std::optional<ReadingFit> best;
  for (const Reading& reading : ReadingsToTry(graph, has_misfit)) {
    const std::optional<ReadingFit> fit = TryReading(graph, reading, context);
    if (fit && fit->cost < (best ? best->cost : HUGE_VAL)) best = fit;
  }
  if (!best) return {};
  const std::optional<ReadingFit> given =
      TryReading(graph, graph.reading, context);
  if (!given || !(best->cost < given->cost)) return {};
  return DescribeReading(graph, *given, *best);
}

}  // namespace quadopt
