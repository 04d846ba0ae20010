--- Reads which camera took a photograph, and when, from a JPEG file or from a raw file that is built on TIFF.
--- The layout is that of CIPA DC-008 (Exif).
local unpack = require("binary").unpack

local exif = {}

local MAKE, MODEL, EXIF_FOLDER, TAKEN, FRACTION = 0x010F, 0x0110, 0x8769, 0x9003, 0x9291
local MOST_SEGMENTS, MOST_ENTRIES, LONGEST_TEXT = 8, 256, 64

-- Where the TIFF header lies: at the start of a raw file, or in one of the first segments of a JPEG file.
local function header_of(content)
  if content:read(0, 2) ~= "\255\216" then
    return 0
  end
  local at = 2
  for _ = 1, MOST_SEGMENTS do
    local head = content:read(at, 10)
    if #head < 10 then
      return nil
    elseif head:sub(1, 2) == "\255\225" and head:sub(5, 8) == "Exif" then
      return at + 10
    end
    at = at + 2 + unpack(">I2", head:sub(3, 4))
  end
end

-- The tags of one image file directory, as far as they are texts or offsets.
local function tags_at(read, order, offset)
  local tags, count = {}, read(offset, 2)
  local entries = #count == 2 and read(offset + 2, 12 * math.min(unpack(order .. "I2", count), MOST_ENTRIES)) or ""
  for at = 1, #entries - 11, 12 do
    local tag, _, length, value = unpack(order .. "I2I2I4I4", entries:sub(at, at + 11))
    if tag == EXIF_FOLDER then
      tags[tag] = value
    elseif tag == MAKE or tag == MODEL or tag == TAKEN or tag == FRACTION then
      local text = length <= 4 and entries:sub(at + 8, at + 7 + length) or read(value, math.min(length, LONGEST_TEXT))
      tags[tag] = text:match("^[ -~]*")
    end
  end
  return tags
end

--- Gives the camera and the time of a photograph, or nil. The times of one camera sort as texts.
---@param content content
---@return string? camera
---@return string? taken
function exif.shot(content)
  local base = header_of(content)
  local function read(offset, length)
    return base + offset < content.size and content:read(base + offset, length) or ""
  end
  local header = base and read(0, 8) or ""
  local order = #header == 8 and ({ II = "<", MM = ">" })[header:sub(1, 2)]
  if not order then
    return nil
  end
  local main = tags_at(read, order, (unpack(order .. "I4", header:sub(5, 8))))
  local own = main[EXIF_FOLDER] and tags_at(read, order, main[EXIF_FOLDER]) or {}
  if not main[MODEL] or not (own[TAKEN] or ""):find("^[12]%d%d%d:%d%d:%d%d %d%d:%d%d:%d%d$") then
    return nil
  end
  return (main[MAKE] or "") .. " " .. main[MODEL], own[TAKEN] .. "." .. (own[FRACTION] or ""):match("^%d*")
end

return exif
