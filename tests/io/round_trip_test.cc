#include <cstring>

#include "io/io_support.h"
#include "quadopt/base/numbers.h"
#include "quadopt/io/text/text_words.h"
#include "support/property.h"

namespace quadopt {
namespace {

bool Coin() { return Below(2) == 1; }

// Repeats values often, so that sigmas and matrices are repeated exactly.
double AnyPositive() {
  const double awkward[] = {1, 0.5, 4, 0.1, 1e-5, 1e-11, 5.4e6 + 1e-3, 1.0 / 3};
  return Coin() ? awkward[Below(8)] : (1 + Below(1 << 30)) / 1234567.0;
}
double AnyReal() {
  const double tiny[] = {0.0, -0.0, 5e-324, -1e-300};
  return Below(5) == 0 ? tiny[Below(4)] : AnyPositive() * (Coin() ? 1 : -1);
}
std::vector<double> AnyReals(int count) {
  std::vector<double> values(count);
  for (double& value : values) value = AnyReal();
  return values;
}
Eigen::Vector3d AnyTriple() { return {AnyReal(), AnyPositive(), AnyReal()}; }
Eigen::Quaterniond AnyRotation() {
  if (Below(4) == 0) return Eigen::Quaterniond::Identity();
  return {AnyReal(), AnyReal(), AnyPositive(), AnyReal()};
}
Rigid3 AnyTransform() {
  return Below(6) == 0 ? Rigid3() : Rigid3{AnyRotation(), AnyTriple()};
}

Sigma AnySigma() {
  Sigma sigma;
  if (Below(4) > 0) sigma.rotation = Coin() ? 0.5 : AnyPositive();
  if (Below(4) > 0) sigma.translation = Coin() ? 0.5 : AnyPositive();
  if (Below(4) == 0) sigma.size = AnyPositive();
  return sigma;
}

// With no rows, no information.
Noise AnyWeights(int rows) {
  switch (Below(5)) {
    case 0:
      return {};
    case 1:
      return {{}, AnyReals(rows * (rows + 1) / 2)};
    case 2:
      return {{}, ToUpperTriangle(4 * Eigen::MatrixXd::Identity(rows, rows))};
    default:
      return {AnySigma(), {}};
  }
}

Noise AnyNoise(int rows) {
  Noise noise = AnyWeights(rows);
  if (Below(4) == 0) noise.trusted = Coin();
  if (Below(6) == 0)
    noise.kernel = {static_cast<KernelType>(Below(9)), AnyPositive()};
  return noise;
}

Uncertainty AnyUncertainty() {
  Uncertainty uncertainty;
  if (Below(4) == 0) uncertainty.covariance = AnyReals(21);
  while (Below(4) == 0) uncertainty.free.push_back(AnyReals(6));
  return uncertainty;
}

ShapeRecord AnyShapeRecord(ShapeClass shape_class) {
  const ShapeTraits& traits = Traits(shape_class);
  ShapeRecord record;
  if (Below(5) == 0) {
    record.quadric = -AnyPositive() * Compose({shape_class, {}});
    return record;
  }
  record.position = AnyTriple();
  if (traits.NumVisibleAxes() == 1 && Coin()) {
    record.direction = AnyTriple();
  } else if (traits.NumVisibleAxes() > 0) {
    record.quaternion = AnyRotation();
  }
  for (int i = 0; i < traits.num_sizes; ++i) {
    record.size.push_back(AnyPositive());
  }
  return record;
}

std::optional<Extent> AnyExtent(ShapeType type, Id pose) {
  Extent extent;
  if (Coin()) extent.pose = pose;
  if (type == ShapeType::kPlane) {
    do {
      extent.outline.push_back({AnyTriple(), AnyTriple(), AnyTriple()});
    } while (Coin());
    return extent;
  }
  const bool has_axis =
      type == ShapeType::kCylinder || type == ShapeType::kCone;
  if (!has_axis && type != ShapeType::kSphere) return std::nullopt;
  if (has_axis) extent.ends = {AnyTriple(), AnyTriple()};
  if (!has_axis || Coin()) {
    extent.facing = AnyTriple();
    extent.arc = 0.1 * (1 + Below(60));
  }
  return extent;
}

Id AnyFirstId() {
  const Id firsts[] = {0,        0, 2, -7, (Id{1} << 53) + 1, INT64_MAX - 20,
                       INT64_MIN};
  return firsts[Below(7)];
}

void AddAnyLandmarks(Graph* graph) {
  const Id first = AnyFirstId();
  for (int i = 12; i >= 0; --i) {
    const auto shape_class = static_cast<ShapeClass>(i < 10 ? i : 0);
    Landmark landmark;
    landmark.id = first + i;
    landmark.type = Traits(shape_class).type;
    if (Below(4) > 0) {
      landmark.shape = AnyShapeRecord(shape_class);
      landmark.fixed = Coin();
    }
    landmark.uncertainty = AnyUncertainty();
    if (Coin()) landmark.extent = AnyExtent(landmark.type, graph->poses[0].id);
    graph->landmarks.push_back(landmark);
    while (Coin()) {
      Observation seen;
      seen.pose = graph->poses[Below(3)].id;
      seen.landmark = landmark.id;
      seen.shape = AnyShapeRecord(shape_class);
      const bool is_short = landmark.type == ShapeType::kPoint && Below(4) > 0;
      seen.noise = AnyNoise(is_short ? 3 : 6 + Traits(shape_class).num_sizes);
      if (Below(4) == 0) seen.points = 1 + Below(1000);
      if (Below(4) == 0) seen.mount = graph->poses[3].id;
      graph->observations.push_back(seen);
    }
  }
  const Id line = first + 1;
  const Id plane = first + 2;
  graph->landmark_priors = {
      {plane, AnyTriple(), AnyReal(), AnyTriple(), AnyNoise(4)},
      {line, AnyTriple(), {}, {}, AnyNoise(3)},
      {first, {}, AnyPositive(), {}, AnyNoise(1)},
      {first, {}, {}, {}, AnyNoise(3), 0, AnyTriple()}};
  graph->partial_observations = {
      {graph->poses[0].id, line, AnyTriple(), {}, AnyNoise(1)},
      {graph->poses[1].id, plane, AnyTriple(), AnyTriple(), AnyNoise(2)}};
  graph->relations = {
      {RelationType::kParallel, line, plane, {}, AnyNoise(3)},
      {RelationType::kPerpendicular, plane, line, {}, AnyNoise(1)},
      {RelationType::kSame, first, first + 10, AnyTriple(), AnyNoise(0)},
      {RelationType::kSame,
       first,
       first + 11,
       {},
       AnyNoise(3),
       0,
       AnyReals(3)}};
}

Graph AnyGraph() {
  Graph graph;
  if (Coin()) graph.observation_sigma = AnySigma();
  const Id first = AnyFirstId();
  for (const int i : {1, 0, 5, 3}) {
    Pose pose;
    pose.id = first + i;
    if (Below(4) > 0) pose.world_from_pose = AnyTransform();
    pose.fixed = pose.world_from_pose && Coin();
    if (Coin()) pose.time = 1.6e9 + AnyReal();
    pose.auxiliary = Below(6) == 0;
    pose.uncertainty = AnyUncertainty();
    graph.poses.push_back(pose);
  }
  if (Below(8) > 0) AddAnyLandmarks(&graph);
  while (Below(6) > 0) {
    graph.odometry.push_back({first, first + 1, AnyTransform(), AnyNoise(6)});
    const int frame = Below(6);
    if (frame == 0) graph.odometry.back().to_from_sensor = AnyTransform();
    graph.odometry.back().error_in_world = frame == 1;
  }
  while (Below(6) > 0) {
    PosePrior prior;
    prior.pose = first + 5;
    const int kind = Below(4);
    if (kind & 1) prior.position = AnyTriple();
    if (kind & 2) prior.quaternion = AnyRotation();
    if (kind == 0) prior.world_direction = AnyTriple();
    if (kind == 0) prior.measured_direction = AnyTriple();
    if (Coin()) prior.pose_from_sensor = AnyTransform();
    prior.noise = AnyNoise(kind == 3 ? 6 : 3);
    graph.priors.push_back(prior);
  }
  return graph;
}

TEST(RoundTrip, WriteThenReadIsTheIdentityInEveryFormat) {
  CheckProperty(
      [] {
        const Graph graph = AnyGraph();
        for (const std::string name : {"g.yaml", "g.json", "g.g2o"}) {
          const std::string text = Rendered(name, graph);
          const GraphFile file = ParseGraph(name, text);
          RC_ASSERT(Dump(file.graph) == Dump(graph));
          RC_ASSERT(file.warnings.empty());
          RC_ASSERT(Rendered(name, file) == text);
        }
      },
      100);
}

TEST(RoundTrip, RewrittenTextHoldsTheNewPoses) {
  CheckProperty(
      [] {
        GraphFile file = ParseGraph("g.g2o", Rendered("g.g2o", AnyGraph()));
        for (Pose& pose : file.graph.poses) {
          pose.world_from_pose = AnyTransform();
          pose.world_from_pose->translation.x() = 77;
          for (double& entry : pose.uncertainty.covariance) entry = AnyReal();
        }
        RC_ASSERT(Dump(ParseGraph("g.g2o", Rendered("g.g2o", file)).graph) ==
                  Dump(file.graph));
      },
      30);
}

TEST(RoundTrip, ACutAnywhereInOurOwnFilesIsRefused) {
  CheckProperty(
      [] {
        const Graph graph = AnyGraph();
        for (const std::string name : {"g.yaml", "g.json", "g.g2o"}) {
          const std::string text = Rendered(name, graph);
          size_t size = Below(static_cast<int>(text.size()) - 1);
          if (Coin()) size = text.rfind('\n', size) + 1;
          RC_ASSERT(ErrorOf([&] { ParseGraph(name, text.substr(0, size)); }) !=
                    "no error");
        }
      },
      60);
}

TEST(RoundTrip, EveryFiniteDoubleSurvivesAndSuitsYaml11) {
  CheckProperty(
      [] {
        const auto bits = *rc::gen::resize(rc::kNominalSize,
                                           rc::gen::arbitrary<std::uint64_t>());
        double value = 0;
        std::memcpy(&value, &bits, sizeof(value));
        if (Coin()) value = (Below(19) - 9) * std::pow(10.0, Below(60) - 30);
        RC_PRE(std::isfinite(value));
        const std::string text = FormatNumber(value);
        RC_ASSERT(std::strtod(text.c_str(), nullptr) == value);
        RC_ASSERT(text.find('e') == text.npos || text.find('.') != text.npos);
      },
      3000);
}

TEST(RoundTrip, ShortDecimalsReadAsTheCLibraryReadsThem) {
  CheckProperty(
      [] {
        std::string word = Coin() ? "-" : "";
        for (int i = Below(12); i > 0; --i) word += std::to_string(Below(10));
        word += '.';
        for (int i = Below(14); i >= 0; --i) word += std::to_string(Below(10));
        NumberReader numbers("");
        numbers.Read("0.5", 1);
        RC_ASSERT(WordCursor(word).Number(&numbers, 1) ==
                  std::strtod(word.c_str(), nullptr));
      },
      3000);
}

}  // namespace
}  // namespace quadopt
