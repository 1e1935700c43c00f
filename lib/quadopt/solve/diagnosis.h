#pragma once

// What a user should know about a solution, in words.

#include <string>
#include <vector>

#include "quadopt/descent/solution.h"
#include "quadopt/uncertainty/freedom.h"

namespace quadopt {

// "pose 7", or "poses 1-4, 9", cut short if the list is long.
std::string NameIds(const std::string& noun, const std::vector<Id>& ids);

void DescribeFreedom(const Model& model, const Freedom& freedom,
                     const TermMask& rejected,
                     std::vector<std::string>* warnings);

// Names the worst measurements, if chi2 is far above its degrees of freedom.
void DescribePoorFit(const Model& model, const Solution& solution, int dof,
                     std::vector<std::string>* warnings);

// Warns if most measurements were rejected.
void DescribeMassRejection(const Model& model, const TermMask& rejected,
                           std::vector<std::string>* warnings);

void DescribeAmbiguity(const Model& model, const std::vector<int>& poses,
                       std::vector<std::string>* warnings);

}  // namespace quadopt
