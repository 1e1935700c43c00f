#include "command_line.h"
#include "quadeval_scans.h"
#include "quadopt/base/output_file.h"
#include "quadopt/eval/evaluation.h"

namespace quadopt {
namespace {

struct QuadevalFlags {
  std::string truth;
  std::string estimate;
  std::string out = "-";
  EvaluationOptions evaluation;
  FigureFormat format = FigureFormat::kText;
  bool per_landmark = false;
  SharpnessFlags sharpness;
};

void AddFlags(QuadevalFlags* flags, OptionTable* table) {
  table->AddFile("truth", &flags->truth,
                 "a graph, or a TUM, KITTI or EuRoC trajectory");
  table->AddFile("estimate", &flags->estimate,
                 "the result, in any of those formats");
  EvaluationOptions& options = flags->evaluation;
  table->AddChoice("align", &options.alignment,
                   {{"none", AlignmentKind::kNone},
                    {"rigid", AlignmentKind::kRigid},
                    {"yaw", AlignmentKind::kYaw},
                    {"similarity", AlignmentKind::kSimilarity}},
                   "move the estimate onto the truth first");
  table->AddChoice("match", &options.matching,
                   {{"auto", Matching::kAuto},
                    {"id", Matching::kId},
                    {"time", Matching::kTime},
                    {"order", Matching::kOrder}},
                   "how poses are paired; auto takes ids between graphs, order "
                   "with a KITTI file, and times otherwise");
  table->Add("max_time_difference", &options.max_time_difference,
             "seconds between poses that may be paired", 0);
  table->Add("time_offset", &options.time_offset,
             "seconds added to the estimate's times");
  table->Add("rpe_step", &options.relative_step,
             "poses between the ends of a relative error", 1);
  table->AddChoice("format", &flags->format,
                   {{"text", FigureFormat::kText},
                    {"csv", FigureFormat::kCsv},
                    {"json", FigureFormat::kJson}},
                   "for people or for programs");
  table->Add("per_landmark", &flags->per_landmark, "a row for each landmark");
  table->AddFile("out", &flags->out, "where the figures go");
  AddSharpnessFlags(&flags->sharpness, table);
}

int Run(const QuadevalFlags& flags, const OptionTable& table) {
  CheckEvaluationMode(table);
  if (!flags.sharpness.input.scans.empty()) {
    return EvaluateScans(flags.sharpness, flags.format, flags.out);
  }
  if (flags.truth.empty() || flags.estimate.empty()) {
    throw UsageError("give both --truth and --estimate");
  }
  if (flags.out != "-" && (IsSameOutput(flags.out, flags.truth) ||
                           IsSameOutput(flags.out, flags.estimate))) {
    throw UsageError("--out would overwrite an input; name another file");
  }
  OutputFile out(flags.out);
  const PoseSource truth = ReadPoseSource(flags.truth);
  const PoseSource estimate = ReadPoseSource(flags.estimate);
  const Figures figures = Evaluate(flags.evaluation, truth, estimate);
  out.Write(
      WithFlags(FormatFigures(figures, flags.format, flags.per_landmark)));
  out.Commit();
  return kExitDone;
}

}  // namespace
}  // namespace quadopt

int main(int argc, char** argv) {
  quadopt::QuadevalFlags flags;
  quadopt::OptionTable table;
  AddFlags(&flags, &table);
  return RunProgram(
      argc, argv,
      {"quadeval", "measures a result's errors against the ground truth",
       "quadeval --truth world.truth.yaml --estimate world.optimized.yaml\n"
       "quadeval --truth mocap.tum --estimate slam.tum --align rigid\n"
       "quadeval --scans clouds/ --poses slam.tum --baseline odometry.tum"},
      &table, [&] { return Run(flags, table); });
}
