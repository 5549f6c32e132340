package parse

type binding struct{ prefix, namespace string }

// prefixes maps prefixes to namespaces. Most tokens of Turtle need a look-up, so a direct-mapped cache
// stands before the map.
type prefixes struct {
	all    map[string]*binding
	recent [64]*binding
}

func (p *prefixes) declare(prefix, namespace string) {
	if b := p.all[prefix]; b != nil {
		b.namespace = namespace
		return
	}
	if p.all == nil {
		p.all = map[string]*binding{}
	}
	p.all[prefix] = &binding{prefix, namespace}
}

func (p *prefixes) lookup(prefix string) (namespace string, ok bool) {
	hash := uint(len(prefix))
	if hash > 0 {
		hash += uint(prefix[0])*7 + uint(prefix[hash-1])*3
	}
	slot := &p.recent[hash%uint(len(p.recent))]
	if *slot == nil || (*slot).prefix != prefix {
		if *slot = p.all[prefix]; *slot == nil {
			return "", false
		}
	}
	return (*slot).namespace, true
}
