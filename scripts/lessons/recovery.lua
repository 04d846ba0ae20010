lesson {
  number = 3,
  summary = "Nine steps from a deleted inode to the file",
  demo = "ext3",
  intro = [[
In 2007 Gregorio Narváez showed how to recover a deleted ext3 file by hand, from an old copy of its inode in the
journal. It took The Sleuth Kit, `dd`, a hex dump and some arithmetic. We take the same path, and name the classic
command at each step. Once you have done it yourself, you can explain any result of `extlab recover`.]],
  steps = {
    {
      title = "Find a deleted inode",
      prepare = [[
local victim = journal and fs:deleted():filter { type = "file" }:take(300):max(function(file)
  local whole = file:last_linked()
  if whole and whole.source == "journal" and whole.links > 0 and whole.size > 0 and whole.size < 2 ^ 24
    and whole:extents():first() and not whole.encrypted then
    local content = whole:content()
    local sound = content.reused_blocks == 0 and content.journalled_blocks == 0 and not content.zeroed
    return (sound and 4 or 0) + (fs:inode(file.inode).links == 0 and 2 or 0) + (whole:nodes():first() and 1 or 0)
  end
end)]],
      needs = "victim",
      otherwise = [[
These steps need a deleted file of which the journal still has an older inode, and this image seems to have none.
`extlab recover IMAGE` will say what it does hold, and lesson 7 shows what to do without the journal.]],
      text = [[
A freed inode keeps its type and the time of its deletion, so deleted files are easy to list. We have picked a good
one to work on, and called it `victim`.]],
      code = [[
fs:deleted():take(5):map(function(f)
  return { inode = f.inode, type = f.type,
           deleted = f.deleted, path = f.path }
end)
local number = victim.inode]],
      after = [[
We will follow inode ${number}. ${victim.path:find("^/_unlinked/")
and "Its path is a stand-in, since no copy of its directory entry is left. A file can outlive its name."
or "Its path was " .. victim.path .. "."}]],
      classic = "ils -r IMAGE",
    },
    {
      title = "See what is left of it",
      needs = "victim",
      text = "Read the inode as the disk has it now.",
      code = [[
local now = fs:inode(number)
{ links = now.links, size = now.size, dtime = now.dtime,
  extents = now:extents():count() }]],
      after = [[
${now.links == 0 and now.size == 0 and "No size and no map: by itself, this inode is a dead end."
or now.links == 0 and "It has no name any more." or "The inode has since been given to another file."}
We need it as it was. The journal files its copies by block, not by inode, so first we must work out which block
holds this inode.]],
      classic = "istat IMAGE ${number}",
      try = "hexdump(now)",
    },
    {
      title = "Find its group",
      needs = "victim",
      text = "Every group has the same number of inodes, and they are numbered from 1.",
      code = [[
local super = fs.superblock
local group = fs:group(math.floor((number - 1) / super.inodes_per_group))
print(group)]],
      classic = "fsstat IMAGE | grep -A 9 '^Group: ${group.group}:'",
      question = [[
This group starts with inode ${group.first_inode}. How many inodes come before ours in its table?]],
      answer = "number - group.first_inode",
      hint = "Ours is inode ${number}.",
      why = "That is ${number} - ${group.first_inode}: its index, counted from 0.",
    },
    {
      title = "Find its block in the inode table",
      needs = "victim",
      text = [[
The table starts at block ${group.inode_table}. An inode here has ${super.inode_size} bytes, and a block
${super.block_size}. Always read the inode size: 128 was usual in 2007, and 256 is now.]],
      code = [[
local byte = (number - group.first_inode) * super.inode_size
local home = group.inode_table + math.floor(byte / super.block_size)
local offset = byte % super.block_size
home, offset
now.table_block, now.table_offset]],
      after = "So the inode lies ${offset} bytes into block ${home}. As the last line shows, extlab knows that too.",
      classic = "debugfs -R 'imap <${number}>' IMAGE",
    },
    {
      title = "Find the copies of that block in the journal",
      needs = "victim",
      text = [[
Each copy is that block at one moment. Here they are, newest first, each with what it says of our inode. The
generation tells apart the files that have had one inode number; ours is ${victim.generation}.]],
      code = [[
journal:copies(home):map(function(copy)
  local i = copy:inode(number)
  return { journal_block = copy.block, sequence = copy.sequence,
           generation = i.generation, links = i.links, size = i.size }
end):reverse():take(12)]],
      classic = "jls IMAGE | grep -w 'FS Block ${home}'",
      question = "Which copy should we use?",
      choices = { "The newest of our generation that still has a link", "The newest of all", "The oldest" },
      answer = "a",
      hint = "One of these shows the file already wiped, and one may show it before it was fully written.",
      why = "The newest is the deletion itself, and the oldest may show an unfinished file, or another one.",
    },
    {
      title = "Cut the inode out of the copy",
      needs = "victim",
      text = [[
Pick the newest sound copy in which our file has a link, and take ${super.inode_size} bytes from it, at offset
${offset}. (Lua counts a string's bytes from 1.)]],
      code = [[
local copy = journal:copies(home):filter(function(c)
  local i = c:inode(number)
  return i.generation == victim.generation and i.links > 0
    and c.checksum ~= "bad"
end):last()
print(copy)
local raw = copy.raw:sub(offset + 1, offset + super.inode_size)
raw]],
      classic = [[
jcat IMAGE 8 ${copy.block} | dd bs=${super.inode_size} skip=${offset / super.inode_size} count=1 | xxd]],
      question = [[
Bytes 4 to 7 are the file's size, lowest byte first: `${(binary.hex(raw:sub(5, 8)):gsub("..", " %0")):sub(2)}`.
How many bytes had the file?]],
      answer = "copy:inode(number).size",
      hint = "Lua reads hexadecimal: type 0x and then those four bytes in reverse order.",
      why = "Reversed, they read 0x${binary.hex(raw:sub(5, 8):reverse())}.",
    },
    {
      title = "Read the size and the map",
      needs = "victim",
      text = "Here are the same bytes with their labels. This time the map is there.",
      code = [[
local old = copy:inode(number)
hexdump(old)]],
      after = [[
The file had ${text.count(old.size, "byte")}, which take
${text.count(math.ceil(old.size / super.block_size), "block")}.]],
    },
    {
      title = "Follow the map",
      prepare = "local node = victim and old:nodes():first()",
      needs = "victim",
      text = [[
The inode has room for twelve direct pointers, or for four extents. The rest of a larger map lies in blocks of its
own. ${node and "This file needs them, starting with block " .. node.block .. ". Deletion freed that block, but " ..
"normally does not wipe it on the disk." or "This file needs none: its whole map is in the inode."}]],
      code = [[
if node then hexdump(fs:block(node.block).raw:sub(1, 64)) end
old:extents()]],
      after = [[
Each row is a run: `length` blocks, which are at `physical` on the disk and belong at `logical` in the file.]],
      classic = "blkcat -h IMAGE ${node and node.block or 'BLOCK'}",
    },
    {
      title = "Read the blocks, and check them",
      needs = "victim",
      text = [[
Put the blocks in order, and cut off what lies beyond the size. A gap in the map is a hole, which reads as zeros, as
does an extent that was reserved but never written.]],
      code = [[
local blocks = {}
for run in old:extents() do
  for n = 0, run.unwritten and -1 or run.length - 1 do
    blocks[run.logical + n + 1] = fs:block(run.physical + n).raw
  end
end
for n = 1, math.ceil(old.size / super.block_size) do
  blocks[n] = blocks[n] or ("\0"):rep(super.block_size)
end
local data = table.concat(blocks):sub(1, old.size)
hexdump(data:sub(1, 48))
hash.sha256(data)
verdict.judge(old:content())]],
      after = [[
Those are the bytes that lie there today. Whether they are still the file's is another matter, since free blocks go
to whoever asks next. The last line is extlab's verdict on that, and lesson 6 shows how it is reached.]],
      classic = [[
dd if=IMAGE bs=${super.block_size} skip=${old:extents():first().physical} count=${old:extents():first().length}
(once for each run; the paper cuts out the whole stretch for foremost)]],
      try = [[
hash.sha256(old:content())
out:save("recovered", data)    -- if you started with -o DIR]],
    },
  },
  task = {
    title = "Take the steps alone",
    demo = "ext4",
    prepare = [[local tool = demo:deleted():filter { path = "/tmp/collect.sh" }:first()]],
    text = [[
The variable `demo` now holds another volume, `demo:ext4`, and `demo.journal` is its journal. An intruder deleted a
script there, which had inode ${tool.inode}. Find an old copy of that inode, follow its map, and read the block.]],
    question = "To which IP address would the script have sent the files?",
    answer = [[tool:last_linked():read():match("%d+%.%d+%.%d+%.%d+")]],
    hints = {
      "`demo:inode(${tool.inode}).table_block` is the block to look for in the journal, as in step 4.",
      "`demo.journal:copies(BLOCK)` lists its copies, and each has `:inode(${tool.inode})`. See step 6.",
      "Take the last copy whose inode has a link. Its `:extents()` give a block, and `demo:block(N).raw` the bytes.",
    },
    solution = [[
local last = demo.journal:copies(demo:inode(${tool.inode}).table_block):map(function(c)
  return c:inode(${tool.inode})
end):filter(function(i) return i.links > 0 end):last()
local script = demo:block(last:extents():first().physical).raw
script:match("%d+%.%d+%.%d+%.%d+")]],
    why = "The steps are the same on ext4. Only the form of the map differs.",
  },
  closing = [[
`extlab recover IMAGE -o DIR` takes these steps for every deleted file, and `--explain` prints them for each. It is
a Lua recipe over the objects that you have just used: read it with `extlab recipes show recover_deleted`.]],
}
