package querygen

func (g *generator) link() string { return ":" + pick(g.dice, predicates[nodes]...) }

func (g *generator) pathPattern(known scope) fragment {
	g.budget--
	subject := g.subject(known)
	object := g.object(nodes, known.withTerms(subject))
	if g.percent(30) {
		subject, object = object, subject
	}
	path := g.path(2, false)
	if g.percent(20) {
		path += "/" + g.path(1, false)
	}
	return fragment{spell(subject) + " " + path + " " + spell(object) + " .", scope{}.withTerms(subject, object)}
}

// path stays clear of two corners where readings of the specification differ. A negated set occurs only
// where duplicates are dropped, and a sequence within a path always takes at least one step.
func (g *generator) path(depth int, asSet bool) string {
	if depth == 0 {
		if asSet && g.percent(20) {
			return pick(g.dice, "!"+g.link(), "!^"+g.link(), "!("+g.link()+"|:any|^"+g.link()+")")
		}
		return g.link()
	}
	switch g.IntN(8) {
	case 0:
		return "^(" + g.path(depth-1, asSet) + ")"
	case 1:
		return "(" + g.path(depth-1, asSet) + "|" + g.path(depth-1, asSet) + ")"
	case 2:
		return "(" + g.link() + "/" + g.path(depth-1, asSet) + ")"
	case 3:
		return "(" + g.path(depth-1, asSet) + "/" + g.link() + ")"
	case 4:
		return g.link() + pick(g.dice, "*", "+", "?", "")
	}
	return "(" + g.path(depth-1, true) + ")" + pick(g.dice, "*", "+", "?")
}
