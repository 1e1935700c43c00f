#pragma once

#include <gmock/gmock.h>

#include <sstream>
#include <string>

#include "quadopt/base/input_error.h"
#include "quadopt/io/graph_file.h"
#include "support/temporary_folder.h"

namespace quadopt {

template <typename Action>
std::string ErrorOf(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

inline GraphFile ParseGraph(const std::string& name, const std::string& text,
                            const ReadOptions& options = {}) {
  const TemporaryFolder folder;
  return ReadGraphFile(folder.Write(name, text), options);
}

template <typename GraphOrFile>
std::string Rendered(const std::string& name, const GraphOrFile& graph) {
  const TemporaryFolder folder;
  WriteGraph(folder.Path(name), graph);
  return folder.Read(name);
}

inline std::string Replaced(std::string text, const std::string& from,
                            const std::string& to) {
  EXPECT_NE(text.find(from), text.npos) << from;
  for (size_t at = 0; (at = text.find(from, at)) != text.npos;
       at += to.size()) {
    text.replace(at, from.size(), to);
  }
  return text;
}

// Every bit of every field but the line numbers, without the writers' help.
class GraphDump {
 public:
  explicit GraphDump(const Graph& g) {
    out_ << std::hexfloat;
    Put(g.observation_sigma, g.poses, g.landmarks, g.observations, g.odometry,
        g.priors, g.landmark_priors, g.relations, g.partial_observations,
        g.planar, g.bearing_ranges);
  }
  std::string str() const { return out_.str(); }

 private:
  template <typename... Parts>
  void Put(const Parts&... parts) {
    ((One(parts), out_ << ' '), ...);
  }
  void One(double value) { out_ << value; }
  void One(Id value) { out_ << value; }
  void One(bool value) { out_ << value; }
  void One(const std::string& text) { out_ << text; }
  template <typename T>
  void One(const std::optional<T>& value) {
    if (value) return One(*value);
    out_ << '-';
  }
  template <typename T>
  void One(const std::vector<T>& values) {
    for (const T& value : values) Put(value);
    out_ << ";\n";
  }
  template <int N>
  void One(const Eigen::Matrix<double, N, 1>& values) {
    for (const double value : values) Put(value);
  }
  void One(const Eigen::Quaterniond& q) { One(q.coeffs()); }
  void One(const Rigid3& t) { Put(t.rotation, t.translation); }
  void One(const Sigma& s) {
    Put(s.rotation, s.translation, s.size, s.rotation_axes, s.translation_axes,
        s.size_axes);
  }
  void One(const RobustKernel& k) { Put(static_cast<Id>(k.type), k.width); }
  void One(const Noise& n) {
    Put(n.sigma, n.information, n.trusted, n.kernel, n.covariance);
  }
  void One(const Uncertainty& u) { Put(u.covariance, u.free); }
  void One(const Extent& e) { Put(e.pose, e.outline, e.ends, e.facing, e.arc); }
  void One(const ShapeRecord& s) {
    Put(s.position, s.direction, s.quaternion, s.size, s.quadric);
  }
  void One(const Pose& p) {
    Put(p.id, p.world_from_pose, p.time, p.fixed, p.uncertainty, p.auxiliary,
        p.name);
  }
  void One(const Landmark& l) {
    Put(l.id, static_cast<Id>(l.type), l.shape, l.fixed, l.uncertainty,
        l.extent, l.name);
  }
  void One(const Observation& o) {
    Put(o.pose, o.landmark, o.shape, o.noise, o.points, o.mount);
  }
  void One(const PartialObservation& o) {
    Put(o.pose, o.landmark, o.position, o.direction, o.noise);
  }
  void One(const Odometry& o) {
    Put(o.from, o.to, o.from_from_to, o.noise, o.to_from_sensor,
        o.error_in_world);
  }
  void One(const PosePrior& p) {
    Put(p.pose, p.position, p.quaternion, p.world_direction,
        p.measured_direction, p.pose_from_sensor, p.noise, p.mount);
  }
  void One(const LandmarkPrior& p) {
    Put(p.landmark, p.direction, p.distance, p.origin, p.noise, p.position,
        p.size);
  }
  void One(const Relation& r) {
    Put(static_cast<Id>(r.type), r.first, r.second, r.origin, r.noise,
        r.difference, r.direction, r.distance);
  }
  void One(const BearingRange& b) {
    Put(b.pose, b.landmark, b.to, b.range, b.bearing, b.pose_from_sensor,
        b.noise);
  }

  std::ostringstream out_;
};

inline std::string Dump(const Graph& graph) { return GraphDump(graph).str(); }

// Of text with no character beyond Latin-1.
inline std::string Widened(const std::string& text, size_t width, bool big) {
  std::string wide(text.size() * width, '\0');
  for (size_t i = 0; i < text.size(); ++i) {
    wide[i * width + (big ? width - 1 : 0)] = text[i];
  }
  return wide;
}

// The same text as editors and other systems save it.
inline std::vector<std::string> SavedForms(const std::string& text) {
  const std::string windows = Replaced(text, "\n", "\r\n");
  return {"\xEF\xBB\xBF" + text,
          windows,
          Replaced(text, "\n", "\r"),
          Replaced(text, "\n", "\r\r\n"),
          Replaced(text, "\n", " \t\n\n"),
          Replaced(text, "\n",
                   " # Stra\xDF"
                   "e [n\xB0 1\n"),
          Replaced(text, " ", "\t"),
          Replaced(text, " ", "\xC2\xA0"),
          text + "\x1A",
          "\xC2\xA0\n" + text,
          "\xFF\xFE" + Widened("# caf\xE9\r\n" + windows, 2, false),
          "\xFE\xFF" + Widened(text, 2, true),
          Widened(text, 2, false),
          Widened(text, 4, false),
          Widened(text, 4, true)};
}

}  // namespace quadopt
