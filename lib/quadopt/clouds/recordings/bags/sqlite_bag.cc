// ROS 2's bags in sqlite3: a table of topics, and one of messages.

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sqlite3.h>

#include <cstdlib>
#include <filesystem>
#include <map>
#include <memory>
#include <vector>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/recordings/bags/bag_file.h"
#include "quadopt/clouds/recordings/bags/binary_file.h"
#include "quadopt/clouds/recordings/bags/byte_reader.h"

namespace quadopt {
namespace {

// Without "immutable" sqlite may create files beside the bag. But a recorder
// that was killed leaves its last messages in a log, which that would ignore.
std::string UriOfDatabase(const std::string& path) {
  std::error_code error;
  std::string uri = "file://";
  for (const char c : std::filesystem::absolute(path, error).string()) {
    uri +=
        c == '/' ? "/" : fmt::format("%{:02X}", static_cast<unsigned char>(c));
  }
  const bool has_log =
      std::filesystem::file_size(path + "-wal", error) > 0 && !error;
  return uri + (has_log ? "?mode=ro" : "?immutable=1");
}

// Whether the file is shorter than the pages that its header counts.
bool LacksPages(const std::string& path) {
  const BinaryFile file(path);
  const std::string header = file.Read(0, 32);
  ByteReader reader(header, path);
  reader.Take(16);
  const std::uint64_t page_bytes = reader.Unsigned(2, true);
  reader.Take(10);
  const std::uint64_t pages = reader.Unsigned(4, true);
  return file.size() < pages * (page_bytes == 1 ? 65536 : page_bytes);
}

// sqlite fills up a page that is cut off with zeros, which would pass for data.
// This makes reading such a page fail instead. It outlives the connection.
class WholePagesOnly {
 public:
  void Guard(sqlite3* database) {
    sqlite3_file* file = nullptr;
    sqlite3_file_control(database, "main", SQLITE_FCNTL_FILE_POINTER, &file);
    if (file == nullptr || file->pMethods == nullptr) return;
    original_ = file->pMethods;
    methods_ = *original_;
    methods_.xRead = Read;
    file->pMethods = &methods_;
  }

 private:
  static int Read(sqlite3_file* file, void* data, int count,
                  sqlite3_int64 offset) {
    const auto* guard = reinterpret_cast<const WholePagesOnly*>(file->pMethods);
    const int status = guard->original_->xRead(file, data, count, offset);
    return status == SQLITE_IOERR_SHORT_READ ? SQLITE_CORRUPT : status;
  }

  sqlite3_io_methods methods_ = {};  // First, so that Read can find the rest.
  const sqlite3_io_methods* original_ = nullptr;
};

// One query on a connection of its own, so that threads share nothing.
class SqliteQuery {
 public:
  SqliteQuery(const std::string& path, const std::string& sql) : path_(path) {
    sqlite3* database = nullptr;
    const int status =
        sqlite3_open_v2(UriOfDatabase(path).c_str(), &database,
                        SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, nullptr);
    database_.reset(database);
    if (status != SQLITE_OK) Fail();
    whole_pages_.Guard(database);
    sqlite3_limit(database, SQLITE_LIMIT_LENGTH, kMaxBagRecordBytes);
    // A bag has no views, and one could compute for ever.
    sqlite3_db_config(database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);
    sqlite3_db_config(database, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
    // Despite its name, this is what lets sqlite read a file that is cut off.
    sqlite3_db_config(database, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, nullptr);
    sqlite3_stmt* statement = nullptr;
    sqlite3_prepare_v2(database, sql.c_str(), -1, &statement, nullptr);
    statement_.reset(statement);
    if (statement == nullptr) Fail();
  }

  bool NextRow() {
    const int status = sqlite3_step(statement_.get());
    if (status != SQLITE_ROW && status != SQLITE_DONE) Fail();
    return status == SQLITE_ROW;
  }

  std::int64_t Integer(int column) const {
    return sqlite3_column_int64(statement_.get(), column);
  }

  // Valid until the next row.
  std::string_view Bytes(int column) const {
    const void* data = sqlite3_column_blob(statement_.get(), column);
    const std::size_t size = sqlite3_column_bytes(statement_.get(), column);
    return {static_cast<const char*>(data), size};
  }

 private:
  [[noreturn]] void Fail() const {
    throw InputError(path_, 0,
                     "cannot be read as a ROS 2 bag: " +
                         Printable(sqlite3_errmsg(database_.get())));
  }

  const std::string& path_;
  WholePagesOnly whole_pages_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> database_{nullptr, sqlite3_close};
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_{
      nullptr, sqlite3_finalize};
};

using SqliteHandlers = std::map<std::int64_t, MessageHandler>;

SqliteHandlers VisitSqliteTopics(const std::string& path,
                                 const BagVisitor& visitor) {
  SqliteHandlers handlers;
  SqliteQuery topics(path,
                     "SELECT id, name, type, serialization_format FROM topics");
  while (topics.NextRow()) {
    const MessageHandler handler =
        visitor({std::string(topics.Bytes(1)), std::string(topics.Bytes(2)),
                 std::string(topics.Bytes(3))});
    if (handler) handlers[topics.Integer(0)] = handler;
  }
  return handlers;
}

}  // namespace

std::shared_ptr<const RepairedCopy> RepairedCopy::IfNeeded(
    const std::string& path) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (fs::file_size(path + "-journal", error) == 0 || error) return nullptr;
  auto copy = std::make_shared<RepairedCopy>();
  try {
    std::string folder = fs::temp_directory_path() / "quadopt-XXXXXX";
    if (mkdtemp(folder.data()) == nullptr)
      throw std::system_error(errno, std::generic_category());
    copy->folder_ = folder;
    for (const char* suffix : {"", "-journal"}) {
      fs::copy_file(path + suffix, copy->path() + suffix);
      fs::permissions(copy->path() + suffix, fs::perms::owner_write,
                      fs::perm_options::add);
    }
  } catch (const std::system_error& failure) {
    throw InputError(path, 0,
                     "was left half written, and no copy to repair could be "
                     "made in TMPDIR: " +
                         failure.code().message());
  }
  sqlite3* database = nullptr;
  sqlite3_open_v2(copy->path().c_str(), &database, SQLITE_OPEN_READWRITE,
                  nullptr);
  sqlite3_exec(database, "PRAGMA schema_version", nullptr, nullptr, nullptr);
  sqlite3_close(database);
  return copy;
}

RepairedCopy::~RepairedCopy() {
  std::error_code error;
  if (!folder_.empty()) std::filesystem::remove_all(folder_, error);
}

BagEnd WalkSqliteBag(const std::string& path, const BagVisitor& visitor) {
  const bool is_cut_off = LacksPages(path);
  SqliteHandlers handlers = VisitSqliteTopics(path, visitor);
  std::vector<std::int64_t> wanted;
  wanted.reserve(handlers.size());
  for (const auto& [id, handler] : handlers) wanted.push_back(id);
  SqliteQuery rows(
      path, fmt::format("SELECT rowid, topic_id, timestamp, data FROM messages "
                        "WHERE topic_id IN ({})",
                        fmt::join(wanted, ",")));
  try {
    while (rows.NextRow()) {
      const auto handler = handlers.find(rows.Integer(1));
      if (handler == handlers.end()) continue;
      BagMessage message = {rows.Integer(2) * 1e-9, rows.Bytes(3), {}};
      message.place.offset = rows.Integer(0);
      handler->second(message);
    }
  } catch (const InputError&) {
    if (!is_cut_off) throw;
  }
  return is_cut_off ? BagEnd::kCutOff : BagEnd::kWhole;
}

std::string ReadSqliteMessage(const std::string& path, std::uint64_t row) {
  SqliteQuery query(path,
                    fmt::format("SELECT data FROM messages WHERE rowid = {}",
                                static_cast<std::int64_t>(row)));
  if (!query.NextRow()) {
    throw InputError(path, 0, "is damaged, or was changed while in use");
  }
  return std::string(query.Bytes(0));
}

}  // namespace quadopt
