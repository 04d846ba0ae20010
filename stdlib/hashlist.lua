--- Reads a list of MD5, SHA-1 or SHA-256 hashes, and looks content up in it.
local hash = require("hash")
local regexp = require("regexp")
local text = require("text")

local hashlist = {}

local BY_LENGTH = { [32] = "md5", [40] = "sha1", [64] = "sha256" }
local STRONGEST_FIRST = { "sha256", "sha1", "md5" }
local ESCAPES = { n = "\n", r = "\r", ["\\"] = "\\" }
local FIELD = [["((?:[^"]|"")*)"|([^,;\t|]+)]]

-- The two forms that sha256sum and its kin write. A backslash in front says that the name has escapes.
local function checksum_line(line)
  local escaped, digest, name = line:match("^(\\?)(%x+) [ *]?([^,;|\t].*)$")
  if not digest then
    escaped, name, digest = line:match("^(\\?)[%w-]+ ?%((.*)%) ?= ?(%x+)%s*$")
  end
  if digest and BY_LENGTH[#digest] then
    return { digest }, escaped == "" and name or (name:gsub("\\(.)", ESCAPES))
  end
end

-- A row of a table: each field that is a hash, and as the name the field that looks most like a file's.
local function table_row(line)
  local digests, name = {}, nil
  for match in regexp.all(FIELD, line) do
    local field = match.groups[1] and match.groups[1]:gsub('""', '"') or match.groups[2]
    field = field:match("^%s*(.*%S)") or ""
    local digest, rest = field:match("^(%x+)()$")
    if not digest then -- columns that only spaces part, as PowerShell prints them
      digest, rest = field:match("^%a[%w-]*[ :]+(%x+)%f[%s%z]%s*()")
    end
    if digest and BY_LENGTH[#digest] then
      digests[#digests + 1], field = digest, field:sub(rest)
    end
    if field:find("%a") and (not name or field:find("[./\\]") and not name:find("[./\\]")) then
      name = field
    end
  end
  return digests, name
end

local function parse(line)
  if BY_LENGTH[#line] and not line:find("%X") then
    return { line }
  end
  local digests, name = checksum_line(line)
  if digests then
    return digests, name
  end
  return table_row(line)
end

--- Reads one line as sha256sum, sha1sum or md5sum writes it. It gives nothing for any other line.
---@param line string
---@return string? algorithm
---@return string? hash
---@return string? name
---@usage require("hashlist").parse(("0"):rep(32) .. "  notes.txt")
function hashlist.parse(line)
  local digests, name = checksum_line(line)
  if digests then
    return BY_LENGTH[#digests[1]], digests[1]:lower(), name
  end
end

--- Reads the output of sha256sum, sha1sum or md5sum, bare hashes, or a table with columns of hashes, such as a CSV
--- file. It warns of each line that holds no hash, unless that is a heading. It fails if the file has no hash at all.
---@param file host_file
---@return table list has `count`, and under `md5`, `sha1` and `sha256` the entries by hash, if there are any;
--- `entries` has them all in order, and an entry has `hash`, `algorithm`, `line` and perhaps `name`
function hashlist.read(file)
  local list, number, skipped, first_skipped = { count = 0, entries = {} }, 0, 0, nil
  local begun = false
  for line in file:lines() do
    number, line = number + 1, line:match("^%s*(.*)")
    local is_remark = line:find("^#") or not line:find("%w")
    local digests, name = parse(is_remark and "" or line)
    for _, digest in ipairs(digests) do
      local algorithm = BY_LENGTH[#digest]
      local entries = list[algorithm] or {}
      list[algorithm], digest = entries, digest:lower()
      local entry = { hash = digest, algorithm = algorithm, line = number, name = name }
      entries[digest], list.entries[#list.entries + 1] = entries[digest] or entry, entry
    end
    if #digests > 0 then
      list.count = list.count + 1
    elseif not is_remark and (begun or line:find(("%x"):rep(24))) then -- the first line may be a heading
      skipped, first_skipped = skipped + 1, first_skipped or number
    end
    begun = begun or not is_remark
  end
  if list.count == 0 then
    fail(text.escape(file.path) .. " holds no MD5, SHA-1 or SHA-256 hash; give a list such as sha256sum writes")
  elseif skipped > 0 then
    warn(("%s: no MD5, SHA-1 or SHA-256 hash is on %s, first on line %d"):format(
      text.escape(file.path), text.count(skipped, "line"), first_skipped))
  end
  return list
end

--- Gives the entry of a list that has the hash of some content, or nil. It computes only the hashes that the list has.
---@param list table from `read`
---@param content content|string
---@return table? entry
function hashlist.find(list, content)
  for _, algorithm in ipairs(STRONGEST_FIRST) do
    local entry = list[algorithm] and list[algorithm][hash[algorithm](content)]
    if entry then
      return entry
    end
  end
end

return hashlist
