--- Goes through the contents that files have had, for recipes that look into them.
local verdict = require("verdict")

local contents = {}

---@class found_content
---@field state string `live`, `deleted` (the last content of a deleted file) or `earlier`
---@field content content
---@field version inode? the copy of the inode that it comes from
---@field file file? nil for what is live

local function is_start_of(content, later)
  return later and content.size <= later.size and content:same(later:cut(content.size))
end

--- Visits what a file held before now, newest first.
---@param file file
---@param visit fun(found: found_content)
---@param with_starts? boolean also a content that is merely the start of the one after it, as in a growing log
function contents.past_of(file, visit, with_starts)
  local later
  if file.live then
    local last = verdict.last_version(file)
    later = last and last:content()
  else
    local choice = verdict.choose(file)
    later = choice.content
    if later then
      visit { state = "deleted", content = later, version = choice.version, file = file }
    end
  end
  for version, content in verdict.earlier(file) do
    if with_starts or not is_start_of(content, later) then
      visit { state = "earlier", content = content, version = version, file = file }
      later = content
    end
  end
end

--- Visits the contents of deleted files, and the earlier ones of all files.
---@param wanted fun(paths: string|string[]): boolean
---@param visit fun(found: found_content)
---@param with_starts? boolean as for `past_of`
function contents.past(wanted, visit, with_starts)
  for _, files in ipairs { fs:deleted(), fs:files():filter("live") } do
    for file in files:filter { type = "file" } do
      if wanted(file.paths) then
        contents.past_of(file, visit, with_starts)
      end
    end
  end
end

--- Visits the content of each live file below a folder.
---@param folder string
---@param wanted fun(paths: string|string[]): boolean
---@param visit fun(found: found_content)
function contents.live(folder, wanted, visit)
  local count = 0
  for inode in fs:walk(folder):filter { type = "file" } do
    count = count + 1
    progress("live files", count)
    if wanted(inode.path) then
      visit { state = "live", content = inode:content(), version = inode }
    end
  end
end

--- The verdict on a content, or on a range of it that may lie in a block which was used since.
---@param found found_content
---@param offset? integer
---@param length? integer
---@return string? verdict nil for what is live, which was not recovered
function contents.verdict(found, offset, length)
  if found.state == "live" then
    return nil
  end
  found.verdict = found.verdict or verdict.judge(found.content)
  found.damaged = found.damaged or found.content.damaged
  for _, range in ipairs(offset and found.damaged or {}) do
    if range.cause == "reused" and range.offset < offset + length and offset < range.offset + range.length then
      return "overwritten"
    end
  end
  return found.verdict
end

return contents
