std = "lua51"
max_line_length = 120
read_globals = {
  "fs", "image", "journal", "out", "settings",
  "recipe", "emit", "columns", "write", "note", "warn", "fail", "misuse", "progress",
}
include_files = { "**/*.lua" }
