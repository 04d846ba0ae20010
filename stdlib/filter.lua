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

-- Whether a path is that of a live file which was there already when something was deleted.
local function stood(path, when)
  local found, inode = pcall(fs.inode, fs, path)
  return found and not (when and inode.crtime and inode.crtime >= when)
end

-- Deletion wipes the name of what was removed, so an outline has "?" there. The pattern's own name for that place
-- is tried in it. A wildcard at the pattern's end would fit any file, and is not.
local function outline_matches(pattern, outline, when)
  local names, filled = {}, ""
  for name in pattern:gmatch("[^/]+") do
    names[#names + 1] = name
  end
  local anchored, depth = pattern:sub(1, 1) == "/", 0
  for name in outline:gmatch("[^/]+") do
    depth = depth + 1
    local place = anchored and depth or 1
    local guess = name == "?" and names[place]
    local telling = guess and (place < #names or anchored and not guess:find("[*?[{]"))
    if telling and not stood(filled .. "/" .. guess, when) then
      name = guess
    end
    filled = filled .. "/" .. (name == "?" and "\0" or name)
  end
  return glob.match(pattern, filled)
end

local function any_outline_matches(patterns, outline, when)
  for _, pattern in ipairs(outline and outline:find("/?", 1, true) and patterns or {}) do
    if outline_matches(pattern, outline, when) then
      return true
    end
  end
  return false
end

--- Makes a function that tests a file's path (or list of paths), inode number and time against the filters.
--- A file with no known time fails `--after` and `--before`. If you also pass the file's `outline`, each of its
--- wiped names matches whatever the pattern has in that place.
---@param args { path: string[]?, inode: integer[]?, after: time?, before: time? }
---@param scope? string a pattern that must match as well, such as `settings.scope`
---@return fun(paths: string|string[], inode: integer?, when: time?, outline: string?): boolean wanted
---@return boolean filtering whether any filter is in force
---@usage require("filter").new { path = { "*.csv" } } ("/data/a.csv")
function filter.new(args, scope)
  local patterns, inodes = rawget(args, "path") or {}, nil
  local after, before = rawget(args, "after"), rawget(args, "before")
  for _, inode in ipairs(rawget(args, "inode") or {}) do
    inodes = inodes or {}
    inodes[tostring(inode)] = true
  end
  if after and before and after >= before then
    warn("--after is no earlier than --before, so nothing can lie between them")
  end
  local scopes = { scope }
  local function wanted(paths, inode, when, outline)
    if (after or before) and not when then
      warn("some have no known time, and so --after and --before leave them out")
      return false
    end
    return (not after or when >= after) and (not before or when < before)
      and (not inodes or inodes[tostring(inode)] == true)
      and (#patterns == 0 or any_matches(patterns, paths) or any_outline_matches(patterns, outline, when))
      and (not scope or any_matches(scopes, paths) or any_outline_matches(scopes, outline, when))
  end
  return wanted, #patterns > 0 or scope ~= nil or inodes ~= nil or after ~= nil or before ~= nil
end

return filter
