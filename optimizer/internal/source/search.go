package source

import (
	"fmt"
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/ranking"
	"github.com/sluicedb/sluice/internal/query/textquery"
)

// Ranking is the strings that match a search in the stores of a dataset. Their scores take in all graphs of those stores,
// so they are the same in whichever graph the search is then matched.
type Ranking struct {
	snapshots  []*index.Snapshot
	scored     []ranking.Scored // for each of snapshots
	properties [][]plan.ID      // likewise: those that are searched, in its IDs; 0 is any
}

// Rank scores the strings of a search. A search that the query has again, or that is resolved for several graphs, is
// scored once.
func (d *Dataset) Rank(search *textquery.Search) *Ranking {
	key := rankingKey{text: search.Text}
	for _, property := range search.Properties {
		key.properties += property.Value() + " "
	}
	if known := d.rankings[key]; known != nil {
		return known
	}
	r := new(Ranking)
	var stores []ranking.Store
	for i, source := range d.sources {
		if source.IsExternal() || source.Share == plan.ByNameOnly || slices.Contains(r.snapshots, source.Snapshot) {
			continue
		}
		properties := d.searched(search, source.Snapshot)
		r.snapshots, r.properties = append(r.snapshots, source.Snapshot), append(r.properties, properties)
		stores = append(stores, d.documents(i, properties))
	}
	if d.c.Failed() {
		return r
	}
	var err error
	r.scored, err = ranking.Rank(d.c, search.Query, stores, d.c.Terms.Budget())
	d.c.Fail(err)
	if d.rankings == nil {
		d.rankings = map[rankingKey]*Ranking{}
	}
	d.rankings[key] = r
	return r
}

type rankingKey struct{ text, properties string }

// searched returns the IDs that a store has for the properties of a search.
func (d *Dataset) searched(search *textquery.Search, snapshot *index.Snapshot) (properties []plan.ID) {
	if len(search.Properties) == 0 {
		return []plan.ID{0}
	}
	for _, property := range search.Properties {
		id, err := snapshot.Dictionary().Lookup(property)
		d.c.Fail(err)
		if id != 0 {
			properties = append(properties, id)
		}
	}
	return properties
}

// documents returns the triples and the quads of a store that have some properties.
func (d *Dataset) documents(store int, properties []plan.ID) (documents ranking.Store) {
	snapshot := d.sources[store].Snapshot
	text, err := snapshot.TextIndex()
	if err == nil && text == nil {
		err = d.errNoIndex(store)
	}
	if err == nil {
		documents.Texts, err = text.AllWords(d.c, snapshot.Dictionary())
	}
	d.c.Fail(err)
	whole, families := part{snapshot: snapshot}, []index.Order{index.SPO}
	if slices.ContainsFunc(d.sources, func(s plan.Source) bool { return s.Snapshot == snapshot && s.Share == plan.AllGraphs }) {
		families = append(families, index.SPOG)
	}
	for _, property := range properties {
		for _, family := range families {
			run := whole.stored(d.c, family+ranking.OrderFor(property))
			documents.Documents = append(documents.Documents, ranking.Triples{Run: run, Property: property})
		}
	}
	return documents
}

func (d *Dataset) errNoIndex(store int) error {
	which, caveat := "the store", ""
	if d.request.Rules != nil {
		caveat = "; but a query's own rules read several stores from a copy, which cannot be searched"
	} else if len(d.sources) > 1 {
		which = fmt.Sprintf("store %d of the dataset", store+1)
	}
	return fault.Invalid(`a search needs a text index, and %s has none: make it with "sluice index --db DIR --text", or in Go with DB.IndexText%s`, which, caveat)
}
