-- help() in `extlab shell demo:ext4` describes every object, and `extlab recipes show history` is a longer recipe.
local args = recipe {
  summary = "List the deleted files of at least some size",
  example = [[extlab run NAME demo:ext4 --min-size 8K]],
  -- The types are string, integer, number, boolean, size, time, glob, path_or_inode and image.
  arguments = {
    { name = "min_size", type = "size", default = 0, help = "only files that were at least this large" },
  },
}

local text = require("text")

columns { "inode", "size", "deleted", "path" }

local count = 0
for file in fs:deleted() do
  -- Deletion zeroes the size, so take a copy of the inode from before.
  local old = file:last_linked()
  if file.type == "file" and old and old.size >= args.min_size then
    emit({ size = old.size }, file) -- the other keys come from the file
    count = count + 1
  end
end
note(text.count(count, "file") .. " found.")
