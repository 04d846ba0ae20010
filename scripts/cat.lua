local args = recipe {
  summary = "Write a file's content to standard output",
  description = "A deleted file is read from the last copy of its inode that had a link.",
  example = "extlab cat demo:ext4 /etc/hostname",
  arguments = {
    { name = "file", type = "path_or_inode", positional = true, required = true },
  },
}

local text = require("text")
local verdict = require("verdict")

local name = type(args.file) == "number" and "inode " .. args.file or text.escape(args.file)

-- Several files may have had the path or the inode.
local function last_linked_version()
  local found
  for file in fs:files(args.file) do
    found = file:last_linked() or found
  end
  return found
end

local inode = fs:find(args.file, true)
local of_the_past = fs.sequence or not inode or inode.links == 0
if not fs.sequence and (not inode or inode.links == 0 and inode.size == 0) then
  local version = last_linked_version()
  if version then
    warn(("%s is no longer there; this is as of %s"):format(
      name, version.sequence and "transaction " .. version.sequence or "the disk before replay"))
    inode = version
  elseif inode and inode.type then
    fail(("%s is deleted and no copy has its map; `extlab recover` may find remnants"):format(name))
  end
end

if not inode then
  fail(name .. ": no such file; `extlab ls` lists what there is")
elseif not inode.type then
  fail(name .. " was never used")
elseif inode.type == "directory" then
  fail(name .. " is a directory; `extlab ls` lists it")
elseif inode.type ~= "file" and inode.type ~= "symlink" then
  fail(("%s is a %s, which has no content"):format(name, inode.type:gsub("_", " ")))
end

if inode.encrypted then
  warn(name .. " is encrypted: these bytes are ciphertext")
end
if not inode.exact then
  warn("the journal has no copy of this file or its name from then; a later state stands in")
end
local content = inode:content()
if of_the_past then
  local trust, reason = verdict.judge(content)
  if trust ~= "intact" then
    warn(("%s is %s: %s"):format(name, trust, reason))
  end
end
write(content)
