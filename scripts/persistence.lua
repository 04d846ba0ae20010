local args = recipe {
  summary = "List files that became setuid, or appeared or changed in start-up folders",
  description = [[
Intruders do both in order to come back, but so does every package manager: these are leads, not
findings. Deleted files count too. Paths are within the volume, so a separate /etc needs --startup.]],
  example = [[
extlab run persistence demo:ext4
extlab run persistence demo:ext4 --startup '/srv/www/**/*.php']],
  arguments = {
    { name = "startup", type = "glob", many = true, help = "also treat what matches as a start-up file" },
    { name = "after", type = "time", help = "only changes at or after this time" },
    { name = "before", type = "time", help = "only changes before this time" },
  },
}

local bit = require("bit")
local events = require("events")
local filter = require("filter")

local starts_up = filter.new { path = {
  "/etc/{cron*,anacrontab,init,init.d,inittab,rc*.d,rc.local,profile,profile.d,bash.bashrc,update-motd.d}",
  "/etc/{ld.so.preload,ld.so.conf.d,modules,modules-load.d,modprobe.d,pam.d,sudoers,sudoers.d,xdg/autostart}",
  "/{etc,lib,usr/lib,usr/local/lib}/{systemd/{system,user,system-generators},udev/rules.d}",
  "/var/spool/{cron,at}",
  ".config/{autostart,systemd/user}", ".ssh/{authorized_keys,authorized_keys2,rc}",
  ".{bashrc,bash_profile,bash_login,bash_logout,profile,zshrc,zprofile}",
  unpack(args.startup),
} }
local in_time = filter.new { after = args.after, before = args.before }

local PLACED = { create = true, rename = true, link = true, write = true, truncate = true, seen = true }

local function has(inode, mask)
  return inode ~= nil and inode.type == "file" and bit.btest(tonumber(inode.mode, 8), mask)
end

local count = 0
local function report(reason, event, change)
  if in_time({}, nil, change.time or change.after.ctime) then
    count = count + 1
    emit({ reason = reason, state = change:file().live and "live" or "deleted" }, event, change, change.after)
  end
end

columns {
  "time", "sequence", "reason", "event", "inode", "generation", "path", "path_certain", "mode", "uid", "gid", "state",
  shown = { "time", "sequence", "reason", "event", "mode", "uid", "state", "path" },
}
for change in fs:changes():filter("after") do
  local before, after = change.before, change.after
  for _, special in ipairs { { "setuid", 0x800 }, { "setgid", 0x400 } } do
    if has(after, special[2]) and not has(before, special[2]) then
      -- With no earlier copy it may have been so all along.
      report(special[1], { event = before and "chmod" or change.began and "create" or "seen" }, change)
    end
  end
  if after.type ~= "directory" and starts_up { change.path, unpack(change.gained) } then
    for _, event in ipairs(events.of(change)) do
      if PLACED[event.event] and starts_up(event.path or change.path) then
        report("start-up", event, change)
      end
    end
  end
end
note(("Found %s. %s"):format(require("text").count(count, "lead"), require("reach").describe(fs)))
