package materialize

import "github.com/sluicedb/sluice/dictionary"

// Store returns the place of a dictionary's store among all those of the query, from 0. That is what labels its blank nodes.
func (m *Materializer) Store(d *dictionary.Dictionary) (store, stores int) {
	return m.stores[m.Space(d)], m.storeCount
}
