lesson {
  number = 4,
  summary = "An external journal",
  demo = "external",
  intro = [[
For speed, a journal can be put on a device of its own. The volume then holds no past at all, and an examiner who
images only the volume has left the history behind. Here we learn to notice that, to pair the two devices, and to
read one through the other. For an image of your own, name the second device with `--journal FILE`.]],
  steps = {
    {
      title = "Notice that the journal is elsewhere",
      needs = "fs.superblock.journal_uuid",
      otherwise = "This image is not a volume with an external journal, so its superblock names no other device.",
      text = [[
The volume has the feature `has_journal`, but no journal inode. Instead its superblock gives the UUID of another
device. Check for this while you still have the machine in front of you.]],
      code = [[
local super = fs.superblock
super.journal_inode
super.journal_uuid]],
      classic = "dumpe2fs -h IMAGE | grep -i journal\nblkid -U ${super.journal_uuid}",
      question = "Another device has the feature `journal_dev`. What does that say?",
      choices = { "It is a journal device", "It uses a journal device" },
      answer = "a",
      hint = "This volume uses one. Is `journal_dev` among `super.features`?",
      why = "The flag, incompat 0x8, marks the journal itself, and keeps anything from mounting it as a volume.",
    },
    {
      title = "Pair the two",
      needs = "journal and journal.external and fs",
      otherwise = "To pair them we need both: a volume as the IMAGE, and its journal device with `--journal FILE`.",
      text = [[
Each names the other. The volume holds the journal's UUID, and the journal lists the UUID of its user. Check both:
the wrong journal would offer you another volume's inodes, and they would look perfectly sound.]],
      code = [[
journal.superblock.uuid == fs.superblock.journal_uuid
journal.superblock.users
fs.superblock.uuid
journal:serves(fs)]],
      after = "`extlab run external_journal JOURNAL IMAGE...` does this for as many volumes as you give it.",
    },
    {
      title = "The layout of the device",
      needs = "journal and journal.external",
      otherwise = "There is no journal device here to look at.",
      text = [[
The device starts with an ordinary ext superblock at byte 1,024, which does little but say that this is a journal.
The journal's own superblock is in the next block, and the ring follows. From there on, the format is just that of
an internal journal.]],
      code = [[
journal:blocks():take(8):map(function(b)
  return { block = b.block, offset = b.offset, type = b.type,
           sequence = b.sequence, fs_block = b.fs_block }
end)
journal.superblock.first_block]],
      after = [[
Mind the two kinds of number. `block` counts from the start of this device. `fs_block` is a block of the volume,
on the other one.]],
      classic = "debugfs -R 'logdump -O -a -f JOURNAL' IMAGE",
      try = "hexdump(journal.superblock)",
      question = "At which byte of the device does the ring start?",
      answer = "journal.superblock.first_block * journal.superblock.block_size",
      hint = "Multiply `journal.superblock.first_block` by `journal.superblock.block_size`.",
      why = "No inode maps an external journal: its blocks simply lie in order.",
    },
    {
      title = "Decode a block yourself",
      prepare = [[
local block = journal and journal:blocks():filter { type = "descriptor" }:first()]],
      needs = "block",
      otherwise = "There is no descriptor block here to decode.",
      text = [[
In 2007 `jls` could not open such a device, so Narváez decoded it with `xxd` and `awk`, by looking for the magic
number. The header is three big-endian numbers, and a descriptor's first tag starts right after it.]],
      code = [[
block.raw:sub(1, 16)
local fields = "> magic:I4 type:I4 sequence:I4 first_tag:I4"
local header = binary.decode(fields, block.raw)
header
("%x"):format(header.magic)]],
      after = [[
Type 1 is a descriptor, 2 a commit, 3 or 4 the superblock, and 5 a revoke block. Tags have 8, 10, 12, 14 or 16
bytes, as the journal's features say, so a decoder written for one journal may misread the next.]],
      classic = "dd if=JOURNAL bs=${#block.raw} skip=${block.block} count=1 | xxd",
      try = "hexdump(block)",
      question = "What if a file's block happened to start with the magic number, and was logged?",
      choices = { "It would pass for a header", "Linux logs zeros there, and sets a flag in the tag" },
      answer = "b",
      hint = [[See `help("journal_block.escaped")`.]],
      why = "This is called escaping. Whoever cuts a copy out by hand must put the four bytes back.",
    },
    {
      title = "Recover across the two devices",
      prepare = [[
local victim = journal and journal.external and fs:deleted():filter { type = "file" }:take(300):max(function(file)
  local whole = file:last_linked()
  return whole and whole.source == "journal" and whole:extents():first() and whole.size < 2 ^ 24 and whole.size or nil
end)
local old = victim and victim:last_linked()]],
      needs = "victim",
      otherwise = "This needs a volume, its journal device, and a deleted file that the journal remembers.",
      text = [[
From here the steps are those of lesson 3. Our `victim` is ${victim.path}. Its `old` inode comes from the journal
device, and the blocks that it points to come from the volume.]],
      code = [[
fs:inode(victim.inode).size
print(journal:block(old.journal_block))
old.size
old:extents()
hexdump(old:read(0, 48))]],
      question = "You have only the journal device, of a volume in the default mode. What can it give you?",
      choices = { "Nothing", "Names, sizes, owners and times, but not the files' blocks", "Whole files" },
      answer = "b",
      hint = "What does `data=ordered` log?",
      why = "It holds copies of inodes and directories. The content is on the volume, unless `data=journal` was on.",
    },
  },
  task = {
    title = "Find an inode on the journal device",
    prepare = [[
local other = victim and fs:deleted():filter { type = "file" }:take(300):filter(function(file)
  local whole = file:last_linked()
  return file.inode ~= victim.inode and whole and whole.source == "journal" and whole.size > 0
    and fs:inode(file.inode).links == 0
end):first()]],
    needs = "other",
    otherwise = "The task needs a second deleted file that a journal device remembers.",
    text = [[
Another deleted file had inode ${other.inode}. On the volume its size is now 0. Work from the volume to the block that
holds the inode, and from there to that block's copies on the journal device.]],
    question = "How many bytes had the file when it was deleted?",
    answer = "other:last_linked().size",
    hints = {
      "`fs:inode(${other.inode}).table_block` is a block of the volume. The journal's tags use those numbers.",
      "`journal:copies(BLOCK)` lists the copies, and each has `:inode(${other.inode})`.",
      "The newest copy shows the deletion. You need the newest in which `links` is not 0.",
    },
    solution = [[
journal:copies(fs:inode(${other.inode}).table_block):map(function(c)
  return c:inode(${other.inode})
end):filter(function(i) return i.links > 0 end):last().size]],
    why = "Without the journal device, nothing on the volume would have told you.",
  },
  closing = [[
Image both devices, and give every command `--journal FILE`. A journal device also opens alone: try
`extlab journal demo:external-journal`.]],
}
