#pragma once

// YAML and JSON, holding one record at a time.

#include <functional>
#include <string>

#include "quadopt/base/input_file.h"

namespace quadopt {

// A node is followed in memory by its descendants, depth first.
struct YamlNode {
  enum class Kind { kNull, kScalar, kList, kMap };

  class Iterator {
   public:
    explicit Iterator(const YamlNode* node) : node_(node) {}
    const YamlNode& operator*() const { return *node_; }
    void operator++() { node_ += node_->span; }
    bool operator!=(const Iterator& other) const {
      return node_ != other.node_;
    }

   private:
    const YamlNode* node_;
  };

  // The children. Merge keys (<<) are resolved, and no key comes twice.
  Iterator begin() const { return Iterator(this + 1); }
  Iterator end() const { return Iterator(this + span); }

  Kind kind = Kind::kNull;
  std::string key;   // In lower case; empty unless the parent is a map.
  std::string text;  // Of a scalar.
  int line = 0;
  int children = 0;
  int span = 1;  // This node and its descendants.
};

struct YamlVisitor {
  // Gets each entry of the top-level map.
  std::function<void(const YamlNode&)> entry;
  // If set, a list reaches `entry` empty, and its items come here one by one.
  std::function<void(const YamlNode&)> item;
  // If set, gets each line, trimmed. Records of one line may be left out.
  std::function<void(std::string_view)> line;
};

// Both give the same nodes and the same errors, and tests hold them to that.
enum class YamlParsing { kPlainRecordsDirectly, kAllByYamlCpp };

// Reads one document that is a map or is empty. Throws InputError, also past
// the limits on nesting, record size and alias expansion. Returns whether the
// last line stops at a bare value, where a cut would not show.
bool ReadYaml(LineReader* lines, const YamlVisitor& visitor,
              YamlParsing parsing = YamlParsing::kPlainRecordsDirectly);

}  // namespace quadopt
