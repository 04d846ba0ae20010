local args = recipe {
  summary = "Write a file's content to standard output",
  description = "A deleted file is read as `recover` would write it, with a warning unless it is intact.",
  example = "extlab cat demo:ext4 /etc/hostname",
  arguments = {
    { name = "file", type = "path_or_inode", positional = true, required = true },
  },
}

local inspect = require("internal.inspect")
local text = require("text")
local verdict = require("verdict")

local name = type(args.file) == "number" and "inode " .. args.file or text.escape(args.file)

-- Several files may have had the path or the inode: this is the last of them of which anything is left.
local function last_file()
  local found, best
  for file in fs:files(args.file) do
    local choice = verdict.choose(file)
    if choice.version or choice.content or not (best and (best.version or best.content)) then
      found, best = file, choice
    end
  end
  return found, best
end

local function refuse(kind)
  if kind == "directory" then
    fail(name .. " is a directory; `extlab ls` lists it")
  elseif kind and kind ~= "file" and kind ~= "symlink" then
    fail(("%s is a %s, which has no content"):format(name, (kind:gsub("_", " "))))
  end
end

local function doubt(trust, reason)
  if trust ~= "intact" then
    warn(("%s is %s: %s"):format(name, trust, reason))
  end
end

local function write_deleted(file, choice)
  refuse(file.type)
  if choice.earlier then
    warn(("%s: %s; this is an earlier content"):format(name, choice.reason))
    choice = choice.earlier
  end
  if not choice.content then
    fail(("%s is deleted and lost: %s; `extlab recover` may find more"):format(name, choice.reason))
  end
  local version = choice.version
  local from = not version and "put together from its freed blocks"
    or version.sequence and "as of transaction " .. version.sequence or "as the inode on the disk has it"
  local where = type(args.file) == "string" and inspect.awaits_replay(fs, { file }, args.file) and "not there yet"
    or file.live and "not at that path now" or "no longer there"
  warn(("%s is %s; this is %s"):format(name, where, from))
  doubt(choice.verdict, choice.reason)
  write(choice.content)
end

local inode = fs:find(args.file, true)
if not fs.sequence and (not inode or inode.links == 0) then
  local file, choice = last_file()
  if file then
    return write_deleted(file, choice)
  end
end

if not inode then
  fail(name .. ": no such file; `extlab ls` lists what there is")
elseif not inode.type then
  fail(name .. " was never used")
end
refuse(inode.type)

if inode.encrypted then
  warn(name .. " is encrypted: these bytes are ciphertext")
end
if not inode.exact then
  warn("the journal has no copy of this file or its name from then; a later state stands in")
end
local content = inode:content()
if fs.sequence or inode.links == 0 then
  doubt(verdict.judge(content))
end
write(content)
