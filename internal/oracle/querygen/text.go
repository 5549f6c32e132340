package querygen

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"

	"github.com/sluicedb/sluice/rdf"
)

// scripts has a few characters of each, so that random texts share much. Among them are those whose case is awkward:
// they change their length, depend on their place, or have more than two forms.
var scripts = [][]string{
	{"a", "b", "A", "ab", "ba", " "},
	{"s", "S", "ß", "ẞ", "ſ", "k", "K", "ﬁ", "f", "i"},
	{"i", "I", "İ", "ı", "é", "é", "É", "ǅ", "ǆ"},
	{"σ", "ς", "Σ", "ο", "Ο", "ΐ", "ᾳ", " "},
	{"д", "Д", "а", "ё", "Ё"},
	{"水", "道", "川", "の", "カ"},
	{"ن", "ه", "ر", "🌊", "\x00", "\n", ".", "\U0010FFFF"},
	{"1", "2", "0", "-", "e", "true"},
}

type textGenerator struct{ *rand.Rand }

func (g textGenerator) of(choices ...string) string { return choices[g.IntN(len(choices))] }

// text returns up to so many pieces, nearly always of one script.
func (g textGenerator) text(most int) string {
	var text strings.Builder
	script := scripts[g.IntN(len(scripts))]
	for range g.IntN(most + 1) {
		if g.IntN(12) == 0 {
			script = scripts[g.IntN(len(scripts))]
		}
		text.WriteString(g.of(script...))
	}
	return text.String()
}

var notInIRIs = strings.NewReplacer(" ", "_", "\x00", "0", "\n", "n", "\U0010FFFF", "z")

func (g textGenerator) iri() rdf.Term { return rdf.IRI(Namespace + notInIRIs.Replace(g.text(3))) }

// object returns a term of a kind from 0 to 9. No two of them are different spellings of one value.
func (g textGenerator) object(kind int) rdf.Term {
	switch kind {
	case 0, 1:
		return rdf.LangString(g.text(5), g.of("en", "de", "en-GB"))
	case 2:
		return rdf.DirLangString(g.text(2), "en", g.of("ltr", "rtl"))
	case 3:
		return g.iri()
	case 4:
		return rdf.Typed(g.text(5), g.of(Namespace+"unit", rdf.XSD+"anyURI"))
	case 5:
		others := []rdf.Term{
			rdf.Int(int64(g.IntN(2200))), rdf.Bool(true), rdf.Typed("2012-01-20", rdf.XSD+"date"), rdf.Typed("1.201e-1", rdf.XSD+"double"),
			rdf.Typed("aba", rdf.XSD+"integer"), rdf.Typed("INF", rdf.XSD+"double"), rdf.Blank("aba"),
			rdf.Typed("aba", rdf.XSD+"token"), rdf.Typed("P120D", rdf.XSD+"duration"), rdf.Typed("2012", rdf.XSD+"gYear"),
			rdf.Typed("2012-01-20T10:20:00Z", rdf.XSD+"dateTime"), rdf.Typed("-0.2010", rdf.XSD+"decimal"),
		}
		return others[g.IntN(len(others))]
	}
	return rdf.String(g.text(8))
}

// TextData returns distinct quads with text in several scripts. :name has strings, :label strings with and without
// a language, :link IRIs, and :any all kinds of terms.
func TextData(r *rand.Rand) (quads []rdf.Quad) {
	g, seen := textGenerator{r}, map[rdf.Quad]bool{}
	subjects := []rdf.Term{rdf.Blank("aba")}
	for range 40 {
		subjects = append(subjects, g.iri())
	}
	for range 150 + g.IntN(150) {
		q := rdf.Quad{Subject: subjects[g.IntN(len(subjects))]}
		name := g.of("name", "label", "link", "any")
		kind := map[string]int{"name": 9, "label": g.IntN(4) * g.IntN(3) % 3, "link": 3, "any": g.IntN(10)}[name]
		if name == "label" && g.IntN(4) == 0 {
			kind = 9
		}
		q.Predicate, q.Object = rdf.IRI(Namespace+name), g.object(kind)
		if g.IntN(2) == 0 {
			q.Graph = rdf.IRI(fmt.Sprint(Namespace, "g", g.IntN(2)*g.IntN(3)))
		}
		if !seen[q] {
			seen[q], quads = true, append(quads, q)
		}
	}
	return quads
}

// TextQuery returns a SELECT query over [TextData] that searches, compares, sorts or pages text.
// If it has an order, that is total on the projected terms.
func TextQuery(r *rand.Rand) string {
	g := textGenerator{r}
	where := g.of("?s :name ?o", "?s :label ?o", "?s :link ?o", "?s :any ?o", "?s ?p ?o", "GRAPH ?g { ?s :label ?o }",
		"?s :name ?o ; :link ?t", "?s :link ?t OPTIONAL { ?s :label ?o }", "?s :any ?o OPTIONAL { ?s :name ?t }",
		"{ ?s :name ?o } UNION { ?s :any ?o }", "?s :label ?o MINUS { ?s :any 7 }",
		"{ SELECT DISTINCT ?s ?o { ?s :label ?o ; ?p ?t } }", "?s :any ?t BIND(COALESCE(LCASE(?t), ?t) AS ?o)", "?s :link+ ?o",
		"?s :name ?o FILTER NOT EXISTS { ?s :link ?t FILTER(STRENDS(STR(?t), 'ab')) }", "?s :link ?t { ?s :name ?o } UNION { ?t :label ?o }",
		"?s :link ?t OPTIONAL { ?s :any ?o FILTER("+g.condition("?o", 1)+") }", "?s :any ?o FILTER(STRLEN(STR(?o)) > 1)")
	v := g.of("?o", "?o", "?o", "?s")
	direction := func(key string) string { return g.of("ASC", "DESC") + "(" + key + ")" }
	page := fmt.Sprintf(" LIMIT %d OFFSET %d", 1+g.IntN(12), g.IntN(3)*g.IntN(10))
	shape := g.IntN(16)
	if shape < 6 || g.IntN(3) == 0 {
		where += " FILTER(" + g.condition(v, 2) + ")"
	}
	// Blank nodes have no order that the store and the naive evaluator share.
	if shape >= 7 {
		where += " FILTER(!isBlank(?s) && (!BOUND(?o) || !isBlank(?o)))"
	}
	where = " { " + where + " } "
	switch shape {
	case 5:
		return prologue + "SELECT (COUNT(*) AS ?n)" + where
	case 6:
		return prologue + "SELECT ?s ?o (" + g.condition(v, 2) + " AS ?passes)" + where
	case 7:
		return prologue + "SELECT ?s ?o" + where + "ORDER BY " + direction(v) + " " + direction("?s") + " ?o"
	case 8, 9:
		return prologue + "SELECT ?s ?o" + where + "ORDER BY " + direction(g.of(v, v, "STR("+v+")")) + " " + direction("?s") + " ?o" + page
	case 10:
		return prologue + "SELECT (STR(" + v + ") AS ?text)" + where + "ORDER BY " + direction("STR("+v+")") + page
	case 11:
		return prologue + "SELECT " + g.of("", "DISTINCT ") + v + where + "ORDER BY " + direction(v) + page
	case 12:
		return prologue + "SELECT " + v + " (COUNT(*) AS ?n)" + where + "GROUP BY " + v + " ORDER BY " + direction(v) + page
	case 13:
		return prologue + "SELECT " + g.of("(MIN("+v+") AS ?a)", "(MAX("+v+") AS ?b)", "(MIN("+v+") AS ?a) (MAX("+v+") AS ?b)") + where
	case 14:
		return prologue + "SELECT ?s (MIN(?o) AS ?a) (MAX(?o) AS ?b)" + where + "GROUP BY ?s"
	case 15:
		return prologue + "SELECT ?s ?o { ?s :link ?u LATERAL { SELECT ?s ?o" + where + "ORDER BY " + direction("?o") + " LIMIT 2 } }"
	}
	return prologue + "SELECT ?s ?o" + where
}

func (g textGenerator) condition(v string, depth int) string {
	if depth > 0 {
		switch g.IntN(9) {
		case 0:
			return "(" + g.condition(v, depth-1) + " && " + g.condition(v, depth-1) + ")"
		case 1, 2:
			return "(" + g.condition(v, depth-1) + " || " + g.condition(v, depth-1) + ")"
		case 3:
			return "!(" + g.condition(v, 0) + ")"
		}
	}
	operand := strings.Replace(g.of("_", "_", "STR(_)", "STR(_)", "LCASE(_)", "LCASE(STR(_))", "UCASE(STR(_))", "STR(LCASE(_))"), "_", v, 1)
	if v == "?s" {
		operand = g.of("STR(?s)", "STR(?s)", "LCASE(STR(?s))", "?s")
	}
	text := g.text(3)
	whole := text
	if v == "?s" || g.IntN(8) == 0 {
		whole = Namespace + notInIRIs.Replace(text)
	}
	switch g.IntN(10) {
	case 0, 1:
		return "CONTAINS(" + operand + ", " + quoted(text) + g.of("", "", "", "", "@en") + ")"
	case 2:
		return "STRENDS(" + operand + ", " + quoted(text) + ")"
	case 3:
		return "STRSTARTS(" + operand + ", " + quoted(whole) + ")"
	case 4:
		return operand + g.of(" < ", " <= ", " > ", " >= ", " = ") + quoted(whole)
	case 5:
		return quoted(whole) + g.of(" < ", " <= ", " > ", " >= ", " = ") + operand
	case 6:
		return operand + " IN (" + quoted(whole) + ", " + quoted(g.text(2)) + ")"
	case 7:
		return "REGEX(" + operand + ", " + quoted("^"+regexp.QuoteMeta(whole)+g.of("", "", g.pattern(1))) + g.of("", `, "i"`, `, "m"`) + ")"
	}
	return "REGEX(" + operand + ", " + quoted(g.pattern(2)) + g.of("", "", `, "i"`, `, "i"`, `, "ms"`, `, "q"`, `, "x"`, `, "iq"`) + ")"
}

func quoted(text string) string { return rdf.String(text).String() }

// pattern returns a regular expression.
func (g textGenerator) pattern(depth int) (pattern string) {
	for range 1 + g.IntN(3) {
		literal := regexp.QuoteMeta(g.text(3))
		switch roll := g.IntN(12); {
		case roll == 0:
			pattern += g.of("^", "$", ".", ".*", `\b`)
		case roll == 1:
			pattern += g.of("[ab]", "[sß]", "[σο]", "[^a]", "[水川]", "[0-2]{2}", "[İi]", "(ab|)", "(^|a)", "($|b)", `\p{Lu}`, "[a-z-[b]]")
		case roll == 2 && depth > 0:
			pattern += "(" + g.pattern(depth-1) + "|" + g.pattern(depth-1) + ")"
		case roll == 3 && depth > 0:
			pattern += "(" + g.pattern(depth-1) + ")" + g.of("?", "+", "*", "{2}", "{1,2}", `\1`)
		default:
			pattern += literal
		}
	}
	return pattern
}
