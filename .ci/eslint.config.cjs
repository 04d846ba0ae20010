const fs = require("node:fs");
const { Linter } = require("eslint");

// The report's files are joined into one script, so each may use what another declares at its top level.
const globals = { ...require("globals").browser };
for (const name of fs.readdirSync("stdlib/report").filter((name) => name.endsWith(".js"))) {
  const linter = new Linter();
  linter.verify(fs.readFileSync(`stdlib/report/${name}`, "utf8"), { languageOptions: { sourceType: "script" } });
  for (const variable of linter.getSourceCode()?.scopeManager.globalScope.variables ?? []) {
    if (variable.defs.length > 0) globals[variable.name] = "writable";
  }
}

module.exports = [
  require("@eslint/js").configs.recommended,
  {
    languageOptions: { sourceType: "script", globals },
    rules: { "no-redeclare": ["error", { builtinGlobals: false }], "no-unused-vars": ["error", { vars: "local" }] },
  },
];
