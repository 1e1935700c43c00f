#pragma once

#include <memory>
#include <string>
#include <vector>

#include "python_fields.h"
#include "quadopt/io/graph_file.h"

namespace quadopt {

// A graph as Python holds it. Copies share their records until one changes, so
// a solve or a summary never sees a change. Python holds no pointer into it: a
// record is a list's name and an index, which every call checks.
class GraphHandle {
 public:
  explicit GraphHandle(GraphFile file = {})
      : file_(std::make_shared<GraphFile>(std::move(file))) {}

  const GraphFile& file() const { return *file_; }
  const Graph& graph() const { return file_->graph; }

  // "poses", "landmarks", and each kind of measurement's.
  static std::vector<std::string_view> Lists();
  // These two also take "observation_sigma", which is one record. Keys also
  // takes "noise", for those that all measurements have.
  static py::list Keys(const std::string& list);
  py::dict Get(const std::string& list, size_t index,
               const py::function& is_plane) const;
  size_t Count(const std::string& list) const;
  // Of the poses or landmarks, from an index on.
  std::vector<Id> Ids(const std::string& list, size_t first) const;
  // Sixteen doubles for each pose, in id order.
  py::bytearray PoseMatrices() const;

  // These change nothing if they throw.
  void Add(const std::string& list, const Columns& columns);
  void Replace(const std::string& list, size_t index, const Columns& columns);
  void Erase(const std::string& list, const std::vector<int>& rising);
  void SetObservationSigma(const Columns& columns);
  void SetPlanar(bool planar) { Changed().planar = planar; }
  // `noise` has its keys, and `function` is as for PythonFactorError.
  void AddFactor(const py::weakref& function, const std::vector<Id>& poses,
                 const std::vector<Id>& landmarks, const Columns& noise);

  double read_seconds = 0;
  std::vector<std::string> paths;  // That it was read from.

 private:
  void CheckIndex(const std::string& list, size_t index) const;
  // The graph, as this handle's alone, and no longer a copy of a text file.
  Graph& Changed();

  std::shared_ptr<GraphFile> file_;
};

}  // namespace quadopt
