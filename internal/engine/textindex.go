package engine

import (
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/textindex"
)

// TextIndex returns the text index of the query's store with a dictionary, or nil if it has none.
func (q *Query) TextIndex(dict *dictionary.Dictionary) (*textindex.Index, error) {
	for _, source := range q.running.read {
		if source.Snapshot.Dictionary() == dict {
			return source.Snapshot.TextIndex()
		}
	}
	return nil, nil
}
