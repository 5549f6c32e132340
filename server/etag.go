package server

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf"
)

// An entity tag (RFC 9110, section 8.8.3) is "VERSION-REPRESENTATION". The version stands for the statements of a graph,
// and the rest for the format, the prefixes and the coding in which they were sent. A write looks only at the version.
//
// The version of a small graph is a hash of its statements, so writes to other graphs leave it alone, and it needs no
// store. Hashing a large one would cost as much as sending it, so there the version is the store's last commit.

// The largest graph that is hashed.
const (
	maxHashedQuads = 20_000
	maxHashedBytes = 8 << 20
)

// versioned is what has been learned of a graph by reading its start.
type versioned struct {
	version string     // "" if it has none
	whole   bool       // whether the graph is small
	quads   []rdf.Quad // all of it, if it is
}

// readVersion finds the version of t in a dataset. last is that dataset's last commit, or nil.
func (t target) readVersion(ctx context.Context, d sluice.Dataset, last *sluice.Commit) (versioned, error) {
	var count int64
	if last != nil { // only one store is sure to count without reading
		pattern := rdf.Quad{Graph: t.graph}
		if t.store {
			pattern.Graph = rdf.Var("g")
		}
		var err error
		if count, err = sluice.Asserted(d).Count(ctx, pattern); err != nil || count > maxHashedQuads {
			return versioned{version: commitVersion(last)}, err
		}
	}
	var (
		all  = make([]rdf.Quad, 0, count)
		sum  xxh3.Uint128 // a sum, since the order of the statements is not fixed
		line []byte
		size int
	)
	for quad, err := range t.quads(ctx, d) {
		if err != nil {
			return versioned{}, err
		}
		line = line[:0]
		for _, term := range [...]rdf.Term{quad.Subject, quad.Predicate, quad.Object, quad.Graph} {
			line = append(term.Append(line), ' ')
		}
		size += len(line)
		if len(all) == maxHashedQuads || size > maxHashedBytes {
			return versioned{version: commitVersion(last)}, nil
		}
		hash := xxh3.Hash128(line)
		sum.Hi += hash.Hi
		sum.Lo += hash.Lo
		all = append(all, quad)
	}
	return versioned{fmt.Sprintf("%016x%016x", sum.Hi, sum.Lo), true, all}, nil
}

// commitVersion has the commit's time too, as another store at the same address would use the same numbers.
func commitVersion(c *sluice.Commit) string {
	if c == nil {
		return ""
	}
	return fmt.Sprintf("t%d.%x", c.T, c.Time.UnixNano())
}

func hashOfPrefixes(prefixes map[string]string) string {
	var sum uint64
	for prefix, namespace := range prefixes {
		sum += xxh3.HashString(prefix + ":" + namespace)
	}
	return fmt.Sprintf("%016x", sum)
}

// entityTag is a member of the list in If-Match or If-None-Match.
type entityTag struct {
	text string // without its quotes
	weak bool
	any  bool // whether it is "*"
}

func (t entityTag) hasVersion(version string) bool {
	own, _, _ := strings.Cut(t.text, "-")
	return version != "" && own == version
}

// entityTags reads the lines of a header. What is not a tag matches nothing, and so is left out.
func entityTags(lines []string) (tags []entityTag) {
	for item := range strings.SplitSeq(strings.Join(lines, ","), ",") { // no tag of ours has a comma
		item, weak := strings.CutPrefix(strings.TrimSpace(item), "W/")
		if item == "*" {
			tags = append(tags, entityTag{any: true})
		} else if len(item) >= 2 && item[0] == '"' && item[len(item)-1] == '"' {
			tags = append(tags, entityTag{text: item[1 : len(item)-1], weak: weak})
		}
	}
	return tags
}

func (x *exchange) isConditional() bool {
	return x.r.Header["If-Match"] != nil || x.r.Header["If-None-Match"] != nil
}

// checkIfMatch is RFC 9110, section 13.1.1.
func (x *exchange) checkIfMatch(exists bool, version string) error {
	lines := x.r.Header["If-Match"]
	matches := func(t entityTag) bool { return t.any || !t.weak && t.hasVersion(version) }
	switch {
	case lines == nil:
		return nil
	case !exists:
		return refuse(http.StatusPreconditionFailed, "the request has If-Match, and the graph does not exist")
	case !slices.ContainsFunc(entityTags(lines), matches):
		return refuse(http.StatusPreconditionFailed, "If-Match names no present ETag of the data: read it again")
	}
	return nil
}

// checkReadConditions gives an answer its ETag. If the client has that answer already, it says so.
func (x *exchange) checkReadConditions(version string, chosen *offer, prefixes map[string]string) (answered bool, _ error) {
	if err := x.checkIfMatch(true, version); err != nil {
		return false, err
	}
	tag := ""
	if version != "" {
		tag = version + "-" + chosen.mediaType
		if len(prefixes) > 0 {
			tag += "-" + hashOfPrefixes(prefixes)
		}
		if acceptsGzip(x.r.Header["Accept-Encoding"]) {
			tag += "-gzip"
		}
		x.w.Header().Set("ETag", `"`+tag+`"`)
	}
	isKnown := func(t entityTag) bool { return t.any || tag != "" && t.text == tag }
	if !slices.ContainsFunc(entityTags(x.r.Header["If-None-Match"]), isKnown) {
		return false, nil
	}
	x.w.Header().Del("Content-Type")
	x.sendStatus(http.StatusNotModified)
	return true, nil
}

// checkWriteConditions is called before tx stages anything. No other write can then come between it and the commit.
func (x *exchange) checkWriteConditions(ctx context.Context, tx *sluice.Tx, t target, exists bool) error {
	wanted, unwanted := entityTags(x.r.Header["If-Match"]), entityTags(x.r.Header["If-None-Match"])
	var read versioned
	if exists && slices.ContainsFunc(slices.Concat(wanted, unwanted), func(t entityTag) bool { return !t.any }) {
		last := tx.Previous()
		var err error
		if read, err = t.readVersion(ctx, tx, &last); err != nil {
			return err
		}
	}
	if err := x.checkIfMatch(exists, read.version); err != nil {
		return err
	}
	if exists && slices.ContainsFunc(unwanted, func(t entityTag) bool { return t.any || t.hasVersion(read.version) }) {
		return refuse(http.StatusPreconditionFailed, "the data exists as If-None-Match says it must not")
	}
	return nil
}
