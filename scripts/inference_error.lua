-- The method's error rate depends on how a volume was used, so it is best measured on the volume itself. The maps
-- of live files are hidden, the files are inferred as if they had been deleted, and the result is held against them.
local args = recipe {
  summary = "Measure how often inference is right on this volume, by inferring live files",
  description = [[
It hides the maps of the files below FOLDER, and takes their blocks for free. Choose a folder that
was filled as the lost one was. No recorded hash is used, so that order and content are what is tested.]],
  example = [[
extlab run inference_error demo:old
extlab run inference_error demo:old /usr --list]],
  arguments = {
    { name = "folder", positional = true, default = "/", help = "the folder whose files are hidden" },
    { name = "most", type = "integer", default = 5000, help = "hide no more files than this" },
    { name = "list", type = "boolean", help = "give a record for each file, not for each confidence" },
  },
}

local hash = require("hash")
local inference = require("inference")
local text = require("text")

if settings.at then
  misuse("free space is that of the disk as it is; leave out --at")
end

local hidden, by_number = {}, {}
for inode in fs:walk(args.folder):filter { type = "file" } do
  if #hidden >= args.most then
    break
  elseif inode.size > 0 and not inode.inline and not inode.encrypted and not by_number[inode.inode] then
    hidden[#hidden + 1], by_number[inode.inode] = inode, inode
  end
end
if #hidden == 0 then
  fail(text.escape(args.folder) .. " holds no file with blocks; choose another folder")
end

local space = inference.run(fs, { hidden = hidden }).space

local function is_exact(piece, inode)
  local own, found = inode:content(), piece and piece:content()
  return found ~= nil and found.size == own.size and (found:same(own) or hash.sha256(found) == hash.sha256(own))
end

local starts = {}
for piece in space:pieces() do
  starts[piece.block] = piece
end

local rows, exact, named, wrong = {}, 0, 0, 0
for index, confidence in ipairs { "high", "medium", "low", "unnamed" } do
  rows[index] = { confidence = confidence, files = 0, right = 0 }
  rows[confidence] = rows[index]
end
columns(args.list and { "path", "inode", "confidence", "right", "exact" }
  or { "confidence", "files", "right", "share" })
for lost in space:files() do
  local inode, confidence = by_number[lost.inode], inference.confidence(lost)
  local first = inode:content():extents():first()
  local whole = is_exact(first and starts[first.physical], inode)
  local right = confidence and is_exact(lost.piece, inode)
  local row = rows[confidence or "unnamed"]
  -- A file without a name counts as right if it was cut out exactly.
  row.files, row.right = row.files + 1, row.right + ((right or not confidence and whole) and 1 or 0)
  exact, named = exact + ((whole or right) and 1 or 0), named + (confidence and 1 or 0)
  wrong = wrong + (right == false and 1 or 0)
  if args.list then
    emit { path = inode.path, inode = inode.inode, confidence = confidence, right = right, exact = whole }
  end
end
for _, row in ipairs(args.list and {} or rows) do
  row.share = row.files > 0 and ("%.1f%%"):format(100 * row.right / row.files) or nil
  emit(row)
end
note(("Of %s, %s came out exact and %s got a name; %s of those names were wrong."):format(
  text.count(#hidden, "hidden file"), text.number(exact), text.number(named), text.number(wrong)))
