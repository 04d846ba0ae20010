--- Spells out how a file was recovered, step by step, so that each step can be checked with other tools.
local text = require("text")
local wording = require("internal.inference_wording")

local explain = {}

local MOST_RUNS = 8

local STORED_BY = {
  blocks = "blocks were marked written with its last write or after it, so that write reached the disk",
  journal = "the journal has the data of its last write",
  append = "the end of its last append is on the disk, so that write reached it",
  mount = "the volume was unmounted or mounted again after its last write",
  flusher = "files that were written later went out unasked, so the flusher had taken its last write too",
  age = "its last write was more than a day old, and so had long reached the disk",
}

local function runs(items, spell)
  local shown, count = {}, 0
  for item in items do
    count = count + 1
    shown[count] = count <= MOST_RUNS and spell(item) or nil
  end
  local more = count > MOST_RUNS and (", and %s more"):format(text.number(count - MOST_RUNS)) or ""
  return count > 0 and table.concat(shown, ", ") .. more or nil
end

local function span(extent)
  local last = extent.physical + extent.length - 1
  local blocks = last > extent.physical and extent.physical .. "-" .. last or tostring(last)
  return extent.unwritten and blocks .. " (unwritten)" or blocks
end

local function whereabouts(steps, number)
  local inode = fs:inode(number)
  local group, copies = fs:group(inode.group), 0
  steps[#steps + 1] = ("inode %d is in group %d, whose inode table starts at block %d"):format(
    number, group.group, group.inode_table)
  steps[#steps + 1] = ("it lies in table block %d, at byte %d"):format(inode.table_block, inode.table_offset)
  if fs.journal then
    for _ in fs.journal:copies(inode.table_block) do
      copies = copies + 1
    end
    steps[#steps + 1] = ("the journal has %s of that block"):format(text.count(copies, "copy"))
  end
end

local function origin(version)
  local state = ("%s, %s"):format(text.count(version.links, "link"), text.count(version.size, "byte"))
  if version.source == "disk" then
    return "the inode on the disk has " .. state
  elseif version.source == "fast_commit" then
    return ("a fast commit in transaction %d has it with %s"):format(version.sequence, state)
  end
  return ("journal block %d, from transaction %d%s, has it with %s"):format(
    version.journal_block, version.sequence, version.time and " of " .. version.time.short or "", state)
end

local function map(steps, version, content)
  local nodes = version and runs(version:nodes(), function(node) return node.block end)
  local blocks = runs(content:extents(), span)
  if not version then
    steps[#steps + 1] = "no copy has its map, but its freed extent or indirect blocks are still there"
  elseif version.inline then
    steps[#steps + 1] = "its content lies in the inode itself"
  end
  if blocks then
    steps[#steps + 1] = "its map leads " .. (nodes and "through " .. nodes .. " " or "") .. "to blocks " .. blocks
    steps[#steps + 1] = ("of %s, %d come from the journal, and later bitmaps show %d in use"):format(
      text.count(content.blocks, "block"), content.journalled_blocks, content.reused_blocks)
  end
  steps[#steps + 1] = STORED_BY[content.stored_by or ""]
  if #content.doubts > 1 then
    steps[#steps + 1] = "it carries these doubts: " .. table.concat(content.doubts, ", ")
  end
end

--- The chain from a file's inode to its verdict.
---@param file file? nil for a piece without a name
---@param version inode? the copy of the inode that was used
---@param content content?
---@param record table has `verdict` and `reason`, and if it was inferred its `piece` and `lost` file
---@return string[] steps
function explain.steps(file, version, content, record)
  local steps = {}
  if file and file.inode then
    whereabouts(steps, file.inode)
  end
  if version then
    steps[#steps + 1] = origin(version)
  end
  if file and file.deleted_sequence and record.state == "deleted" then
    steps[#steps + 1] = "it was deleted in transaction " .. file.deleted_sequence
  end
  if record.piece then
    for _, step in ipairs(wording.steps(record.piece, runs(content:extents(), span), record.lost)) do
      steps[#steps + 1] = step
    end
  elseif content then
    map(steps, version, content)
  end
  local confidence = record.confidence and (" (%s confidence)"):format(record.confidence) or ""
  steps[#steps + 1] = record.verdict .. ": " .. record.reason .. confidence
  return steps
end

--- Prints the steps under a file's path.
---@param path string
---@param steps string[]
function explain.show(path, steps)
  print(text.escape(path))
  for number, step in ipairs(steps) do
    print(("  %d. %s"):format(number, step))
  end
  print()
end

return explain
