#include "quadopt/clouds/pose_matrices.h"

#include <fmt/format.h>

#include <filesystem>
#include <map>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud_parser.h"
#include "quadopt/clouds/scan_names.h"
#include "quadopt/geometry/rotation_fit.h"

namespace quadopt {
namespace {

// Moves to the next line that is no comment.
bool NextMatrixLine(CloudParser* parser) {
  while (parser->NextLine()) {
    if (parser->words()[0][0] == '#') continue;
    if (parser->words().size() == 1 || parser->words()[0].back() == ',') {
      parser->SplitWordsAt(',');
    }
    if (!parser->words().empty()) return true;
  }
  return false;
}

std::optional<Rigid3> PoseOfMatrix(const std::vector<double>& numbers,
                                   const CloudParser& parser) {
  const Eigen::Matrix<double, 4, 4, Eigen::RowMajor> matrix(numbers.data());
  if (!matrix.allFinite()) return std::nullopt;
  if ((matrix.row(3) - Eigen::RowVector4d::UnitW()).cwiseAbs().sum() > 1e-4) {
    parser.Fail(
        "a pose's last row must be 0 0 0 1; is the matrix written by columns?");
  }
  const Eigen::Matrix3d rotation = matrix.topLeftCorner<3, 3>();
  if (!(rotation.cwiseAbs().maxCoeff() < 2) || !IsNearlyRotation(rotation)) {
    parser.Fail("the matrix scales or mirrors; a pose only turns and moves");
  }
  const Eigen::Vector3d translation = matrix.topRightCorner<3, 1>();
  if (translation.cwiseAbs().maxCoeff() > kMaxCloudCoordinate) {
    parser.Fail(fmt::format("the translation is past the limit of {:g} m",
                            kMaxCloudCoordinate));
  }
  return Rigid3{Eigen::Quaterniond(rotation).normalized(), translation};
}

std::vector<std::string> ListPoseFiles(const std::string& folder) {
  std::vector<std::string> numbered;
  std::vector<std::string> called_pose;
  for (const std::string& path :
       WithExtension(ListFiles(folder), {".txt", ".pose"})) {
    if (!TimeInName(path)) continue;
    numbered.push_back(path);
    const std::string name = std::filesystem::path(path).filename().string();
    if (Lowercase(name).find("pose") != std::string::npos) {
      called_pose.push_back(path);
    }
  }
  if (numbered.empty()) {
    throw InputError(folder, 0,
                     "the folder has no numbered .txt or .pose file with a "
                     "4 x 4 matrix");
  }
  return called_pose.empty() ? numbered : called_pose;
}

// Empty unless each scan has exactly one file of its number.
std::vector<std::string> FilesNumberedLike(
    const std::vector<std::string>& scans,
    const std::vector<std::string>& files) {
  std::multimap<double, std::string> by_number;
  for (const std::string& file : files) {
    by_number.emplace(TimeInName(file).value_or(NameTime()).value, file);
  }
  std::vector<std::string> matched;
  for (const std::string& scan : scans) {
    const std::optional<NameTime> number = TimeInName(scan);
    if (!number || by_number.count(number->value) != 1) return {};
    matched.push_back(by_number.extract(number->value).mapped());
  }
  return matched;
}

}  // namespace

bool HoldsPoseMatrices(const std::string& path) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) return true;
  // A pipe could not be read a second time.
  if (!std::filesystem::is_regular_file(path, error)) return false;
  LineReader lines(path);
  std::string head;
  int count = 0;
  for (std::string_view line; count < 2 && lines.Next(&line);) {
    if (Trimmed(line).empty() || Trimmed(line)[0] == '#') continue;
    head.append(line).push_back('\n');
    ++count;
  }
  CloudParser parser(head, path);
  const auto next_width = [&] {
    return NextMatrixLine(&parser) ? parser.words().size() : 0;
  };
  const std::size_t width = next_width();
  if (width != 16) {
    // The lines may also be a trajectory's title.
    return (width == 3 || width == 4) && next_width() == 4 &&
           (ParseDouble(parser.words()[0]) || parser.words()[0] == "-inf");
  }
  // A trajectory may have sixteen columns too, but they do not end like this.
  return ParseDouble(parser.words()[15]) == 1.0 &&
         std::abs(ParseDouble(parser.words()[0]).value_or(2)) < 2;
}

PoseMatrices ReadPoseMatrices(const std::string& file) {
  const std::string text = ReadText(file);
  CloudParser parser(text, file);
  PoseMatrices poses;
  std::vector<double> numbers;
  while (NextMatrixLine(&parser)) {
    const std::size_t width = parser.words().size();
    if (numbers.empty() && width == 3) {
      for (std::size_t i = 0; i < width; ++i) parser.Count(i);
      continue;
    }
    if (width != 4 && (width != 16 || !numbers.empty())) {
      parser.Fail(fmt::format(
          "the line has {} numbers; a pose is four lines of 4, or one of 16",
          width));
    }
    for (std::size_t i = 0; i < width; ++i) numbers.push_back(parser.Number(i));
    if (numbers.size() < 16) continue;
    if (poses.size() == kMaxPoseMatrices) {
      parser.Fail(fmt::format("there are more poses than the limit of {}",
                              kMaxPoseMatrices));
    }
    poses.push_back(PoseOfMatrix(numbers, parser));
    numbers.clear();
  }
  if (!numbers.empty() || poses.empty()) {
    parser.Fail("the file ends before the last row of a 4 x 4 matrix");
  }
  return poses;
}

PoseMatrices ReadPoseFolder(const std::string& folder,
                            const std::vector<std::string>& scans) {
  const std::vector<std::string> all = ListPoseFiles(folder);
  const std::vector<std::string> matched = FilesNumberedLike(scans, all);
  PoseMatrices poses;
  for (const std::string& file : matched.empty() ? all : matched) {
    const PoseMatrices in_file = ReadPoseMatrices(file);
    if (in_file.size() != 1) {
      throw InputError(file, 0,
                       fmt::format("holds {} poses, but each file of a folder "
                                   "must hold one; name this file instead",
                                   in_file.size()));
    }
    poses.push_back(in_file[0]);
  }
  return poses;
}

}  // namespace quadopt
