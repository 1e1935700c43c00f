#include "quadopt/mapping/extraction/regions/real_shape.h"

#include <algorithm>

#include "quadopt/geometry/surface_descent.h"
#include "quadopt/mapping/extraction/regions/cylinder_departure.h"
#include "quadopt/mapping/extraction/regions/simplest_surface.h"

namespace quadopt {
namespace {

double LengthAlongAxis(const Surface& surface, const Points& points) {
  const Spread spread = SpreadOf(points);
  const Eigen::Vector3d cosines = spread.axes.transpose() * surface.axis;
  return LengthOfVariance(spread.variances.dot(cosines.cwiseAbs2()));
}

// The root of a cylinder's length in diameters, and at least 1.
double LengthCredit(const Surface& surface, const Points& points) {
  if (surface.type != ShapeType::kCylinder) return 1;
  return std::sqrt(
      std::max(LengthAlongAxis(surface, points) / (2 * surface.size), 1.0));
}

// Among thousands of voxels, a few stand clear of the rest by chance.
bool StandsClear(double clutter_share, double limit, const Region& region) {
  constexpr double kStrays = 0.02;
  return clutter_share <=
         std::max(limit - 1.2 / std::sqrt(region.voxels.size()), kStrays);
}

// What the links from a region's voxels lead to.
struct Surroundings {
  double clutter_share = 0;  // Free voxels off the surface.
  // Another surface that carries this one on sideways with no crease, as a
  // box's faces do its round edges.
  double run_on_share = 0;
  // Of the part of the distance that neighbours share, such as a dent's.
  double shared_rms = 0;
};

bool RunsOn(const Surface& surface, const Voxel& from,
            const Eigen::Vector3d& normal, const Voxel& to) {
  const Eigen::Vector3d step = to.centroid - from.centroid;
  // A pipe does run on into a bend.
  const bool is_sideways = surface.type != ShapeType::kCylinder ||
                           std::abs(step.dot(surface.axis)) < 0.7 * step.norm();
  return to.flat && is_sideways && std::abs(to.normal.dot(normal)) > 0.8 &&
         std::abs(step.dot(normal)) < 0.5 * step.norm();
}

Surroundings SurroundingsOf(const ThinnedScan& scan, const Region& region,
                            const std::vector<char>& is_free) {
  double links = 0;
  double clutter = 0;
  double run_ons = 0;
  double pairs = 0;
  double sum = 0;
  double products = 0;
  for (const int id : scan.Typical(region.voxels, kPointsForAType)) {
    const Offset own = OffsetFrom(region.surface, scan.voxels[id].centroid);
    for (const int neighbour : scan.links[id]) {
      const Voxel& voxel = scan.voxels[neighbour];
      if (voxel.fringe) continue;
      ++links;
      const double other = OffsetFrom(region.surface, voxel.centroid).distance;
      const bool is_off = std::abs(other) > region.roughness * voxel.tolerance;
      const bool is_unclaimed = is_free[neighbour] != 0;
      if (is_unclaimed && !is_off) {
        ++pairs;
        sum += other;
        products += own.distance * other;
        continue;
      }
      clutter += is_unclaimed;
      run_ons += RunsOn(region.surface, scan.voxels[id], own.normal, voxel);
    }
  }
  links = std::max(links, 1.0);
  pairs = std::max(pairs, 1.0);
  // Voxels sort the noise into layers, so neighbours do share a little of it.
  const double shared_variance = products / pairs - std::pow(sum / pairs, 2) -
                                 std::pow(0.5 * scan.noise, 2);
  return {clutter / links, run_ons / links,
          std::sqrt(std::max(shared_variance, 0.0))};
}

bool FitsItsTolerance(const ThinnedScan& scan, const Region& region,
                      const ExtractionOptions& options) {
  return Misfit(scan, region.surface, region.voxels) <=
         options.max_residual_share * region.roughness;
}

// A slice through foliage, or along a pipe, has normals that point anywhere.
bool HasNormalsOfAPlane(const ThinnedScan& scan, const Region& region,
                        const ExtractionOptions& options) {
  const double least_cosine = std::cos(options.normal_angle);
  int votes = 0;
  for (const int id : Subsample(region.voxels, kPointsForAType)) {
    const Voxel& voxel = scan.voxels[id];
    // One scan line says nothing of its normal.
    if (voxel.slender && !voxel.flat && !voxel.on_rod) continue;
    const double cosine = std::abs(voxel.normal.dot(region.surface.axis));
    votes += voxel.flat && cosine > least_cosine ? 1 : -1;
  }
  return votes > 0;
}

bool IsRealCurve(const ThinnedScan& scan, const Region& region,
                 const std::vector<char>& is_free,
                 const ExtractionOptions& options) {
  const Surface& surface = region.surface;
  const Points points = scan.EvenSampleOf(region.voxels, kPointsForAType);
  if (RadiusAt(surface, CentroidOf(points)) < 2.5 * scan.noise ||
      !ShowsEnoughOfItsRound(surface, points, scan.scale, options)) {
    return false;
  }
  if (surface.type == ShapeType::kCylinder) {
    constexpr double kMostBend = 0.1;
    const Points many = scan.EvenSampleOf(region.voxels, 4 * kPointsForAType);
    if (LeastBend(surface, many) > kMostBend ||
        ProfileDeparture(surface, many) >
            (options.max_departure_share * surface.size + scan.noise) / 2)
      return false;
  }
  const Surroundings around = SurroundingsOf(scan, region, is_free);
  const double past_noise = DepartureBeyond(
      scan.noise, surface, scan.SampleOf(region.voxels, kPointsForAType));
  const double departure = std::max(around.shared_rms, past_noise) /
                           AllowedDeparture(surface, points, options);
  // A long stem may have branches, and a true pipe flanges.
  const double credit =
      std::max(LengthCredit(surface, points) / 2, 0.7 / (departure + 1e-9));
  const double most_clutter =
      options.max_contact * std::clamp(credit, 1.0, 2.0);
  return departure <= 1 && around.run_on_share <= options.max_contact / 2 &&
         StandsClear(around.clutter_share, most_clutter, region);
}

}  // namespace

bool ShowsEnoughOfItsRound(const Surface& surface, const Points& points,
                           double scale, const ExtractionOptions& options) {
  const double arc = ArcOf(surface, points);
  if (arc >= options.min_round_arc) return true;
  const Spread spread = SpreadOf(points);
  const double width = arc * RadiusAt(surface, spread.centroid);
  const double least = options.large_curve_share * scale;
  return arc >= options.min_arc / 2 && width >= least &&
         LengthOfVariance(spread.variances[1]) >= least / 2;
}

double DepartureBeyond(double noise, const Surface& surface,
                       const Points& points) {
  // The noise was measured where it is least.
  const double explained = 1.3 * noise;
  const double sigma = RobustDistance(surface, points);
  return std::sqrt(std::max(sigma * sigma - explained * explained, 0.0));
}

double AllowedDeparture(const Surface& surface, const Points& points,
                        const ExtractionOptions& options) {
  // A short arc's radius may be vast, so what counts is the depth of its bow.
  const double bow = 1 - std::cos(std::min(ArcOf(surface, points), M_PI) / 2);
  // A cone can bend to fit almost any corner, so it must fit more closely.
  const double strictness = surface.type == ShapeType::kCone ? 3 : 1;
  return options.max_departure_share / strictness * std::min(2 * bow, 1.0) *
         RadiusAt(surface, CentroidOf(points)) * LengthCredit(surface, points);
}

bool IsRealShape(const ThinnedScan& scan, const Region& region,
                 const std::vector<char>& is_free,
                 const ExtractionOptions& options) {
  const Surface& surface = region.surface;
  const double facing = MeanFacing(scan, surface, region.voxels);
  if (!region.all_round && std::abs(facing) < options.min_incidence) {
    return false;
  }
  const bool fits = FitsItsTolerance(scan, region, options);
  if (!surface.IsCurved()) {
    return HasNormalsOfAPlane(scan, region, options) &&
           (fits || Contact(scan, region) <= options.max_contact);
  }
  const bool may_be_a_corner =
      !region.all_round && facing < 0 &&
      static_cast<int>(region.voxels.size()) < options.min_concave_voxels;
  return fits && !may_be_a_corner &&
         IsRealCurve(scan, region, is_free, options);
}

bool IsClearlyCurved(const ThinnedScan& scan, const Region& region,
                     const ExtractionOptions& options) {
  return FitsItsTolerance(scan, region, options) &&
         ArcOf(region.surface,
               scan.EvenSampleOf(region.voxels, kPointsForAType)) >=
             options.min_arc;
}

bool IsClearOfClutter(const ThinnedScan& scan, const Region& plane,
                      const std::vector<char>& is_free,
                      const ExtractionOptions& options) {
  return StandsClear(SurroundingsOf(scan, plane, is_free).clutter_share,
                     3.5 * options.max_contact, plane);
}

}  // namespace quadopt
