local args = recipe {
  summary = "List the journal's blocks or transactions",
  description = "IMAGE may also be a journal device, or a journal that was exported to a file.",
  example = "extlab journal demo:ext3",
  needs = "journal",
}
for block in journal:blocks() do emit(block) end
