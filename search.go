package sluice

import (
	"context"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/formats/iri"
	"github.com/sluicedb/sluice/internal/query/textquery"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// SearchOptions says where a search looks, and for what. The zero value finds every string that has all of the words.
type SearchOptions struct {
	// Properties are the IRIs of the properties whose strings are searched. Without any, all are.
	Properties []string
	// Language keeps the strings with one tag, such as "en". "en*" also takes "en-GB", and "none" takes those without a tag.
	Language string
	// Limit keeps so many of the best hits. 0 keeps all.
	Limit int
	// AnyWord finds the strings that have at least one of the words.
	AnyWord bool
	// Prefix lets the last word be the start of a longer one, as while a person is still typing.
	Prefix bool
}

func (o *SearchOptions) check() error {
	for _, property := range o.Properties {
		if err := iri.Check(property); err != nil {
			return fault.Invalid("a property of the search: %v", err)
		}
	}
	if !textquery.IsLanguage(o.Language) {
		return fault.Invalid(`the language of a search is %.200q, and must be a tag such as "en", a start such as "en*", or "none"`, o.Language)
	}
	if o.Limit < 0 {
		return fault.Invalid("the limit of a search is %d, and cannot be negative", o.Limit)
	}
	return nil
}

// Search finds the triples of the default graph whose object is a string with some words, the best first. The words are
// plain text: quotes, operators and wildcards mean nothing in them, so they can come straight from a user. Case and
// accents are ignored, and more than 1,024 words are [ErrInvalid]. Every store of the dataset needs a text index, which
// [DB.IndexText] makes.
//
// The results have the variables subject, score, literal, graph and property. The score is BM25, as an xsd:float. The graph
// is bound for a hit in a named graph, which is searched under [UnionDefaultGraph] or [Graphs]. Any error is that of the results.
func (d dataset) Search(ctx context.Context, words string, search SearchOptions, options ...QueryOption) *Results {
	if err := search.check(); err != nil {
		return failed(err)
	}
	pattern := textquery.Pattern{Outputs: searchOutputs}
	for _, property := range search.Properties {
		pattern.Arguments = append(pattern.Arguments, rdf.IRI(property))
	}
	pattern.Arguments = append(pattern.Arguments, rdf.String(textquery.Plain(words, !search.AnyWord, search.Prefix)))
	if search.Limit > 0 {
		pattern.Arguments = append(pattern.Arguments, rdf.String(strconv.Itoa(search.Limit)))
	}
	if search.Language != "" {
		pattern.Arguments = append(pattern.Arguments, rdf.String("lang:"+search.Language))
	}
	var op algebra.Op = &algebra.BGP{Patterns: pattern.Triples()}
	// The hits come in order, but workers would share out more than a batch of them.
	if search.Limit == 0 || search.Limit > tuning.MaxBatchRows {
		op = &algebra.OrderBy{Input: op, Keys: []algebra.OrderKey{{Expr: &algebra.Term{Term: searchOutputs[textquery.Score]}, Descending: true}}}
	}
	return d.Execute(ctx, &Prepared{query: &algebra.Query{Op: &algebra.Project{Input: op, Vars: searchColumns}}}, options...)
}

var (
	searchColumns = []string{"subject", "score", "literal", "graph", "property"}
	searchOutputs = []rdf.Term{rdf.Var("subject"), rdf.Var("score"), rdf.Var("literal"), rdf.Var("graph"), rdf.Var("property")}
)
