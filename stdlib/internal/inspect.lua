--- What the commands that inspect a volume share.
local text = require("text")

local inspect = {}

--- The argument of `columns` for a listing of journal blocks.
---@type table
inspect.JOURNAL_COLUMNS = {
  "block", "offset", "type", "sequence", "state", "time", "checksum", "fs_block", "role", "detail",
  "revoked", "escaped",
  shown = { "block", "offset", "type", "sequence", "state", "time", "checksum", "fs_block", "role", "detail" },
}

--- Copies some fields of an object into a table, which can then be changed. Those that are nil stay, as null.
---@param object table|userdata
---@param keys string[]
---@param record table? an earlier result to add them to
---@return table
function inspect.pick(object, keys, record)
  record = record or setmetatable({}, { __keys = {} })
  for _, key in ipairs(keys) do
    record[key] = object[key]
    table.insert(getmetatable(record).__keys, key)
  end
  return record
end

--- Joins lists of keys into one.
---@param ... string[]
---@return string[]
function inspect.join(...)
  local keys = {}
  for _, list in ipairs { ... } do
    for _, key in ipairs(list) do
      keys[#keys + 1] = key
    end
  end
  return keys
end

--- The fields of a journal's superblock, as a record.
---@param log journal
---@return table
function inspect.journal_superblock(log)
  return inspect.pick(log.superblock, {
    "uuid", "users", "version", "features", "block_size", "block_count", "first_block", "sequence", "start",
    "head", "fast_commit_blocks", "errno", "checksum",
  })
end

--- The value of a record's key `hex`. It is nil in a table, where `dump` shows the bytes.
---@param bytes string
---@return string?
function inspect.hex(bytes)
  return settings.format ~= "table" and require("binary").hex(bytes) or nil
end

--- Prints a labelled hex dump below a card. Other formats carry the bytes in the record instead.
---@param object inode|block|journal_block|string
function inspect.dump(object)
  if settings.format == "table" then
    print()
    print((require("hexdump")(object):gsub("\n$", "")))
  end
end

--- Why a volume has no journal to read, and what to do about it.
---@param volume fs
---@return string
function inspect.no_journal(volume)
  local super = volume.superblock
  if super.journal_uuid then
    return ("the journal is a device of its own, with UUID %s; give it with --journal"):format(super.journal_uuid)
  elseif super.journal_inode then
    return "the journal is too damaged to open; if it was exported earlier, give that file with --journal"
  end
  return ("this %s file system has no journal; `extlab ls -r --deleted` shows what the disk itself still holds"):format(
    volume.type)
end

--- Whether a path that is not on the disk is in the transactions that await replay, as under --no-replay.
---@param volume fs
---@param files file[] those that have had the path
---@param path string
---@return boolean
function inspect.awaits_replay(volume, files, path)
  if not volume.needs_replay or volume.replayed then
    return false
  end
  path = ("/" .. text.unescape(path)):gsub("//+", "/"):gsub("(.)/$", "%1")
  for _, file in ipairs(files) do
    if file.live and file.path == path then
      return true
    end
  end
  for change in volume:changes(files) do
    local transaction = change.sequence and volume.journal:transaction(change.sequence)
    local pending = change.sequence and (not transaction or transaction.state == "live")
    for _, gained in ipairs(pending and change.gained or {}) do
      if gained == path then
        return true
      end
    end
  end
  return false
end

return inspect
