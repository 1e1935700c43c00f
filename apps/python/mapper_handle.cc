#include "mapper_handle.h"

#include <cstring>

#include "flag_spelling.h"
#include "python_factor.h"
#include "quadopt/mapping/rounded_graph.h"

namespace quadopt {
namespace {

// Of a contiguous array.
template <typename Value>
std::vector<Value> ValuesIn(const py::buffer& array) {
  const py::buffer_info info = array.request();
  std::vector<Value> values(info.size * info.itemsize / sizeof(Value));
  if (!values.empty()) {
    std::memcpy(static_cast<void*>(values.data()), info.ptr,
                values.size() * sizeof(Value));
  }
  return values;
}

std::optional<Rigid3> OnlyPoseOf(const GraphHandle& handle) {
  const Graph& graph = handle.graph();
  if (graph.poses.empty()) return std::nullopt;
  return graph.poses[0].world_from_pose;
}

}  // namespace

MapperHandle::MapperHandle(const Keywords& keywords,
                           const GraphHandle* stored_map, py::function progress)
    : progress_(std::move(progress)),
      mapper_(MappingOptionsFrom(keywords),
              stored_map != nullptr ? &stored_map->graph() : nullptr,
              [this](const char* stage, int done, int total) {
                const py::gil_scoped_acquire lock;
                progress_(stage, done, total);
              }) {}

void MapperHandle::StartRecording(const GraphHandle& mount) {
  mapper_.StartRecording(OnlyPoseOf(mount).value_or(Rigid3()));
}

py::bytearray MapperHandle::AddScan(const py::buffer& points,
                                    const py::buffer& times,
                                    const py::buffer& intensities,
                                    const GraphHandle& odometry,
                                    std::optional<double> time) {
  Cloud cloud;
  cloud.points = ValuesIn<Eigen::Vector3d>(points);
  cloud.times = ValuesIn<float>(times);
  cloud.intensities = ValuesIn<float>(intensities);
  std::vector<double> matrix(16);
  {
    const py::gil_scoped_release unlocked;
    WriteMatrix(mapper_.AddScan(std::move(cloud), OnlyPoseOf(odometry), time),
                matrix.data());
  }
  return AsBytes(matrix);
}

void MapperHandle::AddPriors(const GraphHandle& priors) {
  for (const PosePrior& prior : priors.graph().priors) mapper_.AddPrior(prior);
}

py::tuple MapperHandle::Finish(bool with_cloud) {
  GraphFile file;
  LabelledCloud cloud;
  MappingSummary summary;
  {
    const py::gil_scoped_release unlocked;
    summary = mapper_.Finish(&file.graph, with_cloud ? &cloud : nullptr);
    RoundToNoise(summary.noise, summary.scale, &file.graph);
  }
  SpellFlags(&summary.diagnostics);
  const std::string report = MappingReportJson(summary, file.graph);
  return py::make_tuple(GraphHandle(std::move(file)), report,
                        AsBytes(cloud.points), AsBytes(cloud.landmarks),
                        AsBytes(cloud.intensities));
}

}  // namespace quadopt
