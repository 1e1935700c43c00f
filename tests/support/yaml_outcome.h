#pragma once

#include <string>

#include "quadopt/base/input_error.h"
#include "quadopt/base/yaml/yaml_stream.h"

namespace quadopt {

// All that reading a YAML file gives: each node with its line, then any error.
inline std::string YamlOutcome(const std::string& path, YamlParsing parsing) {
  std::string text;
  const auto describe = [&](const YamlNode& root) {
    for (const YamlNode* node = &root; node != &root + root.span; ++node) {
      for (const int number : {static_cast<int>(node->kind), node->line,
                               node->children, node->span})
        text += std::to_string(number) + ' ';
      text += node->key + '=' + node->text + '\n';
    }
  };
  YamlVisitor visitor;
  visitor.entry = visitor.item = describe;
  try {
    LineReader lines(path);
    const bool ends_in_value = ReadYaml(&lines, visitor, parsing);
    return text + (ends_in_value ? "ends in a value" : "");
  } catch (const InputError& error) {
    return text + error.what();
  }
}

}  // namespace quadopt
