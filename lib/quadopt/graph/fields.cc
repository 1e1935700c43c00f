#include "quadopt/graph/fields.h"

namespace quadopt {

void ListKeys(Pose* pose, Fields* fields) {
  fields->Ids("id", Role::kPoseOrMount, {&pose->id});
  fields->Value("name", &pose->name);
  fields->Value("time", &pose->time);
  fields->Group("", &pose->world_from_pose);
  fields->Flag("fixed", &pose->fixed);
  fields->Flag("auxiliary", &pose->auxiliary);
  ListKeys(&pose->uncertainty, fields);
}

void ListKeys(Landmark* landmark, Fields* fields) {
  static const Fields::Words kTypes = [] {
    Fields::Words types(kNumShapeTypes);
    for (int i = 0; i < kNumShapeTypes; ++i)
      types[i] = Name(static_cast<ShapeType>(i));
    return types;
  }();
  fields->Ids("id", Role::kLandmark, {&landmark->id});
  fields->Value("name", &landmark->name);
  fields->Choice("type", kTypes, &landmark->type);
  ListKeys(&landmark->shape, landmark->type == ShapeType::kPlane, fields);
  fields->Flag("fixed", &landmark->fixed);
  ListKeys(&landmark->uncertainty, fields);
  fields->Group("extent", &landmark->extent);
}

void ListKeys(Noise* noise, Fields* fields) {
  for (const auto& [key, matrix] :
       {std::pair("information", &noise->information),
        std::pair("covariance", &noise->covariance)}) {
    if (!fields->Has(key, !matrix->empty())) continue;
    fields->Symmetric(key, matrix);
    if (matrix->empty()) fields->Refuse(std::string(key) + " has no numbers");
  }
  if (fields->Enter("sigma", !IsEmpty(noise->sigma))) {
    ListKeys(&noise->sigma, fields);
    fields->Leave();
  }
  fields->Group("kernel", &noise->kernel);
  fields->Value("trusted", &noise->trusted);
}

void ListKeys(Sigma* sigma, Fields* fields) {
  for (const SigmaPart& part : kSigmaParts) {
    if (fields->HasList(part.key, !(sigma->*part.axes).empty())) {
      fields->List(part.key, &(sigma->*part.axes));
    } else {
      fields->Value(part.key, &(sigma->*part.all));
    }
  }
}

void ListKeys(RobustKernel* kernel, Fields* fields) {
  static const Fields::Words kTypes = {
      "huber", "pseudo_huber", "cauchy", "geman_mcclure", "welsch", "fair",
      "tukey", "saturated",    "dcs"};
  fields->Choice("type", kTypes, &kernel->type);
  fields->Value("width", &kernel->width);
}

void ListKeys(Rigid3* transform, Fields* fields) {
  if (fields->AsMatrix(transform)) return;
  fields->Value("position", &transform->translation);
  fields->Value("quaternion_xyzw", &transform->rotation);
}

void ListKeys(Uncertainty* uncertainty, Fields* fields) {
  fields->Value("covariance", &uncertainty->covariance);
  fields->Rows("free", &uncertainty->free);
}

void ListKeys(Extent* extent, Fields* fields) {
  fields->Ids("pose", Role::kPose, &extent->pose);
  fields->Rings("outline", &extent->outline);
  fields->Ring("ends", &extent->ends);
  fields->Value("facing", &extent->facing);
  fields->Value("arc", &extent->arc);
  fields->Value("points", &extent->points);
  fields->Value("rms_distance", &extent->rms_distance);
  fields->Value("max_distance", &extent->max_distance);
  fields->Flag("merged", &extent->merged);
}

void ListKeys(ShapeRecord* shape, bool is_plane, Fields* fields) {
  if (fields->only_ids) return;
  fields->Value("position", &shape->position);
  fields->Value(
      fields->Spelling({"normal", "axis"}, is_plane ? "normal" : "axis"),
      &shape->direction);
  fields->Value("quaternion_xyzw", &shape->quaternion);
  fields->Value("size", &shape->size);
  fields->Value("quadric", &shape->quadric);
}

}  // namespace quadopt
