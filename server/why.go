package server

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/reason/proof"
	"github.com/sluicedb/sluice/rdf"
)

// The number of contradictions in an answer, by default and at most.
const usualContradictions, mostContradictions = 100, 10_000

// why answers with the proof of a triple.
func (x *exchange) why() error {
	return x.prove(func(ctx context.Context, p *parameters, d sluice.Dataset, options []sluice.QueryOption) error {
		if p.triple == "" {
			return refuse(http.StatusBadRequest, `the request has no parameter "triple"`)
		}
		known := x.storedPrefixes()
		triple, err := proof.ParseTriple(p.triple, x.address().root+"sparql", known)
		if err != nil {
			return err
		}
		found, err := d.Why(ctx, triple, options...)
		if err != nil {
			return err
		}
		return x.sendProofs(p, stepsOf(found), func() string { return found.Text(known) })
	})
}

// contradictions answers with the proofs of the first contradictions.
func (x *exchange) contradictions() error {
	return x.prove(func(ctx context.Context, p *parameters, d sluice.Dataset, options []sluice.QueryOption) error {
		limit, err := strconv.Atoi(cmp.Or(p.limit, strconv.Itoa(usualContradictions)))
		if err != nil || limit < 0 || limit > mostContradictions {
			return refuse(http.StatusBadRequest, `the parameter "limit" is %.40q, and must be from 0 to %d`, p.limit, mostContradictions)
		}
		answer := struct {
			Contradictions []steps `json:"contradictions"`
			More           bool    `json:"more"`
		}{Contradictions: []steps{}}
		var found []*sluice.Proof
		for one, err := range d.Contradictions(ctx, options...) {
			if err != nil {
				return err
			}
			if answer.More = len(found) == limit; answer.More {
				break
			}
			found, answer.Contradictions = append(found, one), append(answer.Contradictions, stepsOf(one))
		}
		return x.sendProofs(p, answer, func() string {
			var texts []string
			known := x.storedPrefixes()
			for _, one := range found {
				texts = append(texts, one.Text(known))
			}
			if answer.More {
				texts = append(texts, "There are more.\n")
			}
			return strings.Join(texts, "\n")
		})
	})
}

// prove calls answer with the state and the options that a request asks for, within the limits of a query.
func (x *exchange) prove(answer func(context.Context, *parameters, sluice.Dataset, []sluice.QueryOption) error) error {
	var p parameters
	if err := x.readParameters(&p); err != nil {
		return err
	}
	return x.limited(func(ctx context.Context) error {
		s, err := x.state(ctx, p.asOf)
		if err != nil {
			return err
		}
		defer s.close()
		return answer(ctx, &p, s.Dataset, x.optionsFor(&p, p.from))
	})
}

// sendProofs sends a value as JSON, or else some text if the request asks for that.
func (x *exchange) sendProofs(p *parameters, value any, text func() string) error {
	x.w.Header().Add("Vary", "Accept-Encoding")
	if slices.Contains(p.formats, "text") {
		return x.sendWhole("text/plain; charset=utf-8", []byte(text()))
	}
	encoded, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return x.sendWhole("application/json", append(encoded, '\n'))
}

// steps is a proof as JSON. It is a list and not a tree, since a tree would repeat each premise that several steps share.
type steps struct {
	Steps []step `json:"steps"` // the conclusion first
}

type step struct {
	Triple     *rdf.Triple `json:"triple,omitempty"`
	Rule       string      `json:"rule,omitempty"`
	Premises   []int       `json:"premises,omitempty"` // by their places in the list
	Conditions []string    `json:"conditions,omitempty"`
}

func stepsOf(conclusion *sluice.Proof) (all steps) {
	queue, places := []*sluice.Proof{conclusion}, map[*sluice.Proof]int{conclusion: 0}
	for i := 0; i < len(queue); i++ {
		p := queue[i]
		s := step{Rule: p.Rule, Conditions: p.Conditions}
		if !p.Triple.Subject.IsZero() {
			s.Triple = &p.Triple
		}
		for _, premise := range p.Premises {
			if _, listed := places[premise]; !listed {
				places[premise], queue = len(queue), append(queue, premise)
			}
			s.Premises = append(s.Premises, places[premise])
		}
		all.Steps = append(all.Steps, s)
	}
	return all
}
