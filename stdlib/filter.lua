--- The filters `--path`, `--inode`, `--after` and `--before`, for recipes that declare them.
local glob = require("glob")

local filter = {}

local function any_matches(patterns, paths)
  for _, path in ipairs(type(paths) == "table" and paths or { paths }) do
    for _, pattern in ipairs(patterns) do
      if glob.match(pattern, path) then
        return true
      end
    end
  end
  return false
end

--- Makes a test of a path (or a list of paths), an inode number and a time.
--- What has no known time fails a test of time.
---@param args { path: string[]?, inode: integer[]?, after: time?, before: time? }
---@return fun(paths: string|string[], inode: integer?, when: time?): boolean wanted
---@return boolean filtering whether the test can fail at all
---@usage require("filter").new { path = { "*.csv" } } ("/data/a.csv")
function filter.new(args)
  local patterns, inodes = rawget(args, "path") or {}, nil
  local after, before = rawget(args, "after"), rawget(args, "before")
  for _, inode in ipairs(rawget(args, "inode") or {}) do
    inodes = inodes or {}
    inodes[tostring(inode)] = true
  end
  if after and before and after >= before then
    warn("--after is no earlier than --before, so nothing can lie between them")
  end
  local function wanted(paths, inode, when)
    if (after or before) and not when then
      warn("some have no known time, and so --after and --before leave them out")
      return false
    end
    return (not after or when >= after) and (not before or when < before)
      and (not inodes or inodes[tostring(inode)] == true)
      and (#patterns == 0 or any_matches(patterns, paths))
  end
  return wanted, #patterns > 0 or inodes ~= nil or after ~= nil or before ~= nil
end

return filter
