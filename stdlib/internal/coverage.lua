--- Says when a search covered only part of the image, and how to search the rest.
local text = require("text")

local coverage = {}

-- Partition tables and alignment leave less than this between volumes.
local WORTH_A_SEARCH = 8 * 1024 * 1024

-- Gives the bytes of an image that lie in no volume, and where the longest stretch of them starts. That start is
-- unknown if a volume lies in several pieces.
local function outside_volumes(volumes, image_size)
  local placed, total = {}, image_size
  for _, volume in ipairs(volumes) do
    placed[#placed + 1], total = volume.offset and volume, total - volume.size
  end
  if #placed < #volumes then
    return total
  end
  table.sort(placed, function(a, b) return a.offset < b.offset end)
  placed[#placed + 1] = { offset = image_size, size = 0 }
  local covered, start, longest = 0, nil, 0
  for _, volume in ipairs(placed) do
    if volume.offset - covered > longest then
      start, longest = covered, volume.offset - covered
    end
    covered = math.max(covered, volume.offset + volume.size)
  end
  return total, start
end

--- Notes what else the image holds, after a search of one of its volumes. It is silent if `--offset` chose that one.
---@param volume volume
function coverage.note_rest(volume)
  if not volume.volume then
    return
  end
  local volumes, size = volume.image:volumes():list(), volume.image.size
  local outside, start = outside_volumes(volumes, size)
  if #volumes == 1 and outside < WORTH_A_SEARCH then
    return
  end
  note(("Only volume %d was searched, which is %s.%s"):format(volume.volume, text.bytes(volume.size),
    #volumes > 1 and " `extlab volumes` lists the others, and --volume chooses one." or ""))
  if outside >= WORTH_A_SEARCH then
    note(("%s of the image lies in no volume. `extlab volumes --scan` finds an earlier file system there%s."):format(
      text.bytes(outside), start and (", and --offset %d searches that space as it is"):format(start) or ""))
  end
end

--- Notes the end of a volume that its file system does not reach, after a search of the free blocks alone.
---@param system fs
function coverage.note_tail(system)
  local super, volume = system.superblock, system.volume
  local tail = volume.size - super.block_count * super.block_size
  if volume.volume and tail >= WORTH_A_SEARCH then
    note(("The last %s of the volume lies after its file system, and was not searched. %s"):format(
      text.bytes(tail), "--allocated searches every block."))
  end
end

return coverage
