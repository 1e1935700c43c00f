#include "quadopt/mapping/extraction/voxels/scan_noise.h"

#include <algorithm>
#include <array>

#include "quadopt/geometry/surface_descent.h"

namespace quadopt {
namespace {

// Hedges and brickwork pass as smooth too, so the smoothest patches decide.
constexpr double kSmoothShare = 0.2;
// At a shallower angle little of a range's noise shows across the surface.
constexpr double kLeastIncidence = 0.5;

// The sigma for which pure noise leaves less than this residual in that share
// of all patches.
double SigmaFrom(double rms, std::size_t points, int unknowns) {
  constexpr double kNormalQuantile = -0.84;
  const double spare = static_cast<double>(points) - unknowns;
  return rms * std::sqrt(points / spare) /
         (1 + kNormalQuantile / std::sqrt(2 * spare));
}

Points PatchAt(int voxel, std::size_t size, const ThinnedScan& scan,
               VoxelFlood* flood) {
  const VoxelIds ids = flood->From({voxel},
                                   scan.voxels[voxel].on_rod
                                       ? VoxelFlood::Over::kLinks
                                       : VoxelFlood::Over::kLinksAndBridges,
                                   size, [](int /*id*/) { return true; });
  return ids.size() < size ? Points() : scan.SampleOf(ids, ids.size());
}

std::optional<double> NoiseOfPlane(const Points& patch, const ThinnedScan& scan,
                                   const ExtractionOptions& options) {
  const Spread spread = SpreadOf(patch);
  const double incidence =
      std::abs(scan.Facing(spread.centroid, spread.axes.col(0)));
  if (!IsFlatPatch(spread, scan, options) || incidence < kLeastIncidence) {
    return std::nullopt;
  }
  return SigmaFrom(std::sqrt(spread.variances[0]), patch.size(), 3) / incidence;
}

// A noisy surface stands out only in a patch so wide that its curve shows.
std::optional<double> NoiseOfBow(const Points& patch, const ThinnedScan& scan,
                                 const ExtractionOptions& options) {
  Spread spread = SpreadOf(patch);
  const double rms = BowOf(patch, spread).rms;
  // The curve also limits how wide a patch can be, so it may be thicker.
  spread.variances[0] = rms * rms / 2.5;
  if (!IsFlatPatch(spread, scan, options)) return std::nullopt;
  return SigmaFrom(rms, patch.size(), 6);
}

std::optional<double> NoiseOfTube(const Points& patch) {
  const Spread spread = SpreadOf(patch);
  const Surface tube = FitSurface(
      GuessRound(ShapeType::kCylinder, patch, spread.axes.col(2)), patch);
  const double rms = RmsDistance(tube, patch);
  if (!(3 * rms < std::sqrt(spread.variances[0]))) return std::nullopt;
  return SigmaFrom(rms, patch.size(), 5);
}

// From patches about the sites. A larger patch spans more bumps, so the size
// grows only while less than one in `rarity` shows a surface.
template <typename NoiseOfPatch>
std::optional<double> NoiseAbout(const VoxelIds& sites, std::size_t least_size,
                                 const ThinnedScan& scan,
                                 const NoiseOfPatch& noise_of,
                                 std::size_t rarity = 5) {
  constexpr std::size_t kVoxelsForEachSize = 800;
  constexpr std::size_t kLargestPatch = 200;
  VoxelFlood flood(scan);
  std::vector<double> noises;
  for (std::size_t size = least_size; size <= kLargestPatch; size *= 4) {
    const VoxelIds chosen =
        Subsample(sites, rarity * kVoxelsForEachSize / size);
    for (const int site : chosen) {
      const Points patch = PatchAt(site, size, scan, &flood);
      if (patch.empty()) continue;
      if (const auto noise = noise_of(patch)) noises.push_back(*noise);
    }
    if (rarity * noises.size() > chosen.size()) {
      // Even exact points were rounded to floats.
      constexpr double kRoundingShare = 1e-7;
      return std::max(Quantile(std::move(noises), kSmoothShare),
                      kRoundingShare * scan.scale);
    }
  }
  return std::nullopt;
}

}  // namespace

bool IsFlatPatch(const Spread& spread, const ThinnedScan& scan,
                 const ExtractionOptions& options) {
  constexpr double kLeastAspect = 0.15;
  const Eigen::Vector3d& variances = spread.variances;
  return variances[0] < options.flatness * options.flatness * variances[1] &&
         variances[1] > kLeastAspect * kLeastAspect * variances[2] &&
         std::abs(scan.Facing(spread.centroid, spread.axes.col(0))) >
             options.min_incidence;
}

double NoiseOf(const ThinnedScan& scan, const ExtractionOptions& options) {
  // Without a viewpoint the incidence is unknown, and a floor that rays grazed
  // shows little of the noise. So the roughest direction decides.
  std::array<VoxelIds, 3> by_direction;
  std::size_t on_planes = 0;
  VoxelIds on_rods;
  for (int id = 0; id < static_cast<int>(scan.voxels.size()); ++id) {
    const Voxel& voxel = scan.voxels[id];
    if (voxel.on_rod) on_rods.push_back(id);
    if (!voxel.flat ||
        std::abs(scan.Facing(voxel.centroid, voxel.normal)) < kLeastIncidence) {
      continue;
    }
    int direction = 0;
    if (!scan.viewpoint) voxel.normal.cwiseAbs().maxCoeff(&direction);
    by_direction[direction].push_back(id);
    ++on_planes;
  }
  double noise = 0;
  for (const VoxelIds& sites : by_direction) {
    // One patch in a hundred is flat by chance.
    if (10 * sites.size() < on_planes || 50 * on_planes < scan.voxels.size())
      continue;
    noise =
        std::max(noise, NoiseAbout(sites, 12, scan, [&](const Points& patch) {
                          return NoiseOfPlane(patch, scan, options);
                        }).value_or(0));
  }
  if (noise == 0 || 10 * on_planes < scan.voxels.size()) {
    noise = std::max(
        noise, NoiseAbout(scan.AllVoxels(), 48, scan, [&](const Points& patch) {
                 return NoiseOfBow(patch, scan, options);
               }).value_or(0));
  }
  // The side of a pole passes for a rough plane.
  if (on_rods.size() > on_planes || noise == 0) {
    // No tube fits by chance, so a few stems among foliage will do.
    const auto of_tubes = NoiseAbout(on_rods, 48, scan, NoiseOfTube, 100);
    if (of_tubes && (noise == 0 || *of_tubes < noise)) noise = *of_tubes;
  }
  return noise;
}

}  // namespace quadopt
