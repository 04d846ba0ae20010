lesson {
  number = 7,
  summary = "Carving, for when the journal has forgotten",
  demo = "ext4",
  intro = [[
Sooner or later the journal's ring comes round, and the last copy of a deleted file's inode is gone. Its content may
lie untouched for much longer. Carving finds it without any metadata, from the bytes alone. It can bring back what
nothing else can, and it can prove less than anything else, so we look at both sides.]],
  steps = {
    {
      title = "Where to look",
      needs = "fs",
      text = [[
A deleted file lies in blocks that the bitmaps call free, so we search only those. And since every file starts at
the start of a block, we need to look only at each block's first bytes.]],
      code = [[
local super = fs.superblock
local last = math.min(super.block_count, 2 ^ 31 / super.block_size) - 1
local function search()
  return image:volume():search { fs = fs, last = last }
end
text.bytes(search().size)]],
      after = [[
That much is free${last < fs.superblock.block_count - 1 and " in the first 2 GiB, which will do for a lesson" or ""}.]],
      classic = "blkls IMAGE > free.bin",
      question = "What would a search of all blocks, and not only the free ones, mostly add?",
      choices = { "Copies of files that are not deleted at all", "Files that were overwritten", "The files' names" },
      answer = "a",
      hint = "What is in the blocks that are in use?",
      why = "They would bury the few finds that matter. `--allocated` is there for when the bitmaps are in doubt.",
    },
    {
      title = "Signatures",
      needs = "search and search():leads():first()",
      otherwise = [[
No free block here starts like a file of a known format. The space may have been wiped or trimmed, or the deleted
files were plain text, which has no signature.]],
      text = [[
Many formats start with fixed bytes: `%PDF-` for a PDF, `89 50 4e 47` for a PNG, `ff d8 ff` for a JPEG. A block that
starts so is a lead.]],
      code = [[
local leads = search():leads():take(200):list()
iter.take(leads, 10)
hexdump(fs:block(leads[1].block).raw:sub(1, 32))]],
      after = "A lead is only a promise. A few bytes can match by chance, and the rest of the file may be long gone.",
      classic = "sigfind -b ${fs.superblock.block_size} 89504E47 IMAGE",
    },
    {
      title = "Find the end",
      prepare = [[
local whole = iter.filter(leads or {}, function(l) return l:carve() end):list()
local lead = iter.filter(whole, { format = "png" }):filter(function(l) return l:carve().layout == "contiguous" end)
  :last()]],
      needs = "lead",
      otherwise = [[
The size was in the inode, so only the format itself can say where a file ends. We would walk through a PNG here,
but this image has no whole one among its leads.]],
      text = [[
The size was in the inode, so only the format itself can say where the file ends. Take the `lead` at block
${lead.block}, a PNG. After its 8-byte signature come chunks, each with a length, a name, that many bytes, and a
CRC-32. Walk them until the one named `IEND`.]],
      code = [[
local volume, at, count = image:volume(), 8, 0
repeat
  local length, name = binary.unpack(">I4 c4", volume:read(lead.offset + at, 8))
  local body = volume:read(lead.offset + at + 4, 4 + length + 4)
  local stored = binary.unpack(">I4", body, #body - 3)
  if count < 8 or name == "IEND" then
    local holds = hash.crc32(body:sub(1, -5)) == stored
    print(at, name, length, holds and "CRC holds" or "CRC fails")
  end
  at, count = at + 12 + length, count + 1
until name == "IEND"]],
      after = "Each checksum holds, so no foreign block lies between the first byte and the last.",
      classic = "foremost -t png -i free.bin -o carved",
      question = "How long is the file, in bytes?",
      answer = "lead:carve().content.size",
      hint = "The first column is where each chunk starts, and even an empty chunk takes 12 bytes.",
      why = "It ends with its `IEND` chunk, which is where `at` stands now.",
    },
    {
      title = "Carve them all",
      needs = "whole and whole[1]",
      otherwise = "No lead on this image turns out to be a whole file.",
      text = [[
`lead:carve()` makes such a walk for each format that it knows, and gives nothing unless the structure holds to the
end. It can also step over an ext3 indirect block that lies in the midst of a file.]],
      code = [[
iter.take(whole, 10):map(function(l)
  local found = l:carve()
  return { block = l.block, format = l.format,
           size = found.content.size, layout = found.layout }
end)]],
      after = [[
See what is missing: names, owners and times were in the inode and the directory. Missing too is any file in pieces
that lie far apart, and all plain text, which has neither a signature nor an end.]],
      try = [[hash.sha256(whole[1]:carve().content)]],
      question = "Every checksum in a carved PNG holds. What has that shown?",
      choices = {
        "That this picture's bytes lie at that place on the disk", "That the user deleted it",
        "That it was a file of its own",
      },
      answer = "a",
      hint = "It might have been inside an archive or a cache, or be left from an earlier file system.",
      why = "It shows nothing about whose it was or when, and so extlab calls a carved file `unverified`.",
    },
    {
      title = "What only carving finds",
      needs = "whole and whole[1]",
      otherwise = "With nothing carved, there is nothing to compare with the journal.",
      text = "Ask of each carved file whether any inode that survives, on the disk or in the journal, had its block.",
      code = [[
iter.take(whole, 10):map(function(l)
  local owner = fs:block(l.block):owners():last()
  return { block = l.block, format = l.format,
           last_known_owner = owner and owner.path or "nobody" }
end)]],
      after = [[
Where there is an owner, `extlab recover` tells you more, with a name, times and a verdict. Where there is nobody,
carving is the only witness. So recover first, and carve afterwards.]],
    },
    {
      title = "Carve inodes instead",
      needs = "fs",
      text = [[
After a reformat there is a better thing to carve. `mkfs` writes little, and so the old inode tables may be mostly
still there. An inode has no signature, but it has a pattern: a valid type, a count of links, sensible times, and on
ext4 an extent header at byte 40. Dewald and Seufert built a method on that in 2017. Here is the pattern in the root:]],
      code = [[
local root = binary.decode("mode:I2 x6 atime:I4 x14 links:I2 x12 magic:I2",
  fs:inode(2).raw)
("type %x, %d links, map starts %04x"):format(
  bit.rshift(root.mode, 12), root.links, root.magic)
time.parse(root.atime)]],
      after = [[
Type 4 is a directory and 8 a file, and `f30a` starts an extent tree. A carved inode brings its size, times and whole
map, so it recovers files of any format, however fragmented. Old directory blocks then give them their names.]],
      question = "A volume of text logs was reformatted by mistake. Which do you try first?",
      choices = { "`extlab carve inodes`", "`extlab carve free`" },
      answer = "a",
      hint = "What is the signature of a text file?",
      why = "Text has no signature, but its inodes look like any others.",
    },
  },
  task = {
    title = "Carve a document",
    demo = "ext4",
    prepare = [[
local function demo_leads() return demo.volume:search { fs = demo }:leads() end
local document = demo_leads():filter { format = "pdf" }:first()]],
    text = [[
The variable `demo` holds `demo:ext4`, and `demo_leads()` gives the leads in its free space. One of them is a PDF.
A PDF ends with the line `%%EOF`.]],
    question = "How long is that PDF, in bytes?",
    answer = "document:carve().content.size",
    hints = {
      [[`demo_leads():filter { format = "pdf" }:first()` is the lead.]],
      [[Read from its offset with `demo.volume:read(OFFSET, 65536)`, and search with `:find("%%EOF\n", 1, true)`.]],
      "The second result of `find` is where the match ends. `:carve()` makes the same search, as in step 4.",
    },
    solution = [[
local start = demo_leads():filter { format = "pdf" }:first().offset
local first, last = demo.volume:read(start, 65536):find("%%EOF\n", 1, true)
last]],
    why = "A PDF that was edited has several such lines, which is why a carver also checks the structure.",
  },
  closing = [[
`extlab carve free IMAGE -o DIR` carves by format, and `extlab carve inodes IMAGE -o DIR` by inode. The next
lesson gives such files their names back.]],
}
