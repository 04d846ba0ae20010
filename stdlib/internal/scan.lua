--- Finds text in content of any size, a piece at a time.
local regexp = require("regexp")

local scan = {}

local CHUNK = 1024 * 1024
-- Pieces overlap by this much, so that a match up to this long is found whole wherever it lies.
local OVERLAP = 64 * 1024

-- Gives a function from an offset to the next that is near data, so that a huge hole costs nothing.
local function hole_skipper(content)
  if getmetatable(content) ~= "content" or content.size <= CHUNK then
    return function(offset) return offset end
  end
  local size, extents = fs.superblock.block_size, content:extents()
  local extent = extents()
  return function(offset)
    while extent and (extent.logical + extent.length) * size <= offset do
      extent = extents()
    end
    return extent and math.max(offset, extent.logical * size - OVERLAP) or content.size
  end
end

--- Some bytes of a content or of a string, from an offset that counts from 0.
---@param content content|unpacked|string
---@param offset integer
---@param length integer
---@return string
function scan.read(content, offset, length)
  return type(content) == "string" and content:sub(offset + 1, offset + length) or content:read(offset, length)
end

--- Steps through the matches in a content or a string, giving the offset and the length of each.
--- They do not overlap, and one of over 64 KiB may be cut or missed.
---@param content content|unpacked|string
---@param find fun(bytes: string, start: integer): integer?, integer? gives positions as `string.find` does
---@param fold? fun(bytes: string): string changes each piece first, as `string.lower` does
---@return fun(): integer?, integer?
function scan.matches(content, find, fold)
  local size = type(content) == "string" and #content or content.size
  local past_holes = hole_skipper(content)
  -- Every piece but the first starts with one byte of the piece before, for ^ and \b to look at.
  local base, lead, start, bytes = 0, 0, 1, nil
  return function()
    while base < size do
      if not bytes then
        bytes = scan.read(content, base - lead, lead + CHUNK + OVERLAP)
        bytes = fold and fold(bytes) or bytes
      end
      local first, last = find(bytes, start)
      if not first or first > math.min(lead + CHUNK, #bytes) then
        base, lead, start, bytes = past_holes(base + math.max(CHUNK, start - lead - 1)), 1, 2, nil
      elseif last < first then
        start = first + 1
      else
        start = last + 1
        return base - lead + first - 1, last - first + 1
      end
    end
  end
end

local function regexp_finder(pattern, ignore_case)
  local valid, why = pcall(regexp.find, pattern, "")
  if not valid then
    misuse((why:gsub("^[%w_./]+:%d+: ", "")))
  end
  pattern = (ignore_case and "(?im)" or "(?m)") .. pattern
  return function(bytes, start) return regexp.find(pattern, bytes, start) end
end

--- Makes the `find` and the `fold` that `matches` takes, from the arguments of a search.
---@param args { pattern: string, regexp: boolean, lua: boolean, hex: boolean, ignore_case: boolean }
---@return fun(bytes: string, start: integer): integer?, integer? find
---@return (fun(bytes: string): string)? fold
function scan.finder(args)
  local pattern, plain = args.pattern, not args.lua
  if args.regexp and (args.lua or args.hex) then
    misuse("--regexp goes with neither --lua nor --hex")
  elseif args.hex then
    local valid, bytes = pcall(require("binary").unhex, pattern)
    pattern = valid and plain and bytes or misuse("--hex takes pairs of digits, as in '53 ef', and no --lua")
  end
  if pattern == "" or args.lua and pattern:sub(1, 1) == "^" then
    misuse("PATTERN must not be empty, nor with --lua start with ^: content is searched in pieces")
  elseif args.regexp then
    return regexp_finder(pattern, args.ignore_case)
  elseif args.ignore_case then -- but %S is not %s
    pattern = plain and pattern:lower() or pattern:gsub("%%?.", function(item) return #item == 1 and item:lower() end)
  end
  return function(bytes, start) return bytes:find(pattern, start, plain) end, args.ignore_case and string.lower or nil
end

--- Whether a content has some text, in upper or lower case, or anything that is packed within it does.
---@param content content
---@param wanted string
---@return boolean
function scan.contains(content, wanted)
  local find, fold = scan.finder { pattern = wanted, ignore_case = true }
  local found = false
  local function search(bytes)
    found = found or scan.matches(bytes, find, fold)() ~= nil
  end
  search(content)
  if not found then
    require("internal.unpacking").walk(content, search, function() end, function() end)
  end
  return found
end

return scan
