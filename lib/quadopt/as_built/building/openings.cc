#include "quadopt/as_built/building/openings.h"

#include "quadopt/as_built/thresholds.h"
#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

constexpr int kProbes = 15;

bool Hides(const Element& element, const Eigen::Vector3d& eye,
           const Eigen::Vector3d& target) {
  return FirstHit(element.patch, eye, target) < 1;
}

// Along the wall and upwards. Each edge has a sigma.
struct Gap {
  Eigen::AlignedBox2d box;
  Eigen::Matrix2d sigmas = Eigen::Matrix2d::Zero();  // By axis and by end.
};

// One side of a room, with the outlines of all that lies in it.
class Elevation {
 public:
  Elevation(const Site& site, const Storey& storey, const Face& side,
            const std::vector<Face>& sides)
      : site_(site), storey_(storey), side_(side) {
    const Element& wall = site[side.element];
    for (const Face& other : sides) {
      const double tolerance = wall.scatter + site[other.element].scatter;
      const auto is_in_line = [&](const Eigen::Vector2d& end) {
        return std::abs(Cross(side.along(), end - side.tail)) <= 2 * tolerance;
      };
      if (other.element == side.element ||
          (is_in_line(other.tail) && is_in_line(other.head) &&
           site[other.element].Is(ShapeType::kPlane)))
        elements_.push_back(other.element);
    }
    SortUnique(&elements_);
    for (const int element : elements_)
      outlines_.push_back(
          ElevationOf(site, site[element], side.tail, side.along()));
    spacing_ = wall.points > 0 ? wall.span / std::sqrt(wall.points) : 0;
    const Deck* floor =
        storey.FloorAt(side.middle() + kShoulderWidth * LeftOf(side.along()));
    floor_ = floor != nullptr ? floor->HeightAt(side.middle()) : storey.low;
  }

  std::vector<Opening> Openings() const {
    std::vector<Opening> openings;
    std::vector<Eigen::AlignedBox2d> taken;
    for (const Eigen::Vector2d& seed : Seeds()) {
      if (std::any_of(taken.begin(), taken.end(),
                      [&](const auto& box) { return box.contains(seed); }))
        continue;
      std::optional<Gap> gap = RectangleAround(seed);
      if (!gap) continue;
      taken.push_back(gap->box);
      const double middle = gap->box.center().x();
      const bool is_door = gap->box.min().y() < floor_ + kShoulderWidth / 2;
      if (middle < 0 || middle > side_.length() ||
          gap->box.sizes().minCoeff() < kShoulderWidth ||
          (is_door && gap->box.max().y() < floor_ + kHeadroom) ||
          IsShadow(gap->box))
        continue;
      if (is_door) gap->box.min().y() = floor_;
      SnapToReveals(&*gap);
      openings.push_back(OpeningOf(*gap, is_door));
    }
    return openings;
  }

 private:
  std::vector<Eigen::Vector2d> Seeds() const {
    std::vector<Eigen::Vector2d> seeds;
    // A cloud in millimetres must not take all the memory.
    const Eigen::Array2d size(side_.length(), storey_.high - storey_.low);
    const Eigen::Array2d step =
        (size / Eigen::Array2d(1000, 100)).max(kShoulderWidth / 2);
    for (int row = 1; row * step.y() < size.y(); ++row) {
      for (int column = 0; column * step.x() < size.x(); ++column)
        seeds.emplace_back(column * step.x(), storey_.low + row * step.y());
    }
    return seeds;
  }

  // The ends of the void around a place, along one axis. Infinite where no wall
  // bounds it, and empty if there is wall at the place.
  std::optional<Eigen::Vector2d> VoidAround(const Eigen::Vector2d& place,
                                            int axis) const {
    Eigen::Vector2d ends(axis == 1 ? floor_ : -HUGE_VAL, HUGE_VAL);
    for (const std::vector<Ring>& rings : outlines_) {
      const std::vector<double> at =
          Crossings(rings, 1 - axis, place[1 - axis]);
      const auto next = std::upper_bound(at.begin(), at.end(), place[axis]);
      if ((next - at.begin()) % 2 == 1) return std::nullopt;
      if (next != at.begin()) ends[0] = std::max(ends[0], *(next - 1));
      if (next != at.end()) ends[1] = std::min(ends[1], *next);
    }
    return ends;
  }

  // Moves two edges to where most probes across the box end. False unless two
  // in three agree, as they do on a straight edge that a shadow touches.
  bool FitEdges(int axis, Gap* gap) const {
    std::array<std::vector<double>, 2> ends;
    for (int i = 0; i < kProbes; ++i) {
      Eigen::Vector2d place = gap->box.center();
      place[1 - axis] +=
          ((i + 0.5) / kProbes - 0.5) * gap->box.sizes()[1 - axis];
      if (const auto found = VoidAround(place, axis)) {
        for (const int end : {0, 1}) ends[end].push_back((*found)[end]);
      }
    }
    const Eigen::Vector2d edges(Median(ends[0]), Median(ends[1]));
    if (3 * ends[0].size() < 2 * std::size_t{kProbes} || !edges.allFinite() ||
        edges[0] >= edges[1])
      return false;
    gap->box.min()[axis] = edges[0];
    gap->box.max()[axis] = edges[1];
    for (const int end : {0, 1}) {
      const double scatter = Quantile(
          Mapped(ends[end], [&](double x) { return std::abs(x - edges[end]); }),
          2.0 / 3);
      gap->sigmas(axis, end) = std::hypot(scatter, spacing_ / 2);
    }
    return true;
  }

  std::optional<Gap> RectangleAround(const Eigen::Vector2d& seed) const {
    constexpr double kMostRaggedness = 0.03;
    Gap gap = {Eigen::AlignedBox2d(seed)};
    for (const int axis : {0, 1, 0, 1}) {
      if (!FitEdges(axis, &gap)) return std::nullopt;
    }
    const double tolerance = kMostRaggedness * gap.box.sizes().mean();
    if (gap.box.max().y() > storey_.limit || gap.sigmas.maxCoeff() > tolerance)
      return std::nullopt;
    return gap;
  }

  Eigen::Vector3d InWorld(const Eigen::Vector2d& place, double ahead) const {
    return site_.InWorld(
        side_.tail + place.x() * side_.along() + ahead * LeftOf(side_.along()),
        place.y());
  }

  // Whether most of it was hidden from every place that saw the wall. A merged
  // cloud has none, so then furniture is sought straight before it.
  bool IsShadow(const Eigen::AlignedBox2d& box) const {
    const Element& wall = site_[side_.element];
    int hidden = 0;
    for (int i = 0; i < kProbes; ++i) {
      const Eigen::Vector2d place =
          box.min() + box.sizes().cwiseProduct(Eigen::Vector2d(
                          (i + 0.5) / kProbes, GoldenPhase(i + 1)));
      const Eigen::Vector3d target = InWorld(place, 0);
      const auto is_blind = [&](const Eigen::Vector3d& eye) {
        for (int k = 0; k < site_.size(); ++k) {
          if (!std::binary_search(elements_.begin(), elements_.end(), k) &&
              Hides(site_[k], eye, target))
            return true;
        }
        return false;
      };
      hidden += wall.eyes.empty()
                    ? is_blind(InWorld(place, kHeadroom / 2))
                    : std::all_of(wall.eyes.begin(), wall.eyes.end(), is_blind);
    }
    return 3 * hidden > kProbes;
  }

  // A plane that lines the opening gives that edge far better than the outline.
  void SnapToReveals(Gap* gap) const {
    for (const int axis : {0, 1}) {
      const Eigen::Vector3d way =
          InWorld(Eigen::Vector2d::Unit(axis), 0) - InWorld({0, 0}, 0);
      for (const int end : {0, 1}) {
        double& edge = (end == 0 ? gap->box.min() : gap->box.max())[axis];
        Eigen::Vector2d place = gap->box.center();
        place[axis] = edge;
        const Eigen::Vector3d start = InWorld(place, -kShoulderWidth / 8);
        const Eigen::Vector3d reach = kShoulderWidth / 8 * way;
        for (int k = 0; k < site_.size(); ++k) {
          if (!site_[k].Is(ShapeType::kPlane) ||
              site_[k].surface.axis.cross(way).norm() > kMostSlope ||
              !Hides(site_[k], start - reach, start + reach))
            continue;
          const Estimate shift =
              site_.Measure({k}, [&](const std::vector<Surface>& reveal) {
                const auto& [type, origin, normal, size] = reveal[0];
                return Eigen::VectorXd::Constant(
                           1, normal.dot(origin - start) / normal.dot(way))
                    .eval();
              });
          if (shift.Sigma(0) > gap->sigmas(axis, end)) continue;
          edge = place[axis] + shift.value[0];
          gap->sigmas(axis, end) = shift.Sigma(0);
        }
      }
    }
  }

  Opening OpeningOf(const Gap& gap, bool is_door) const {
    Opening opening;
    opening.is_door = is_door;
    opening.centre = InWorld(gap.box.center(), 0);
    opening.along = InWorld({1, 0}, 0) - InWorld({0, 0}, 0);
    opening.width = {gap.box.sizes().x(), gap.sigmas.row(0).norm()};
    opening.height = {gap.box.sizes().y(), gap.sigmas.row(1).norm()};
    opening.sill = gap.box.min().y() - floor_;
    opening.landmarks = {site_[side_.element].id};
    return opening;
  }

  const Site& site_;
  const Storey& storey_;
  const Face& side_;
  std::vector<int> elements_;
  std::vector<std::vector<Ring>> outlines_;
  double spacing_;  // Of the wall's points.
  double floor_;
};

// The two are not independent, so the better one stands.
void TakeOtherFace(const Opening& back, Opening* opening) {
  const Eigen::Vector3d offset = back.centre - opening->centre;
  if (back.width.sigma < opening->width.sigma) opening->width = back.width;
  if (back.height.sigma < opening->height.sigma) opening->height = back.height;
  opening->centre += offset / 2;
  opening->landmarks.push_back(back.landmarks[0]);
}

}  // namespace

std::vector<Opening> OpeningsOf(const Site& site, const Storey& storey,
                                const std::vector<Face>& sides) {
  std::vector<Opening> openings;
  for (const Face& side : sides) {
    if (!site[side.element].Is(ShapeType::kPlane) || side.length() == 0)
      continue;
    for (const Opening& found :
         Elevation(site, storey, side, sides).Openings()) {
      const Eigen::Vector3d behind = found.along.cross(site.up());
      const auto same = std::find_if(
          openings.begin(), openings.end(), [&](const Opening& other) {
            const Eigen::Vector3d offset = other.centre - found.centre;
            const double depth = offset.dot(behind);
            return std::abs(depth) < 2 * kShoulderWidth &&
                   (offset - depth * behind).norm() < found.width.value / 2 &&
                   other.along.cross(found.along).norm() < kMostSlope;
          });
      if (same == openings.end()) {
        openings.push_back(found);
      } else if (same->along.dot(found.along) < 0 &&
                 same->landmarks.size() == 1) {
        same->thickness = std::abs((same->centre - found.centre).dot(behind));
        TakeOtherFace(found, &*same);
      }
    }
  }
  return openings;
}

}  // namespace quadopt
