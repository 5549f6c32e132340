package sluice

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/advice"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// Warning tells of something in a query or an update that is legal, but surely not what was meant. It never changes the answer.
// Later versions may add kinds of warning, and word them differently.
type Warning struct {
	// Line and Column count from 1, as in a syntax error. They are 0 if the cause is not in the text, or there is no text.
	Line    int    `json:"line"`
	Column  int    `json:"column"`
	Message string `json:"message"` // on one line, and without the place
}

// String returns the place and the message.
func (w Warning) String() string {
	if w.Line == 0 {
		return w.Message
	}
	return fmt.Sprintf("line %d, column %d: %s", w.Line, w.Column, w.Message)
}

// Warnings returns the query's warnings, at most 20, in the order of its text. Nothing looks for them until this is called,
// which may be before or after the results are read. A join has none of its own.
func (r *Results) Warnings() []Warning {
	if r.prepared == nil {
		return nil
	}
	return review(r.prepared.query, &r.query.Request, &reviewed{ctx: r.ctx, text: r.prepared.text, read: r.query.Sources})
}

func (r *Results) warningLines() (lines string) {
	for _, w := range r.Warnings() {
		lines += "warning: " + w.String() + "\n"
	}
	return lines
}

// OnWarning has an update or a query call warn for each of its warnings before it runs, on the caller's goroutine.
// The transaction of an update is open meanwhile, so warn must not write to the store.
func OnWarning(warn func(Warning)) QueryOption {
	return QueryOption{func(o *queryOptions) { o.warn = warn }}
}

// Strict makes it an [ErrInvalid], instead of a warning, to [Bind] a name that the query or the update does not have.
func Strict() QueryOption { return QueryOption{func(o *queryOptions) { o.strict = true }} }

// checkBound fails if a name is bound that a tree lacks. The tree is an *algebra.Query or an *algebra.Update.
func (o *queryOptions) checkBound(tree any) error {
	if message := advice.Lacking(tree, o.Params); message != "" {
		return fault.Invalid("%s", message)
	}
	return nil
}

// advise does what [Strict] and [OnWarning] ask for, before a tree runs on d. text is where the tree came from, or nil.
func (o *queryOptions) advise(ctx context.Context, d dataset, tree any, text *parsedText) error {
	if o.strict {
		if err := o.checkBound(tree); err != nil {
			return err
		}
	}
	if o.warn != nil {
		for _, w := range review(tree, &o.Request, &reviewed{ctx: ctx, text: text, dataset: d, request: &o.Request}) {
			o.warn(w)
		}
	}
	return nil
}

// review returns the warnings for a tree in the order of its text.
func review(tree any, request *plan.Request, data *reviewed) []Warning {
	setting := advice.Setting{
		Params: request.Params, Graphs: request.Graphs, UnionDefault: request.UnionDefault,
		OwnFunctions: len(request.Functions) > 0, Data: data,
	}
	if q, ok := tree.(*algebra.Query); ok && q.Dataset == setting.Graphs {
		setting.Graphs = nil
	}
	findings := advice.Review(tree, setting)
	if len(findings) == 0 {
		return nil
	}
	// The algebra has no places. So the rare text that has warnings is parsed again, with notes of where its tokens are.
	again, places := data.text.parseInDetail(true)
	if again != nil {
		findings = advice.Review(again, setting)
	}
	warnings := make([]Warning, len(findings))
	for i, f := range findings {
		warnings[i].Message = f.Message
		warnings[i].Line, warnings[i].Column = places.Place(f.At...)
	}
	slices.SortStableFunc(warnings, func(a, b Warning) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
	return warnings
}
