#include "quadopt/export/residual_table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "quadopt/base/containers/lists.h"

namespace quadopt {

void WriteResidualTable(const std::vector<Residual>& residuals,
                        OutputFile* file) {
  file->Write(
      "kind,index,ids,line,translation_error,rotation_error,size_error,chi2,"
      "rank,rejected\n");
  for (const Residual& each : residuals) {
    file->Write(fmt::format(
        "{},{},{},{},{},{},{},{},{},{:d}\n", each.list, each.index,
        fmt::join(Mapped(each.variables, &Residual::Variable::id), " "),
        each.line, each.translation_error, each.rotation_error, each.size_error,
        each.chi2, each.rank, each.rejected));
  }
}

}  // namespace quadopt
