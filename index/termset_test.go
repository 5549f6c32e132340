package index

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

func TestRenumberingGivesRanksAndDropsRowsWithOtherTerms(t *testing.T) {
	iri, text, seven := dictionary.TagIRI.ID, dictionary.TagString.ID, dictionary.TagInteger.ID(7)
	var set termSet
	for _, id := range []dictionary.ID{iri(3), iri(63), iri(64), iri(1000), text(200)} {
		set.add(id)
	}
	set.rank()
	assert.Equal(t,
		[]blocks.Row{{iri(0), iri(1), seven}, {iri(2), iri(3), text(0), iri(0)}},
		set.renumber([]blocks.Row{
			{iri(3), iri(63), seven},
			{iri(3), iri(63), iri(4)},
			{iri(3), iri(63), text(9999)},
			{iri(64), iri(1000), text(200), iri(3)},
		}))
}
