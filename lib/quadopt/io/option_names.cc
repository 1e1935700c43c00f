#include "quadopt/io/option_names.h"

#include "quadopt/base/input_error.h"
#include "quadopt/io/text/text_tags.h"

namespace quadopt {

void AddSolveOptions(Options* options, OptionTable* table) {
  table->AddChoice("param", &options->parameterization,
                   {{"decomposed", Parameterization::kDecomposed},
                    {"full", Parameterization::kFull},
                    {"regularized", Parameterization::kRegularized}},
                   "how landmarks are compared with observations");
  table->AddChoice("weighting", &options->weighting,
                   {{"sigma", Weighting::kSigma}, {"paper", Weighting::kPaper}},
                   "by the measurements' noise, or as the paper prints it");
  table->AddChoice(
      "init", &options->initialization,
      {{"auto", Initialization::kAuto}, {"given", Initialization::kGiven}},
      "search for the best optimum, or descend from the file's values");
  table->AddChoice(
      "robust", &options->robust,
      {{"none", RobustLoss::kNone},
       {"huber", RobustLoss::kHuber},
       {"cauchy", RobustLoss::kCauchy},
       {"gnc", RobustLoss::kGnc}},
      "for wrong observations, ranges, loop closures and position priors");
  table->Add("noise_scale", &options->noise_scale,
             "`robust` takes the sigmas to be this many times as large as "
             "stated; 0 estimates it",
             0, 1e12);
  table->Add("associate", &options->associate,
             "merge the landmarks that are the same, which closes loops and "
             "joins recordings");
  table->Add("covariance", &options->covariance,
             "add marginal covariances to the output");
  table
      ->Add("measure", &options->measure,
            "report the distance and angle between two landmarks or poses: "
            "names, ids, or pose:ID; repeatable")
      .Placeholder("A,B");
  table->Add("max_iterations", &options->max_iterations,
             "for each descent; 0 converts the file and changes no value", 0,
             1000000);
  table->Add("threads", &options->threads,
             "1 repeats its output bit for bit; 0 is 1, or every core for a "
             "huge graph",
             0, 4096);
  table->Add("strict", &options->strict,
             "refuse input that would need a repair or a default");
  table
      ->AddChoice("jacobians", &options->jacobians,
                  {{"analytic", Jacobians::kAnalytic},
                   {"autodiff", Jacobians::kAutodiff}},
                  "derivatives in closed form, or from the functors")
      .Advanced();
  table
      ->Add("function_tolerance", &options->function_tolerance,
            "stop when less than this share of chi2 is left to gain", 0, 1)
      .Advanced();
  table
      ->Add("points_scale", &options->points_scale,
            "an observation of N points weighs tanh(N / this)", 1e-6, 1e12)
      .Advanced();
  table
      ->Add("inlier_probability", &options->inlier_probability,
            "the share of right measurements that `robust` keeps", 0.5,
            1 - 1e-15)
      .Advanced();
  table
      ->Add("default_rotation_sigma", &options->default_rotation_sigma,
            "radians, for measurements that state no noise", 1e-12, 1e12)
      .Advanced();
  table
      ->Add("default_translation_sigma", &options->default_translation_sigma,
            "metres, likewise", 1e-12, 1e12)
      .Advanced();
  table
      ->Add("default_size_sigma", &options->default_size_sigma, "likewise",
            1e-12, 1e12)
      .Advanced();
}

void AddReadOptions(ReadOptions* options, OptionTable* table) {
  table->Add("shared_ids", &options->shared_ids,
             "an id means the same in all the graphs");
  table->Add("keep_unknown_tags", &options->keep_unknown_tags,
             "carry text lines with unknown tags through, unsolved");
  Option& read_tag =
      table->Add("read_tag", &options->read_tag,
                 "read the text tag OLD as the known tag NEW; repeatable");
  read_tag.Placeholder("OLD=NEW");
  read_tag.set = [options](const std::vector<std::string>& entries) {
    try {
      ParseTagAliases(entries);
    } catch (const InputError& error) {
      throw UsageError(error.what());
    }
    options->read_tag = entries;
  };
  table->AddChoice("rotation_information", &options->rotation_information,
                   {{"g2o", RotationInformation::kG2o},
                    {"gtsam", RotationInformation::kGtsam}},
                   "whose convention a text file's information follows");
  Reading& reading = options->reading;
  table->AddChoice("information_as", &reading.information_as,
                   {{"information", InformationAs::kInformation},
                    {"covariance", InformationAs::kCovariance},
                    {"sigmas", InformationAs::kSigmas}},
                   "what the file has in the place of information");
  table->AddChoice(
      "quaternion_order", &reading.quaternion_order,
      {{"xyzw", QuaternionOrder::kXyzw}, {"wxyz", QuaternionOrder::kWxyz}},
      "where the file's quaternions have their w");
  table->AddChoice("inverted_edges", &reading.inverted_edges,
                   {{"none", InvertedEdges::kNone},
                    {"loops", InvertedEdges::kLoops},
                    {"odometry", InvertedEdges::kOdometry},
                    {"all", InvertedEdges::kAll}},
                   "the edges whose two ids the file has the other way round");
}

}  // namespace quadopt
