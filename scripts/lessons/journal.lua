lesson {
  number = 2,
  summary = "The journal: its structure, life cycle and modes",
  demo = "ext3",
  intro = [[
One act, such as creating a file, changes several blocks, and a crash between two of them would leave the volume in
a muddle. So ext3 and ext4 first write copies of all the changed blocks to a log, and only then to their homes.
Nobody clears the log afterwards. It was built for crashes, but it serves us as a record of the recent past.]],
  steps = {
    {
      title = "The journal's superblock",
      needs = "journal",
      otherwise = [[
There is no journal here. Either this is ext2, which has none, or it lies on another device: give that with
`--journal FILE`.]],
      text = [[
The journal is usually a hidden file, inode 8. It has a superblock of its own. Unlike the rest of the volume it is
big-endian, and each block of its own bookkeeping starts with the same four bytes, `c0 3b 39 98`.]],
      code = [[
print(journal)
require("hexdump").fields(journal.superblock):take(8):map(function(f)
  return { bytes = f.bytes, name = f.name,
           value = f.value, meaning = f.meaning }
end)]],
      after = [[
`s_start` is where replay would begin after a crash. Here it is ${journal.superblock.start or 0}, so
${not journal.superblock.start and "there is nothing to replay. That does not mean that the log is empty."
or "the volume was not unmounted cleanly. extlab replays the log in memory, and never on the evidence."}]],
      classic = "dumpe2fs -h IMAGE | grep -i journal",
    },
    {
      title = "A transaction",
      prepare = [[
local transaction = journal and journal:transactions():take(2000):filter(function(t)
  local first = t:blocks():first()
  return t.committed and t.logged_blocks > 1 and first and first.type == "descriptor"
end):min("logged_blocks")]],
      needs = "transaction",
      otherwise = "This image has no whole transaction to take apart.",
      text = [[
Changes are gathered into numbered transactions, by default one every five seconds while anything is changing. In
the log, a transaction is a descriptor, then the copies that it describes, then a commit block.]],
      code = [[
transaction:blocks():map(function(b)
  return { block = b.block, type = b.type,
           fs_block = b.fs_block, role = b.role }
end)
local descriptor = transaction:blocks():first()
hexdump(descriptor)]],
      after = [[
A copy has no header: it is the bare block. Only the descriptor's tags say where each belongs, in order, the first
tag for the first copy. The 16 bytes after the first tag are room for a UUID, and a decoder that forgets them
misreads every later tag.]],
      classic = "jls IMAGE\ndebugfs -R 'logdump -O -a' IMAGE",
      question = "Which block of the file system is the first copy in this transaction a copy of?",
      answer = "descriptor:tags()[1].fs_block",
      hint = "Look at `t_blocknr` in the first tag.",
      why = "The first tag describes the first block after the descriptor.",
    },
    {
      title = "The commit block",
      needs = "transaction",
      otherwise = "With no whole transaction, there is no commit block to read.",
      text = [[
A transaction counts only once its commit block is on the disk. Without it, replay ignores all the copies, and so a
change happens either wholly or not at all.]],
      code = [[hexdump(transaction:blocks():filter { type = "commit" }:first())]],
      after = [[
Since 2008 the commit block has held the time. It is the time of the commit, by that machine's clock, and so may be
some seconds later than the act. No call that backdates a file can change it.]],
    },
    {
      title = "Revoke blocks",
      prepare = [[
local revoking = journal and journal:transactions():filter(function(t)
  return t.revoked_blocks > 0
end):min("revoked_blocks")
local revoke = revoking and revoking:blocks():filter { type = "revoke" }:first()]],
      needs = "revoke",
      otherwise = [[
A revoke block lists freed blocks whose earlier copies must not be replayed. This journal holds none: no such block
was freed within its reach, or the volume was mounted with `data=journal`, which writes none.]],
      text = [[
Say that a directory block is logged, then freed, then given to a file as content, which is not logged. Replaying
the old copy would now destroy that content. So when Linux frees such a block, it logs a revoke record.]],
      code = "hexdump(revoke)",
      after = [[
For us that is a signpost: block ${revoke.revoked[1]} held metadata until transaction ${revoke.sequence} freed it.
Revoked copies stay in the log, and are evidence like any other.]],
      question = "You find revoke blocks in a journal. What do they tell you?",
      choices = { "Blocks of metadata were freed", "An operation failed and was rolled back", "The log was altered" },
      answer = "a",
      hint = "Some older accounts tie them to errors. Read the first paragraph again.",
      why = "They are routine, and they list blocks not to replay. Deleting a folder, for one, writes them.",
    },
    {
      title = "The life cycle",
      needs = "journal and journal.first_sequence",
      otherwise = "There are no transactions here whose ages we could compare.",
      text = [[
The log is a ring. Once a transaction's blocks have reached their homes it is `stale`: no longer needed, but still
there until the ring comes round and overwrites it. How far back it reaches depends on how busy the volume was, and
may be minutes or months.]],
      code = [[
journal.first_sequence, journal.first_time
journal.last_sequence, journal.last_time
journal:transactions():tally("state")]],
      after = [[
Before Linux 6.5, each mount also started again at the front of the log, and overwrote what was there however
recent. So order transactions by their sequence numbers, never by their places.]],
      question = "A file was deleted a moment ago on a running machine. What gives the best chance of getting it back?",
      choices = { "Reboot, and run fsck", "Install a recovery tool there", "Stop all writing, and take an image" },
      answer = "c",
      hint = "What does every write do to the ring?",
      why = "Each write moves the ring on, and may reuse the freed blocks too. A mount or an fsck also writes.",
    },
    {
      title = "The three modes",
      needs = "journal and journal.first_sequence",
      otherwise = "There are no logged blocks here to sort by kind.",
      text = [[
What is logged depends on a mount option:

- `data=ordered`, the default, logs only metadata, and writes content to its home before the commit.
- `data=writeback` logs only metadata, and writes content whenever it likes.
- `data=journal` logs content too, so the log can hold bytes that were later overwritten on the disk.

To see which you have, count the copies by what they are copies of.]],
      code = [[
local logged = journal:blocks():filter { type = "data" }:take(20000)
local roles = logged:tally("role"):list()
iter.sort(roles, "count", true)]],
      after = [[
${iter.filter(roles, function(r) return r.key == "file data" end):first()
and "There is file data among them, so at least some files had their content logged."
or "None is known to be file data. The log can tell us where a file was, but its bytes must still be on the disk."}]],
    },
    {
      title = "The bystander effect",
      prepare = [[
local bystander, first, second
for file in journal and fs:files():filter { type = "file" }:filter("inode"):take(200) or function() end do
  local earlier
  for copy in journal:copies(fs:inode(file.inode).table_block):take(200) do
    local now = copy:inode(file.inode)
    if not bystander and earlier and now.links > 0 and now.raw == earlier:inode(file.inode).raw
      and copy.raw ~= earlier.raw then
      bystander, first, second = now, earlier, copy
    end
    earlier = copy
  end
  if bystander then break end
end]],
      needs = "bystander",
      otherwise = [[
The journal logs whole blocks, so a change to one inode also logs its neighbours. This image has no clear example.]],
      text = [[
The journal logs whole blocks, and one block of the inode table holds
${fs.superblock.block_size / fs.superblock.inode_size} inodes. Change one, and all its neighbours are copied with it.
Here are two copies of block ${first.fs_block}. Which inodes differ between them?]],
      code = [[
first.sequence, second.sequence
local size = fs.superblock.inode_size
local lowest = bystander.inode - bystander.table_offset / size
for number = lowest, lowest + #first.raw / size - 1 do
  local a, b = first:inode(number), second:inode(number)
  if b.type then
    print(number, a.raw == b.raw and "bystander" or "changed")
  end
end]],
      after = [[
Nothing happened to inode ${bystander.inode} in transaction ${second.sequence}, yet its whole inode was logged, map
and all. Farmer and Venema called this the bystander effect.]],
      question = "A file lay untouched for years, and was deleted today. Can the journal hold its map?",
      choices = {
        "Yes: deletion first logs the inode as it was", "Yes, if a neighbour changed lately", "No, never",
      },
      answer = "b",
      hint = "A transaction logs each block once, as it is at the end.",
      why = "Deletion logs only the wiped inode. The map survives only in a copy made earlier, for some other reason.",
    },
  },
  task = {
    title = "Date a block's oldest copy",
    prepare = [[
local wanted = journal and journal:blocks():filter { role = "inode table" }:take(20000):tally("fs_block"):max("count")
local oldest = wanted and journal:copies(wanted.key):first()]],
    needs = "oldest and oldest.time",
    otherwise = "The task needs a dated copy of a block of the inode table, and this journal has none.",
    text = [[
Block ${wanted.key} of the file system is a part of an inode table. How far back can you follow the files in it?]],
    question = "When was the oldest copy of that block in the journal committed? Give the date and the time.",
    answer = "oldest.time",
    hints = {
      "`help(journal)` lists what a journal can do. One of its methods gives the copies of a block.",
      "`journal:copies(${wanted.key})` lists them, oldest first. Each belongs to a transaction.",
      "`journal:transaction(SEQUENCE).time` is the time in that transaction's commit block.",
    },
    solution = "journal:copies(${wanted.key}):first():transaction().time",
    why = "Of anything that happened to those files before then, the journal can tell you nothing.",
  },
  closing = [[
The journal is a ring of whole blocks, each labelled with its home and its transaction. `extlab journal IMAGE`
lists it all.]],
}
