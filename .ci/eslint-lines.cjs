// Prints each finding of eslint as "FILE:LINE: message", so that those on old lines can be left out.
const { relative } = require("node:path");

module.exports = (results) =>
  results
    .flatMap(({ filePath, messages }) => messages.map((m) => `${relative(".", filePath)}:${m.line}: ${m.message}`))
    .join("\n");
