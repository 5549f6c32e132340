// Bundles the console into ../assets, with the licence of every package that ends up in the bundle.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

// A Go test computes this too, and so notices a stale bundle without needing Node.js.
const sources = createHash("sha256");
for (const name of readdirSync(".").sort()) {
  if (/\.(ts|mjs|json)$/.test(name)) sources.update(readFileSync(name, "utf8").replaceAll("\r", ""));
}

const { metafile } = await build({
  entryPoints: ["main.ts"],
  outfile: "../assets/console.js",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  metafile: true,
  banner: { js: `// Built by "make console" from sources ${sources.digest("hex")}.\n// It includes CodeMirror: see notices.txt.` },
});

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []),
);
const notices = [...packages].sort().map((folder) => {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  return `== ${name} ${version}\n\n${readFileSync(`${folder}/LICENSE`, "utf8").trim()}\n`;
});
writeFileSync("../assets/notices.txt", ["Sluice's console includes these packages.\n", ...notices].join("\n"));
