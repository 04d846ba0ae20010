lesson {
  number = 1,
  summary = "The layout, and what deletion does to it",
  demo = "ext3",
  intro = [[
A file is three things in three places: a name in a directory, an inode that describes it, and the blocks that hold
its bytes. Deletion treats each of them differently, and all of recovery follows from how. First we find each one
on the disk. Then we see what is left of it afterwards.]],
  steps = {
    {
      title = "The superblock",
      needs = "fs",
      text = [[
A volume is cut into blocks of one size, numbered from 0. The superblock, always 1,024 bytes from the start, gives
that size and the other numbers from which everything else is found. Here are its first fields. Numbers on an ext
disk are little-endian: the lowest byte comes first.]],
      code = [[
local super = fs.superblock
print(super)
require("hexdump").fields(super):take(11):map(function(f)
  return { offset = f.offset, bytes = f.bytes,
           name = f.name, value = f.value }
end)]],
      after = [[
The block size is stored as a shift: it is 1,024 doubled `s_log_block_size` times, which makes ${super.block_size}.]],
      classic = "dumpe2fs -h IMAGE\nfsstat IMAGE",
      try = "hexdump(super)\nsuper.features",
      question = "At which byte of this volume does block 10 start?",
      answer = "10 * super.block_size",
      hint = "Blocks count from 0, and each has `super.block_size` bytes.",
      why = "A block's number times the block size is its offset. That is all that `dd bs= skip=` does.",
    },
    {
      title = "Block groups",
      needs = "super",
      text = [[
The blocks are shared out among groups; this volume has ${text.count(super.group_count, "group")}. Each group has
two bitmaps, which say which of its blocks and inodes are in use, and a table that holds its inodes. A descriptor
says where those three lie.]],
      code = "hexdump(fs:group(0))",
      after = [[
A descriptor has 32 bytes, or usually 64 with the `64bit` feature. With `flex_bg`, the default on ext4, the tables
of many groups are packed together, so always follow the descriptor and never assume a place.]],
      classic = "dumpe2fs IMAGE",
      try = "fs:groups()",
    },
    {
      title = "An inode",
      prepare = [[
local inode = fs:walk():take(500):filter(function(i)
  return i.type == "file" and i.size > 0 and not i.inline and not i.encrypted
end):min("size")]],
      needs = "inode",
      otherwise = "This image has no ordinary file with content near the top of its tree, so there is none to open.",
      text = [[
An inode holds all that is known of a file except its name: type, owner, times, size, and in `i_block` the map that
leads to its content. This one belongs to ${inode.path}.]],
      code = [[
hexdump(inode)
inode:extents()]],
      after = [[
Its content starts in block ${inode:extents():map("physical"):first() or "none"}. Note that the inode does not hold
its own number. That is only its place in the tables, counted from 1.]],
      classic = "istat IMAGE ${inode.inode}\ndebugfs -R 'stat <${inode.inode}>' IMAGE",
      try = "inode:read()",
      question = "Each group has ${super.inodes_per_group} inodes. In which group is inode ${inode.inode}?",
      answer = "inode.group",
      hint = "Inodes count from 1 and groups from 0: take away 1, divide, and drop the remainder.",
      why = "It is (${inode.inode} - 1) / ${super.inodes_per_group}, rounded down; `inode.group` does the sum for you.",
    },
    {
      title = "A directory",
      needs = "inode",
      otherwise = "With no file to look at, there is no name to look for either.",
      prepare = [[local folder = inode and fs:inode(inode.path:match("^.*/"))]],
      text = [[
Names live in directories. A directory is a file whose content is a list of entries, and an entry is little more
than a name and an inode number. This is ${folder.path}:]],
      code = "folder:entries():take(8)",
      after = [[
To open a path, Linux starts at inode 2, the root, and looks up one name at a time. Several names may lead to one
inode, which counts them in `i_links_count`. A file is deleted when that count reaches 0.]],
      classic = "fls IMAGE ${folder.inode}",
      try = "hexdump(fs:block(folder:extents():first().physical))",
    },
    {
      title = "Deletion on ext2: only the bookkeeping changes",
      prepare = [[
local gone = fs:deleted():take(500):filter(function(f)
  return f.type == "file" and f.inode and fs:inode(f.inode).links == 0 and fs:inode(f.inode).dtime
end):map(function(f) return fs:inode(f.inode) end):max("size")]],
      needs = "gone",
      otherwise = [[
On ext2, deletion clears a few bits in the bitmaps and notes the time in the inode. This image has no freed inode to
show that on; perhaps nothing was deleted, or the inodes were used again.]],
      text = [[
On every ext file system, deletion removes the name, sets the link count to 0, notes the time in `dtime`, and clears
the file's bits in the two bitmaps. It does not touch the content. Inode ${gone.inode} has been through that:]],
      code = [[
{ links = gone.links, allocated = gone.allocated, dtime = gone.dtime,
  size = gone.size, extents = gone:extents():count() }]],
      after = [[
On the ext2 of old that was all. The size and the map stayed, and to undelete was simply to read the inode.
${gone:extents():count() > 0 and "This inode still has its map, so gone:read() is all it takes."
or "This inode has no map left, and the next step shows why."}

Do not count on that today: Linux normally mounts ext2 with its ext4 driver, which wipes the map there too.]],
      classic = "ils -r IMAGE\nicat -r IMAGE ${gone.inode}",
    },
    {
      title = "Deletion on ext3: the map is wiped",
      demo = "ext3",
      prepare = [[
local file = demo:deleted():first()
local before, after = file:last_linked(), file:versions():last()]],
      text = [[
ext3 frees a file's blocks by cutting it down to nothing, so that the job can be finished safely after a crash. That
zeroes the size and all 15 block pointers. Here, from `demo:ext3`, are the 60 bytes of `i_block` of one file before
and after its deletion.]],
      code = [[
before.size, after.size
before.raw:sub(41, 100)
after.raw:sub(41, 100)]],
      after = [[
The first twelve pointers, of four bytes each, lead straight to content. The last three lead to blocks of further
pointers. Afterwards the content is still on the disk, but nothing in the inode says where.]],
      question = "The inode on the disk is wiped. Where can `before` have come from?",
      choices = { "A backup of the inode table", "The journal", "The directory entry" },
      answer = "b",
      hint = "Only the superblock and the descriptors have backups. `before.source` will tell you.",
      why = "The journal holds old copies of the blocks of the inode table, and that is the key to all that follows.",
    },
    {
      title = "Deletion on ext4: the extents are emptied, and the name goes too",
      demo = "ext4",
      prepare = [[
local file = demo:deleted():filter { type = "file" }:first()
local before, after = file:last_linked(), file:versions():last()]],
      text = [[
ext4 fills the same 60 bytes with extents: a header that starts `0a f3`, then up to four runs of blocks. This is
${file.path} on `demo:ext4`, before and after.]],
      code = [[
before:extents()
before.raw:sub(41, 64)
after.raw:sub(41, 64)
before.mtime, after.mtime]],
      after = [[
The header stays, but its count of entries is 0, and the extent has lost its length and its start. Deletion also
overwrote `mtime` and `ctime` with its own time, so a deleted inode does not tell you when the file was last edited.

As for the name, Linux used to leave it in the directory's slack, where `fls` finds it. Since 5.13 it zeroes the
entry, and so names too must come from the journal.]],
      question = "Which of these can you still trust in a deleted ext4 inode?",
      choices = { "Its mode and its creation time", "Its size", "Its mtime, as the time of the last edit" },
      answer = "a",
      hint = "Compare `before` and `after` at the prompt.",
      why = "Mode, atime, crtime and generation survive. The size is 0, and mtime is the time of the deletion.",
    },
  },
  task = {
    title = "Find an inode by hand",
    prepare = [[
local wanted = fs:walk():take(500):filter(function(i)
  return i.inode ~= 2 and not (inode and i.inode == inode.inode)
end):max("inode")]],
    needs = "wanted",
    otherwise = "The task needs a file or a folder of its own, and this image has none to spare.",
    text = [[
Suppose that you have only `dd` and a hex dump, and need the inode of ${wanted.path}. The superblock and the group
descriptors have all that you need to work out where it lies.]],
    question = "At which byte of the volume does that inode start?",
    answer = "wanted.table_block * fs.superblock.block_size + wanted.table_offset",
    hints = {
      "First find its number, with `fs:inode(PATH).inode`. Then work out its group, as in step 3.",
      "`fs:group(N).inode_table` is the block at which the table of group N starts.",
      "Each inode before it in that table takes `fs.superblock.inode_size` bytes.",
    },
    solution = [[
local sb, number = fs.superblock, ${wanted.inode}
local g = fs:group(math.floor((number - 1) / sb.inodes_per_group))
g.inode_table * sb.block_size + (number - g.first_inode) * sb.inode_size]],
    why = "Every recovery by hand starts with this sum.",
  },
  closing = [[
Deletion leaves the content and destroys the way to it. To get a file back, you need either an older copy of its
inode, or a way to recognise its content without one. The journal gives the first, and carving the second.]],
}
