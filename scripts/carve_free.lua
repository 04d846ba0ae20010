-- When no copy of a file's inode is left, its format may still give it away: a signature starts a block, and the
-- file's own structure says where it ends. This is the foremost step of Narváez (2007), on free blocks alone.
local args = recipe {
  summary = "Carve files from free blocks by their formats, without any inode",
  description = [[
It knows the formats that --file-format lists; zip includes docx, odt and their kin. A file is
given only if its structure holds from its first byte to its last; its name and times stay unknown.
With no usable file system, it searches every block. Without -o it only lists what it finds.]],
  example = [[
extlab carve free demo:ext4
extlab carve free demo:ext4 -o carved --file-format png
extlab carve free demo:ext3 --inode 12]],
  needs = "image",
  arguments = {
    { name = "file_format", many = true, choices = "file_formats", help = "only files of this format" },
    { name = "blocks", help = "only files that start in this range of blocks, such as 100-199" },
    { name = "inode", type = "integer", help = "only files that start in this inode's block group" },
    { name = "allocated", type = "boolean", help = "also search the blocks that are in use" },
    { name = "block_size", type = "size", help = "files start at multiples of this, as an earlier file system had it" },
  },
}

local carving = require("carving")
local coverage = require("internal.coverage")
local parameters = require("internal.parameters")

if settings.at then
  misuse("carving is of the disk as it is; leave out --at")
end

local size = parameters.given(args).block_size
if args.inode and (args.blocks or size) then
  misuse("--inode chooses the blocks itself; leave out --blocks and --block-size")
end

local volume = image:volume()
local formats = #args.file_format > 0 and args.file_format or nil
local options = { allocated = args.allocated, block_size = size, formats = formats }

if args.blocks then
  local first, last = args.blocks:match("^(%d+)%-(%d+)$")
  options.first, options.last = tonumber(first or ""), tonumber(last or "")
  if not first or options.first > options.last or options.last > 2 ^ 53 then
    misuse("--blocks takes the first and the last block, as in --blocks 294912-327679")
  end
end

-- The bitmaps say which blocks are free. Only --inode cannot do without a file system.
local opened, problem = pcall(function() return fs end)
if opened or args.inode then
  options.fs = fs
else
  warn("searching every block, since no bitmap says which are free: " .. tostring(problem))
end

-- Linux keeps a file's data in its inode's group where it can.
if args.inode then
  if args.inode < 1 or args.inode > fs.superblock.inode_count then
    misuse(("--inode must be from 1 to %d"):format(fs.superblock.inode_count))
  end
  local group = fs:group(math.floor((args.inode - 1) / fs.superblock.inodes_per_group))
  options.first, options.last = group.first_block, group.last_block
  note(("Inode %d is in group %d: blocks %d-%d."):format(args.inode, group.group, options.first, options.last))
end

if carving.run(volume, options).total == 0 then
  note((args.inode or args.blocks) and "No whole file starts there. Try the whole volume, without --inode or --blocks."
    or "No whole file of a known format is there. After a reformat, try `extlab carve inodes`.")
end
if not (args.inode or args.blocks) then
  if options.fs and not args.allocated then
    coverage.note_tail(fs)
  end
  coverage.note_rest(volume)
end
