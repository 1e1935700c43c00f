#include "quadopt/clouds/survey/stations.h"

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud_parser.h"
#include "quadopt/geometry/point_set.h"

namespace quadopt {

bool IsStationFile(const std::string& path) {
  return IsOneOf(ExtensionOf(path), {".e57", ".ptx"});
}

std::vector<Station> OpenStations(const std::string& path) {
  return ExtensionOf(path) == ".e57" ? OpenE57(path) : OpenPtx(path);
}

Cloud ReadMergedStations(const std::string& path) {
  const std::vector<Station> stations = OpenStations(path);
  const CloudParser checker({}, path);
  Cloud merged;
  merged.viewpoint = stations[0].world_from_station.translation;
  for (const Station& station : stations) {
    Cloud cloud = station.read();
    Transform(station.world_from_station, &cloud.points);
    for (const Eigen::Vector3d& point : cloud.points)
      checker.CheckCoordinates(point);
    AppendAll(&cloud.points, &merged.points);
    AppendAll(&cloud.intensities, &merged.intensities);
  }
  if (merged.intensities.size() != merged.points.size())
    merged.intensities = {};
  return merged;
}

}  // namespace quadopt
