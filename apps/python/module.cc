// quadopt._core, which only the package's own modules call. It passes numbers
// by the buffer protocol, so that one build suits every version of numpy.

#include <glog/logging.h>
#include <pybind11/stl.h>

#include "flag_spelling.h"
#include "mapper_handle.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "solved_graph.h"

namespace quadopt {
namespace {

void RaiseValueError(const std::exception& error) {
  PyErr_SetObject(PyExc_ValueError, ToPython(WithFlags(error.what())).ptr());
}

// NOLINTNEXTLINE(performance-unnecessary-value-param)
void TranslateError(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    RaiseValueError(error);
  } catch (const UsageError& error) {
    RaiseValueError(error);
  }
}

py::list DescribeFlags(const std::string& step) {
  py::list flags;
  for (const Option& option : FlagsOf(step).options()) {
    if (option.retired && step == "map") continue;
    const char* kind = option.kind == Option::Kind::kSwitch ? "switch"
                       : option.kind == Option::Kind::kList ? "list"
                                                            : "value";
    flags.append(py::make_tuple(option.name, kind, option.placeholder,
                                option.get(), option.help));
  }
  return flags;
}

py::list DescribeShapeClasses() {
  py::list classes;
  for (const ShapeTraits& traits : kShapeTable) {
    classes.append(py::make_tuple(Name(traits.type), traits.num_sizes,
                                  traits.principal_axis));
  }
  return classes;
}

void BindGraph(py::module_& module) {
  py::class_<Columns>(module, "Columns")
      .def(py::init<const py::list&, size_t>());
  py::class_<GraphHandle>(module, "Graph")
      .def(py::init<>())
      .def("copy", [](const GraphHandle& handle) { return handle; })
      .def("count", &GraphHandle::Count)
      .def("get", &GraphHandle::Get)
      .def("ids", &GraphHandle::Ids)
      .def("pose_matrices", &GraphHandle::PoseMatrices)
      .def("add", &GraphHandle::Add)
      .def("add_factor", &GraphHandle::AddFactor)
      .def("replace", &GraphHandle::Replace)
      .def("erase", &GraphHandle::Erase)
      .def("set_observation_sigma", &GraphHandle::SetObservationSigma)
      .def("set_planar", &GraphHandle::SetPlanar)
      .def("planar",
           [](const GraphHandle& handle) { return handle.graph().planar; })
      .def("validate",
           [](const GraphHandle& handle) { Validate(handle.graph()); })
      .def("warnings", [](const GraphHandle& handle) {
        return Mapped(handle.file().diagnostics, [](const Diagnostic& each) {
          return ToPython(WithFlags(each.message));
        });
      });
  py::class_<SolvedGraph>(module, "SolvedGraph")
      .def(py::init<const GraphHandle&>())
      .def(
          py::init<GraphHandle, const Keywords&, const py::function&, double>())
      .def("result", &SolvedGraph::result)
      .def("report", &SolvedGraph::Report)
      .def("residuals", &SolvedGraph::ResidualRows)
      .def("write", &SolvedGraph::Write);
}

void BindMapper(py::module_& module) {
  py::register_local_exception<MappingCancelled>(module, "MappingCancelled",
                                                 PyExc_RuntimeError);
  py::class_<MapperHandle>(module, "Mapper")
      .def(py::init<const Keywords&, const GraphHandle*, py::function>())
      .def("start_recording", &MapperHandle::StartRecording)
      .def("add_scan", &MapperHandle::AddScan)
      .def("add_priors", &MapperHandle::AddPriors)
      .def("finish", &MapperHandle::Finish)
      .def("cancel", &MapperHandle::Cancel);
}

}  // namespace
}  // namespace quadopt

PYBIND11_MODULE(_core, module) {
  // Ceres logs each step that fails, from which the solver recovers.
  FLAGS_minloglevel = google::GLOG_FATAL;
  quadopt::SetProgramFlags(&quadopt::FlagsOf("all"));
  pybind11::register_local_exception_translator(quadopt::TranslateError);
  module.attr("version") = QUADOPT_VERSION;
  module.def("lists", &quadopt::GraphHandle::Lists);
  module.def("keys", &quadopt::GraphHandle::Keys);
  module.def("flags", &quadopt::DescribeFlags);
  module.def("shape_classes", &quadopt::DescribeShapeClasses);
  quadopt::BindGraph(module);
  quadopt::BindMapper(module);
  module.def("read", &quadopt::ReadWithKeywords);
}
