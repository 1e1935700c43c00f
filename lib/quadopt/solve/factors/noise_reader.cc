#include "quadopt/solve/factors/noise_reader.h"

#include <fmt/format.h>

#include "quadopt/base/input_error.h"

namespace quadopt {

void NoiseReader::Tally::Add(int line) {
  if (count++ == 0 || line < first_line) first_line = line;
}

Sigmas NoiseReader::Resolve(const Sigma& own, const Sigma& shared,
                            const RowCounts& needed, int line) {
  bool absent = false;
  const auto pick = [&](const SigmaPart& part, int rows, double fallback) {
    absent |= rows > 0 && !part.IsIn(own) && !part.IsIn(shared);
    return (own.*part.all).value_or((shared.*part.all).value_or(fallback));
  };
  const auto& [rotation, translation, size] = kSigmaParts;
  const Sigmas sigmas = {
      pick(rotation, needed.rotation, options_.default_rotation_sigma),
      pick(translation, needed.translation, options_.default_translation_sigma),
      pick(size, needed.size, options_.default_size_sigma)};
  if (absent && options_.strict) {
    throw InputError(
        graph_.file, line,
        "the measurement lacks a sigma or information; give it, or "
        "turn off strict to use the default sigmas");
  }
  if (absent) absent_.Add(line);
  return sigmas;
}

void NoiseReader::NoteIndefinite(int line) {
  if (options_.strict) {
    throw InputError(
        graph_.file, line,
        "the information matrix is indefinite; correct it, or turn "
        "off strict to set its negative eigenvalues to 0");
  }
  indefinite_.Add(line);
}

void NoiseReader::NoteSelfEdge(int line) {
  if (options_.strict) {
    throw InputError(graph_.file, line,
                     "the edge joins a pose to itself; remove it, or turn off "
                     "strict to leave it out");
  }
  self_edges_.Add(line);
}

SmallVector NoiseReader::Weights(const Sigma& sigma, const Sigmas& sigmas,
                                 const RowCounts& counts, int line) const {
  SmallVector each(counts.Total());
  const auto fill = [&](const SigmaPart& part, int first, int count,
                        double all) {
    const std::vector<double>& axes = sigma.*part.axes;
    if (count > 0 && !axes.empty() && static_cast<int>(axes.size()) != count) {
      throw InputError(
          graph_.file, line,
          fmt::format("the {} sigma has {} numbers, but needs 1{}", part.key,
                      axes.size(),
                      count > 1 ? fmt::format(" or {}", count) : ""));
    }
    for (int i = 0; i < count; ++i)
      each[first + i] = axes.empty() ? all : axes[i];
  };
  const auto& [rotation, translation, size] = kSigmaParts;
  fill(rotation, counts.FirstRotation(), counts.rotation, sigmas.rotation);
  fill(translation, counts.FirstTranslation(), counts.translation,
       sigmas.translation);
  fill(size, counts.Total() - counts.size, counts.size, sigmas.size);
  return each.cwiseInverse();
}

Whitener NoiseReader::Read(const Noise& noise, int line,
                           const RowCounts& counts) {
  const int rows = counts.Total();
  if (StatedMatrix(noise).empty()) {
    return Whitener::FromWeights(Weights(
        noise.sigma, Resolve(noise.sigma, {}, counts, line), counts, line));
  }
  SmallMatrix information = FromUpperTriangle(InformationOf(noise));
  if (counts.translation_first && counts.rotation == 3 && rows == 6)
    return ReadPoseNoise(information, line);
  if (information.rows() < rows) {
    // A distance of zero, which the error spreads over several rows.
    const SmallMatrix stated = information;
    const int first = counts.rotation;
    information.setIdentity(rows, rows);
    information *= stated(first, first);
    information.topLeftCorner(first, first) =
        stated.topLeftCorner(first, first);
    information.bottomRightCorner(counts.size, counts.size) =
        stated.bottomRightCorner(counts.size, counts.size);
  }
  bool indefinite = false;
  Whitener whitener = Whitener::FromInformation(information, &indefinite);
  if (indefinite) NoteIndefinite(line);
  return whitener;
}

Whitener NoiseReader::ReadPoseNoise(const SmallMatrix& information, int line) {
  // Dropping negative eigenvalues depends on the units. The matrices that need
  // it come from g2o files, so it is done in g2o's half angles.
  SmallVector scale(6);
  scale << 1, 1, 1, 2, 2, 2;
  bool indefinite = false;
  Whitener whitener = Whitener::FromInformation(
      scale.asDiagonal() * information * scale.asDiagonal(), &indefinite);
  if (indefinite) NoteIndefinite(line);
  whitener.ScaleColumns(scale.cwiseInverse());
  return whitener;
}

Diagnostics NoiseReader::Repairs() const {
  Diagnostics diagnostics;
  if (indefinite_.count > 0) {
    diagnostics.push_back(DiagnosticAt(
        "indefinite_information", graph_.file, indefinite_.first_line,
        fmt::format(
            "indefinite information in {} measurement{}, first here; negative "
            "eigenvalues were set to 0",
            indefinite_.count, indefinite_.count == 1 ? "" : "s"),
        {{"count", indefinite_.count}}));
  }
  if (self_edges_.count > 0) {
    diagnostics.push_back(DiagnosticAt(
        "self_edges", graph_.file, self_edges_.first_line,
        fmt::format("{} from a pose to itself, first here; such an edge moves "
                    "nothing, and is left out of the solve",
                    self_edges_.count == 1
                        ? "1 edge"
                        : fmt::format("{} edges", self_edges_.count)),
        {{"count", self_edges_.count}}));
  }
  if (absent_.count > 0) {
    diagnostics.push_back(DiagnosticAt(
        "default_sigmas", graph_.file, absent_.first_line,
        fmt::format(
            "no sigma or information in {} measurement{}, first here; using "
            "the default sigmas (rotation {}, translation {}, size {})",
            absent_.count, absent_.count == 1 ? "" : "s",
            options_.default_rotation_sigma, options_.default_translation_sigma,
            options_.default_size_sigma),
        {{"count", absent_.count}}));
  }
  return diagnostics;
}

}  // namespace quadopt
