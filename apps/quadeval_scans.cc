#include "quadeval_scans.h"

#include <set>

#include "command_line.h"
#include "output_flags.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/output_file.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/eval/occupied_cells.h"

namespace quadopt {

void AddSharpnessFlags(SharpnessFlags* flags, OptionTable* table) {
  AddScanFlags(&flags->input, table);
  table->AddFile(
      "baseline", &flags->baseline,
      "other poses of the same scans, such as the odometry, to set the "
      "occupied cells against");
  table->Add("cell_size", &flags->cell_size, "of an occupied cell", 1e-6, 1e6);
  table->AddFile("cloud", &flags->cloud,
                 "write the merged scans, as .ply or .pcd");
  table->Add("cloud_spacing", &flags->cloud_spacing,
             "the merged cloud keeps one point in each cube of this side", 1e-6,
             1e6);
}

void CheckEvaluationMode(const OptionTable& table) {
  const std::set<std::string> for_scans = {
      "scans",    "poses",      "mount",      "pairing",
      "topic",    "pose_topic", "intrinsics", "depth_scale",
      "baseline", "cell_size",  "cloud",      "cloud_spacing"};
  RefuseFlagsOfOtherMode(table, for_scans, {"format", "out"},
                         ", whose trajectory is --poses");
}

int EvaluateScans(const SharpnessFlags& flags, FigureFormat format,
                  const std::string& out) {
  const ScanSequence sequence = OpenScans(flags.input);
  ScanFlags baseline = flags.input;
  baseline.poses.clear();
  if (!flags.baseline.empty()) baseline.poses = {flags.baseline};
  for (const std::string& output : {out, flags.cloud}) {
    if (output.empty()) continue;
    RefuseToOverwriteScans(output, flags.input, sequence);
    RefuseToOverwriteScans(output, baseline, {});
  }
  OutputFile file(out);
  OccupiedCells cells(flags.cell_size);
  OccupiedCells merged(flags.cloud_spacing);
  std::vector<OccupiedCells*> grids = {&cells};
  if (!flags.cloud.empty()) {
    if (IsSameOutput(out, flags.cloud)) {
      throw UsageError("--out and --cloud name one file; change either");
    }
    CheckCloudWritable(flags.cloud);
    grids.push_back(&merged);
  }
  AddScans(sequence, grids);

  std::optional<double> baseline_count;
  std::optional<double> ratio;
  if (!baseline.poses.empty()) {
    OccupiedCells baseline_cells(flags.cell_size);
    AddScans(OpenScans(baseline), {&baseline_cells});
    if (baseline_cells.points() != cells.points()) {
      throw InputError(flags.baseline, 0,
                       "these poses cover other scans than --poses does, so "
                       "their cells cannot be compared");
    }
    baseline_count = baseline_cells.count();
    if (cells.count() > 0) ratio = 1.0 * cells.count() / baseline_cells.count();
  }
  Figures figures;
  figures.overall = {{"scans", "scans", sequence.scans.size(), ""},
                     {"points", "points", cells.points(), ""},
                     {"cell_size", "cell size", flags.cell_size, "m"},
                     {"occupied_cells", "occupied cells", cells.count(), ""},
                     {"baseline_cells", "baseline's cells", baseline_count, ""},
                     {"cell_ratio", "ratio", ratio, ""}};
  const auto cloud = OpenIfNamed(flags.cloud);
  if (cloud) WriteCloud(merged.Representatives(), cloud.get());
  file.Write(FormatFigures(figures, format, false));
  OutputFile::CommitTogether({cloud.get(), &file});
  return kExitDone;
}

}  // namespace quadopt
