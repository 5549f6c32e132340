package algebra

// Path is a property path expression (https://www.w3.org/TR/sparql11-query/#PropertyPathPatterns).
type Path interface{ isPath() }

// Link is one step along the predicate IRI.
type Link struct {
	IRI string
}

// Inverse is ^Path.
type Inverse struct {
	Path Path
}

// Sequence is Left/Right.
type Sequence struct {
	Left, Right Path
}

// Alternative is Left|Right.
type Alternative struct {
	Left, Right Path
}

// ZeroOrMore is Path*.
type ZeroOrMore struct {
	Path Path
}

// OneOrMore is Path+.
type OneOrMore struct {
	Path Path
}

// ZeroOrOne is Path?.
type ZeroOrOne struct {
	Path Path
}

// NegatedSet is one forward step along any predicate but IRIs.
type NegatedSet struct {
	IRIs []string
}

func (*Link) isPath()        {}
func (*Inverse) isPath()     {}
func (*Sequence) isPath()    {}
func (*Alternative) isPath() {}
func (*ZeroOrMore) isPath()  {}
func (*OneOrMore) isPath()   {}
func (*ZeroOrOne) isPath()   {}
func (*NegatedSet) isPath()  {}
