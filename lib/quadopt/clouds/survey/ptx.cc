// Leica's PTX and PTS. Both are text, with one scan after another. A scan of a
// PTS starts with its count of points, which are in the world's frame. One of a
// PTX starts with its columns, its rows, its position and axes, and its matrix,
// by columns; it has a line for every ray, with 0 0 0 where none returned.

#include <fmt/format.h>

#include <Eigen/LU>
#include <memory>

#include "quadopt/base/input_file.h"
#include "quadopt/clouds/cloud_parser.h"
#include "quadopt/clouds/recordings/bags/binary_file.h"
#include "quadopt/clouds/survey/stations.h"
#include "quadopt/geometry/rotation_fit.h"

namespace quadopt {
namespace {

void RequireLine(CloudParser* parser, const char* what) {
  if (!parser->NextLine())
    parser->Fail(fmt::format("the file ends within {}; it is cut short", what));
}

std::uint64_t CountOnLine(const CloudParser& parser) {
  if (parser.words().size() != 1) {
    parser.Fail(
        "a scan should start here, with a count alone on its line; is the "
        "count before it wrong?");
  }
  parser.CheckPointCount(parser.Count(0));
  return parser.Count(0);
}

// x, y, z, and the intensity if there is a fourth value that is no colour.
void ReadPointLines(std::uint64_t count, CloudParser* parser, Cloud* cloud) {
  std::size_t values = 0;
  for (std::uint64_t i = 0; i < count; ++i) {
    RequireLine(parser, "a scan's points");
    const Eigen::Vector3d point(parser->Number(0), parser->Number(1),
                                parser->Number(2));
    if (point.isZero(0)) continue;
    if (values == 0) values = parser->words().size();
    if (parser->words().size() != values) {
      parser->Fail(fmt::format("the line has {} values, but the first has {}",
                               parser->words().size(), values));
    }
    if (parser->AddPoint(point.x(), point.y(), point.z(), cloud) &&
        values > 3 && values != 6)
      AddIntensity(parser->Number(3), cloud);
  }
}

Eigen::Matrix<double, 3, 4> ReadPtxMatrix(CloudParser* parser) {
  constexpr int kLinesBefore = 4;
  Eigen::Matrix<double, 3, 4> matrix;
  for (int column = -kLinesBefore; column < 4; ++column) {
    RequireLine(parser, "a scan's header");
    if (parser->words().size() != (column < 0 ? 3U : 4U))
      parser->Fail(
          "a scan's header has four lines of 3 values, then four of 4");
    for (int row = 0; row < 3 && column >= 0; ++row)
      matrix(row, column) = parser->Number(row);
  }
  if (!matrix.allFinite() ||
      matrix.cwiseAbs().maxCoeff() > kMaxCloudCoordinate ||
      matrix.leftCols<3>().determinant() < 1e-12)
    parser->Fail("the scan's matrix is no pose");
  return matrix;
}

}  // namespace

Cloud ParsePts(std::string_view bytes, const std::string& file) {
  CloudParser parser(bytes, file);
  // Some writers leave the count out.
  if (!parser.NextLine() || parser.words().size() != 1)
    return ParseXyz(bytes, file);
  Cloud cloud;
  do {
    ReadPointLines(CountOnLine(parser), &parser, &cloud);
    parser.CheckPointCount(cloud.points.size());
  } while (parser.NextLine());
  if (cloud.intensities.size() != cloud.points.size()) cloud.intensities = {};
  return cloud;
}

std::vector<Station> OpenPtx(const std::string& path) {
  const std::string bytes = ReadBytes(path);
  CloudParser parser(bytes, path);
  std::vector<Station> stations;
  while (parser.NextLine()) {
    const std::uint64_t columns = CountOnLine(parser);
    RequireLine(&parser, "a scan's header");
    const std::uint64_t count = columns * CountOnLine(parser);
    parser.CheckPointCount(count);
    const Eigen::Matrix<double, 3, 4> matrix = ReadPtxMatrix(&parser);
    const Eigen::Quaterniond rotation = NearestRotation(matrix.leftCols<3>());
    // A grid's scale factor, say, which a pose cannot hold.
    const Eigen::Matrix3d stretch = rotation.conjugate() * matrix.leftCols<3>();
    const std::uint64_t start = bytes.size() - parser.remaining();
    const int line = parser.line();
    for (std::uint64_t i = 0; i < count; ++i)
      RequireLine(&parser, "a scan's points");
    const std::uint64_t size = bytes.size() - parser.remaining() - start;
    stations.push_back({{rotation, matrix.col(3)}, [=] {
                          const std::string own =
                              BinaryFile(path).Read(start, size);
                          CloudParser points(own, path, line);
                          Cloud cloud;
                          ReadPointLines(count, &points, &cloud);
                          for (Eigen::Vector3d& point : cloud.points) {
                            point = stretch * point;
                            points.CheckCoordinates(point);
                          }
                          return cloud;
                        }});
  }
  if (stations.empty()) parser.Fail("the file holds no scan");
  return stations;
}

}  // namespace quadopt
