#pragma once

// A record's keys are listed once, as calls on a Fields. The reader, the writer
// and whatever looks for ids are each a Fields.

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "quadopt/graph/noise.h"

namespace quadopt {

// What an id names. Poses and mounts are both entries of Graph::poses.
enum class Role { kPose, kMount, kPoseOrMount, kLandmark };

// A key is required, unless its value is optional, a list or a flag. Files hold
// the keys in the order of the calls. By default a call does nothing.
class Fields {
 public:
  using Words = std::vector<std::string_view>;
  using Points = std::vector<Eigen::Vector3d>;

  explicit Fields(bool only_ids = false) : only_ids(only_ids) {}
  virtual ~Fields() = default;

  // Lets a long list of keys be skipped where it has no ids.
  const bool only_ids;

  // Ids are what a measurement ties, in this order. Several make a list.
  virtual void Ids(std::string_view /*key*/, Role /*role*/,
                   std::initializer_list<Id*> /*ids*/) {}
  void Ids(std::string_view key, Role role, std::optional<Id>* id) {
    if (Has(key, id->has_value())) Ids(key, role, {Filled(id)});
  }

  void Value(std::string_view key, std::int64_t* value) { Integer(key, value); }
  void Value(std::string_view key, double* value) { Number(key, value); }
  void Value(std::string_view key, bool* value) { Truth(key, value); }
  void Value(std::string_view key, Eigen::Quaterniond* rotation) {
    Array(key, rotation->coeffs().data(), 4);
  }
  template <int kSize>
  void Value(std::string_view key, Eigen::Matrix<double, kSize, 1>* vector) {
    Array(key, vector->data(), kSize);
  }
  void Value(std::string_view key, std::vector<double>* list) {
    if (Has(key, !list->empty())) List(key, list);
  }
  template <typename T>
  void Value(std::string_view key, std::optional<T>* value) {
    if (Has(key, value->has_value())) Value(key, Filled(value));
  }
  void Value(std::string_view key, std::string* text) {
    if (Has(key, !text->empty())) Text(key, text);
  }
  // Written only if true.
  void Flag(std::string_view key, bool* flag) {
    if (Has(key, *flag)) Truth(key, flag);
  }
  // `names` are in the order of the enum.
  template <typename Enum>
  void Choice(std::string_view key, const Words& names, Enum* value) {
    const auto chosen =
        static_cast<Enum>(Word(key, names, static_cast<int>(*value)));
    if (chosen != *value) *value = chosen;
  }
  // The part's keys, as a map under `key`, or among the record's own if that is
  // empty.
  template <typename Part>
  void Group(std::string_view key, std::optional<Part>* part) {
    if (!Enter(key, part->has_value())) return;
    ListKeys(Filled(part), this);
    if (!Leave()) part->reset();
  }

  // Which of several spellings of a key to use. Writers use `usual`.
  virtual std::string_view Spelling(
      std::initializer_list<std::string_view> /*spellings*/,
      std::string_view usual) {
    return usual;
  }
  // For a spelling that depends on it. Only writers know.
  virtual bool IsPlane(Id /*landmark*/) const { return false; }

  // What the calls above come down to.

  // Whether an optional key is there. `is_set` says whether the record has it.
  virtual bool Has(std::string_view /*key*/, bool is_set) { return is_set; }
  // Whether a key that takes one number or several has several.
  virtual bool HasList(std::string_view /*key*/, bool is_set) { return is_set; }
  // The same for a group. Leave says whether any of its keys was there.
  virtual bool Enter(std::string_view /*key*/, bool is_set) { return is_set; }
  virtual bool Leave() { return true; }
  virtual void Integer(std::string_view /*key*/, std::int64_t* /*value*/) {}
  virtual void Number(std::string_view /*key*/, double* /*value*/) {}
  virtual void Truth(std::string_view /*key*/, bool* /*value*/) {}
  virtual int Word(std::string_view /*key*/, const Words& /*names*/,
                   int place) {
    return place;
  }
  virtual void Array(std::string_view /*key*/, double* /*values*/,
                     size_t /*count*/) {}
  virtual void List(std::string_view /*key*/, std::vector<double>* /*values*/) {
  }
  virtual void Text(std::string_view /*key*/, std::string* /*text*/) {}
  // A file may give it whole.
  virtual void Symmetric(std::string_view key, UpperTriangle* triangle) {
    List(key, triangle);
  }
  // Takes a transform that a file gives as `matrix`, and says whether it did.
  virtual bool AsMatrix(Rigid3* /*transform*/) { return false; }
  // These are optional. Text repeats the key for each row or ring.
  virtual void Rows(std::string_view /*key*/,
                    std::vector<std::vector<double>>* /*rows*/) {}
  virtual void Ring(std::string_view /*key*/, Points* /*points*/) {}
  virtual void Rings(std::string_view /*key*/, std::vector<Points>* /*rings*/) {
  }
  // The last key's value makes no sense.
  virtual void Refuse(std::string_view /*cause*/) {}

 private:
  template <typename T>
  static T* Filled(std::optional<T>* value) {
    return *value ? &**value : &value->emplace();
  }
};

void ListKeys(Pose* pose, Fields* fields);
void ListKeys(Landmark* landmark, Fields* fields);
void ListKeys(Noise* noise, Fields* fields);
void ListKeys(Sigma* sigma, Fields* fields);
void ListKeys(RobustKernel* kernel, Fields* fields);
void ListKeys(Rigid3* transform, Fields* fields);
void ListKeys(Uncertainty* uncertainty, Fields* fields);
void ListKeys(Extent* extent, Fields* fields);
void ListKeys(ShapeRecord* shape, bool is_plane, Fields* fields);

inline bool IsEmpty(const Uncertainty& uncertainty) {
  return uncertainty.covariance.empty() && uncertainty.free.empty();
}

}  // namespace quadopt
