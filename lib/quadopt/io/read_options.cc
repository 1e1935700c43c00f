#include "quadopt/io/read_options.h"

#include "quadopt/base/input_error.h"
#include "quadopt/io/text/text_tags.h"

namespace quadopt {

void AddReadOptions(ReadOptions* options, OptionTable* table) {
  table->Add("keep_unknown_tags", &options->keep_unknown_tags,
             "carry text lines with unknown tags through, unsolved");
  Option& read_tag =
      table->Add("read_tag", &options->read_tag,
                 "read the text tag OLD as the known tag NEW; repeatable");
  read_tag.Placeholder("OLD=NEW");
  read_tag.set = [options](const std::vector<std::string>& entries) {
    try {
      ParseTagAliases(entries);
    } catch (const InputError& error) {
      throw UsageError(error.what());
    }
    options->read_tag = entries;
  };
  table->AddChoice("rotation_information", &options->rotation_information,
                   {{"g2o", RotationInformation::kG2o},
                    {"gtsam", RotationInformation::kGtsam}},
                   "whose convention a text file's information follows");
}

}  // namespace quadopt
