#include "quadopt/sim/simulation_options.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

using Texts = std::vector<std::string>;
using NoiseLevels = std::vector<std::pair<std::string, std::vector<double>>>;

// These keep every value within what a valid graph may hold.
constexpr double kLargestLength = 1e4;
constexpr double kSmallestLength = 1e-3;
constexpr int kLargestCount = 100'000'000;

Texts SplitAtCommas(const Texts& items) {
  Texts words;
  for (const std::string& item : items) {
    for (size_t start = 0; start <= item.size();) {
      const size_t stop = std::min(item.find(',', start), item.size());
      words.emplace_back(Trimmed(item.substr(start, stop - start)));
      start = stop + 1;
    }
  }
  return words;
}

double ParseSigma(std::string_view word, bool is_angle) {
  constexpr std::string_view kSuffix = "deg";
  const size_t end = word.size() - std::min(word.size(), kSuffix.size());
  const bool degrees = is_angle && word.substr(end) == kSuffix;
  const auto sigma = ParseDouble(Trimmed(degrees ? word.substr(0, end) : word));
  if (!sigma ||
      !(*sigma == 0 || (*sigma >= 1e-9 && *sigma <= kLargestLength))) {
    throw UsageError(fmt::format("{} is no sigma; give 0, or 1e-9 to {}",
                                 Quoted(word), kLargestLength));
  }
  return degrees ? *sigma * kRadiansPerDegree : *sigma;
}

struct SigmaField {
  double* value;
  bool is_angle = false;
};

// Takes a level's letter, a multiple of the first level, a sigma for each
// field, or 0 for all of them.
void AddNoise(const std::string& name, const std::vector<SigmaField>& fields,
              const NoiseLevels& levels, const std::string& help,
              OptionTable* table) {
  const std::string letters = levels.empty() ? "" : "L|M|H|";
  Option& option = table->Add(name, static_cast<Texts*>(nullptr), help)
                       .Placeholder(letters + "X,...");
  option.set = [=](const Texts& items) {
    Texts words = SplitAtCommas(items);
    for (const auto& [letter, sigmas] : levels) {
      if (words.size() != 1 || !EqualsIgnoringCase(words[0], letter)) continue;
      for (size_t i = 0; i < fields.size(); ++i) *fields[i].value = sigmas[i];
      return;
    }
    if (words == Texts{"0"}) words.assign(fields.size(), "0");
    if (words.size() == 1 && !levels.empty() && ParseDouble(words[0])) {
      for (size_t i = 0; i < fields.size(); ++i)
        *fields[i].value = ParseSigma(words[0], false) * levels[0].second[i];
      return;
    }
    if (words.size() != fields.size()) {
      throw UsageError(fmt::format(
          "give {}0 or {} sigmas",
          levels.empty() ? "" : "L, M, H, a multiple of L, ", fields.size()));
    }
    for (size_t i = 0; i < fields.size(); ++i) {
      *fields[i].value = ParseSigma(words[i], fields[i].is_angle);
    }
  };
  option.get = [=] {
    std::vector<double> sigmas;
    sigmas.reserve(fields.size());
    for (const SigmaField& field : fields) sigmas.push_back(*field.value);
    for (const auto& [letter, level] : levels) {
      if (level == sigmas) return letter;
    }
    return fmt::format("{}", fmt::join(sigmas, ","));
  };
}

std::vector<double> Sigmas(const ShapeNoise& noise) {
  return {noise.rotation, noise.translation, noise.size};
}

std::vector<double> Sigmas(const InitialNoise& noise) {
  return {noise.pose.rotation, noise.pose.translation, noise.landmark.rotation,
          noise.landmark.translation, noise.landmark.size};
}

// A class's name, or a type's, which stands for its most symmetric class.
ShapeClass ClassNamed(const std::string& word) {
  std::vector<std::string_view> names;
  for (int i = 0; i < kNumShapeClasses; ++i) {
    if (kShapeTable[i].name == word) return static_cast<ShapeClass>(i);
    names.push_back(kShapeTable[i].name);
  }
  if (const auto type = ShapeTypeNamed(word)) return MostSymmetricClass(*type);
  throw UsageError(fmt::format("unknown class {}; {}", Quoted(word),
                               Suggestion(word, names)));
}

void AddClasses(std::vector<ShapeClass>* classes, OptionTable* table) {
  Option& option =
      table
          ->Add("classes", static_cast<Texts*>(nullptr),
                "landmarks take these in turn, so repeats set the mix: point, "
                "line, plane, sphere, spheroid, ellipsoid, circular_cylinder, "
                "elliptic_cylinder, circular_cone, elliptic_cone")
          .Placeholder("NAME,...");
  option.set = [=](const Texts& items) {
    classes->clear();
    if (items == Texts{"all"}) return;
    for (const std::string& word : SplitAtCommas(items)) {
      classes->push_back(ClassNamed(word));
    }
  };
  option.get = [=] {
    std::vector<std::string_view> names;
    for (const ShapeClass each : *classes) names.push_back(Traits(each).name);
    return names.empty() ? "all" : fmt::format("{}", fmt::join(names, ","));
  };
}

void AddWorldOptions(SimulationOptions* options, OptionTable* table) {
  table->Add("seed", &options->seed, "the same seed gives the same bytes");
  table->AddChoice("world", &options->world,
                   {{"paper", WorldKind::kPaper},
                    {"building", WorldKind::kBuilding},
                    {"ring", WorldKind::kRing},
                    {"corridor", WorldKind::kCorridor}},
                   "poses around the landmarks, a walk through rooms, or two "
                   "paths that are partly visited again under new ids");
  table->Add("poses", &options->poses, "how many poses", 1, kLargestCount);
  table->Add("landmarks", &options->landmarks,
             "how many landmarks (default 15; in a building, at least one for "
             "each five poses)",
             0, kLargestCount);
  table->Add("observations_per_pose", &options->observations_per_pose,
             "a pose sees this many of the nearest landmarks", 0,
             kLargestCount);
  AddClasses(&options->classes, table);
  table->Add("floor", &options->floor, "add one plane that every pose sees");
  const auto add_advanced = [&](const char* name, auto* target,
                                const char* help, auto... range) {
    table->Add(name, target, help, range...).Advanced();
  };
  add_advanced("extent", &options->extent, "side of the paper's box or a room",
               kSmallestLength, kLargestLength);
  add_advanced("min_size", &options->min_size, "smallest size of a landmark",
               kSmallestLength, kLargestLength);
  add_advanced("max_size", &options->max_size, "largest size of a landmark",
               kSmallestLength, kLargestLength);
  add_advanced("new_recording", &options->new_recording,
               "a ring's second visit is a recording in a frame of its own");
  add_advanced(
      "untracked", &options->untracked,
      "in a ring or corridor, every observation has a landmark of its own");
  add_advanced("upright", &options->upright,
               "there, axes are vertical, and planes are square walls");
  add_advanced("changed", &options->changed,
               "the share of their landmarks that are replaced between visits",
               0, 1);
  add_advanced("period", &options->period,
               "their landmarks repeat after so many; 0 for never", 0,
               kLargestCount);
}

void AddObservationOptions(SimulationOptions* options, OptionTable* table) {
  table->AddChoice("form", &options->form,
                   {{"shapes", ObservationForm::kShapes},
                    {"coefficients", ObservationForm::kCoefficients}},
                   "how observations are written");
  ShapeNoise& noise = options->observation_noise;
  AddNoise("observation_noise",
           {{&noise.rotation, true}, {&noise.translation}, {&noise.size}},
           {{"L", Sigmas(kLowObservationNoise)},
            {"M", Sigmas(kMediumObservationNoise)},
            {"H", Sigmas(kHighObservationNoise)}},
           "sigmas of rotation (radians, or as 2deg), translation and size",
           table);
  table
      ->Add("slide", &options->slide,
            "how far from its point nearest the sensor a plane or axis is seen",
            0, kLargestLength)
      .Advanced();
  table->Add("wrong_share", &options->wrong_share,
             "share of the observations that are wrong", 0, 1);
  table->AddChoice(
      "wrong_kind", &options->wrong_kind,
      {{"garbage", WrongKind::kGarbage}, {"mistied", WrongKind::kMistied}},
      "random shapes, or real ones tied to another landmark of their type");
}

void AddOdometryOptions(SimulationOptions* options, OptionTable* table) {
  table->Add("odometry", &options->odometry, "tie each pose to the next");
  PoseNoise& noise = options->odometry_noise;
  AddNoise("odometry_noise", {{&noise.rotation, true}, {&noise.translation}},
           {}, "sigmas of rotation and translation, for loop closures too",
           table);
  table->Add("loop_closures", &options->loop_closures, "how many loop closures",
             0, kLargestCount);
  table->Add("wrong_loop_share", &options->wrong_loop_share,
             "share of the loop closures that are garbage", 0, 1);
}

void AddGuessOptions(SimulationOptions* options, OptionTable* table) {
  table->AddChoice("guess", &options->guess,
                   {{"perturbed", GuessKind::kPerturbed},
                    {"odometry", GuessKind::kOdometry},
                    {"none", GuessKind::kNone}},
                   "the truth with initial noise, dead reckoning, or no guess");
  PoseNoise& pose = options->initial_noise.pose;
  ShapeNoise& landmark = options->initial_noise.landmark;
  AddNoise("initial_noise",
           {{&pose.rotation, true},
            {&pose.translation},
            {&landmark.rotation, true},
            {&landmark.translation},
            {&landmark.size}},
           {{"L", Sigmas(kLowInitialNoise)},
            {"M", Sigmas(kMediumInitialNoise)},
            {"H", Sigmas(kHighInitialNoise)}},
           "sigmas of a pose's rotation and translation, then of a landmark's "
           "rotation, translation and size",
           table);
}

}  // namespace

void AddSimulationOptions(SimulationOptions* options, OptionTable* table) {
  AddWorldOptions(options, table);
  AddObservationOptions(options, table);
  AddOdometryOptions(options, table);
  AddGuessOptions(options, table);
  table->Add("decimals", &options->decimals, "decimals of each value", 2, 15)
      .Advanced();
}

}  // namespace quadopt
