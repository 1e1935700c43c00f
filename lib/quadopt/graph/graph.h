#pragma once

// The graph as plain data, in metres, radians and seconds. It holds what a file
// said, as the file said it, so that writing it loses nothing: quaternions and
// directions may have any length, and what was absent stays absent. `line` is
// where a record stood, for messages; 0 if it came from no file.

#include <any>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "quadopt/geometry/quadric.h"
#include "quadopt/geometry/rigid3.h"
#include "quadopt/geometry/shape.h"

namespace quadopt {

// Poses and landmarks are numbered separately.
using Id = std::int64_t;

// A pose or a landmark.
struct Vertex {
  Id id = 0;
  bool is_landmark = false;
};

// A symmetric matrix as its upper triangle, row by row; empty if absent.
using UpperTriangle = std::vector<double>;
UpperTriangle ToUpperTriangle(const Eigen::MatrixXd& symmetric);
Eigen::MatrixXd FromUpperTriangle(const UpperTriangle& triangle);

struct Sigma {
  std::optional<double> rotation;
  std::optional<double> translation;
  std::optional<double> size;
  // Instead of each of those, a sigma for each of its rows of information.
  std::vector<double> rotation_axes = {};
  std::vector<double> translation_axes = {};
  std::vector<double> size_axes = {};
};

enum class KernelType {
  kHuber,
  kPseudoHuber,
  kCauchy,
  kGemanMcClure,
  kWelsch,
  kFair,
  kTukey,
  kSaturated,
  kDcs
};

// One of g2o's robust kernels, with its `delta` as the width. The measurement's
// chi2 is then what the kernel makes of it.
struct RobustKernel {
  KernelType type = KernelType::kHuber;
  double width = 1;
};

// Sigmas, a covariance, or an information matrix, which may be singular. What
// none gives comes from defaults.
struct Noise {
  Sigma sigma;
  UpperTriangle information;
  // Whether a robust solve must keep the measurement. By default it keeps all
  // but observations, bearings, ranges, loop closures and position priors.
  std::optional<bool> trusted = std::nullopt;
  // A robust solve leaves it out where it may reject the measurement itself.
  std::optional<RobustKernel> kernel = std::nullopt;
  UpperTriangle covariance = {};  // Over the rows of `information`.
};

// Either `quadric`, or a position, an orientation and sizes. The orientation is
// `quaternion`, or `direction` (the normal or axis) where that says it all.
struct ShapeRecord {
  std::optional<Eigen::Vector3d> position;
  std::optional<Eigen::Vector3d> direction;
  std::optional<Eigen::Quaterniond> quaternion;
  std::vector<double> size;
  std::optional<Quadric> quadric;
};

// Uses `direction` where that says it all, and a quaternion otherwise.
ShapeRecord ToRecord(const Shape& shape);

// A result, over the steps that a pose or landmark can take in its own frame.
struct Uncertainty {
  UpperTriangle covariance;
  // Unit directions that the data leaves unconstrained.
  std::vector<std::vector<double>> free;
};

struct Pose {
  Id id = 0;
  std::optional<Rigid3> world_from_pose;  // Empty: no guess.
  std::optional<double> time;
  bool fixed = false;
  Uncertainty uncertainty;  // Over (tx, ty, tz, rx, ry, rz).
  int line = 0;
  int fixed_line = 0;  // Where it was fixed, if not on `line`.
  // A frame that is no part of the trajectory, such as an anchor or a marker.
  bool auxiliary = false;
  std::string name = {};  // For people, in UTF-8. It may be empty.
};

// How much of a landmark was seen. It takes no part in a solve. Its points are
// in the frame of `pose`, or of the world without one, and stand for their
// projections on the landmark. So it follows the landmark where that is
// measured, and the pose along the landmark's free directions.
struct Extent {
  std::optional<Id> pose;
  // Of a plane: closed rings. What lies within an odd number of them was seen.
  std::vector<std::vector<Eigen::Vector3d>> outline;
  // Of a cylinder or cone: two points on the axis, which also tell a cone's
  // half.
  std::vector<Eigen::Vector3d> ends;
  // Of those or a sphere, unless it was seen all round: the outward direction
  // at the middle of what was seen, and the whole angle of that.
  std::optional<Eigen::Vector3d> facing;
  std::optional<double> arc;
  // How many points were measured on it, and how far they lie off it.
  std::optional<std::int64_t> points = std::nullopt;
  std::optional<double> rms_distance = std::nullopt;
  std::optional<double> max_distance = std::nullopt;
  // Found in a merged cloud, which does not tell from which side it was seen.
  bool merged = false;
};

struct Landmark {
  Id id = 0;
  ShapeType type = ShapeType::kPoint;
  ShapeRecord shape;  // In the world. Any part may be absent.
  bool fixed = false;
  // Over the shifts, then the turns, that change the shape, then its sizes.
  Uncertainty uncertainty;
  int line = 0;
  int fixed_line = 0;  // Where it was fixed, if not on `line`.
  std::optional<Extent> extent = std::nullopt;
  std::string name = {};  // As a pose's.
};

// Information is over (tx, ty, tz, rx, ry, rz, sizes as listed): a shift of the
// shape, and a turn about its `position`, both along the sensor's axes. That is
// 21, 28, 36 or 45 numbers; a point may give the 6 for (tx, ty, tz) alone. What
// it says along the shape's free directions is marginalized out.
struct Observation {
  Id pose = 0;
  Id landmark = 0;
  ShapeRecord shape;  // In the sensor's frame.
  Noise noise;
  std::optional<std::int64_t> points;
  // An entry of `poses` that holds pose-from-sensor, estimated unless it is
  // fixed. Without one the sensor is at the pose.
  std::optional<Id> mount;
  int line = 0;
};

// A point that a pose sees on a landmark's surface or on a line; or, with a
// direction, a line that it sees in a plane. Information is over the sine of
// that line's angle to the plane, if any, then the point's distance: 3 numbers
// or 1.
struct PartialObservation {
  Id pose = 0;
  Id landmark = 0;
  Eigen::Vector3d position = Eigen::Vector3d::Zero();  // In the pose's frame.
  std::optional<Eigen::Vector3d> direction;
  Noise noise;
  int line = 0;
};

// From a pose to a landmark's centre or to another pose: how far, which way, or
// both. Information is over the bearing's two angles, to the left and upwards,
// then the range: 3, 1 or 6 numbers.
struct BearingRange {
  Id pose = 0;
  std::optional<Id> landmark;
  std::optional<Id> to;  // A pose, instead of the landmark.
  std::optional<double> range;
  std::optional<Eigen::Vector3d> bearing;  // In the sensor's frame.
  std::optional<Rigid3> pose_from_sensor;  // Without one, it is at the pose.
  Noise noise;
  int line = 0;
};

// Between any two poses, so loop closures too. The error is the translation and
// twice the quaternion's x y z (with w >= 0) of measured⁻¹ · predicted. An edge
// from a pose to itself takes no part in a solve.
struct Odometry {
  Id from = 0;
  Id to = 0;
  Rigid3 from_from_to;
  Noise noise;  // Information: 21 numbers.
  int line = 0;
  // The same error, as a sensor at this place on `to` has it.
  std::optional<Rigid3> to_from_sensor = std::nullopt;
  // The error is instead the twist (translation, rotation) of
  // world_from_to · measured⁻¹ · world_from_from⁻¹, as in g2o's EXPMAP edges.
  bool error_in_world = false;
};

// One of:
//   position and quaternion: odometry's error, 21 numbers of information;
//   position alone: the difference in the world, 6 numbers;
//   quaternion alone: odometry's rotation error, 6 numbers;
//   both directions: Rᵀ world_direction - measured_direction, 6 numbers.
struct PosePrior {
  Id pose = 0;
  std::optional<Eigen::Vector3d> position;
  std::optional<Eigen::Quaterniond> quaternion;
  std::optional<Eigen::Vector3d> world_direction;
  std::optional<Eigen::Vector3d> measured_direction;
  // The prior is on world_from_pose * pose_from_sensor.
  std::optional<Rigid3> pose_from_sensor;
  Noise noise;
  int line = 0;
  // Instead of pose_from_sensor, as an observation's.
  std::optional<Id> mount = std::nullopt;
};

// On any of a landmark's normal or axis, its distance from a point, and its
// sizes. Information is over the direction's difference (x, y, z), then the
// distance, then the sizes. A plane's distance is signed, along `direction`, if
// that is given; every other distance is unsigned.
struct LandmarkPrior {
  Id landmark = 0;
  std::optional<Eigen::Vector3d> direction;
  std::optional<double> distance;
  std::optional<Eigen::Vector3d> origin;  // Of the distance; default (0, 0, 0).
  Noise noise;
  int line = 0;
  // Instead of those: of a point, centre or apex, with three rows.
  std::optional<Eigen::Vector3d> position = std::nullopt;
  std::vector<double> size = {};  // As a shape lists them.
};

enum class RelationType {
  kSame,
  kParallel,
  kPerpendicular,
  kDistance,
  kCoaxial,
  kTangent,
  kEqualSize
};

// Between two landmarks, with directions a and b (b's sign matched to a's).
//   parallel: b - a, 6 numbers of information;
//   perpendicular: a · b, 1 number;
//   distance: between their centres, axes or planes, 1 number;
//   coaxial: b - a, then the offset between the axes, 21 numbers;
//   tangent: for a cylinder on a plane a · b; then the gap, so 3 numbers or 1;
//   equal_size: the differences of their sizes;
//   same: b - a, then the offsets and sizes. Points take 6 numbers of
//   information, for their difference. Planes take 10, the last row for the
//   difference of their distances from `origin`. Other types take only sigmas.
struct Relation {
  RelationType type = RelationType::kSame;
  Id first = 0;
  Id second = 0;
  // Where offsets are compared; by default, between their positions.
  std::optional<Eigen::Vector3d> origin;
  Noise noise;
  int line = 0;
  // For `same`, what its rows come to instead of zero: 3 numbers for points, 4
  // for planes, whose a then lies on the side of `direction`.
  std::vector<double> difference = {};
  std::optional<Eigen::Vector3d> direction = std::nullopt;
  std::optional<double> distance = std::nullopt;  // For that type.
};

class FactorError;

// A measurement of the user's own: see solve/factor.h. No file holds it.
struct Factor {
  std::shared_ptr<const FactorError> error;
  std::vector<Vertex> variables;
  // In the error's own units: one for all its rows, or one for each.
  std::vector<double> sigma;
  // Information or a covariance instead of that, and a kernel. A robust solve
  // may reject the factor only if `trusted` is false.
  Noise noise;
  int line = 0;
};

// What a file has where information belongs. Each value is the power that makes
// information of that matrix.
enum class InformationAs { kInformation = 1, kCovariance = -1, kSigmas = -2 };

enum class QuaternionOrder { kXyzw, kWxyz };

// The edges whose two ids a file has the other way round. Loop closures join
// poses that are not neighbours in id order.
enum class InvertedEdges { kNone = 0, kLoops = 1, kOdometry = 2, kAll = 3 };

// How to take a file whose writer mistook the format's conventions.
struct Reading {
  InformationAs information_as = InformationAs::kInformation;
  QuaternionOrder quaternion_order = QuaternionOrder::kXyzw;
  InvertedEdges inverted_edges = InvertedEdges::kNone;
};

struct Graph {
  std::string file;  // For messages.
  Sigma observation_sigma;
  int observation_sigma_line = 0;
  std::vector<Pose> poses;
  std::vector<Landmark> landmarks;
  std::vector<Observation> observations;
  std::vector<Odometry> odometry;
  std::vector<PosePrior> priors;
  std::vector<LandmarkPrior> landmark_priors;
  std::vector<Relation> relations;
  std::vector<PartialObservation> partial_observations = {};
  // Poses and points lie in the plane z = 0 and stay there. What information
  // says of z, roll and pitch is ignored, and a turn's error is its angle.
  bool planar = false;
  // The kinds of measurement with no member above: under the name of its list
  // in a file, each has a std::vector of its records.
  std::map<std::string, std::any, std::less<>> other_measurements = {};
  // How its records came from the file's numbers, so that a solve can tell
  // whether another reading of those fits better.
  Reading reading = {};
  // The file weighed half of each pose's turn, as g2o does.
  bool read_half_angles = false;
  std::vector<BearingRange> bearing_ranges = {};
  std::vector<Factor> factors = {};
};

// Throws InputError at the first record that makes no sense: ids, counts,
// ranges, zero directions, or a shape that cannot be its landmark's type.
void Validate(const Graph& graph);

// The landmarks in the graph's order, each with the symmetry that it or its
// observations declare; empty for one with no complete guess. For a valid
// graph.
std::vector<std::optional<Shape>> LandmarkShapes(const Graph& graph);

}  // namespace quadopt
