--- Judges a file that stands in the tree, now or at some moment, for `extract` and `mount`.
local verdict = require("verdict")

local standing = {}

-- A file that exists owns its blocks, so zeros in it are its own. Only damage can speak against it.
local function judge_present(inode, content)
  local damage = content.damaged[1]
  if damage then
    return "partial", damage.cause == "unreadable" and "part of it cannot be read from the image"
      or "part of its map is damaged"
  elseif inode.encrypted then
    return "unverified", "it is encrypted: these bytes are ciphertext", "low"
  elseif inode.checksum == "bad" then
    return "unverified", "its inode fails its checksum", "low"
  end
  return "intact", "the file system has it now"
end

local function is_unchanged(inode, content)
  local file = inode:file()
  return file and file.live and #content.doubts == 0 and content:same(file:versions():last():content())
end

--- Gives the verdict on a file's content, the reason for it, and the confidence in what is unverified.
---@param system fs the moment at which the file was found
---@param inode inode
---@param content content
---@return string verdict
---@return string reason
---@return string? confidence
function standing.judge(system, inode, content)
  if not system.sequence then
    return judge_present(inode, content)
  end
  local judged, reason, confidence = verdict.judge(content)
  if (judged == "zeroed" or judged == "unverified") and is_unchanged(inode, content) then
    judged, reason, confidence = judge_present(inode, content)
  end
  -- A later copy of the inode is as good as one from then, if its ctime shows that nothing changed in between.
  if judged == "intact" and not inode.exact and not (system.time and inode.ctime < system.time) then
    return "unverified", "the journal has no copy of its inode from then, so a later state stands in", "low"
  end
  return judged, reason, confidence
end

return standing
