// Queries and updates the endpoint that the argument names, with Comunica. It is given only the URL,
// and has to learn from the service description what is there.
const assert = require("node:assert/strict");
const { QueryEngine } = require("@comunica/query-sparql");

const engine = new QueryEngine();
const endpoint = process.argv[2];
const prefix = "PREFIX : <urn:x:> ";
const context = () => ({ sources: [endpoint] });

async function names(pattern, sources = [endpoint]) {
  const rows = await engine.queryBindings(`${prefix} SELECT ?name { ${pattern} }`, { sources });
  return (await rows.toArray()).map((row) => row.get("name").value).sort();
}

async function main() {
  assert.deepEqual(await names("?river :name ?name"), ["Rhine"]);
  assert.deepEqual(await names("GRAPH :de { ?river :name ?name }"), ["Rhein"]);
  assert.equal(await engine.queryBoolean(`${prefix} ASK { :rhine :length 1233 }`, context()), true);
  const quads = await engine.queryQuads(`${prefix} CONSTRUCT WHERE { ?river :mouth ?sea }`, context());
  assert.deepEqual((await quads.toArray()).map((quad) => quad.object.value), ["urn:x:northSea"]);

  // With a second source, Comunica splits the query and joins the parts itself.
  const seas = { type: "serialized", mediaType: "text/turtle", value: '<urn:x:northSea> <urn:x:label> "North Sea" .' };
  assert.deepEqual(await names("?river :mouth ?sea . ?sea :label ?name", [endpoint, seas]), ["North Sea"]);

  await engine.queryVoid(`${prefix} INSERT DATA { :rhone :name "Rhône"@fr . :aare :name "Aare" }`, context());
  assert.deepEqual(await names("?river :name ?name"), ["Aare", "Rhine", "Rhône"]);
  await engine.queryVoid(`${prefix} DELETE WHERE { :aare ?p ?o }`, context());
  await engine.queryVoid(`${prefix} INSERT { GRAPH :it { ?river :name "Reno"@it } } WHERE { ?river :mouth ?sea }`, context());
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
