#include "quadopt/sim/simulate.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <stdexcept>
#include <utility>

#include "quadopt/graph/edit.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/graph/measurement_kind.h"
#include "quadopt/sim/measure.h"
#include "quadopt/sim/nearest.h"
#include "quadopt/sim/world.h"

namespace quadopt {
namespace {

enum Stream {
  kWorldStream,
  kObservationStream,
  kWrongStream,
  kOdometryStream,
  kLoopStream,
  kGuessStream
};

void Require(bool condition, const std::string& message) {
  if (!condition) throw std::invalid_argument(message);
}

void CheckOptions(const SimulationOptions& options) {
  Require(options.poses > 0, "poses must be at least 1");
  Require(options.landmarks >= 0 && options.observations_per_pose >= 0 &&
              options.loop_closures >= 0,
          "a count cannot be negative");
  Require(options.extent > 0, "extent must be positive");
  Require(options.min_size > 0 && options.min_size <= options.max_size,
          "min_size must be positive, and at most max_size");
  for (const double share : {options.wrong_share, options.wrong_loop_share}) {
    Require(share >= 0 && share <= 1, "a share must be between 0 and 1");
  }
  Require(options.wrong_loop_share == 0 || options.loop_closures > 0,
          "wrong_loop_share needs loop_closures");
  Require(options.guess != GuessKind::kOdometry || options.odometry ||
              IsRevisited(options.world),
          "a guess from odometry needs odometry; turn that on");
  if (IsRevisited(options.world)) {
    Require(!options.floor && options.loop_closures == 0,
            "a ring or corridor has no floor and no loop closures");
  } else {
    Require(!options.new_recording && !options.untracked && !options.upright &&
                options.changed == 0 && options.period == 0,
            "new_recording, untracked, upright, changed and period are for the "
            "worlds ring and corridor");
  }
  Require(options.decimals >= 0 && options.decimals <= 15,
          "decimals must be between 0 and 15");
}

std::optional<double> Stated(double sigma) {
  return sigma > 0 ? std::optional(sigma) : std::nullopt;
}

// The given share of `total`, drawn from the candidates, in rising order.
std::vector<int> Choose(const std::vector<int>& candidates, double share,
                        size_t total, Random* random) {
  const size_t count = std::llround(share * total);
  Require(count <= candidates.size(),
          fmt::format("only {} of the {} observations have another landmark of "
                      "their type to be tied to; lower wrong_share, or add "
                      "landmarks",
                      candidates.size(), total));
  std::vector<int> chosen = random->Permutation(candidates.size());
  chosen.resize(count);
  for (int& index : chosen) index = candidates[index];
  std::sort(chosen.begin(), chosen.end());
  return chosen;
}

class Simulator {
 public:
  explicit Simulator(const SimulationOptions& options) : options_(options) {
    for (int i = 0; i < options.decimals; ++i) unit_ *= 10;
    Random random(options.seed, kWorldStream);
    world_ = MakeWorld(options, &random);
  }

  Simulation Run() && {
    AddTrueValues();
    AddObservations();
    if (options_.wrong_share > 0) SpoilObservations();
    if (options_.odometry) AddOdometry();
    if (options_.loop_closures > 0) AddLoopClosures();
    result_.graph = truth_;
    result_.truth = std::move(truth_);
    switch (options_.guess) {
      case GuessKind::kPerturbed:
        GuessByPerturbing(&result_.graph);
        break;
      case GuessKind::kOdometry:
        GuessFromOdometry(&result_.graph);
        break;
      case GuessKind::kNone:
        ForgetGuess(&result_.graph);
        break;
    }
    if (world_.second_recording) StartRecordingAt(*world_.second_recording);
    return std::move(result_);
  }

 private:
  // Adding zero turns -0 into 0.
  double Rounded(double value) const {
    return std::round(value * unit_) / unit_ + 0.0;
  }

  template <typename Values>
  void Round(Values* values) const {
    for (double& value : *values) value = Rounded(value);
  }

  Rigid3 Rounded(Rigid3 a_from_b) const {
    Round(&a_from_b.translation);
    Round(&a_from_b.rotation.coeffs());
    return a_from_b;
  }

  ShapeRecord RoundedRecord(const Shape& shape) const {
    ShapeRecord record = ToRecord(shape);
    Round(&*record.position);
    if (record.direction) Round(&*record.direction);
    if (record.quaternion) Round(&record.quaternion->coeffs());
    for (double& size : record.size) size = std::max(Rounded(size), 1 / unit_);
    return record;
  }

  // The noise comes after the slide, because a sigma holds where the shape was
  // seen.
  ShapeRecord Observed(const Shape& shape_in_pose, Random* random) const {
    const bool bare = options_.form == ObservationForm::kCoefficients;
    Shape seen = Disguised(shape_in_pose, bare ? 0 : options_.slide, random);
    seen = Perturbed(seen, options_.observation_noise, random);
    // Drawn in either form, so that both see the same noise.
    const Quadric coefficients = ScaledCoefficients(seen, random);
    if (!bare) return RoundedRecord(seen);
    if (!DecomposeAs(coefficients, Traits(seen.shape_class).type)) {
      throw std::invalid_argument(
          "a shape is too small for coefficients to hold it at its distance; "
          "raise min_size, lower extent, or observe shapes");
    }
    ShapeRecord record;
    record.quadric = coefficients;
    return record;
  }

  void AddTrueValues() {
    for (const Rigid3& world_from_pose : world_.world_from_poses) {
      Pose pose;
      pose.id = static_cast<Id>(truth_.poses.size());
      pose.world_from_pose = Rounded(world_from_pose);
      pose.fixed = pose.id == 0;
      truth_.poses.push_back(pose);
    }
    for (const Shape& shape : world_.landmarks) {
      Landmark landmark;
      landmark.id = static_cast<Id>(truth_.landmarks.size());
      landmark.type = Traits(shape.shape_class).type;
      landmark.shape = RoundedRecord(shape);
      truth_.landmarks.push_back(landmark);
    }
  }

  void AddObservations() {
    const ShapeNoise& noise = options_.observation_noise;
    truth_.observation_sigma = {Stated(noise.rotation),
                                Stated(noise.translation), Stated(noise.size)};
    std::vector<Eigen::Vector3d> origins;
    for (const Shape& shape : world_.landmarks) {
      origins.push_back(shape.frame_from_shape.translation);
    }
    const size_t count = std::min<size_t>(options_.observations_per_pose,
                                          world_.landmarks.size());
    if (options_.floor) origins.pop_back();
    const int floor = static_cast<int>(origins.size());
    const PointGrid nearest(std::move(origins));
    Random random(options_.seed, kObservationStream);
    truth_.observations.reserve(count * options_.poses);
    for (int pose = 0; pose < options_.poses; ++pose) {
      const Rigid3& world_from_pose = world_.world_from_poses[pose];
      std::vector<int> seen =
          IsRevisited(options_.world)
              ? world_.seen[pose]
              : nearest.Find(world_from_pose.translation,
                             static_cast<int>(count) - options_.floor);
      if (options_.floor) seen.push_back(floor);
      for (const int landmark : seen) {
        Observation& observation = truth_.observations.emplace_back();
        observation.pose = pose;
        observation.landmark = landmark;
        observation.shape = Observed(
            Inverse(world_from_pose) * world_.landmarks[landmark], &random);
      }
    }
  }

  void SpoilObservations() {
    std::array<std::vector<Id>, kNumShapeTypes> ids_by_type;
    for (const Landmark& landmark : truth_.landmarks) {
      ids_by_type[static_cast<int>(landmark.type)].push_back(landmark.id);
    }
    const auto peers = [&](Id id) -> const std::vector<Id>& {
      return ids_by_type[static_cast<int>(truth_.landmarks[id].type)];
    };
    const bool garbage = options_.wrong_kind == WrongKind::kGarbage;
    std::vector<int> candidates;
    for (size_t i = 0; i < truth_.observations.size(); ++i) {
      if (garbage || peers(truth_.observations[i].landmark).size() > 1) {
        candidates.push_back(static_cast<int>(i));
      }
    }
    Random random(options_.seed, kWrongStream);
    result_.wrong_observations = Choose(candidates, options_.wrong_share,
                                        truth_.observations.size(), &random);
    for (const int index : result_.wrong_observations) {
      Observation& observation = truth_.observations[index];
      Id& id = observation.landmark;
      if (garbage) {
        Shape shape = world_.landmarks[id];
        shape.frame_from_shape = RandomTransform(&random);
        shape.size = RandomSizes(shape.shape_class, options_, &random);
        observation.shape = Observed(shape, &random);
      } else {
        id = AnotherNearby(id, peers(id), &random);
      }
    }
  }

  // Ids run room by room, so one that is close in the list is close by.
  static Id AnotherNearby(Id id, const std::vector<Id>& ids, Random* random) {
    constexpr int kReach = 4;
    const int place =
        std::lower_bound(ids.begin(), ids.end(), id) - ids.begin();
    const int first = std::max(place - kReach, 0);
    const int last = std::min<int>(place + kReach, ids.size() - 1);
    const int other = first + random->Index(last - first);
    return ids[other < place ? other : other + 1];
  }

  Rigid3 RandomTransform(Random* random) const {
    const Eigen::Quaterniond rotation = random->UniformRotation();
    return {rotation, random->Uniform3(-options_.extent, options_.extent)};
  }

  void AddEdge(int from, int to, Random* random) {
    const PoseNoise& noise = options_.odometry_noise;
    Odometry& edge = truth_.odometry.emplace_back();
    edge.from = from;
    edge.to = to;
    const Rigid3 from_from_to =
        Inverse(world_.world_from_poses[from]) * world_.world_from_poses[to];
    edge.from_from_to = Rounded(Perturbed(from_from_to, noise, random));
    edge.noise.sigma = {Stated(noise.rotation), Stated(noise.translation), {}};
  }

  void AddOdometry() {
    Random random(options_.seed, kOdometryStream);
    for (int to = 1; to < options_.poses; ++to) AddEdge(to - 1, to, &random);
  }

  void AddLoopClosures() {
    std::vector<Eigen::Vector3d> positions;
    for (const Rigid3& world_from_pose : world_.world_from_poses) {
      positions.push_back(world_from_pose.translation);
    }
    const PointGrid nearest(positions);
    const int stretch = std::clamp(options_.poses / 5, 1, 20);
    const size_t wanted = options_.loop_closures;
    Random random(options_.seed, kLoopStream);
    std::set<std::pair<int, int>> loops;
    for (const int pose : random.Permutation(options_.poses)) {
      if (loops.size() == wanted) break;
      for (const int other : nearest.Find(positions[pose], 1, pose - stretch,
                                          pose + stretch + 1)) {
        loops.emplace(std::min(pose, other), std::max(pose, other));
      }
    }
    Require(loops.size() == wanted,
            fmt::format("this path has room for {} loop closures; lower "
                        "loop_closures, or add poses",
                        loops.size()));
    std::vector<int> indices;
    for (const auto& [from, to] : loops) {
      indices.push_back(static_cast<int>(truth_.odometry.size()));
      AddEdge(from, to, &random);
    }
    result_.wrong_loop_closures =
        Choose(indices, options_.wrong_loop_share, wanted, &random);
    for (const int index : result_.wrong_loop_closures) {
      truth_.odometry[index].from_from_to = Rounded(RandomTransform(&random));
    }
  }

  void GuessByPerturbing(Graph* graph) const {
    const InitialNoise& noise = options_.initial_noise;
    Random random(options_.seed, kGuessStream);
    for (int i = 1; i < options_.poses; ++i) {
      graph->poses[i].world_from_pose =
          Rounded(Perturbed(world_.world_from_poses[i], noise.pose, &random));
    }
    for (Landmark& landmark : graph->landmarks) {
      landmark.shape = RoundedRecord(
          Perturbed(world_.landmarks[landmark.id], noise.landmark, &random));
    }
  }

  void GuessFromOdometry(Graph* graph) const {
    ForgetGuess(graph);
    std::vector<Rigid3> reckoned = {world_.world_from_poses[0]};
    for (int i = 1; i < options_.poses; ++i) {
      const Rigid3 next = reckoned.back() * graph->odometry[i - 1].from_from_to;
      reckoned.push_back({next.rotation.normalized(), next.translation});
      graph->poses[i].world_from_pose = Rounded(reckoned.back());
    }
    for (const Observation& observation : graph->observations) {
      Landmark& landmark = graph->landmarks[observation.landmark];
      if (landmark.shape.position) continue;
      const Shape seen = ToShape(observation.shape, landmark.type).value();
      landmark.shape = RoundedRecord(
          reckoned[observation.pose] *
          WithClass(seen, world_.landmarks[landmark.id].shape_class));
    }
  }

  // Cuts the odometry, and gives the guesses from there on a frame of their
  // own.
  void StartRecordingAt(int first) {
    if (first == options_.poses) return;
    Graph& graph = result_.graph;
    for (Graph* each : {&graph, &result_.truth}) {
      each->odometry.erase(each->odometry.begin() + first - 1);
    }
    Random random(options_.seed, kGuessStream);
    const Rigid3 move = RandomTransform(&random);
    std::vector<Rigid3> pose_moves(graph.poses.size(), move);
    std::fill_n(pose_moves.begin(), first, Rigid3());
    std::vector<Rigid3> landmark_moves(graph.landmarks.size());
    for (const Observation& observation : graph.observations) {
      landmark_moves[observation.landmark] = pose_moves[observation.pose];
    }
    MoveValues(pose_moves, landmark_moves, &graph);
  }

  static void ForgetGuess(Graph* graph) {
    for (Pose& pose : graph->poses) {
      if (!pose.fixed) pose.world_from_pose.reset();
    }
    for (Landmark& landmark : graph->landmarks) landmark.shape = {};
  }

  const SimulationOptions& options_;
  double unit_ = 1;  // Ten to the power of the decimals.
  World world_;
  Graph truth_;
  Simulation result_;
};

}  // namespace

Simulation Simulate(const SimulationOptions& options) {
  CheckOptions(options);
  if (!IsRevisited(options.world)) return Simulator(options).Run();
  SimulationOptions revisited = options;
  revisited.odometry = true;
  if (options.guess == GuessKind::kPerturbed)
    revisited.guess = GuessKind::kOdometry;
  return Simulator(revisited).Run();
}

Graph CleanTruth(const Simulation& simulation) {
  Graph graph = simulation.truth;
  for (const MeasurementKind* kind : MeasurementKinds()) {
    if (kind->names.list == "observations")
      kind->Erase(simulation.wrong_observations, &graph);
    if (kind->names.list == "odometry")
      kind->Erase(simulation.wrong_loop_closures, &graph);
  }
  return graph;
}

std::vector<std::vector<int>> SameLandmarks(const SimulationOptions& options) {
  CheckOptions(options);
  Random random(options.seed, kWorldStream);
  return MakeWorld(options, &random).same;
}

}  // namespace quadopt
