--- Reads git's index (gitformat-index), which has the path, inode, size and hash of each file in a work tree.
local binary = require("binary")

local git_index = {}

local REGULAR = 8 -- the top four of the sixteen bits of a mode

-- Version 4 gives a path as how much to take off the one before, and what to put there instead.
local function shortened_path(bytes, at, previous)
  local byte = bytes:byte(at)
  local removed = byte % 128
  while byte >= 128 do
    at = at + 1
    byte = bytes:byte(at)
    removed = (removed + 1) * 128 + byte % 128
  end
  local suffix, after = binary.unpack("z", bytes, at + 1)
  return previous:sub(1, #previous - removed) .. suffix, after
end

local function read(bytes, hash_size)
  local _, version, count, at = binary.unpack(">c4 I4 I4", bytes)
  local format, entries, path = ">I4 I4 x12 I4 I4 x8 I4 c" .. hash_size .. " I2", {}, ""
  for _ = 1, count do
    local seconds, nanoseconds, inode, mode, size, hash, flags, after = binary.unpack(format, bytes, at)
    after = after + (math.floor(flags / 0x4000) % 2 == 1 and 2 or 0)
    if version == 4 then
      path, at = shortened_path(bytes, after, path)
    else
      path, after = binary.unpack("z", bytes, after)
      at = at + math.ceil((after - at) / 8) * 8
    end
    assert(math.min(#path, 0xFFF) == flags % 0x1000 and #path <= 4096)
    if math.floor(mode / 0x1000) == REGULAR then
      entries[#entries + 1] = {
        path = path, inode = inode, size = size, hash = binary.hex(hash), ctime = seconds + nanoseconds / 1e9,
      }
    end
  end
  return entries
end

--- Gives the entries of an index that are regular files, or none if it is damaged.
---@param bytes string
---@return { path: string, inode: integer, size: integer, hash: string, ctime: number }[] entries
function git_index.entries(bytes)
  -- Nothing in the file says whether its hashes are SHA-1 or SHA-256.
  for _, hash_size in ipairs { 20, 32 } do
    local whole, entries = pcall(read, bytes, hash_size)
    if whole then
      return entries
    end
  end
  return {}
end

return git_index
