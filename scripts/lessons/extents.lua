lesson {
  number = 6,
  summary = "Extents, and why a verdict can be partial",
  demo = "ext4",
  intro = [[
An old inode tells you where a file was, and not whether it is still there. Read those blocks and you will always
get something of the right size, which may be someone else's data under your file's name. Here we read ext4's maps,
and then learn how to tell.]],
  steps = {
    {
      title = "An extent",
      prepare = [[
local function mapped_by_extents(i)
  return i and i.size > 0 and not i.inline and i.raw:sub(41, 42) == "\10\243" and i:extents():first()
end
local inodes = fs:walk():filter { type = "file" }:take(1000):filter(mapped_by_extents):list()
for file in fs:deleted():filter { type = "file" }:take(1000) do
  local whole = file:last_linked()
  inodes[#inodes + 1] = mapped_by_extents(whole) and whole or nil
end
local simple = iter.filter(inodes, function(i) return not i:nodes():first() end):max("size")
local function map_of(inode)
  return require("hexdump").fields(inode):filter(function(f) return f.offset >= 40 and f.offset < 100 end)
    :map(function(f) return { offset = f.offset, name = f.name, value = f.value, meaning = f.meaning } end)
end]],
      needs = "simple",
      otherwise = "No file that we looked at is mapped by extents. ext2 and ext3 use block pointers, as in lesson 3.",
      text = [[
ext3 lists a file's blocks one by one. ext4 lists runs: so many blocks, from here. An extent takes 12 bytes and
covers up to 32,768 blocks. These are the 60 bytes of the map in the inode of ${simple.path}:]],
      code = [[
map_of(simple)
simple:extents()]],
      after = [[
A length over 32,768 marks an extent as unwritten: it is reserved, and reads as zeros whatever its blocks hold.]],
      classic = "debugfs -R 'dump_extents <${simple.inode}>' IMAGE",
      question = "The map has 60 bytes, and starts with a header of 12. How many extents fit in the inode?",
      answer = "4",
      hint = "Take off the header first.",
      why = "(60 - 12) / 12 is 4, as `eh_max` says.",
    },
    {
      title = "An extent tree",
      prepare = [[
local deep = iter.filter(inodes or {}, function(i) return i:nodes():first() end):min(function(i)
  return i:extents():count()
end)]],
      needs = "deep",
      otherwise = "A file in more than four pieces needs a tree of extents. None that we looked at here has one.",
      text = [[
${deep.path} is in ${text.count(deep:extents():count(), "piece")}. When the extents outgrow the inode they move to a
block of their own, a leaf, and the inode holds an index that points to it.]],
      code = [[
map_of(deep):take(9)
deep:nodes()
deep:extents():take(8)]],
      after = [[
Deletion sets the count and the depth in the inode to 0, but leaves the index entry behind them, and normally the
leaf on the disk too. So a file in many pieces can sometimes be rebuilt with no help from the journal, where a file
in one piece cannot.]],
      try = "hexdump(deep:nodes():first())",
    },
    {
      title = "A file that is not all there",
      prepare = [[
local old = fs:deleted():filter { type = "file" }:take(2000):map(function(file)
  return file:last_linked()
end):max(function(whole)
  local content = whole:content()
  local reused = content.reused_blocks
  return reused > 0 and content.size < 2 ^ 28 and (reused < content.blocks and 2 or 1) or nil
end)]],
      needs = "old",
      otherwise = "No deleted file that we looked at has had its blocks used again. That is good news for your case.",
      text = [[
${old.path} was deleted, and we have a perfectly good copy of its inode. But its blocks were free, and the volume
went on being used.]],
      code = [[
old:extents():take(8)
local content = old:content()
content.blocks, content.reused_blocks
content.damaged]],
      after = "`damaged` gives the ranges of bytes that can no longer be called this file's.",
      question = "How many of its blocks show no sign of having been used since?",
      answer = "content.blocks - content.reused_blocks",
      hint = "The second result gives all its blocks, and those that were used again.",
      why = "That is ${content.blocks} less ${content.reused_blocks}.",
    },
    {
      title = "Who took the blocks?",
      prepare = [[
local size, taken = fs.superblock.block_size, nil
local range = old and iter.filter(content.damaged, { cause = "reused" }):first()
for run in range and old:extents() or function() end do
  local within = math.floor(range.offset / size) - run.logical
  taken = taken or within >= 0 and within < run.length and fs:block(run.physical + within) or nil
end]],
      needs = "taken",
      otherwise = "With no reused block, there is no new owner to look for.",
      text = "The first block that it lost is ${taken.block}. Ask who has had that, and look at what it holds now.",
      code = [[
taken.allocated
taken:owners():map(function(o)
  return { inode = o.inode, from = o.from_sequence, to = o.until_sequence,
           path = o.path }
end)
hexdump(taken.raw:sub(1, 64))]],
      after = [[
The bytes alone would not have warned you: one table of figures looks much like another, and so do two logs. The
proof is in the bitmaps and the maps.]],
      classic = "blkstat IMAGE ${taken.block}\nifind -d ${taken.block} IMAGE",
      question = "Today's bitmap says that a deleted file's blocks are all free. Is the file intact?",
      choices = { "Yes", "Not necessarily" },
      answer = "b",
      hint = "Think of a temporary file.",
      why = [[
Another file may have taken them and been deleted in its turn. Only the journal's later copies of the bitmap show
that, and extlab checks each one.]],
    },
    {
      title = "The verdicts",
      needs = [[fs:deleted():filter { type = "file" }:first()]],
      otherwise = "This image has no deleted file to pass a verdict on.",
      text = [[
`extlab recover` makes these checks for every file, and sums them up in one word:

- `intact`: the whole map is known, the content reached the disk, and no block was used since.
- `partial`: some blocks were used since, or part of the map is gone.
- `unverified`: no damage shows, but there is a reason for doubt.
- `overwritten`: every block was used since.
- `zeroed`: every block reads as zeros, as after a TRIM.
- `lost`: only a name or an empty inode is left.]],
      code = [[
local some = fs:deleted():map("inode"):take(500):list()
local found = recipes.recover_deleted { inode = some }
found:filter { type = "file" }:group("verdict"):map(function(g)
  return { verdict = g.key, files = g.count, example = g.items[1].reason }
end)]],
      question = "What may you say of a `partial` file?",
      choices = {
        "Nothing: it is worthless", "All of it is the deleted file",
        "The bytes outside `damaged` show no sign of reuse; those inside may be another file's",
      },
      answer = "c",
      hint = "The manifest gives the damaged ranges for a reason.",
      why = "Quote from outside those ranges only. Such files go to `doubtful/`, apart from the intact ones.",
    },
  },
  task = {
    title = "Name the file that took the blocks",
    demo = "ext4",
    prepare = [[
local lost = demo:deleted():filter { path = "/home/analyst/river-survey/data/gauge-01.csv" }:first():last_linked()
local heir = demo:block(lost:extents():first().physical):owners():last()]],
    text = [[
On `demo:ext4`, which the variable `demo` holds, a file named gauge-01.csv was deleted. Read through its old inode,
it still looks like a table of water levels. But the figures are not its own.]],
    question = "What is the path of the file whose figures they are?",
    answer = "heir.path",
    hints = {
      "`demo:deleted()` lists the deleted files, and a file's `:last_linked()` is its old inode.",
      "That inode's `:extents()` say where its content started.",
      "Ask `demo:block(N):owners()` who has had that block, as in step 4.",
    },
    solution = [[
local gone = demo:deleted():filter(function(f)
  return f.path:find("gauge-01.csv", 1, true)
end):first():last_linked()
demo:block(gone:extents():first().physical):owners():last().path]],
    why = "A tool that only follows the old map would have given you that file's figures under the wrong name.",
  },
  closing = [[
A verdict is a statement about the evidence, and comes with its reason. `extlab recover IMAGE --explain` shows the
chain behind each, and `extlab block IMAGE N` shows who has had a block.]],
}
