package classes

// Profile is one predicate across all classes, as a planner wants it.
type Profile struct {
	Triples   float64
	PerMember [Max]float32 // its triples for each member of a class
	Into      [Max]float32 // how many of its triples lead to members of a class, or to no subject
}

// Profile returns the profile of a predicate. It is worked out once.
func (c *Classes) Profile(predicate id) *Profile {
	if known, ok := c.profiles.Load(predicate); ok {
		return known.(*Profile)
	}
	profile := new(Profile)
	var into [Max]int64
	for n, class := range c.All {
		p := class.Find(predicate)
		if p == nil || p.Triples == 0 {
			continue
		}
		profile.Triples += float64(p.Triples)
		profile.PerMember[n], into[0] = float32(p.Triples)/float32(class.Members), into[0]+p.Triples
		for _, link := range p.Links {
			into[link.To], into[0] = into[link.To]+link.Triples, into[0]-link.Triples
		}
	}
	for n, triples := range into {
		profile.Into[n] = float32(triples)
	}
	c.profiles.Store(predicate, profile)
	return profile
}
