--- Finds text in content of any size, a piece at a time.
local scan = {}

local CHUNK = 1024 * 1024
-- Pieces overlap by this much, so that a match up to this long is found whole wherever it lies.
local OVERLAP = 64 * 1024

-- Gives a function from an offset to the next that is near data, so that a huge hole costs nothing.
local function hole_skipper(content)
  if type(content) == "string" or content.size <= CHUNK then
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
---@param content content|string
---@param offset integer
---@param length integer
---@return string
function scan.read(content, offset, length)
  return type(content) == "string" and content:sub(offset + 1, offset + length) or content:read(offset, length)
end

--- Steps through the matches in a content or a string, giving the offset and the length of each.
--- They do not overlap, and one of over 64 KiB may be cut or missed.
---@param content content|string
---@param find fun(bytes: string, start: integer): integer?, integer? gives positions as `string.find` does
---@param fold? fun(bytes: string): string changes each piece first, as `string.lower` does
---@return fun(): integer?, integer?
function scan.matches(content, find, fold)
  local size = type(content) == "string" and #content or content.size
  local past_holes = hole_skipper(content)
  local base, start, bytes = 0, 1, nil
  return function()
    while base < size do
      if not bytes then
        bytes = scan.read(content, base, CHUNK + OVERLAP)
        bytes = fold and fold(bytes) or bytes
      end
      local first, last = find(bytes, start)
      if not first or first > math.min(CHUNK, #bytes) then
        base, start, bytes = past_holes(base + math.max(CHUNK, start - 1)), 1, nil
      elseif last < first then
        start = first + 1
      else
        start = last + 1
        return base + first - 1, last - first + 1
      end
    end
  end
end

return scan
