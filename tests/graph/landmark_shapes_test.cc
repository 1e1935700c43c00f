#include "quadopt/graph/landmark_shapes.h"

#include <gmock/gmock.h>

#include "quadopt/base/input_error.h"

namespace quadopt {
namespace {

// One cylinder without sizes, seen as coefficients with each pair of radii.
Graph CylinderSeenAs(const std::vector<Eigen::Vector2d>& radii) {
  Graph graph;
  graph.observation_sigma.size = 0.01;
  graph.poses.emplace_back();
  graph.landmarks.emplace_back().type = ShapeType::kCylinder;
  for (const Eigen::Vector2d& pair : radii) {
    graph.observations.emplace_back().shape.quadric =
        Compose({ShapeClass::kEllipticCylinder, {}, {pair[0], pair[1], 1}});
  }
  return graph;
}

TEST(LandmarkClasses, ComeFromCoefficientsWhereNothingIsDeclared) {
  const auto class_of = [](const std::vector<Eigen::Vector2d>& radii) {
    return LandmarkClasses(CylinderSeenAs(radii))[0];
  };
  EXPECT_EQ(class_of({{1, 1}}), ShapeClass::kCircularCylinder);
  EXPECT_EQ(class_of({{1, 1.3}}), ShapeClass::kEllipticCylinder);
  // A gap that scatters is noise; one as small that repeats is real.
  EXPECT_EQ(class_of({{1, 1.001}, {1.02, 1}, {0.99, 1}, {1, 1.004}}),
            ShapeClass::kCircularCylinder);
  EXPECT_EQ(class_of({{1, 1.01}, {1, 1.01}, {1, 1.01}}),
            ShapeClass::kEllipticCylinder);
}

TEST(LandmarkClasses, NoiseDoesNotChooseASpheroidsAxis) {
  const auto class_of = [](double longest) {
    Graph graph = CylinderSeenAs({});
    graph.landmarks[0].type = ShapeType::kEllipsoid;
    for (const double middle : {1.001, 1.02, 1.01, 1.004}) {
      graph.observations.emplace_back().shape.quadric =
          Compose({ShapeClass::kEllipsoid, {}, {1, middle, longest}});
    }
    return LandmarkClasses(graph)[0];
  };
  EXPECT_EQ(class_of(1.5), ShapeClass::kSpheroid);
  EXPECT_EQ(class_of(1.04), ShapeClass::kEllipsoid);
}

TEST(LandmarkClasses, ALandmarksOwnSizesOverruleItsObservations) {
  Graph graph = CylinderSeenAs({{1, 1.3}});
  graph.landmarks[0].shape.size = {1};
  EXPECT_EQ(LandmarkClasses(graph)[0], ShapeClass::kCircularCylinder);
}

TEST(Validate, NamesTheKindThatAnObservationReallyIs) {
  Graph graph = CylinderSeenAs({{1, 1}});
  graph.file = "in.yaml";
  graph.observations[0].line = 7;
  (*graph.observations[0].shape.quadric)[2] = -1;
  EXPECT_THAT([&] { Validate(graph); },
              testing::ThrowsMessage<InputError>(
                  testing::AllOf(testing::StartsWith("in.yaml:7: "),
                                 testing::HasSubstr("hyperboloid"))));
}

}  // namespace
}  // namespace quadopt
