package update

import (
	"fmt"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/ingest"
	"github.com/sluicedb/sluice/rdf"
)

func (x *updater) load(op *algebra.Load) error {
	source, done, err := x.request.Allowed.Document(x.ctx, op.Source)
	if err != nil {
		return fmt.Errorf("LOAD <%s>: %w", op.Source, err)
	}
	defer done()
	source.Graph = op.Into
	prefix := freshBlanks()
	return ingest.Read(x.ctx, []ingest.Source{source}, 1, nil, func(_, _ int, quads []rdf.Quad) error {
		return x.insert(quads, prefix)
	})
}
