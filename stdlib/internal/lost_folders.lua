--- Finds the live folders in which lost files were, since lists of hashes may be left there.
local lost_folders = {}

local MOST = 10000

--- Gives each such folder and each folder above it, once. The root is "".
---@param run table a run of the module inference
---@return string[] paths
function lost_folders.of(run)
  if run.folders then
    return run.folders
  end
  local seen, folders = {}, {}
  for lost in run.space:files() do
    -- What follows a lost name was deleted along with it.
    local folder = (lost.file.outline or ""):gsub("/%?/.*", "/?"):match("^(.*)/")
    while folder and not seen[folder] and #folders < MOST do
      seen[folder] = true
      folders[#folders + 1] = run:exists(folder .. "/") and folder or nil
      folder = folder:match("^(.*)/")
    end
  end
  run.folders = folders
  return folders
end

return lost_folders
