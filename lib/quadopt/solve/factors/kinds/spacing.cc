#include "quadopt/solve/factors/kinds/spacing.h"

#include "quadopt/graph/record_checker.h"
#include "quadopt/solve/factors/flat.h"
#include "quadopt/solve/factors/term_builder.h"

namespace quadopt {
namespace {

//   coaxial: the difference of the axes' directions, then their offset;
//   tangent: for a cylinder on a plane the sine of its tilt, then the gap
//            between the surfaces;
//   distance: its excess; or the offset's three rows where it is zero and no
//             plane gives it a sign, because a length has no derivative there.
struct SpacingError {
  using Blocks = BlockSizes<kLandmarkBlockSize, kLandmarkBlockSize>;

  RelationType type;
  ShapeClass first_class;
  ShapeClass second_class;
  double distance = 0;
  std::optional<Eigen::Vector3d> place = std::nullopt;

  int MostDimensions() const {
    return std::max(DimensionOf(first_class), DimensionOf(second_class));
  }

  RowCounts Rows() const {
    if (type == RelationType::kCoaxial) return {3, 3, 0};
    if (type == RelationType::kDistance)
      return {0, distance == 0 && MostDimensions() < 2 ? 3 : 1, 0};
    return {DimensionOf(first_class) + DimensionOf(second_class) == 3, 1, 0};
  }

  template <typename T>
  void operator()(const T* first, const T* second, T* error) const {
    Flat<T> a(first_class, first);
    Flat<T> b(second_class, second);
    if (type == RelationType::kCoaxial) a.dimension = b.dimension = 1;
    const Vector3<T> at =
        place ? Vector3<T>(place->cast<T>()) : PlaceBetween(a, b);
    if (type == RelationType::kCoaxial) {
      if (a.direction.dot(b.direction) < T(0)) b.direction = -b.direction;
      Vector3<T>::Map(error) = b.direction - a.direction;
      Vector3<T>::Map(error + 3) = b.OffsetFrom(at) - a.OffsetFrom(at);
      return;
    }
    if (Rows().rotation == 1) *error++ = a.direction.dot(b.direction);
    const Vector3<T> gap =
        GapBetween(a, b, at, !place && AreCrossingAxes(a, b));
    if (Rows().translation == 3) {
      Vector3<T>::Map(error) = gap;
    } else if (type == RelationType::kDistance && distance == 0) {
      *error = gap.dot((b.dimension == 2 ? b : a).direction);
    } else if (type == RelationType::kDistance) {
      *error = SmoothNorm(gap, distance) - distance;
    } else {
      const T radii = (a.dimension < 2 ? first[kSizeOffset] : T(0)) +
                      (b.dimension < 2 ? second[kSizeOffset] : T(0));
      *error = SmoothNorm(gap, ValueOf(radii)) - radii;
    }
  }
};

}  // namespace

void CheckSpacing(const Relation& relation, const Landmark& first,
                  const Landmark& second, RecordChecker* check) {
  const SpacingError error = {relation.type, check->ClassOfLandmark(first),
                              check->ClassOfLandmark(second)};
  for (const Landmark* landmark : {&first, &second}) {
    const ShapeTraits& traits = Traits(check->ClassOfLandmark(*landmark));
    const bool is_plane = landmark->type == ShapeType::kPlane;
    if (relation.type == RelationType::kCoaxial &&
        (is_plane || traits.principal_axis < 0)) {
      check->Fail("landmark {} is of type {} and has no one axis; {}",
                  Label(*landmark), Name(landmark->type),
                  is_plane ? "for its normal, use parallel"
                           : "to put its centre on one, use distance 0");
    }
    if (relation.type == RelationType::kTangent && !traits.HasRadius() &&
        (!is_plane || first.type == second.type)) {
      check->Fail(
          "landmarks {} and {}, of types {} and {}, cannot be tangent: that "
          "takes a sphere or circular cylinder, on a plane or on another",
          Label(first), Label(second), Name(first.type), Name(second.type));
    }
  }
  if (!relation.distance)
    return check->CheckNoise(relation.noise, error.Rows().Total());
  check->CheckNumbers(&*relation.distance, 1, "distance",
                      RecordChecker::kMaxLength);
  if (*relation.distance < 0)
    check->Fail("distance is {}, but has no sign", *relation.distance);
  check->CheckInPlane(relation.origin);
  check->CheckNoise(relation.noise, 1);
}

void AddSpacingTerm(const Relation& relation, TermBuilder* term) {
  SpacingError error = {relation.type, term->variable(0).shape_class,
                        term->variable(1).shape_class,
                        relation.distance.value_or(0)};
  if (relation.origin) error.place = *relation.origin - term->origin();
  auto& kept = term->Keep(error);
  const RowCounts rows = error.Rows();
  if (rows.translation == 3 && term->graph().planar)
    kept.whitener.KeepToPlane(Whitener::Rows::kTranslation);
  if (rows.rotation == 3) term->LiesAcrossDirection(0);
  if (rows.translation == 3 &&
      (rows.rotation == 3 || error.MostDimensions() == 1))
    term->LiesAcrossDirection(rows.FirstTranslation());
  term->AddAutodiff(kept);
}

}  // namespace quadopt
