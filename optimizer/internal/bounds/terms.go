package bounds

import (
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/interval"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/source"
	"github.com/sluicedb/sluice/rdf"
)

// EqualsOnlyItself reports whether one of some patterns gives a variable nothing but terms that equal no other term:
// IRIs, blank nodes and strings. On that variable, = is then sameTerm. It costs two searches for each tag in the column.
func EqualsOnlyItself(c *planning.Context, patterns []*logical.Pattern, v plan.Var) bool {
	return c.Uses(tuning.EqualTerms) && slices.ContainsFunc(patterns, func(p *logical.Pattern) bool {
		position := p.Position(v)
		return position >= 0 && !mayHaveTag(c, p, position, func(tag dictionary.Tag) bool { return !logical.EqualsOnlyItself(tag.ID(1)) })
	})
}

// HasOnlyTags reports whether one of some patterns, which all have a variable, gives it only terms with some tags.
func HasOnlyTags(c *planning.Context, patterns []*logical.Pattern, v plan.Var, tags []dictionary.Tag) bool {
	return slices.ContainsFunc(patterns, func(p *logical.Pattern) bool {
		return !mayHaveTag(c, p, p.Position(v), func(tag dictionary.Tag) bool { return !slices.Contains(tags, tag) })
	})
}

// MayHaveMonths reports whether an expression may be a duration with months, in a tree each of whose patterns binds
// the variables of the expression that it has.
func MayHaveMonths(c *planning.Context, n *logical.Node, e *plan.Expr) bool {
	isOther := func(tag dictionary.Tag) bool { return tag == dictionary.TagOther }
	switch e.Func {
	case "":
		return isOther(e.ID.Tag()) || e.IsVar() && !n.Any(func(part *logical.Node) bool {
			return slices.ContainsFunc(part.Patterns, func(p *logical.Pattern) bool {
				return p.Vars.Has(e.Var) && !mayHaveTag(c, p, p.Position(e.Var), isOther)
			})
		})
	case algebra.Plus, algebra.Subtract, algebra.Multiply, algebra.Divide, "IF", "COALESCE":
		return slices.ContainsFunc(e.Args, func(arg *plan.Expr) bool { return MayHaveMonths(c, n, arg) })
	}
	return e.Func == "STRDT" || e.Func == "OBJECT" || e.Func == rdf.XSD+"duration" || e.Func == rdf.XSD+"yearMonthDuration"
}

// mayHaveTag reports whether a pattern may have, at a position, a term with a wanted tag.
func mayHaveTag(c *planning.Context, p *logical.Pattern, position int, wanted func(dictionary.Tag) bool) bool {
	return p.External != nil || slices.ContainsFunc(p.Sources, func(src *source.Source) bool {
		order, ok := src.OrderBy(position)
		return !ok || slices.ContainsFunc(Column(c, src, src.Open(order, 1)).Tags, func(rows interval.Stretch) bool { return wanted(rows.Tag) })
	})
}
