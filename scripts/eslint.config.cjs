// The page's scripts are joined into one, so each may use what another declares.
const fs = require("fs");

const folder = "catvi_stream/report/assets";
const declared = fs
  .readdirSync(folder)
  .filter((name) => name.endsWith(".js"))
  .flatMap((name) => [...fs.readFileSync(`${folder}/${name}`, "utf8").matchAll(/^(?:async )?(?:const|let|function) (\w+)/gm)])
  .map(([, name]) => [name, "writable"]);

module.exports = [
  require("@eslint/js").configs.recommended,
  {
    languageOptions: {
      sourceType: "script",
      globals: { ...require("globals").browser, ...Object.fromEntries(declared), d3: "readonly", Plot: "readonly" },
    },
    rules: {
      "no-redeclare": ["error", { builtinGlobals: false }],
      "no-unused-vars": ["error", { vars: "local" }],
    },
  },
];
