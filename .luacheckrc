std = "lua51"
max_line_length = 120
read_globals = {
  "fs", "image", "journal", "out", "settings", "recipes",
  "recipe", "emit", "columns", "write", "note", "warn", "warnings", "fail", "misuse", "progress", "help", "show", "hexdump",
}
include_files = { "**/*.lua" }
files["scripts/lessons"] = { read_globals = { "lesson" } }
