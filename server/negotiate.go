package server

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/rdf/syntax"
	"github.com/sluicedb/sluice/sparql/results"
)

// offer is a media type in which an answer can be sent.
type offer struct {
	mediaType   string
	contentType []string // the header, shared by all responses
	solutions   results.Format
	graph       syntax.Format
}

// Each list is in the server's order of preference. The general types come last, for the clients
// that know no better name.
var (
	solutionOffers = []offer{
		solutionsAs(results.JSON.MediaType(), results.JSON),
		solutionsAs(results.XML.MediaType(), results.XML),
		solutionsAs(results.TSV.MediaType(), results.TSV),
		solutionsAs(results.CSV.MediaType(), results.CSV),
		solutionsAs("application/json", results.JSON),
		solutionsAs("application/xml", results.XML),
	}
	graphOffers = []offer{
		graphAs(syntax.Turtle.MediaType(), syntax.Turtle),
		graphAs(syntax.NTriples.MediaType(), syntax.NTriples),
		graphAs(syntax.NQuads.MediaType(), syntax.NQuads),
		graphAs(syntax.TriG.MediaType(), syntax.TriG),
		graphAs(syntax.RDFXML.MediaType(), syntax.RDFXML),
		graphAs("application/xml", syntax.RDFXML),
	}
)

func solutionsAs(mediaType string, format results.Format) offer {
	return offer{mediaType: mediaType, contentType: contentType(mediaType), solutions: format}
}

func graphAs(mediaType string, format syntax.Format) offer {
	return offer{mediaType: mediaType, contentType: contentType(mediaType), graph: format}
}

func contentType(mediaType string) []string {
	if strings.HasPrefix(mediaType, "text/") {
		mediaType += "; charset=utf-8"
	}
	return []string{mediaType}
}

// negotiate returns the offer that the Accept headers like best (RFC 9110, section 12.5.1).
func negotiate(headers []string, offers []offer) (*offer, error) {
	accept := strings.Join(headers, ",")
	if accept == "" || accept == offers[0].mediaType {
		return &offers[0], nil
	}
	var best *offer
	var bestLiking liking
	for i := range offers {
		if l := likingFor(accept, offers[i].mediaType); l.quality > 0 && l.beats(bestLiking) {
			best, bestLiking = &offers[i], l
		}
	}
	if best == nil {
		names := make([]string, len(offers))
		for i, o := range offers {
			names[i] = o.mediaType
		}
		return nil, refuse(http.StatusNotAcceptable, "the Accept header allows none of the formats of this query: %s",
			strings.Join(names, ", "))
	}
	return best, nil
}

// liking is what a client thinks of one media type.
type liking struct {
	quality   float64
	precision int // 3 if it named the type, 2 for "text/*", 1 for "*/*", and 0 for no match
}

func (l liking) beats(other liking) bool {
	return l.quality > other.quality || l.quality == other.quality && l.precision > other.precision
}

// likingFor returns the liking of the most precise range in accept that holds a media type.
func likingFor(accept, mediaType string) (best liking) {
	family, _, _ := strings.Cut(mediaType, "/")
	for item := range strings.SplitSeq(accept, ",") {
		name, params, _ := strings.Cut(item, ";")
		name = strings.TrimSpace(name)
		precision := 0
		switch prefix, isWild := strings.CutSuffix(name, "/*"); {
		case strings.EqualFold(name, mediaType):
			precision = 3
		case isWild && strings.EqualFold(prefix, family):
			precision = 2
		case prefix == "*":
			precision = 1
		}
		if precision > best.precision {
			best = liking{quality(params), precision}
		}
	}
	return best
}

func quality(params string) float64 {
	for param := range strings.SplitSeq(params, ";") {
		if name, value, _ := strings.Cut(param, "="); strings.EqualFold(strings.TrimSpace(name), "q") {
			if q, err := strconv.ParseFloat(strings.TrimSpace(value), 64); err == nil {
				return q
			}
		}
	}
	return 1
}
