package reuse

import (
	"maps"
	"slices"
	"sync/atomic"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/point"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/source"
	"github.com/sluicedb/sluice/rdf"
)

// recipe is a plan without its runs, in which each ID is a place in origins, counted from 1.
type recipe struct {
	plan    *plan.Plan
	origins []origin
	counts  []float64 // of the matches of each access when the plan was made, in the order of a copier
	size    size
	// walkable tells that the plan can be run as it is, a row at a time.
	walkable bool

	// The request must agree in these:
	params        []string
	functions     []string // none of which may be a custom one
	base          string
	settings      tuning.Query
	choosesGraphs bool

	demerits atomic.Int32
}

// newRecipe returns a recipe for a request, or nil if it cannot have one or would not gain by it.
func newRecipe(c *planning.Context, request *plan.Request, planner Planner) *recipe {
	s := newSurvey(c, request)
	if s.unfit || c.Failed() {
		return nil
	}
	plain := *request
	plain.Settings.Disabled |= tuning.AllRewrites &^ byCountsAlone
	p, err := planner(&plain)
	if err != nil || p.Root.Cost > maxCost || p.Root.Rows > tuning.MaxBatchRows {
		return nil // the ordinary planning reports an error
	}
	if best, err := planner(request); err != nil || p.Root.Cost > best.Root.Cost+planningCost {
		return nil
	}

	r := &recipe{
		origins: s.origins, params: slices.Collect(maps.Keys(request.Params)), functions: s.functions,
		base: request.Base, settings: request.Settings, choosesGraphs: choosesGraphs(request),
	}
	strip := &stripper{recipe: r, ids: s.ids, opener: opener{request: request, c: c, dataset: s.dataset}}
	copier := copier{editor: strip}
	r.plan, r.size = copier.plan(p), copier.size
	if copier.failed {
		return nil
	}
	r.walkable = !r.choosesGraphs && !s.hasGraphs && point.CanWalk(r.plan.Root)
	return r
}

// stripper is the editor that makes a recipe of a plan.
type stripper struct {
	*recipe
	opener
	ids []plan.ID
}

func (s *stripper) id(id plan.ID) (plan.ID, bool) {
	place := slices.Index(s.ids, id) + 1
	return plan.ID(place), place > 0
}

func (s *stripper) access(stripped, old *plan.Access) bool {
	if old.Run.Width != 3 || !s.choosesGraphs && old.In.Named && len(old.In.Graphs) != 1 {
		return false
	}
	again := *old
	count, ok := s.open(&again, nil)
	s.counts = append(s.counts, count)
	stripped.Run, stripped.Spans = nil, nil
	if s.choosesGraphs || !old.In.Named {
		stripped.In = plan.Place{Default: true}
		return ok
	}
	graph, known := s.id(old.In.Graphs[0])
	stripped.In.Graphs = []plan.ID{graph}
	return ok && known
}

const (
	// A count still holds if it is within so many times of the one that chose the plan.
	tolerance = 8
	// negligibleRows is added to both, since a change among so few rows changes no plan.
	negligibleRows = 16
)

// filler is the editor that makes a plan of a recipe.
type filler struct {
	opener
	ids    []plan.ID
	counts []float64 // of the accesses that are left
	spans  []blocks.Span
}

// fill returns the plan for a request, or nil if the recipe does not suit it.
func (r *recipe) fill(c *planning.Context, request *plan.Request) *plan.Plan {
	if !r.suits(request) {
		return nil
	}
	ids, err := r.intern(request, c.Terms)
	c.Fail(err)
	f := &filler{opener: opener{request: request, c: c}, ids: ids, counts: r.counts, spans: make([]blocks.Span, len(r.counts))}
	copier := newCopier(f, r.size)
	p := copier.plan(r.plan)
	if copier.failed {
		return nil
	}
	return p
}

func (r *recipe) suits(request *plan.Request) bool {
	if len(request.Params) != len(r.params) || request.Base != r.base || request.Settings != r.settings ||
		choosesGraphs(request) != r.choosesGraphs {
		return false
	}
	if len(request.Functions)+len(request.Aggregates) > 0 &&
		slices.ContainsFunc(r.functions, func(f string) bool { return isCustom(request, f) }) {
		return false
	}
	return !slices.ContainsFunc(r.params, func(name string) bool {
		kind := request.Params[name].Kind()
		return kind == rdf.KindNone || kind == rdf.KindTriple
	})
}

// intern returns the ID of each origin, for a request that r suits.
func (r *recipe) intern(request *plan.Request, terms *materialize.Materializer) (ids []plan.ID, err error) {
	ids = make([]plan.ID, len(r.origins))
	for i := 0; i < len(ids) && err == nil; i++ {
		t := r.origins[i].term
		if t.IsZero() {
			t = request.Params[r.origins[i].param]
		}
		ids[i], err = terms.Intern(t)
	}
	return ids, err
}

func (f *filler) id(place plan.ID) (plan.ID, bool) { return f.ids[place-1], true }

func (f *filler) access(a, _ *plan.Access) bool {
	if a.In.Named {
		a.In.Graphs = []plan.ID{f.ids[a.In.Graphs[0]-1]}
	}
	count, ok := f.open(a, f.spans[:0:1])
	ratio := (count + negligibleRows) / (f.counts[0] + negligibleRows)
	f.counts, f.spans = f.counts[1:], f.spans[1:]
	return ok && ratio < tolerance && ratio > 1.0/tolerance
}

// opener finds the rows of accesses in the dataset of a request.
type opener struct {
	c       *planning.Context
	request *plan.Request
	dataset *source.Dataset // nil until it is needed
	store   *index.Snapshot // likewise
}

// open sets the run and the span of an access, which it appends to spans. It returns about how many rows the span has.
func (o *opener) open(a *plan.Access, spans []blocks.Span) (count float64, ok bool) {
	var constants [3]plan.ID
	for c, position := range a.Order.Columns() {
		if a.Cols[c].Role == plan.Constant {
			constants[position] = a.Cols[c].ID
		}
	}
	if choosesGraphs(o.request) || a.In.Named {
		if sources := o.graphOf(a).Match(constants); len(sources) > 0 {
			r := sources[0].Open(a.Order, 1)
			a.Run, a.Spans = r.Run, append(spans, r.Span)
			return sources[0].Count, len(sources) == 1
		}
		return 0, o.openStored(a, spans, nil)
	}
	ok = o.openStored(a, spans, &constants)
	return float64(a.Rows()), ok
}

func (o *opener) graphOf(a *plan.Access) source.Graph {
	if o.dataset == nil {
		o.dataset = source.NewDataset(o.c, o.request)
	}
	if choosesGraphs(o.request) {
		return o.dataset.Default()
	}
	graph, _ := o.dataset.Named(a.In.Graphs[0])
	return graph
}

// openStored opens an access in the store's own default graph. Without constants, it gives the access no rows.
func (o *opener) openStored(a *plan.Access, spans []blocks.Span, constants *[3]plan.ID) bool {
	if o.store == nil {
		o.store = o.request.Sources[0].Snapshot.Within(o.c.Context)
	}
	run, err := o.store.Run(a.Order)
	var span blocks.Span
	if err == nil && constants != nil {
		span, err = run.Prefix(leading(a.Order, constants))
	}
	o.c.Fail(err)
	a.Run, a.Spans = run, append(spans, span)
	return err == nil
}

// leading returns the constants with which an order starts.
func leading(order index.Order, constants *[3]plan.ID) (key blocks.Row, n int) {
	columns := order.Columns()
	for ; n < len(columns) && constants[columns[n]] != 0; n++ {
		key[n] = constants[columns[n]]
	}
	return key, n
}
