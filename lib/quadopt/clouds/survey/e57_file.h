#pragma once

// The container of ASTM E2807: pages that each end in a checksum, an XML
// section, and records whose fields are packed apart, bit by bit. All here
// throws InputError.

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "quadopt/clouds/recordings/bags/binary_file.h"

namespace quadopt {

// How one field of a record is stored.
struct E57Field {
  int stream = 0;  // Its place among the record's fields.
  int bits = 0;
  bool is_float = false;
  // An integer's value is offset + scale · (least + what is stored).
  std::int64_t least = 0;
  double offset = 0;
  double scale = 1;
};

class E57File {
 public:
  explicit E57File(const std::string& path);

  std::uint64_t size() const { return file_.size(); }
  std::string Xml() const { return Read(xml_start_, xml_bytes_); }

  // Calls `take` with these fields' values for each record of the section at
  // this offset in the file.
  void ReadRecords(std::uint64_t offset, std::uint64_t count,
                   const std::vector<E57Field>& fields,
                   const std::function<void(const double*)>& take) const;

  [[noreturn]] void Fail(const std::string& cause) const;

 private:
  // Positions count the pages' content alone.
  std::string Read(std::uint64_t position, std::uint64_t count) const;

  BinaryFile file_;
  std::uint64_t xml_start_ = 0;
  std::uint64_t xml_bytes_ = 0;
};

}  // namespace quadopt
