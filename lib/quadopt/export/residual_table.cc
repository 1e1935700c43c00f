#include "quadopt/export/residual_table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/words.h"

namespace quadopt {

void WriteResidualTable(const std::vector<Residual>& residuals,
                        OutputFile* file) {
  const bool has_names =
      std::any_of(residuals.begin(), residuals.end(),
                  [](const Residual& each) { return !each.names.empty(); });
  file->Write(
      "kind,index,ids,line,translation_error,rotation_error,size_error,chi2,"
      "rank,rejected");
  file->Write(has_names ? ",names\n" : "\n");
  for (const Residual& each : residuals) {
    file->Write(fmt::format(
        "{},{},{},{},{},{},{},{},{},{:d}", each.list, each.index,
        fmt::join(Mapped(each.variables, &Residual::Variable::id), " "),
        each.line, each.translation_error, each.rotation_error, each.size_error,
        each.chi2, each.rank, each.rejected));
    if (has_names)
      file->Write("," +
                  AsCsvCell(fmt::format("{}", fmt::join(each.names, "; "))));
    file->Write("\n");
  }
}

}  // namespace quadopt
