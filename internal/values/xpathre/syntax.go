package xpathre

import "regexp/syntax"

// Syntax returns a simplified tree that matches whatever re does, and perhaps more: a back-reference is there as any text.
func (re *Regexp) Syntax() *syntax.Regexp {
	tree, _ := syntax.Parse(re.source, syntax.Perl) // Compile has taken this step with success
	re.widenReferences(tree)
	return tree.Simplify()
}

func (re *Regexp) widenReferences(tree *syntax.Regexp) {
	if tree.Op == syntax.OpCapture && re.references[tree.Cap] != 0 {
		tree.Sub = []*syntax.Regexp{{Op: syntax.OpStar, Sub: []*syntax.Regexp{{Op: syntax.OpAnyChar}}}}
	}
	for _, sub := range tree.Sub {
		re.widenReferences(sub)
	}
}
