#include <stdexcept>
#include <vector>

#include "quadopt/graph/measurement_kind.h"

// A function in kinds/ that returns its kind.
#define QUADOPT_KIND(function)         \
  [] {                                 \
    const MeasurementKind& function(); \
    return &function();                \
  }()

namespace quadopt {
static std::vector<const MeasurementKind*>& KindTable() {
  // The first rows are those that TermKind names, so new ones go last.
  static std::vector<const MeasurementKind*> table = {
      QUADOPT_KIND(ObservationKind),         //
      QUADOPT_KIND(PartialObservationKind),  //
      QUADOPT_KIND(OdometryKind),            //
      QUADOPT_KIND(PosePriorKind),           //
      QUADOPT_KIND(LandmarkPriorKind),       //
      QUADOPT_KIND(RelationKind),            //
      QUADOPT_KIND(BearingRangeKind),        //
      QUADOPT_KIND(OwnFactorKind),           //
  };
  return table;
}

const std::vector<const MeasurementKind*>& MeasurementKinds() {
  return KindTable();
}

std::vector<const MeasurementKind*> KindsInFiles() {
  return Filtered(KindTable(), [](const MeasurementKind* kind) {
    return !kind->names.tag.empty();
  });
}

const MeasurementKind& KindNamed(std::string_view list) {
  for (const MeasurementKind* kind : KindTable()) {
    if (kind->names.list == list) return *kind;
  }
  throw std::invalid_argument("no measurements are called " +
                              std::string(list));
}

void AddMeasurementKind(const MeasurementKind& kind) {
  KindTable().push_back(&kind);
}

}  // namespace quadopt
