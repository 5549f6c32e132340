package executor

// stream groups rows that come from a clustered scan. All rows of a group are in one share of that scan, and so on
// one worker. When a share ends, its groups are given and forgotten. The table of groups thus stays small enough for
// the processor's cache, nothing has to be merged, and the first groups come out at once.
func (g *grouper) stream() error {
	var parts states[*grouping]
	defer func() {
		for _, part := range parts.all {
			part.close()
		}
	}()
	return g.Execution.run(g.ctx, g.node.Input, g.workers, g.measureInput(g.node, func(w *worker) sink {
		part := parts.add(g.newGrouping())
		next, view := g.open(w), w.newBatch()
		w.atEndOfShare = func() error {
			defer part.reset()
			if part.aside != nil {
				// One value of the scan's key has more groups than fit.
				alone := *g
				alone.workers = 1
				return alone.finish([]*grouping{part})
			}
			results := part.results(w)
			if err := w.decoder.Flush(); err != nil {
				return err
			}
			return w.pushRows(results, view, 0, results.Len, next)
		}
		return part.sink(w)
	}))
}
