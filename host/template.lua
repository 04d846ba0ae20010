-- help() in `extlab shell demo:ext4` describes every object, and `extlab recipes show history` is a longer recipe.
local args = recipe {
  summary = "List the deleted files of at least some size",
  version = "0.1",
  requires = 2, -- the least version of the Lua API
  -- `extlab recipes test` runs each line of the example, and compares it with a stored result.
  example = [[extlab run NAME demo:ext4 --min-size 8K]],
  -- The types are string, integer, number, boolean, size, time, glob, path_or_inode, file and image.
  arguments = {
    { name = "min_size", type = "size", default = 0, help = "only files that were at least this large" },
  },
}

local text = require("text") -- require also finds your own modules, in and below this file's folder

columns { "inode", "size", "verdict", "deleted", "path" }

local count = 0
for file in fs:deleted() do
  -- The size is nil if no copy of the inode from before the deletion is left.
  if file.type == "file" and file.size and file.size >= args.min_size then
    emit(file) -- the keys of `columns` come from its fields
    count = count + 1
  end
end
note(text.count(count, "file") .. " found.")
