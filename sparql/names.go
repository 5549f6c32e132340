package sparql

import "slices"

// nameSet is a set of variable names that keeps their order. Small ones, which are nearly all, need no map.
type nameSet struct {
	list  []string
	index map[string]bool
}

const smallSet = 16

func setOf(names []string) *nameSet {
	s := &nameSet{}
	s.addAll(names)
	return s
}

func (s *nameSet) has(name string) bool {
	if s.index != nil {
		return s.index[name]
	}
	return slices.Contains(s.list, name)
}

// add reports whether name is new.
func (s *nameSet) add(name string) bool {
	if s.has(name) {
		return false
	}
	s.list = append(s.list, name)
	if s.index != nil {
		s.index[name] = true
	} else if len(s.list) > smallSet {
		s.index = make(map[string]bool)
		for _, name := range s.list {
			s.index[name] = true
		}
	}
	return true
}

func (s *nameSet) addAll(names []string) {
	for _, name := range names {
		s.add(name)
	}
}
