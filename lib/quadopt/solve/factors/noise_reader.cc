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
  const auto pick = [&](std::optional<double> Sigma::*member, int rows,
                        double fallback) {
    absent |= rows > 0 && !(own.*member) && !(shared.*member);
    return (own.*member).value_or((shared.*member).value_or(fallback));
  };
  const Sigmas sigmas = {
      pick(&Sigma::rotation, needed.rotation, options_.default_rotation_sigma),
      pick(&Sigma::translation, needed.translation,
           options_.default_translation_sigma),
      pick(&Sigma::size, needed.size, options_.default_size_sigma)};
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

Whitener NoiseReader::Read(const Noise& noise, int line,
                           const RowCounts& counts) {
  const int rows = counts.Total();
  if (noise.information.empty()) {
    const Sigmas sigmas = Resolve(noise.sigma, {}, counts, line);
    SmallVector weights(rows);
    weights.segment(counts.FirstRotation(), counts.rotation)
        .setConstant(1 / sigmas.rotation);
    weights.segment(counts.FirstTranslation(), counts.translation)
        .setConstant(1 / sigmas.translation);
    weights.tail(counts.size).setConstant(1 / sigmas.size);
    return Whitener::FromWeights(weights);
  }
  if (counts.translation_first && rows == 6) return ReadPoseNoise(noise, line);
  SmallMatrix information = FromUpperTriangle(noise.information);
  if (information.rows() < rows) {
    // A distance of zero, which the error spreads over several rows.
    const SmallMatrix stated = information;
    information.setIdentity(rows, rows);
    information *= stated(counts.rotation, counts.rotation);
    information.topLeftCorner(counts.rotation, counts.rotation) =
        stated.topLeftCorner(counts.rotation, counts.rotation);
  }
  bool indefinite = false;
  Whitener whitener = Whitener::FromInformation(information, &indefinite);
  if (indefinite) NoteIndefinite(line);
  return whitener;
}

Whitener NoiseReader::ReadPoseNoise(const Noise& noise, int line) {
  // Dropping negative eigenvalues depends on the units. The matrices that need
  // it come from g2o files, so it is done in g2o's half angles.
  SmallVector scale(6);
  scale << 1, 1, 1, 2, 2, 2;
  const SmallMatrix information = FromUpperTriangle(noise.information);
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
