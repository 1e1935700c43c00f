// Each tag's cost as its own program defines it, against the cost that the
// Graph's layouts give to what was read.

#include <fmt/format.h>

#include <random>

#include "io/io_support.h"

namespace quadopt {
namespace {

using Eigen::MatrixXd;
using Eigen::Vector3d;
using Eigen::VectorXd;

class G2oMeaning : public testing::Test {
 protected:
  VectorXd Random(int count) {
    VectorXd values(count);
    for (double& value : values) value = random_() / 2147483648.0 - 1;
    return values;
  }

  UpperTriangle RandomInformation(int rows) {
    const MatrixXd root = Random(rows * rows).reshaped(rows, rows);
    return ToUpperTriangle(root.lazyProduct(root.transpose()));
  }

  static double Cost(const UpperTriangle& information, const VectorXd& error) {
    return error.dot(FromUpperTriangle(information).lazyProduct(error));
  }

  template <typename Values>
  static std::string Words(const Values& values) {
    std::string text;
    for (const double value : values) text += fmt::format(" {}", value);
    return text;
  }

  static Graph Read(const std::string& lines, const ReadOptions& options = {}) {
    return ParseGraph("g.g2o",
                      "VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1\n"
                      "VERTEX_SE3:QUAT 1 0 0 0 0 0 0 1\n"
                      "VERTEX_PLANE 2 0 0 -1 3 0 0 0\n"
                      "VERTEX_PLANE 3 0 0 1 0\n"
                      "VERTEX_LINE3D 4 0 0 0 1 0 0\n"
                      "VERTEX_TRACKXYZ 5 0 0 0\n"
                      "PARAMS_SE3OFFSET 0 0 0 0 0 0 0 1\n" +
                          lines + "\nPARAMS_SE3OFFSET 1 1 2 3 0.6 0 0 0.8\n",
                      options)
        .graph;
  }

  std::mt19937 random_{5};
};

Eigen::Vector2d AzimuthElevation(const Vector3d& v) {
  return {std::atan2(v.y(), v.x()), std::atan2(v.z(), v.head<2>().norm())};
}

// The measured normal's angles in a frame whose x is the predicted normal.
Vector3d PlaneError(const Vector3d& normal, double distance,
                    const Vector3d& measured, double measured_distance) {
  const Eigen::Vector2d angles = AzimuthElevation(normal);
  const Eigen::Quaterniond frame =
      ExpRotation({0, 0, angles[0]}) * ExpRotation({0, -angles[1], 0});
  const Eigen::Vector2d error = AzimuthElevation(frame.conjugate() * measured);
  return {error[0], error[1], distance - measured_distance};
}

// A line is a frame (moment, direction, their cross product) and an angle.
Eigen::Vector4d LineError(const Vector3d& moment, const Vector3d& direction,
                          const Vector3d& measured_moment,
                          const Vector3d& measured_direction) {
  const auto frame = [](const Vector3d& w, const Vector3d& d) {
    Eigen::Matrix3d axes;
    axes << w.normalized(), d, w.normalized().cross(d);
    return axes;
  };
  const Eigen::Quaterniond turn(frame(moment, direction).transpose() *
                                frame(measured_moment, measured_direction));
  return {turn.x(), turn.y(), turn.z(),
          std::atan2(1, measured_moment.norm()) - std::atan2(1, moment.norm())};
}

TEST_F(G2oMeaning, PlanesAndLinesKeepTheirCostToFirstOrder) {
  for (int trial = 0; trial < 50; ++trial) {
    const Vector3d direction = Random(3).normalized();
    const Vector3d point =
        (0.2 + trial) * direction.cross(Vector3d(Random(3))).normalized() +
        5 * Random(1)[0] * direction;
    const VectorXd step = 1e-6 * Random(6);
    const Vector3d turned = ExpRotation(step.tail<3>()) * direction;

    const UpperTriangle on_plane = RandomInformation(3);
    const Observation plane =
        Read("EDGE_SE3_PLANE 0 2" + Words(Vector3d(2 * direction)) +
             fmt::format(" {}", -2 * direction.dot(point)) + Words(on_plane))
            .observations[0];
    const Vector3d on = *plane.shape.position + step.head<3>();
    EXPECT_NEAR(Cost(plane.noise.information, step) /
                    Cost(on_plane, PlaneError(turned, turned.dot(on), direction,
                                              direction.dot(point))),
                1, 1e-3);

    const UpperTriangle on_line = RandomInformation(4);
    const Vector3d moment = point.cross(direction);
    const Observation line = Read("EDGE_SE3_LINE3D 0 4 0" + Words(moment) +
                                  Words(direction) + Words(on_line))
                                 .observations[0];
    const Vector3d through = *line.shape.position + step.head<3>();
    EXPECT_NEAR(Cost(line.noise.information, step) /
                    Cost(on_line, LineError(through.cross(turned), turned,
                                            moment, direction)),
                1, 1e-3);
  }
}

TEST_F(G2oMeaning, FloorsAndLinesThroughTheSensorAreFiniteForEitherSign) {
  const Graph graph = Read(
      "EDGE_SE3_PLANE 0 2 0 0 1 2 4 0 0 4 0 9\n"
      "EDGE_SE3_PLANE_CALIB 0 2 1 -0 -0 -1 -2 .1 .1 .1 4 0 0 4 0 9\n"
      "EDGE_SE3_LINE3D 0 4 0 0 0 0 0 0 1 4 0 0 0 4 0 0 4 0 9\n"
      "EDGE_SE3_LINE3D 0 4 0 0 0 0 0 0 -1 4 0 0 0 4 0 0 4 0 9");
  const std::vector<Observation>& seen = graph.observations;
  EXPECT_EQ(seen[1].shape.position, Vector3d(0, 0, -2));
  EXPECT_EQ(seen[1].mount, 1);
  EXPECT_EQ(FromUpperTriangle(seen[0].noise.information).diagonal(),
            (Vector6d() << 0, 0, 9, 4, 4, 0).finished());
  EXPECT_EQ(seen[0].noise.information, seen[1].noise.information);
  EXPECT_EQ(seen[2].noise.information, seen[3].noise.information);
  EXPECT_GT(seen[2].noise.information[0], 0);
}

TEST_F(G2oMeaning, PoseEdgesWeighHalfTheAngleUnlessFromGtsam) {
  const UpperTriangle information = RandomInformation(6);
  const std::string values = " 1 2 3 0 0 0 1" + Words(information);
  const std::string lines =
      "EDGE_SE3:QUAT 0 1" + values + "\nEDGE_SE3_PRIOR 0 1" + values;
  const Graph graph = Read(lines);
  const VectorXd ours = Random(6);
  VectorXd theirs = ours;
  theirs.tail<3>() /= 2;
  EXPECT_NEAR(Cost(graph.odometry[0].noise.information, ours),
              Cost(information, theirs), 1e-12);
  EXPECT_EQ(graph.priors[0].noise.information,
            graph.odometry[0].noise.information);
  EXPECT_EQ(graph.priors[0].pose_from_sensor->translation, Vector3d(1, 2, 3));
  ReadOptions gtsam;
  gtsam.rotation_information = RotationInformation::kGtsam;
  EXPECT_EQ(Read(lines, gtsam).odometry[0].noise.information, information);
}

TEST_F(G2oMeaning, AnOffsetFoldsIntoAPointExactly) {
  const UpperTriangle information = RandomInformation(3);
  const Observation seen =
      Read("EDGE_SE3_TRACKXYZ 0 5 1 4 5 6" + Words(information))
          .observations[0];
  const Rigid3 pose_from_sensor = {{0.8, 0.6, 0, 0}, {1, 2, 3}};
  const Vector3d point = Random(3);
  EXPECT_NEAR(
      Cost(seen.noise.information, point - *seen.shape.position),
      Cost(information, Inverse(pose_from_sensor) * point - Vector3d(4, 5, 6)),
      1e-10);
}

TEST_F(G2oMeaning, AQuaternionPriorHasWFirstAndComparesXyz) {
  const UpperTriangle information = RandomInformation(3);
  const PosePrior prior =
      Read("EDGE_SE3_PRIORQUAT 0 0.5 0.1 0.7 -0.5" + Words(information))
          .priors[0];
  const Eigen::Quaterniond measured(0.5, 0.1, 0.7, -0.5);
  EXPECT_EQ(prior.quaternion, measured);
  const Vector3d step = 1e-6 * Random(3);
  EXPECT_NEAR(Cost(prior.noise.information, step) /
                  Cost(information,
                       (measured * ExpRotation(step)).vec() - measured.vec()),
              1, 1e-4);
}

TEST_F(G2oMeaning, PriorsAndRelationsLandInTheirLayouts) {
  const Graph graph = Read(
      "EDGE_SE3_PRIORXY 0 7 8 4 1 5\n"
      "EDGE_SE3_PRIORXYZ 0 7 8 9\n"
      "EDGE_SE3_XYZ_PRIOR 1 0 7 8 9 1 0 0 1 0 1\n"
      "EDGE_SE3_PRIORVEC 1 0 0 -1 0 1 0 1 0 0 1 0 1\n"
      "EDGE_PLANE_PRIOR_NORMAL 2 0 0 1 1 0 0 1 0 1\n"
      "EDGE_PLANE_PRIOR_DISTANCE 2 -3 100\n"
      "EDGE_PLANE_IDENTITY 2 3 0 0 0 0 9 1 0 2 9 0 0 9 3 9\n"
      "EDGE_PLANE_PARALLEL 2 3 0 0 0 1 0 0 1 0 1\n"
      "EDGE_PLANE_PAERPENDICULAR 2 3 0 0 0 5\n"
      "EDGE_PLANE_PERPENDICULAR 2 3 0 0 0 5");
  EXPECT_EQ(graph.priors[0].noise.information,
            UpperTriangle({4, 1, 0, 5, 0, 0}));
  EXPECT_TRUE(graph.priors[1].noise.information.empty());
  EXPECT_EQ(graph.priors[2].position, Vector3d(7, 8, 9));
  EXPECT_EQ(graph.priors[3].measured_direction, Vector3d(0, 1, 0));
  EXPECT_EQ(graph.landmark_priors[0].direction, Vector3d(0, 0, 1));
  const LandmarkPrior& distance = graph.landmark_priors[1];
  EXPECT_EQ(*distance.distance * *distance.direction, Vector3d(0, 0, 3));
  EXPECT_EQ(distance.noise.information,
            UpperTriangle({0, 0, 0, 0, 0, 0, 0, 0, 0, 100}));
  EXPECT_EQ(graph.relations[0].origin, Vector3d(0, 0, 0));
  EXPECT_EQ(graph.relations[0].noise.information,
            UpperTriangle({9, 1, 0, -2, 9, 0, 0, 9, -3, 9}));
  EXPECT_EQ(graph.relations[1].type, RelationType::kParallel);
  EXPECT_EQ(graph.relations[2].type, RelationType::kPerpendicular);
  EXPECT_EQ(graph.relations[3].noise.information, UpperTriangle({5}));
  EXPECT_THAT(ErrorOf([] { Read("EDGE_PLANE_PARALLEL 2 3 0 0 1"); }),
              testing::HasSubstr("must be zeros"));
}

}  // namespace
}  // namespace quadopt
