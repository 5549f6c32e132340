package rewrite

import (
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/bounds"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// sortWithoutSTR sorts by ?x instead of STR(?x) where that gives the same order. No string has to be made then, and
// the ranks of the text index apply.
func sortWithoutSTR(c *planning.Context, n *logical.Node) *logical.Node {
	op, ok := n.Op.(*plan.Sort)
	if !ok || op.ByID {
		return n
	}
	keys := slices.Clone(op.Keys)
	for bind := n.Children[0]; bind.Kind == logical.Extend; bind = bind.Children[0] {
		i := slices.IndexFunc(op.Keys, func(key plan.SortKey) bool { return key.Var == bind.Var })
		value, input := bind.Value(), bind.Children[0]
		if i < 0 || value.Func != "STR" || !value.Args[0].IsVar() || input.Possible.Has(bind.Var) {
			continue
		}
		if v := value.Args[0].Var; sortsAsItsText(c, input, v, i == len(keys)-1) {
			keys[i].Var = v
		}
	}
	if slices.Equal(keys, op.Keys) {
		return n
	}
	changed := *n
	changed.Op = &plan.Sort{Keys: keys, Limit: op.Limit}
	return &changed
}

// sortsAsItsText reports whether the values of a variable in n are in the order of STR of them. The last key may also
// order what STR leaves tied: blank nodes, for which it fails, and equal texts in several languages.
func sortsAsItsText(c *planning.Context, n *logical.Node, v plan.Var, isLast bool) bool {
	kinds := [][]dictionary.Tag{{dictionary.TagIRI}, {dictionary.TagString}}
	if isLast {
		if n.Resources().Has(v) {
			return true
		}
		kinds = [][]dictionary.Tag{{dictionary.TagIRI, dictionary.TagBlank}, {dictionary.TagString, dictionary.TagLangString}}
	}
	patterns, _ := n.Binders(v)
	return slices.ContainsFunc(kinds, func(tags []dictionary.Tag) bool { return bounds.HasOnlyTags(c, patterns, v, tags) })
}
