#include "quadopt/solve/recognition/drift.h"

#include <algorithm>
#include <map>
#include <queue>
#include <tuple>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/small_matrix.h"

namespace quadopt {
namespace {

struct DriftLink {
  int other;
  double length;
  Matrix6d drift;  // Over the world's steps.
};

// The information on each pose's place relative to some others.
class LinkFinder {
 public:
  LinkFinder(const Model& model, const TermMask& rejected,
             const VarianceFactors& scales, double reach)
      : model_(model),
        rejected_(rejected),
        scales_(scales),
        reach_(reach),
        observers_(model.num_variables()),
        links_(model.num_poses + 1) {}

  std::vector<std::vector<DriftLink>> Run() && {
    for (int pose = 0; pose < model_.num_poses; ++pose) {
      AddPoseTerms(pose);
      AddViews(pose);
      for (const auto& [other, known] : information_)
        AddLink(pose, other, known);
      information_.clear();
    }
    return std::move(links_);
  }

 private:
  void Add(int other, const Matrix6d& more) {
    information_.try_emplace(other, Matrix6d::Zero()).first->second += more;
  }

  void AddPoseTerms(int pose) {
    const int world = model_.num_poses;
    if (model_.variables[pose].fixed && !model_.variables[pose].is_mount) {
      Add(world, 1e12 * Matrix6d::Identity());
    }
    for (const int t : model_.TermsOf(pose)) {
      const Term& term = model_.terms[t];
      if (rejected_[t]) continue;
      if (term.kind == TermKind::kOdometry && term.Other(pose) < pose) {
        Add(term.Other(pose), term.whitener->Information() / scales_.odometry);
      }
      if (term.kind != TermKind::kPosePrior || term.variables[0] != pose ||
          !term.As<PosePriorError>().error.HasPosition()) {
        continue;
      }
      // Other priors along the path give the orientation, roughly.
      constexpr double kTurnSigma = 0.2;
      Vector6d diagonal = Vector6d::Constant(1 / (kTurnSigma * kTurnSigma));
      diagonal.head<3>().setConstant(
          term.whitener->Information().diagonal().head(3).minCoeff());
      Add(world, diagonal.asDiagonal());
    }
  }

  Matrix6d InformationFromView(const Term& view) const {
    const auto& [error, whitener] = view.As<ShapeError>();
    const LinearizedShape rows(error, model_.guess[view.variables[0]].data(),
                               model_.guess[view.variables[1]].data());
    PoseRows whitened = PoseRows::Zero();
    whitener.Apply<6>(rows.by_pose.data(), whitened.data());
    return whitened.transpose().lazyProduct(whitened) / scales_.observations;
  }

  // Two views tie their poses with half the information of one. But landmarks
  // that are each seen n times let the map drift only by 12 / (n² - 1) of a
  // view's variance a step. A sixth of that gain is counted on.
  double StiffnessOf(int landmark, int steps) const {
    constexpr int kLongestTrack = 20;
    const double views =
        std::min(model_.TermsOf(landmark).size(), kLongestTrack);
    return std::max((views * views - 1) / (72.0 * steps), 0.5);
  }

  // A pose is linked to the first and the last before it that saw each of its
  // landmarks, by all that both see.
  void AddViews(int pose) {
    std::vector<std::pair<int, Matrix6d>> views;
    std::vector<int> partners;
    for (const int t : model_.TermsOf(pose)) {
      const Term& term = model_.terms[t];
      if (term.kind != TermKind::kObservation || rejected_[t] ||
          term.variables[0] != pose) {
        continue;
      }
      const int landmark = term.variables[1];
      if (model_.variables[landmark].fixed) {
        Add(model_.num_poses, InformationFromView(term));
      } else if (!observers_[landmark].empty()) {
        views.emplace_back(landmark, InformationFromView(term));
        partners.push_back(observers_[landmark].front());
        partners.push_back(observers_[landmark].back());
      }
      observers_[landmark].push_back(pose);
    }
    SortUnique(&partners);
    for (const int partner : partners) {
      if (partner == pose) continue;
      for (const auto& [landmark, seen] : views) {
        const std::vector<int>& observers = observers_[landmark];
        if (std::binary_search(observers.begin(), observers.end(), partner)) {
          Add(partner, StiffnessOf(landmark, pose - partner) * seen);
        }
      }
    }
  }

  void AddLink(int pose, int other, Matrix6d information) {
    information.diagonal().head<3>().array() += 1 / (reach_ * reach_);
    information.diagonal().tail<3>().array() += 1;
    if (model_.IsPlanar()) information.diagonal().segment<3>(2).array() += 1e12;
    const Matrix6d own = InverseOfDefinite(information);
    const double length = own.diagonal().head<3>().sum() +
                          reach_ * reach_ * own.diagonal().tail<3>().sum();
    const Matrix6d to_world =
        StepTransfer(Inverse(ToRigid3(model_.guess[pose])));
    const Matrix6d drift = to_world * own * to_world.transpose();
    links_[pose].push_back({other, length, drift});
    links_[other].push_back({pose, length, drift});
  }

  const Model& model_;
  const TermMask& rejected_;
  VarianceFactors scales_;
  double reach_;
  std::vector<std::vector<int>> observers_;  // Of each landmark, so far.
  std::map<int, Matrix6d> information_;  // On the pose in hand, by the other.
  std::vector<std::vector<DriftLink>> links_;
};

}  // namespace

DriftTree::DriftTree(const Model& model, const TermMask& rejected,
                     const VarianceFactors& scales, double reach)
    : nodes_(model.num_poses + 1) {
  const std::vector<std::vector<DriftLink>> links =
      LinkFinder(model, rejected, scales, reach).Run();
  // Prim's tree, since neighbours must stay near each other in it, wherever its
  // root is. The world goes first.
  using Reached = std::tuple<double, int, int, const DriftLink*>;
  std::priority_queue<Reached, std::vector<Reached>, std::greater<>> queue;
  const auto offer_links_of = [&](int node) {
    for (const DriftLink& link : links[node]) {
      if (nodes_[link.other].root >= 0) continue;
      queue.emplace(link.length, link.other, node, &link);
    }
  };
  for (int i = 0; i <= world(); ++i) {
    const int root = (i + world()) % (world() + 1);
    if (nodes_[root].root >= 0) continue;
    nodes_[root].root = nodes_[root].jump = root;
    offer_links_of(root);
    while (!queue.empty()) {
      const auto [length, node, parent, link] = queue.top();
      queue.pop();
      if (nodes_[node].root >= 0) continue;
      Attach(node, parent, length, link->drift);
      offer_links_of(node);
    }
  }
}

// The jumps are those of a skew-binary list.
void DriftTree::Attach(int node, int parent, double length,
                       const Matrix6d& drift) {
  const Node& above = nodes_[parent];
  const Node& landing = nodes_[above.jump];
  const bool doubles =
      above.depth - landing.depth == landing.depth - nodes_[landing.jump].depth;
  nodes_[node] = {above.root,
                  parent,
                  doubles ? landing.jump : parent,
                  above.depth + 1,
                  above.length + length,
                  above.drift + drift};
}

int DriftTree::CommonAncestor(int a, int b) const {
  if (nodes_[a].depth < nodes_[b].depth) std::swap(a, b);
  while (nodes_[a].depth > nodes_[b].depth) {
    const int jump = nodes_[a].jump;
    a = nodes_[jump].depth >= nodes_[b].depth ? jump : nodes_[a].parent;
  }
  while (a != b) {
    const bool can_jump = nodes_[a].jump != nodes_[b].jump;
    a = can_jump ? nodes_[a].jump : nodes_[a].parent;
    b = can_jump ? nodes_[b].jump : nodes_[b].parent;
  }
  return a;
}

Matrix6d DriftTree::Between(int a, int b, const Rigid3& frame) const {
  if (a == b) return Matrix6d::Zero();
  const Matrix6d& common = nodes_[CommonAncestor(a, b)].drift;
  const Matrix6d to_frame = StepTransfer(frame);
  return to_frame * ((nodes_[a].drift - common) + (nodes_[b].drift - common)) *
         to_frame.transpose();
}

double DriftTree::Length(int a, int b) const {
  return nodes_[a].length + nodes_[b].length -
         2 * nodes_[CommonAncestor(a, b)].length;
}

}  // namespace quadopt
