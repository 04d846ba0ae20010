local args = recipe {
  summary = "Look for hidden data, bad checksums and signs of tampering",
  description = [[
A finding is something that everyday use does not leave: hidden bytes, a bad checksum, a time
set back, a shredded file, an emptied log or a new setuid file. It calls for a look, and proves
nothing by itself. IMAGE may also be a journal alone. Findings do not change the exit status.]],
  example = [[
extlab audit demo:ext4
extlab audit demo:ext4 --all --format jsonl]],
  needs = "journal",
  arguments = {
    { name = "all", type = "boolean", help = "also list what has an innocent explanation" },
  },
}

local innocent = require("internal.innocent")
local innocent_acts = require("internal.innocent_acts")
local tampering = require("internal.tampering")
local text = require("text")

local volume = image:volume().type ~= "journal" and fs or nil
if settings.at then
  misuse("an audit is of the disk as it is; leave out --at")
end

local findings, set_aside = {}, 0

-- A finding is a record, and the objects that fill in the rest of its keys.
local function add(record, explanation, ...)
  if explanation then
    set_aside, record.reason = set_aside + 1, explanation
  end
  record.innocent = explanation ~= nil
  if args.all or not explanation then
    findings[#findings + 1] = { record, ... }
  end
end

local function each_area(method, visit)
  for _, holder in ipairs { volume or false, journal or false } do
    if holder then
      for area in holder[method](holder) do
        visit(area, area.journal_block and not area.place:find("^boot") and journal:block(area.journal_block) or nil)
      end
    end
  end
end

local function when(block)
  return block and { sequence = block.sequence, time = block.time } or {}
end

-- By journal block, or else by block: the hidden data that may account for a failed checksum.
local hidden = {}

local function key_of(area)
  return area.journal_block and "journal " .. area.journal_block or "block " .. area.block
end

local function hidden_data()
  local explain = innocent.of_unused(volume, journal)
  each_area("unused_areas", function(area, block)
    local record, explanation = { finding = "hidden_data", inode = area.inode }, explain(area)
    record.reason = ("%s where there should be none"):format(text.count(area.length, "byte"))
      .. (innocent.never_cleared(area) and ", unless older than the file system" or "")
    add(record, explanation, area, when(block))
    if not explanation then
      local keys = { key_of(area), area.place == "descriptor block" and "transaction " .. block.sequence or nil }
      for _, key in ipairs(keys) do
        hidden[key] = hidden[key] or {}
        table.insert(hidden[key], { record = record, from = area.offset, to = area.offset + area.length })
      end
    end
  end)
end

-- Hidden bytes and the checksum that they break are one finding.
local function cause_of(area, block)
  for _, other in ipairs(hidden[key_of(area)] or {}) do
    if other.from < area.offset + area.length and area.offset < other.to then
      return other.record
    end
  end
  -- A version 1 checksum lies in the commit block and covers the descriptors too.
  local covers = area.place == "commit block" and block.raw:byte(13) == 1
  local descriptors = covers and hidden["transaction " .. block.sequence]
  return descriptors and descriptors[1].record
end

local broken = {} -- the superblocks that fail their checksums, by offset

local function bad_checksums()
  local explain = innocent.of_checksum(volume, journal)
  each_area("bad_checksums", function(area, block)
    local record = cause_of(area, block)
    if not record then
      record = { finding = "bad_checksum", inode = area.inode, reason = "it has changed since its checksum was made" }
      add(record, explain(area), area, when(block))
    end
    record.checksum = "bad"
    broken[tostring(area.offset)] = area.place == "superblock" and record or nil
  end)
end

-- Counts, times, the label and some features change in the primary alone. These never do.
local LASTING = {
  "uuid", "created", "block_size", "cluster_size", "block_count", "first_data_block", "blocks_per_group",
  "inode_size", "inode_count", "inodes_per_group", "first_inode", "descriptor_size",
}

local function differences(primary, backup)
  local found = {}
  for _, field in ipairs(LASTING) do
    if backup[field] ~= primary[field] then
      found[#found + 1] = ("%s is %s, not %s"):format(field, tostring(backup[field]), tostring(primary[field]))
    end
  end
  return found[1] and "its " .. table.concat(found, "; its ") .. " as in the superblock in use"
end

local function superblocks()
  local primary = volume.superblock
  for copy in volume:superblocks() do
    local reason = copy.superblock and differences(primary, copy.superblock)
      or copy.state == "missing" and "there is no superblock here"
      or copy.state == "damaged" and "its geometry is impossible"
    local known = broken[tostring(copy.offset)]
    if reason and known then
      known.finding, known.reason = "bad_superblock", reason
    elseif reason then
      add({ finding = "bad_superblock", place = "superblock", length = 1024, reason = reason }, nil, copy)
    end
  end
end

local function commit_times()
  local previous
  for transaction in journal:transactions() do
    if transaction.trusted and transaction.time then
      if previous and transaction.time < previous.time then
        local commit = journal:block(transaction.last_block)
        add({
          finding = "clock_set_back", place = "commit block", offset = commit.offset, length = #commit.raw,
          external = journal:block(0).offset == 0, journal_block = commit.block, field = "time",
          from = previous.time, to = transaction.time,
          reason = ("committed at %s, before transaction %d at %s"):format(
            transaction.time.short, previous.sequence, previous.time.short),
        }, nil, when(transaction))
      end
      previous = transaction
    end
  end
end

local function suspect_changes()
  local super, explain = volume.superblock, innocent_acts.of(volume)
  tampering.each(volume, function(record, change)
    local inode = change.after or change.before
    record.place, record.block, record.journal_block = "inode", inode.table_block, inode.journal_block
    record.offset, record.length = inode.table_block * super.block_size + inode.table_offset, super.inode_size
    add(record, explain(record, change), change)
  end)
end

-- One walk of the tree names all the files, where a search for each would be a walk apiece.
local function name_files()
  local waiting, left = {}, 0
  for _, finding in ipairs(findings) do
    local number = finding[1].inode
    if number and (number == 2 or number >= volume.superblock.first_inode) then
      local key = tostring(number)
      left, waiting[key] = left + (waiting[key] and 0 or 1), waiting[key] or {}
      table.insert(waiting[key], finding[1])
    end
  end
  local function name(inode)
    local key = tostring(inode.inode)
    for _, record in ipairs(waiting[key] or {}) do
      record.path, record.generation = inode.path, inode.generation
    end
    left, waiting[key] = left - (waiting[key] and 1 or 0), nil
  end
  if left > 0 then
    name(volume:inode("/"))
    for inode in volume:walk() do
      if left == 0 then
        break
      end
      name(inode)
    end
  end
end

hidden_data()
bad_checksums()
if volume then
  superblocks()
end
if journal then
  commit_times()
end
if volume and journal then
  suspect_changes()
end
name_files()

columns {
  "finding", "place", "offset", "length", "external", "block", "journal_block", "group", "inode", "generation", "path",
  "sequence", "time", "field", "from", "to", "checksum", "innocent", "reason", "excerpt",
  shown = args.all and { "finding", "innocent", "place", "offset", "path", "reason" }
    or { "finding", "place", "offset", "path", "reason", "excerpt" },
}
local count = 0
for _, finding in ipairs(findings) do
  local record, area = finding[1], finding[2]
  count = count + (record.innocent and 0 or 1)
  if record.finding == "hidden_data" and settings.format == "table" then
    record.excerpt = area.excerpt:sub(1, 24) -- escaped, 64 bytes would fill the line
  end
  emit(record, area, finding[3], { external = false })
end

note(count == 0 and "No findings." or text.count(count, "finding") .. ".")
if set_aside > 0 and not args.all then
  note(("Set aside: %s with an innocent explanation; --all shows which."):format(text.count(set_aside, "place")))
end
if not volume then
  note("Only the journal was audited; give its file system as IMAGE, and this with --journal, for the rest.")
elseif not journal then
  note("Without a journal, what was done to files and to the clock cannot be seen.")
end
