lesson {
  number = 5,
  summary = "File history",
  demo = "ext4",
  intro = [[
An inode keeps only its latest times, so a timeline made from the disk shows the last thing that happened to each
file and nothing before. But each copy in the journal has the times of its own moment. Side by side, the copies are
the file's history, with the things that someone took care to hide.]],
  steps = {
    {
      title = "One inode, many states",
      prepare = [[
local subject = journal and fs:files():filter { type = "file" }:take(2000):max(function(file)
  local count, shrank, size = 0, false, 0
  for version in file:versions() do
    count, shrank, size = count + 1, shrank or version.links > 0 and version.size < size, version.size
  end
  return count > 1 and math.min(count, 12) + (shrank and 100 or 0) or nil
end)]],
      needs = "subject",
      otherwise = "History comes from the journal, and this image has no file that a journal shows in two states.",
      text = "Our `subject` is ${subject.path}. The disk has one state of its inode, but the journal has more.",
      code = [[
subject:versions():reverse():take(10):reverse():map(function(v)
  return { sequence = v.sequence, links = v.links, size = v.size,
           mtime = v.mtime, ctime = v.ctime }
end)]],
      after = [[
`mtime` moves when the content changes, and `ctime` when anything in the inode does. `atime` moves on a read, but
under the usual `relatime` only if the file has changed since the last one, or a day has passed.]],
      classic = "jcat IMAGE 8 BLOCK | dd bs=${fs.superblock.inode_size} skip=N count=1 | xxd\n(for each copy)",
      question = "What is the largest size that this file is known to have had?",
      answer = [[subject:versions():max("size").size]],
      hint = [[Read it from the table, or ask: `subject:versions():max("size").size`]],
      why = "The disk alone would have told you ${fs:inode(subject.inode).size}.",
    },
    {
      title = "From states to events",
      needs = "subject",
      text = [[
The difference between two states is an event. A larger size with a new `mtime` is a write; a new mode is a `chmod`.
The recipe behind `extlab history` makes these comparisons, and like every recipe it can be called as a function.]],
      code = [[
local story = recipes.history { subject.inode }
story:reverse():take(10):reverse():map(function(e)
  return { time = e.time, event = e.event, field = e.field,
           from = e.from, to = e.to }
end)]],
      question = "A file is written three times within one transaction. How many states does the journal get?",
      choices = { "Three", "One: the last", "Two: before and after" },
      answer = "b",
      hint = "A transaction logs each block once.",
      why = "So an event may be the sum of several acts, and a file that is made and deleted at once leaves little.",
    },
    {
      title = "Go back in time",
      prepare = [[
local peak = subject and subject:versions():filter(function(v) return v.links > 0 and v.sequence end):max("size")]],
      needs = "peak and peak.size > 0",
      otherwise = "This image has no logged state of a file with content to go back to.",
      text = [[
Read every block from the journal as of one transaction, and you have the whole file system as it was then.
`fs:at` gives that, and all that works on `fs` works on it. Let us go to the `peak`, when our file was largest.]],
      code = [[
local earlier = fs:at(peak.sequence)
print(earlier)
local old = earlier:inode(subject.inode)
old.path, old.size
old:read(0, 600)
verdict.judge(old:content())]],
      after = [[
The inode is from the past, but unless content was logged, the blocks are read as they are today. That is why we
ask for a verdict before believing them.]],
      try = [[earlier:walk("/")]],
    },
    {
      title = "Catch a forged time",
      prepare = [[
local forgery = journal and fs:changes():take(100000):filter(function(c)
  return c.time and c.before and c.after and c.after.links > 0 and c.after.mtime and c.before.mtime
    and c.before.mtime - c.after.mtime > 60
end):first()]],
      needs = "forgery",
      otherwise = [[
`touch -d` can set a file's mtime to any date, but the journal would keep the state before. No mtime in this journal
runs backwards, so there is nothing to catch.]],
      text = [[
`touch -d` sets a file's `mtime` to any date, and so hides it from a search for recent changes. It cannot reach the
copy that the journal has already made. Look at ${forgery.path}:]],
      code = [[
forgery.before.mtime
forgery.after.mtime
forgery.time]],
      after = [[
In transaction ${forgery.sequence} its `mtime` ran backwards, and the commit block says when that really happened.
`extlab history` calls this `backdate`. It is a fact about the inode, and not proof of intent: `cp -p`, `tar` and
package managers set old times too.]],
      question = "Which of these is the hardest to forge?",
      choices = { "The file's mtime", "The file's atime", "The time in the commit block" },
      answer = "c",
      hint = "Which of them can `touch` set?",
      why = "It takes a change of the machine's clock, and even then the sequence numbers keep the true order.",
    },
    {
      title = "One number, several files",
      prepare = [[
local shared = journal and fs:files():filter("generation"):take(20000):group("inode"):filter(function(g)
  return g.count > 1
end):first()]],
      needs = "shared",
      otherwise = [[
Linux gives a freed inode to the next new file, so one number can stand for several files, which their generations
tell apart. Within this journal's reach, no inode was used twice.]],
      text = [[
Linux gives a freed inode to the next new file, often at once. A history that goes by the number alone would run
these files together:]],
      code = [[
fs:files(shared.key):take(6):map(function(f)
  return { inode = f.inode, generation = f.generation, live = f.live,
           path = f.path }
end)]],
      after = "Each new file gets a new generation. A file's identity is its inode and its generation together.",
    },
    {
      title = "The whole timeline",
      needs = [[fs.journal and fs:files():filter("inode"):first()]],
      otherwise = "With no transactions, the only timeline is that of the inodes' own times.",
      text = [[
Do the same for every file, and you have the volume's recent past. A thousand inodes will do for a lesson. Here are
their events by kind, and the last few.]],
      code = [[
local numbers = fs:files():map("inode"):unique():take(1000):list()
local all = recipes.history(numbers)
all:tally("event"):sort("count", true)
all:reverse():take(8):reverse():map(function(e)
  return { time = e.time, event = e.event, path = e.path }
end)
reach.describe(fs)]],
      classic = "fls -r -m / IMAGE | mactime    (which sees only the latest times)",
      try = [[recipes.history { event = "chmod" }]],
      question = "The history shows no event for a file. What may you say in your report?",
      choices = { "It was never touched", "No change to it is recorded within the journal's reach" },
      answer = "b",
      hint = "Read the last line of the output.",
      why = "The ring forgets, and most reads are never written down. Always state the span that the journal covers.",
    },
  },
  task = {
    title = "Date a change of permissions",
    prepare = [[
local changed = journal and fs:changes():take(100000):filter(function(c)
  return c.time and c.before and c.after and c.after.links > 0 and c.before.mode ~= c.after.mode
end):max(function(c) return tonumber(c.after.mode, 8) end)]],
    needs = "changed",
    otherwise = "The task needs a change of permissions, and this journal shows none.",
    text = [[
At some point the permissions of ${changed.path} were changed to ${changed.after.mode}. You want to compare that
moment with the logins in a log.]],
    question = "When was that change committed? Give the date and the time.",
    answer = "changed.time",
    hints = {
      "Step 2 listed the events of one file, and `help(recipes.history)` says what else that recipe takes.",
      "Give it the path, as in `recipes.history { PATH }`, and look for the event `chmod`.",
    },
    solution = [[
local changes = recipes.history { ${changed.inode}, event = "chmod" }
changes:filter { to = "${changed.after.mode}" }:first().time]],
    why = "The inode's own ctime would have moved with any later change. The commit block keeps this one.",
  },
  closing = [[
`extlab history IMAGE` prints the timeline, and `--format body` or `--format timesketch` hands it to other tools.
`--at` shows any command the past, and `extlab recover --versions` writes out the earlier contents.]],
}
