// The page's scripts are joined into one, so each may use what another declares.
const fs = require("fs");

// A line declares one name, or several constants, or those between braces.
const namesIn = (line) => line.match(/^const \{(.*?)\}/)?.[1].match(/\w+/g) ?? line.match(/(?<=^(?:async )?\w+ )(?!function)\w+|(?<=, )[A-Z_]+(?= =)/g);

const folder = "catvi_stream/report/assets";
const declared = fs
  .readdirSync(folder)
  .filter((name) => name.endsWith(".js"))
  .flatMap((name) => [...fs.readFileSync(`${folder}/${name}`, "utf8").matchAll(/^(?:async )?(?:const|let|function|class) .*/gm)])
  .flatMap(([line]) => namesIn(line))
  .map((name) => [name, "writable"]);

const libraries = Object.fromEntries(["d3", "Plot", "preact", "preactHooks", "htm"].map((name) => [name, "readonly"]));

module.exports = [
  require("@eslint/js").configs.recommended,
  {
    languageOptions: {
      sourceType: "script",
      globals: { ...require("globals").browser, ...Object.fromEntries(declared), ...libraries },
    },
    rules: {
      "no-redeclare": ["error", { builtinGlobals: false }],
      "no-unused-vars": ["error", { vars: "local" }],
    },
  },
];
