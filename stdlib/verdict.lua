--- Chooses the copy of a file to recover, and decides how far its content can be trusted.
local text = require("text")

local verdict = {}

-- A discard zeroes at least this much, unless the file is smaller.
local DISCARD_SIZE = 64 * 1024

local LOW, MEDIUM, HIGH = 1, 2, 3
local CONFIDENCE = { "low", "medium", "high" }

-- Every doubt that content can carry, the weightiest first. One with no confidence means that there is no content.
-- `reuse` marks those about other files' writes, which a last block that still ends at the file's size speaks against.
local DOUBTS = {
  { "wiped", "deletion wiped this copy of its inode; an earlier version may have the content" },
  { "shredded", "it was emptied and renamed as shred -u does, which overwrites a file's blocks first" },
  { "unstored", "what was last written to it never reached the disk" },
  { "unallocated", "its data was still in memory when this copy of its inode was logged, and no later one has a map" },
  { "empty", "it is empty on the disk: it held nothing, or what was written to it never left memory" },
  { "encrypted", "it is encrypted: these bytes are ciphertext", LOW },
  { "inferred", "its inode or its map is inferred", MEDIUM },
  { "corrupt", "its inode is damaged: a checksum, its size or its count of blocks is wrong", LOW },
  { "rewritten", "the file was written to afterwards, perhaps in these blocks", LOW },
  { "pending", "it may have been logged in the middle of a write", LOW },
  { "unflushed", "nothing shows that its last write reached the disk, so this may be what it held before", LOW },
  { "modified", "it was changed again just before its deletion, so this may be what it held before", LOW },
  { "gap", "the journal has a gap, so a later change or reuse would not show", MEDIUM, reuse = true },
  { "blind", "a block bitmap that would show reuse cannot be read", MEDIUM, reuse = true },
  { "contested", "a file whose blocks are unknown came afterwards, and may have used these", MEDIUM, reuse = true },
  { "unordered", "its last change shares a commit with a flush, and a write may have come after that flush", MEDIUM },
}
local BY_NAME = {}
for rank, row in ipairs(DOUBTS) do
  BY_NAME[row[1]] = { rank = rank, reason = row[2], confidence = row[3], reuse = row.reuse }
end

local CAUSES = {
  unmapped = "part of its map is gone",
  unreadable = "part of it cannot be read from the image",
  truncated = "part of it was zeroed when the file was cut short",
  unwritten = "part of what was appended to it never reached the disk",
}

-- Gives the weightiest of some doubts, and the confidence that all of them together leave.
local function weigh(content, names)
  local first, confidence = nil, HIGH
  for _, name in ipairs(names) do
    local doubt = BY_NAME[name] or { rank = #DOUBTS + 1, reason = "it carries the doubt " .. name, confidence = LOW }
    first = first and first.rank < doubt.rank and first or doubt
    confidence = math.min(confidence, doubt.reuse and content.clean_end and HIGH or doubt.confidence or LOW)
  end
  return first, confidence
end

-- What the bytes themselves say against content. Gives a reason and a confidence, or nothing.
local function blemish(content, discarded)
  local zeros = content.zero_blocks
  if content.dirty_slack then
    return "its last block has bytes after the file's end, so something else may have written there", LOW
  elseif content.blanked_bytes > 0 then
    return text.bytes(content.blanked_bytes) .. " of zeros interrupt dense content, as where sectors were lost", LOW
  elseif content.padded_blocks > 0 then
    return "a block of dense content ends in zeros, as the last block of another file would", LOW
  elseif zeros > 0 and (content.zero_run >= DISCARD_SIZE or content.discards or discarded and discarded()) then
    return text.count(zeros, "block") .. " of zeros may be its own, or may have been discarded", MEDIUM
  end
end

local function damage_of(content, blocks)
  local reused = content.reused_blocks
  if blocks > 0 and reused == blocks then
    return "overwritten", "every block was used since"
  end
  local damage = content.damaged[1]
  if blocks == 0 and damage then
    return "lost", "its block map is gone"
  elseif content.zeroed then
    return "zeroed", "every block reads as zeros"
  elseif reused > 0 then
    return "partial", ("%d of its %s %s used since"):format(
      reused, text.count(blocks, "block"), reused == 1 and "was" or "were")
  elseif damage then
    return "partial", CAUSES[damage.cause] or "part of it is " .. damage.cause
  end
end

--- Judges content by what is known of its blocks. It is `intact` only if no doubt of any kind is left.
---@param content content
---@param discarded? fun(): boolean whether freed blocks were discarded, where you know more than `content.discards`
---@param whole? boolean whether it is a whole file of its format, if you have checked that already
---@return string verdict `intact`, `partial`, `unverified`, `overwritten`, `zeroed` or `lost`
---@return string reason
---@return string? confidence `high`, `medium` or `low`, for what is `unverified`
---@usage require("verdict").judge(fs:inode("/etc/hostname"):content())
function verdict.judge(content, discarded, whole)
  local blocks = content.blocks
  local damaged, reason = damage_of(content, blocks)
  if damaged then
    return damaged, reason
  end
  local doubt, confidence = weigh(content, content.doubts)
  if doubt and not doubt.confidence then
    return "lost", doubt.reason
  end
  local flaw, at_most = blemish(content, discarded)
  if not doubt and not flaw then
    return "intact", blocks == 0 and "it needs no blocks"
      or content.journalled_blocks == blocks and "the journal holds its content"
      or "no block was used since"
  end
  reason, confidence = doubt and doubt.reason or flaw, math.min(confidence, at_most or HIGH)
  if whole or whole == nil and content:verify() then
    reason, confidence = reason .. "; its format checks out", math.min(confidence + 1, HIGH)
  end
  return "unverified", reason, CONFIDENCE[confidence]
end

local function has_doubt(content, name)
  for _, doubt in ipairs(content.doubts) do
    if doubt == name then
      return true
    end
  end
  return false
end

-- Whether a file with no name left was still being written to. Deletion itself only ever shrinks it.
local function supersedes(version, chosen)
  if not chosen or version.size < chosen.size then
    return not chosen
  elseif version.type ~= "file" or version.dtime and not version.inline then
    return false
  end
  return version.size > chosen.size or version.mtime ~= chosen.mtime or not version:content():same(chosen:content())
end

--- Gives the copy of a file's inode that has its last content. That is usually the last copy with a link. It can be a
--- later one if the file was written to while it was held open, or if deletion kept the content: on ext2, or inline.
---@param file file
---@return inode? version nil if no copy says where its content is
---@return inode? wiped the last copy that deletion left without content
---@usage require("verdict").last_version(fs:deleted():first()).size
function verdict.last_version(file)
  local chosen, wiped
  for version in file:versions() do
    if version.links > 0 or version.size > 0 and supersedes(version, chosen) then
      chosen = version
    else
      wiped = version
    end
  end
  return chosen, wiped
end

--- Gives an iterator of each content that a file had before its last, newest first: the version, and its content.
--- It leaves out states that no program could have read: those logged in the middle of a write, or before a flush.
---@param file file
---@return fun(): inode?, content?
---@usage require("verdict").earlier(fs:files("/var/log/auth.log"):last())().size
function verdict.earlier(file)
  local versions, last = file:versions():list(), verdict.last_version(file)
  local index = last and #versions > 1 and #versions + 1 or 0
  local later = index > 0 and last:content()
  return function()
    while index > 1 do
      index = index - 1
      local version = versions[index]
      local content = version.size > 0 and (version.links > 0 or version.size > last.size) and version:content()
      if content and not content:same(later) and not has_doubt(content, "unstored")
        and not has_doubt(content, "shredded")
        and not has_doubt(content, "unallocated") and not (has_doubt(content, "pending") and content.size <= later.size)
      then
        later = content
        return version, content
      end
    end
  end
end

local function judged(version, content)
  local outcome, reason, confidence = verdict.judge(content)
  return {
    verdict = outcome, reason = reason, confidence = confidence, version = version,
    content = outcome ~= "lost" and content or nil,
  }
end

-- No copy of the inode has a map. Its freed extent or indirect blocks may; the size is then a guess.
local function remnant(file, wiped)
  local content = file:remnant()
  local choice = content and judged(nil, content:cut(content:measure() or content.trimmed_size)) or {
    verdict = "lost",
    reason = wiped and "no copy of its inode from before the deletion is left" or "only its name is left",
  }
  choice.source, choice.wiped = content and "remnant" or wiped and wiped.source or "name", wiped
  return choice
end

--- Chooses what to recover of a file, as every built-in command does. The result has `verdict`, `reason` and
--- `confidence`. It has `content` too, unless the file is lost or is a folder. `version` is the copy of the inode that
--- was used. If there is none, `source` says what was used instead, such as `remnant`, and `wiped` is the inode as
--- deletion left it. `unstored` is true if the file's last content is known never to have reached the disk. If it may
--- not have, `earlier` is a result of the same kind for the last content that did.
---@param file file
---@return table choice
---@usage require("verdict").choose(fs:files("/tmp/collect.sh"):last()).verdict
function verdict.choose(file)
  local version, wiped = verdict.last_version(file)
  if not version then
    return remnant(file, wiped)
  elseif file.type == "directory" then
    return { verdict = "intact", reason = "its inode survives", version = version }
  end
  local content = version:content()
  local choice = judged(version, content)
  if choice.verdict == "lost" or choice.verdict == "unverified" and content.size == 0 then
    choice.unstored = has_doubt(content, "unstored")
    local before, earlier = verdict.earlier(file)()
    choice.earlier = before and judged(before, earlier)
  end
  return choice
end

return verdict
