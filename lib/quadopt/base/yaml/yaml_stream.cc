#include "quadopt/base/yaml/yaml_stream.h"

#include <fmt/format.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <istream>
#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"
#include "quadopt/base/yaml/yaml_feed.h"

namespace quadopt {
namespace {

constexpr size_t kMaxRecordNodes = 100'000;
constexpr int kMaxMapKeys = 1000;
constexpr size_t kMaxScalarBytes = 4096;
// Aliases may add this many nodes, and so many more for each that is written.
constexpr std::int64_t kAliasAllowance = 100'000;
constexpr std::int64_t kAliasAllowancePerNode = 100;

constexpr const char* kUnbalanced =
    "a bracket or comma is missing here or just above, or the file is cut off";

// Builds each top-level entry, or each item of a top-level list, in nodes_.
class RecordBuilder : public YAML::EventHandler, public PlainRecordSink {
 public:
  using Kind = YamlNode::Kind;

  RecordBuilder(const std::string& file, const YamlVisitor& visitor,
                YamlFeed* feed)
      : file_(file), visitor_(visitor), feed_(feed) {}

  void OnDocumentStart(const YAML::Mark&) override {}
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    At(mark);
    if (!in_root_) return;
    if (WantsKey()) Fail("a key is missing; look for a stray comma or colon");
    Begin(Kind::kNull, anchor);
    End();
  }

  void OnScalar(const YAML::Mark& mark, const std::string&,
                YAML::anchor_t anchor, const std::string& text) override {
    if (IsDropping(0)) return;
    At(mark);
    AddScalar(text, anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    At(mark);
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) {
      Fail("the alias stands for a key, or for something that contains it");
    }
    const std::vector<YamlNode>& source = found->second;
    Spend(source.size());
    YamlNode& root = Begin(source[0].kind, YAML::NullAnchor);
    root.text = source[0].text;
    root.children = source[0].children;
    for (size_t i = 1; i < source.size(); ++i) {
      (Append() = source[i]).line = line_;
    }
    End();
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag,
                       YAML::anchor_t anchor,
                       YAML::EmitterStyle::value) override {
    if (IsDropping(0)) return;
    At(mark);
    CheckTag(tag);
    const bool streams =
        visitor_.item && open_.empty() && !in_list_ && anchor == 0;
    Begin(Kind::kList, anchor);
    if (!streams) return;
    End();
    in_list_ = true;
  }

  void OnSequenceEnd() override {
    if (IsDropping(0)) return;
    delivered_line_ = 0;
    if (open_.empty()) {
      in_list_ = false;
    } else {
      End();
    }
  }

  void OnMapStart(const YAML::Mark& mark, const std::string& tag,
                  YAML::anchor_t anchor, YAML::EmitterStyle::value) override {
    if (IsDropping(1)) return;
    At(mark);
    CheckTag(tag);
    if (open_.empty()) item_column_ = mark.column;
    if (in_root_) {
      Begin(Kind::kMap, anchor);
      return;
    }
    if (had_root_) Fail("a second document starts here; keep one in a file");
    in_root_ = had_root_ = true;
  }

  void OnMapEnd() override {
    if (IsDropping(-1)) return;
    if (open_.empty()) {
      in_root_ = false;
      return;
    }
    EndMap();
  }

  bool HasJustDelivered(int line, int column) const override {
    return delivered_line_ == line && item_column_ == column;
  }

  void Take(const PlainRecord& record, int line) override {
    try {
      AddTokens(record, line);
    } catch (const InputError&) {
      // The parser goes on to close the list, and must find no record open.
      open_.clear();
      throw;
    }
    delivered_line_ = 0;
  }

  void DropNextItem() override { dropped_depth_ = 0; }

 private:
  struct Open {
    size_t place;
    YAML::anchor_t anchor;
  };

  void AddTokens(const PlainRecord& record, int line) {
    using TokenKind = PlainRecord::Token::Kind;
    for (const auto& [kind, word] : record.tokens()) {
      if (kind == TokenKind::kMapEnd) {
        EndMap();
      } else if (kind == TokenKind::kListEnd) {
        End();
      } else if (kind == TokenKind::kWord) {
        NoteEvent(line);
        AddScalar(word, YAML::NullAnchor);
      } else {
        NoteEvent(line);
        Begin(kind == TokenKind::kMapStart ? Kind::kMap : Kind::kList,
              YAML::NullAnchor);
      }
    }
  }

  [[noreturn]] void Fail(const std::string& cause) const {
    throw InputError(file_, line_, cause);
  }

  void At(const YAML::Mark& mark) { NoteEvent(feed_->LineOf(mark.line)); }

  void NoteEvent(int line) {
    feed_->NoteProgress();
    line_ = line;
    delivered_line_ = 0;
    allowance_ += kAliasAllowancePerNode;
  }

  // Whether this event, which opens or closes so many maps, is of the item that
  // is to be dropped.
  bool IsDropping(int opened) {
    if (!dropped_depth_) return false;
    *dropped_depth_ += opened;
    if (opened < 0 && *dropped_depth_ == 0) dropped_depth_.reset();
    return true;
  }

  void AddScalar(std::string_view text, YAML::anchor_t anchor) {
    if (text.size() > kMaxScalarBytes) {
      Fail(fmt::format("a value is beyond the limit of {} characters",
                       kMaxScalarBytes));
    }
    if (WantsKey()) return SetKey(text);
    Begin(Kind::kScalar, anchor).text = text;
    End();
  }

  void EndMap() {
    CheckKeys(nodes_[open_.back().place]);
    End();
  }

  void Spend(size_t nodes) {
    allowance_ -= static_cast<std::int64_t>(nodes);
    if (allowance_ < 0) Fail("aliases expand beyond the limit");
  }

  void CheckTag(const std::string& tag) const {
    if (tag.find("python/object") == std::string::npos) return;
    Fail(
        "this is a Python object; convert it with float() or tolist() and "
        "write with yaml.safe_dump");
  }

  bool InMap() const {
    if (open_.empty()) return in_root_ && !in_list_;
    return nodes_[open_.back().place].kind == Kind::kMap;
  }

  bool WantsKey() const { return !has_key_ && InMap(); }

  void SetKey(std::string_view text) {
    key_ = Lowercase(text);
    key_line_ = line_;
    has_key_ = true;
    if (open_.empty() && !root_keys_.insert(key_).second) FailTwice(key_);
  }

  [[noreturn]] void FailTwice(const std::string& key) const {
    Fail(fmt::format("duplicate key {}; keep one", Quoted(key)));
  }

  // Nodes are reused, so that their strings keep their storage.
  YamlNode& Append() {
    if (size_ == kMaxRecordNodes) {
      Fail(fmt::format("a record is beyond the limit of {} values",
                       kMaxRecordNodes));
    }
    if (size_ == nodes_.size()) nodes_.emplace_back();
    return nodes_[size_++];
  }

  YamlNode& Begin(Kind kind, YAML::anchor_t anchor) {
    if (!in_root_) Fail("expected lines of the form 'key: value'");
    if (WantsKey()) Fail(kUnbalanced);
    if (open_.size() == kMaxYamlDepth) {
      Fail(fmt::format("values nest beyond the limit of {}", kMaxYamlDepth));
    }
    if (!open_.empty()) ++nodes_[open_.back().place].children;
    open_.push_back({size_, anchor});
    YamlNode& node = Append();
    node.kind = kind;
    node.text.clear();
    node.key.clear();
    if (has_key_) node.key.swap(key_);
    node.line = has_key_ ? key_line_ : line_;
    node.children = 0;
    has_key_ = false;
    return node;
  }

  void End() {
    const Open open = open_.back();
    open_.pop_back();
    nodes_[open.place].span = static_cast<int>(size_ - open.place);
    if (nodes_[open.place].kind == Kind::kMap) Merge(open.place);
    if (open.anchor != YAML::NullAnchor) {
      Spend(size_ - open.place);
      anchors_[open.anchor].assign(nodes_.data() + open.place,
                                   nodes_.data() + size_);
    }
    if (open_.empty()) Deliver();
  }

  void Deliver() {
    size_ = 0;
    const YamlNode& root = nodes_[0];
    if (in_list_) {
      if (root.kind == Kind::kMap) delivered_line_ = root.line;
      return visitor_.item(root);
    }
    if (!visitor_.item || root.kind != Kind::kList) return visitor_.entry(root);
    YamlNode empty = root;
    empty.children = 0;
    empty.span = 1;
    visitor_.entry(empty);
    for (const YamlNode& item : root) visitor_.item(item);
  }

  void CheckKeys(YamlNode& map) {
    if (map.children > kMaxMapKeys) {
      Fail(fmt::format("a map is beyond the limit of {} keys", kMaxMapKeys));
    }
    map.span = static_cast<int>(nodes_.data() + size_ - &map);
    for (const YamlNode& entry : map) {
      for (const YamlNode& earlier : map) {
        if (&earlier == &entry) break;
        if (earlier.key != entry.key) continue;
        line_ = entry.line;
        FailTwice(entry.key);
      }
    }
  }

  // Replaces "<<" by the entries that it brings and the map lacks.
  void Merge(size_t place) {
    const YamlNode* merged = nullptr;
    for (const YamlNode& entry : nodes_[place]) {
      if (entry.key == std::string_view("<<")) merged = &entry;
    }
    if (merged == nullptr) return;
    std::vector<YamlNode> result = {nodes_[place]};
    std::unordered_set<std::string_view> keys = {"<<"};
    const auto take = [&](const YamlNode& map) {
      if (map.kind != Kind::kMap) Fail("'<<' takes a map, or a list of maps");
      for (const YamlNode& entry : map) {
        if (!keys.insert(entry.key).second) continue;
        result.insert(result.end(), &entry, &entry + entry.span);
      }
    };
    take(nodes_[place]);
    if (merged->kind == Kind::kList) {
      for (const YamlNode& map : *merged) take(map);
    } else {
      take(*merged);
    }
    result[0].children = static_cast<int>(keys.size()) - 1;
    result[0].span = static_cast<int>(result.size());
    size_ = place;
    for (YamlNode& node : result) Append() = std::move(node);
  }

  const std::string& file_;
  const YamlVisitor& visitor_;
  YamlFeed* feed_;
  std::vector<YamlNode> nodes_;
  size_t size_ = 0;
  std::vector<Open> open_;
  std::unordered_map<YAML::anchor_t, std::vector<YamlNode>> anchors_;
  std::unordered_set<std::string> root_keys_;
  std::int64_t allowance_ = kAliasAllowance;
  std::string key_;
  int key_line_ = 0;
  int line_ = 0;
  // Where the last item opened, until the parser's next event.
  int delivered_line_ = 0;
  int item_column_ = 0;
  std::optional<int> dropped_depth_;
  bool has_key_ = false;
  bool in_root_ = false;
  bool had_root_ = false;
  bool in_list_ = false;
};

std::string Explained(const std::string& message) {
  if (message == YAML::ErrorMsg::END_OF_MAP_FLOW ||
      message == YAML::ErrorMsg::END_OF_SEQ_FLOW ||
      message == YAML::ErrorMsg::FLOW_END) {
    return kUnbalanced;
  }
  if (message == YAML::ErrorMsg::END_OF_MAP ||
      message == YAML::ErrorMsg::END_OF_SEQ ||
      message == YAML::ErrorMsg::MAP_VALUE) {
    return "not valid YAML; check the indentation, colons and brackets";
  }
  if (message == YAML::ErrorMsg::UNKNOWN_TOKEN) {
    return "not valid YAML; remove the stray character, such as ` or @";
  }
  return "not valid YAML: " + Quoted(message);
}

}  // namespace

bool ReadYaml(LineReader* lines, const YamlVisitor& visitor,
              YamlParsing parsing) {
  YamlFeed feed(lines, visitor.line);
  RecordBuilder builder(lines->name(), visitor, &feed);
  if (parsing == YamlParsing::kPlainRecordsDirectly) feed.set_sink(&builder);
  try {
    std::istream stream(&feed);
    YAML::Parser parser(stream);
    // At a stray comma, yaml-cpp reports empty documents for ever.
    constexpr int kMaxEmptyDocuments = 8;
    for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
      if (documents < kMaxEmptyDocuments) continue;
      lines->Fail("stray text stands outside the document");
    }
  } catch (const YAML::Exception& error) {
    feed.Rethrow();
    throw InputError(
        lines->name(),
        std::min(feed.LineOf(error.mark.line), lines->line_number()),
        Explained(error.msg));
  } catch (const InputError&) {
    feed.Rethrow();
    throw;
  }
  feed.Rethrow();
  return feed.EndsInValue();
}

}  // namespace quadopt
