#include "quadopt/graph/record_checker.h"

#include "quadopt/base/words.h"

namespace quadopt {

void RecordChecker::Throw(const std::string& cause) const {
  throw InputError(
      graph_.file, line_,
      list_.empty() ? cause : fmt::format("{}[{}]: {}", list_, place_, cause));
}

void RecordChecker::CheckNumbers(const double* values, size_t count,
                                 const char* name, double limit) const {
  for (size_t i = 0; i < count; ++i) {
    if (!std::isfinite(values[i])) {
      Fail("{} holds {}, which is not a finite number", name, values[i]);
    }
    if (std::abs(values[i]) > limit) {
      Fail("{} holds {}, beyond the limit of {:g}; check its unit", name,
           values[i], limit);
    }
  }
}

void RecordChecker::CheckPositive(double value, const char* name) const {
  CheckNumbers(&value, 1, name, kMaxLength);
  if (value <= 0) Fail("{} is {}, but must be positive", name, value);
  if (value < kMinPositive) {
    Fail("{} is {}, below the limit of {:g}", name, value, kMinPositive);
  }
}

void RecordChecker::CheckPosition(
    const std::optional<Eigen::Vector3d>& position, const char* name) const {
  if (position) CheckNumbers(position->data(), 3, name, kMaxLength);
}

void RecordChecker::CheckDirection(
    const std::optional<Eigen::Vector3d>& direction, const char* name) const {
  if (!direction) return;
  CheckNumbers(direction->data(), 3, name, kMaxLength);
  if (direction->norm() < kMinPositive) {
    Fail("the {} is zero, so it points nowhere", name);
  }
}

void RecordChecker::CheckRotation(const Eigen::Quaterniond& rotation) const {
  CheckNumbers(rotation.coeffs().data(), 4, "the quaternion", kMaxLength);
  if (rotation.norm() < kMinPositive) {
    Fail("the quaternion is zero; no rotation is written 0 0 0 1");
  }
}

void RecordChecker::CheckTransform(const Rigid3& transform) const {
  CheckPosition(transform.translation);
  CheckRotation(transform.rotation);
}

void RecordChecker::CheckSigma(const Sigma& sigma) const {
  constexpr const char* kNames[] = {"the rotation sigma",
                                    "the translation sigma", "the size sigma"};
  for (const SigmaPart& part : kSigmaParts) {
    const char* name = kNames[&part - kSigmaParts.data()];
    if (const std::optional<double>& all = sigma.*part.all)
      CheckPositive(*all, name);
    for (const double each : sigma.*part.axes) CheckPositive(each, name);
    if (sigma.*part.all && !(sigma.*part.axes).empty())
      Fail("{} is given both for all axes and for each; keep one", name);
  }
}

void RecordChecker::CheckNoise(const Noise& noise, size_t dimension) const {
  CheckSigma(noise.sigma);
  if (noise.kernel) CheckPositive(noise.kernel->width, "the kernel's width");
  const UpperTriangle& matrix = StatedMatrix(noise);
  if (matrix.empty()) return;
  const bool is_covariance = !noise.covariance.empty();
  const char* name = is_covariance ? "covariance" : "information";
  if (!IsEmpty(noise.sigma))
    Fail("both sigma and {} are given; keep one", name);
  if (is_covariance && !noise.information.empty())
    Fail("both information and covariance are given; keep one");
  if (matrix.size() != TriangleCount(dimension)) {
    Fail(
        "{0} has {1} numbers, but needs {2}: the upper triangle of a {3} x {3} "
        "matrix, row by row; or all of that matrix, which must be symmetric",
        name, matrix.size(), TriangleCount(dimension), dimension);
  }
  CheckNumbers(matrix.data(), matrix.size(), name, kMaxInformation);
  if (!is_covariance) return;
  // Out of the plane, a planar graph's variances are zero.
  const Eigen::VectorXd variances = FromUpperTriangle(matrix).diagonal();
  const UpperTriangle information = InformationOf(noise);
  if (information.empty() ||
      (graph_.planar ? variances.maxCoeff() : variances.minCoeff()) <= 0) {
    Fail(
        "the covariance is not positive definite; give a small variance to "
        "what is exact, and a large one to what is unknown");
  }
  CheckNumbers(information.data(), information.size(),
               "the covariance's inverse", kMaxInformation);
}

void RecordChecker::CheckName(const std::string& name) const {
  if (!IsPrintableUtf8(name)) {
    Fail("the name {} has a control character, or is not in UTF-8",
         Quoted(name));
  }
}

void RecordChecker::CheckUncertainty(const Uncertainty& uncertainty) const {
  CheckNumbers(uncertainty.covariance.data(), uncertainty.covariance.size(),
               "covariance");
  for (const std::vector<double>& direction : uncertainty.free) {
    CheckNumbers(direction.data(), direction.size(), "a free direction");
  }
}

void RecordChecker::CheckShape(const ShapeRecord& shape, ShapeType type) const {
  if (shape.quadric) {
    if (shape.position || shape.direction || shape.quaternion ||
        !shape.size.empty()) {
      Fail(
          "a shape is either a quadric, or a position, orientation and "
          "size; keep one");
    }
    CheckNumbers(shape.quadric->data(), 10, "the quadric");
    if (shape.quadric->isZero(0)) Fail("the quadric is all zeros");
    return;
  }
  CheckPosition(shape.position);
  const char* direction = type == ShapeType::kPlane ? "normal" : "axis";
  CheckDirection(shape.direction, direction);
  if (shape.quaternion) CheckRotation(*shape.quaternion);
  if (shape.quaternion && shape.direction &&
      (Normalized(*shape.quaternion) *
       Eigen::Vector3d::Unit(type == ShapeType::kPlane ? 0 : 2))
              .cross(shape.direction->stableNormalized())
              .norm() > 1e-5) {
    Fail("both a quaternion and the {} are given, and they differ; keep one",
         direction);
  }
  for (const double size : shape.size) CheckPositive(size, "a size");
  const ShapeTraits& traits =
      Traits(shape.size.empty() ? MostSymmetricClass(type)
                                : DeclaredClass(shape, type));
  if (shape.direction && traits.NumVisibleAxes() == 0) {
    Fail("a {} has no normal or axis", Name(type));
  }
  if (shape.direction && traits.NumVisibleAxes() == 3) {
    Fail(
        "an axis does not orient a shape of type {} with {} sizes; give "
        "quaternion_xyzw",
        Name(type), shape.size.size());
  }
}

ShapeClass RecordChecker::DeclaredClass(const ShapeRecord& shape,
                                        ShapeType type) const {
  if (const auto found = ClassOf(type, static_cast<int>(shape.size.size()))) {
    return *found;
  }
  const int fewest = Traits(MostSymmetricClass(type)).num_sizes;
  const int most = Traits(LeastSymmetricClass(type)).num_sizes;
  Fail("size has {} numbers, but type {} takes {}", shape.size.size(),
       Name(type),
       most == 0        ? "none"
       : fewest == most ? fmt::format("{}", most)
                        : fmt::format("{} or {}", fewest, most));
}

void RecordChecker::CheckComplete(const ShapeRecord& shape,
                                  const Landmark& landmark) const {
  const ShapeType type = landmark.type;
  if (shape.quadric) {
    const std::optional<Shape> read =
        DecomposeAs(*shape.quadric, type, kMeasuredQuadricSlack);
    if (!read) {
      Fail(
          "the quadric is of kind '{}', which cannot be landmark {}'s type, "
          "{}; correct it, or give the shape as a position, orientation and "
          "size",
          Decompose(*shape.quadric).kind, Label(landmark), Name(type));
    }
    CheckPosition(read->frame_from_shape.translation, "the quadric's centre");
    for (int axis = 0; axis < 3; ++axis) {
      CheckPositive(read->size[axis], "the quadric's size");
    }
    return;
  }
  if (!shape.position) Fail("the shape needs a position or a quadric");
  if (Traits(DeclaredClass(shape, type)).NumVisibleAxes() > 0 &&
      !shape.quaternion && !shape.direction) {
    Fail(
        "landmark {} is of type {}, so the shape needs `{}` or "
        "`quaternion_xyzw`",
        Label(landmark), Name(type),
        type == ShapeType::kPlane ? "normal" : "axis");
  }
}

void RecordChecker::CheckExtent(const Extent& extent, ShapeType type) const {
  // A full turn, rounded up to as few as two decimals.
  constexpr double kMaxArc = 6.29;
  const bool has_axis =
      type == ShapeType::kCylinder || type == ShapeType::kCone;
  const auto allow = [&](bool is_given, bool suits, const char* key) {
    if (is_given && !suits) Fail("a {}'s extent has no {}", Name(type), key);
  };
  allow(!extent.outline.empty(), type == ShapeType::kPlane, "outline");
  allow(!extent.ends.empty(), has_axis, "ends");
  allow(extent.arc.has_value(), has_axis || type == ShapeType::kSphere, "arc");
  if (extent.outline.empty() && extent.ends.empty() &&
      (type != ShapeType::kSphere || !(extent.arc || extent.points))) {
    Fail(
        "an extent needs a plane's outline, a cylinder's or cone's ends, or "
        "a sphere's arc");
  }
  for (const std::vector<Eigen::Vector3d>& ring : extent.outline) {
    if (ring.size() < 3) {
      Fail("a ring of the outline has {} corners, but needs 3 or more",
           ring.size());
    }
    for (const Eigen::Vector3d& corner : ring) CheckPosition(corner, "outline");
  }
  if (!extent.ends.empty() && extent.ends.size() != 2) {
    Fail("ends has {} points, but needs 2", extent.ends.size());
  }
  for (const Eigen::Vector3d& end : extent.ends) CheckPosition(end, "ends");
  if (extent.facing.has_value() != extent.arc.has_value()) {
    Fail("an extent takes facing and arc together, or neither");
  }
  CheckDirection(extent.facing, "facing");
  for (const auto& distance : {extent.rms_distance, extent.max_distance}) {
    if (distance && !(*distance >= 0 && std::isfinite(*distance)))
      Fail("an extent's distance is {}, but must be 0 or more", *distance);
  }
  if (extent.points.value_or(0) < 0)
    Fail("an extent's count of points is negative");
  if (!extent.arc) return;
  CheckPositive(*extent.arc, "the arc");
  if (*extent.arc > kMaxArc) {
    Fail("the arc is {}, more than a full turn; give it in radians",
         *extent.arc);
  }
}

}  // namespace quadopt
