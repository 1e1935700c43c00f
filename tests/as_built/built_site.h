#pragma once

// A graph of exact walls and pipes, as one merged cloud would give it.

#include "quadopt/as_built/as_built.h"
#include "quadopt/as_built/up.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/polygon.h"
#include "quadopt/solve/measure.h"

namespace quadopt {

inline CovarianceOfLandmarks CovarianceIn(const Graph& graph) {
  return [&graph](const std::vector<Id>& ids) {
    return JointCovariance(graph, Mapped(ids, [](Id id) {
                             return Vertex{id, true};
                           }));
  };
}

class BuiltSite {
 public:
  static constexpr double kSigma = 0.001;

  explicit BuiltSite(const Rigid3& world_from_site = {})
      : world_from_site_(world_from_site) {
    graph.poses = {{0, Rigid3(), std::nullopt, true, {}}};
  }

  Id AddPlane(const Eigen::Vector3d& normal, const std::vector<Points>& rings) {
    Extent extent;
    extent.outline = rings;
    return Add({ShapeType::kPlane, CentroidOf(rings[0]), normal}, extent);
  }

  // A hole is a box of distances along the wall, and of heights.
  Id AddWall(const Eigen::Vector2d& from, const Eigen::Vector2d& to, double low,
             double high, std::vector<Eigen::AlignedBox2d> holes = {}) {
    const Eigen::Vector2d along = (to - from).normalized();
    holes.insert(holes.begin(), {Eigen::Vector2d(0, low),
                                 Eigen::Vector2d((to - from).norm(), high)});
    const auto ring_of = [&](const Eigen::AlignedBox2d& box) {
      using Box = Eigen::AlignedBox2d;
      Points ring;
      for (const auto corner :
           {Box::BottomLeft, Box::BottomRight, Box::TopRight, Box::TopLeft}) {
        const Eigen::Vector2d place = from + box.corner(corner).x() * along;
        ring.emplace_back(place.x(), place.y(), box.corner(corner).y());
      }
      return ring;
    };
    return AddPlane({-along.y(), along.x(), 0}, Mapped(holes, ring_of));
  }

  void AddDeck(const std::vector<Ring>& rings, double height) {
    AddPlane(Eigen::Vector3d::UnitZ(), Mapped(rings, [&](const Ring& ring) {
               return Mapped(ring, [&](const Eigen::Vector2d& corner) {
                 return Eigen::Vector3d(corner.x(), corner.y(), height);
               });
             }));
  }

  // With its floor and ceiling, but for the first `unbuilt` of its walls. Each
  // of those stops short of its corners.
  void AddRoom(const Ring& corners, double low, double high,
               std::size_t unbuilt = 0) {
    for (std::size_t i = unbuilt; i < corners.size(); ++i) {
      const Eigen::Vector2d& to = corners[(i + 1) % corners.size()];
      const Eigen::Vector2d lack = 0.05 * (to - corners[i]).normalized();
      AddWall(corners[i] + lack, to - lack, low, high);
    }
    for (const double height : {low, high}) AddDeck({corners}, height);
  }

  Id AddPipe(const Eigen::Vector3d& from, const Eigen::Vector3d& to,
             double diameter) {
    Extent extent;
    extent.ends = {from, to};
    return Add({ShapeType::kCylinder, (from + to) / 2, (to - from).normalized(),
                diameter / 2},
               extent);
  }

  AsBuilt Built() const {
    return AsBuiltOf(graph, CovarianceIn(graph),
                     UpByShapes(graph, ElementsOf(graph)));
  }

  Graph graph;

 private:
  Id Add(const Surface& surface, Extent extent) {
    Landmark& landmark = graph.landmarks.emplace_back();
    landmark.id = static_cast<Id>(graph.observations.size());
    landmark.type = surface.type;
    landmark.shape = ToRecord(ToShape(world_from_site_ * surface));
    for (Points& ring : extent.outline) Transform(world_from_site_, &ring);
    Transform(world_from_site_, &extent.ends);
    extent.rms_distance = 2 * kSigma;
    landmark.extent = std::move(extent);
    Observation& view = graph.observations.emplace_back();
    view.landmark = landmark.id;
    view.shape = landmark.shape;
    view.noise.sigma = {1e-5, kSigma, kSigma / 10};
    return landmark.id;
  }

  Rigid3 world_from_site_;
};

}  // namespace quadopt
