lesson {
  number = 8,
  summary = "Old files: names and pieces, and how to pair them",
  demo = "old",
  intro = [[
Someone removes a folder that is weeks old. The journal has no copy of its inodes from before, so every map is gone.
Yet the names lie in freed directory blocks, and the bytes lie in free space. We will find both, and then work out
which bytes had which name. That last step is inference, so we will also ask how often it is wrong.]],
  steps = {
    {
      title = "What a wiped inode still says",
      prepare = [[
local inference = require("inference")
local forgotten = fs and fs:lost():first()]],
      needs = "forgotten",
      otherwise = "The journal has a copy of every deleted file here, so nothing needs to be inferred.",
      text = [[
Deletion clears a file's size and its map, but not the time at which it was made. Reading free space also finds the
blocks of the removed folders, which still list their names. Here are the lost files in the order of their making.]],
      code = [[
local space = fs:free_space()
space:files():take(8)]],
      after = "Files of one `cp -r` are made within moments of each other. Their inode numbers settle the ties.",
      classic = "debugfs -R 'stat <INODE>' IMAGE",
    },
    {
      title = "Cut free space into pieces",
      needs = "space and space:pieces():first()",
      otherwise = "No piece of free space can be a lost file's. It may have been trimmed or used again.",
      text = [[
Every file starts at the start of a block, and Linux fills the rest of its last block with zeros. So text ends where
the zeros begin. A picture or a document may end in zeros of its own, so there we follow its structure instead.]],
      code = [[
space:pieces():take(8)]],
      after = "See how each piece starts at the block where the one before it ends.",
      classic = "blkls IMAGE > free.bin; photorec IMAGE",
      question = "Why is the size of an unknown binary file only a guess?",
      choices = { "It may end in zeros of its own", "It may be encrypted", "It has no name" },
      answer = "a",
      hint = "What tells the end of a file from the padding after it?",
      why = "Nothing tells its own last zeros from the padding. Such a piece has `guessed` set, and low confidence.",
    },
    {
      title = "Line the two up",
      needs = "space and space:pieces():first()",
      text = [[
Linux lays files down in the order in which they were made. So the list of names and the list of pieces are often the
same list, apart from empty files, large ones and strangers. Extensions, words of the names and live files nearby show
where the lists meet. `align` weighs all of that, and gives each file a piece and a probability.]],
      code = [[
space:align():files():take(8):map(function(lost)
  return { name = lost.name, block = lost.piece and lost.piece.block,
    probability = math.floor(1000 * lost.probability) / 1000 }
end)]],
      after = "`recover` writes a piece under a name only if that is very likely. The rest go to `_unnamed`.",
    },
    {
      title = "Ask for the evidence",
      prepare = [[
local run = space and inference.run(fs)
local sure = run and run.space:files():filter(inference.confidence):list()]],
      needs = "sure and #sure > 0",
      otherwise = "No piece is sure enough to be given a name here.",
      text = [[
The whole method adds one thing: hashes that the volume itself recorded, in git's index or in a list of checksums. A
hash ties a name to a piece whatever the order says. Each result names what it rests on.]],
      code = [[
iter.map(sure, function(lost)
  return lost.file.path .. ": " .. run:choose(lost.file).reason
end):unique(function(line) return line:find("hash") ~= nil end)]],
      after = "Even so, no inferred file is `intact`. A reason is an argument, which an examiner must test.",
    },
    {
      title = "Measure the error",
      prepare = [[
local live = fs and fs:walk():filter { type = "file" }
  :filter(function(inode) return inode.size > 0 end):take(500):list()]],
      needs = "live and #live > 0",
      otherwise = "There is no live file to test the method on.",
      text = [[
We can test it on this very volume. Hide the maps of live files, infer them as if they had been deleted, and compare
each piece that gets a name with where the file really lies.]],
      code = [[
local trial = inference.run(fs, { hidden = live }).space
trial:files():filter(inference.confidence):tally(function(lost)
  local own = fs:inode(lost.inode):content()
  return lost.piece:content():same(own) and "right" or "wrong"
end)]],
      after = "`extlab run inference_error IMAGE` does this for each confidence. Quote it beside an inferred file.",
    },
  },
  task = {
    title = "Find a forgotten note",
    demo = "old",
    prepare = [[
local function demo_pieces() return demo:free_space { deep = true }:pieces() end
local note = demo_pieces():filter(function(piece) return piece:head(64):find("Rowan") end):first()]],
    text = [[
The variable `demo` holds `demo:old`, and `demo_pieces()` gives the pieces of its free space. The deleted thesis had a
file `notes/rowan.md`. Like the other notes, it has the name of its gauge in its first line.]],
    question = "How long was that file, in bytes?",
    answer = "note.size",
    hints = {
      [[`piece:head(64)` gives the first bytes of a piece.]],
      [[Use `:filter` with a function that looks for "Rowan" in them, and then `:first()`.]],
    },
    solution = [[
demo_pieces():filter(function(piece)
  return piece:head(64):find("Rowan") end):first().size]],
    why = "`extlab recover demo:old --containing Rowan` finds it in the same way.",
  },
  closing = [[
`extlab recover IMAGE -o DIR` does all of this by itself. That ends the course. `extlab shell IMAGE` gives you this
prompt on any image, and `.save` turns what you type there into a recipe.]],
}
