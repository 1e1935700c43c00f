#include <algorithm>
#include <array>
#include <optional>

#include "quadopt/graph/record_checker.h"
#include "quadopt/solve/factors/flat.h"
#include "quadopt/solve/factors/kinds/spacing.h"
#include "quadopt/solve/factors/term_builder.h"

namespace quadopt {
namespace {

// The rows that Relation describes, but for those of spacing.cc. For `same`:
// the directions where both have one, the offsets from `origin` (one row for
// planes), and the sorted sizes.
struct RelationError {
  using Blocks = BlockSizes<kLandmarkBlockSize, kLandmarkBlockSize>;

  RelationType type = RelationType::kSame;
  ShapeClass first_class = ShapeClass::kPlane;
  ShapeClass second_class = ShapeClass::kPlane;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();
  // What the rows come to instead of zero. For planes, the last is a difference
  // of distances from `origin`, and `direction` gives the first its sign.
  std::optional<Eigen::Vector4d> difference;
  std::optional<Eigen::Vector3d> direction;

  int NumDirectionRows() const {
    if (type == RelationType::kPerpendicular) return 1;
    if (type == RelationType::kEqualSize) return 0;
    const bool both = Traits(first_class).principal_axis >= 0 &&
                      Traits(second_class).principal_axis >= 0;
    return both ? 3 : 0;
  }
  int NumOffsetRows() const {
    if (type != RelationType::kSame) return 0;
    return first_class == ShapeClass::kPlane ? 1 : 3;
  }
  int NumSizeRows() const {
    if (type != RelationType::kSame && type != RelationType::kEqualSize)
      return 0;
    return std::max(Traits(first_class).num_sizes,
                    Traits(second_class).num_sizes);
  }
  RowCounts Rows() const {
    return {NumDirectionRows(), NumOffsetRows(), NumSizeRows()};
  }

  template <typename T>
  void operator()(const T* first, const T* second, T* error) const {
    const Flat<T> first_flat(first_class, first);
    const Flat<T> second_flat(second_class, second);
    const Eigen::Vector4d stated = difference.value_or(Eigen::Vector4d::Zero());
    if (NumDirectionRows() > 0) {
      Vector3<T> a = first_flat.direction;
      Vector3<T> b = second_flat.direction;
      if (type == RelationType::kPerpendicular) {
        *error = a.dot(b);
        return;
      }
      if (direction && a.dot(direction->cast<T>()) < T(0)) a = -a;
      const Vector3<T> expected = a + stated.head<3>().cast<T>();
      if (expected.dot(b) < T(0)) b = -b;
      Vector3<T>::Map(error) = b - expected;
      error += 3;
      if (NumOffsetRows() == 1) {
        *error = b.dot(PositionOf(second) - origin.cast<T>()) -
                 a.dot(PositionOf(first) - origin.cast<T>()) - stated[3];
      }
    }
    if (NumOffsetRows() == 3) {
      Vector3<T>::Map(error) = second_flat.OffsetFrom(origin.cast<T>()) -
                               first_flat.OffsetFrom(origin.cast<T>()) -
                               stated.head<3>().cast<T>();
      error += 3;
    }
    const std::array<T, 3> first_sizes =
        ComparableSizes(Traits(first_class), first);
    const std::array<T, 3> second_sizes =
        ComparableSizes(Traits(second_class), second);
    for (int i = 0; i < NumSizeRows(); ++i)
      error[i] = second_sizes[i] - first_sizes[i];
  }

 private:
  // As listed where neither landmark's order is arbitrary; otherwise rising.
  template <typename T>
  std::array<T, 3> ComparableSizes(const ShapeTraits& traits,
                                   const T* landmark) const {
    const bool as_listed =
        first_class == second_class && traits.NumVisibleAxes() < 3;
    std::array<T, 3> sizes = {T(0), T(0), T(0)};
    for (int i = 0; i < NumSizeRows(); ++i) {
      sizes[i] = landmark[kSizeOffset + (as_listed ? i : traits.size_index[i])];
      for (int j = i; !as_listed && j > 0 && sizes[j] < sizes[j - 1]; --j) {
        std::swap(sizes[j], sizes[j - 1]);
      }
    }
    return sizes;
  }
};

void CheckDifference(const Relation& relation, ShapeType type,
                     const RecordChecker* check) {
  const std::vector<double>& difference = relation.difference;
  const bool of_planes = type == ShapeType::kPlane;
  if (relation.direction.has_value() != (of_planes && !difference.empty())) {
    check->Fail(
        "a direction goes with the difference of two planes, to give the "
        "first one's normal its sign");
  }
  if (difference.empty()) return;
  if (relation.type != RelationType::kSame ||
      (!of_planes && type != ShapeType::kPoint)) {
    check->Fail(
        "only `same` takes a difference, between points or between planes");
  }
  if (difference.size() != (of_planes ? 4 : 3)) {
    check->Fail("difference has {} numbers, but needs {}", difference.size(),
                of_planes ? 4 : 3);
  }
  check->CheckNumbers(difference.data(), difference.size(), "difference",
                      RecordChecker::kMaxLength);
  check->CheckDirection(relation.direction, "direction");
  check->CheckInPlane(Eigen::Vector3d(difference.data()));
}

void CheckEqualSize(const Relation& relation, const Landmark& first,
                    const Landmark& second, RecordChecker* check) {
  const ShapeTraits& a = Traits(check->ClassOfLandmark(first));
  const ShapeTraits& b = Traits(check->ClassOfLandmark(second));
  if (a.num_sizes == 0 ||
      !(a.type == b.type || (a.HasRadius() && b.HasRadius()))) {
    check->Fail(
        "landmarks {} and {}, of types {} and {}, cannot have equal sizes: "
        "that takes one type with sizes, or one radius each",
        Label(first), Label(second), Name(a.type), Name(b.type));
  }
  check->CheckNoise(relation.noise, std::max(a.num_sizes, b.num_sizes));
}

class Relations final : public KindOf<Relation> {
 public:
  Relations()
      : KindOf({"relations", "QUADOPT_RELATION", "relation", "relation",
                "the relation of landmarks {0} and {1}"},
               &Graph::relations) {}

  void Keys(Relation* relation, Fields* fields) const override {
    static const Fields::Words kTypes = {
        "same",    "parallel", "perpendicular", "distance",
        "coaxial", "tangent",  "equal_size"};
    fields->Choice("type", kTypes, &relation->type);
    fields->Ids("landmarks", Role::kLandmark,
                {&relation->first, &relation->second});
    fields->Value("distance", &relation->distance);
    fields->Value("origin", &relation->origin);
    fields->Value("difference", &relation->difference);
    fields->Value("direction", &relation->direction);
  }

  void Check(const Relation& relation, RecordChecker* check) const override {
    const Landmark& first = check->LandmarkWithId(relation.first);
    const Landmark& second = check->LandmarkWithId(relation.second);
    check->CheckPosition(relation.origin, "origin");
    CheckDifference(relation, first.type, check);
    if (relation.distance.has_value() !=
        (relation.type == RelationType::kDistance))
      check->Fail(
          "the type distance needs the key distance, and no other type takes "
          "it");
    if (IsSpacing(relation.type))
      return CheckSpacing(relation, first, second, check);
    if (relation.type == RelationType::kEqualSize)
      return CheckEqualSize(relation, first, second, check);
    if (relation.type != RelationType::kSame) {
      check->CheckHasDirection(first);
      check->CheckHasDirection(second);
      check->CheckNoise(relation.noise,
                        relation.type == RelationType::kParallel ? 3 : 1);
      return;
    }
    if (first.type != second.type) {
      check->Fail(
          "landmarks {} and {} cannot be the same: their types are {} and {}",
          Label(first), Label(second), Name(first.type), Name(second.type));
    }
    if (first.type == ShapeType::kPoint)
      return check->CheckNoise(relation.noise, 3);
    if (first.type != ShapeType::kPlane &&
        !StatedMatrix(relation.noise).empty()) {
      check->Fail(
          "`same` takes information only between planes or points; give sigma");
    }
    check->CheckNoise(relation.noise, 4);
  }

  void AddTerm(const Relation& relation, TermBuilder* term) const override {
    if (IsSpacing(relation.type)) return AddSpacingTerm(relation, term);
    RelationError error;
    error.type = relation.type;
    error.first_class = term->variable(0).shape_class;
    error.second_class = term->variable(1).shape_class;
    if (!relation.difference.empty()) {
      std::copy(relation.difference.begin(), relation.difference.end(),
                error.difference.emplace(Eigen::Vector4d::Zero()).data());
      error.direction = relation.direction;
      term->FeelsTheWorldsAxes();
    }
    if (relation.origin || relation.direction) {
      error.origin =
          relation.origin.value_or(Eigen::Vector3d::Zero()) - term->origin();
    } else if (term->variable(0).has_guess && term->variable(1).has_guess) {
      error.origin =
          (PositionOf(term->guess(0)) + PositionOf(term->guess(1))) / 2;
    }
    auto& kept = term->Keep(error);
    if (term->graph().planar)
      kept.whitener.KeepToPlane(Whitener::Rows::kTranslation);
    if (error.NumDirectionRows() == 3) term->LiesAcrossDirection(0);
    if (error.NumOffsetRows() == 3 &&
        Traits(error.first_class).NumShifts() == 2)
      term->LiesAcrossDirection(error.Rows().FirstTranslation());
    term->AddAutodiff(kept);
  }
};

}  // namespace

const MeasurementKind& RelationKind() {
  static const Relations kKind;
  return kKind;
}

}  // namespace quadopt
